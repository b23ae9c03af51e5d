package design

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/bayes/linear"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/sys/par"
)

// updating is the judge that keeps, for each candidate, the covariance P of what its
// readings would add to those of the chosen sites S.
//
// A site's innovation ν = aᵀ·y_S is the part of its readings that the rest of S does
// not foretell, scaled to the covariance I. As the site comes or goes, each P loses or
// regains X·Xᵀ, where X = K_cS·a is the candidate's covariance with ν. So nothing relates
// one candidate to another, and time and memory are linear in their number.
type updating struct {
	*joint
	// columns has those of the chosen sites, and of others while they are small.
	columns map[int]moments
	// start is the state without picks, and trial the present one without the pick tried.
	start, now, trial state
	tried             int
}

// state is a choice with all that the gains follow from. It is never changed.
type state struct {
	sites []int
	// factor is the Cholesky factor of K_SS, and benefit is that of the sites.
	factor  dense.Matrix
	benefit float64
	// left has for each candidate P, and for Variance the h of the same remainder. For
	// Targets, h is the remainder's covariance with the targets.
	left []moments
}

// spareBytes bounds the columns that are kept for sites that are not chosen.
const spareBytes = 64 << 20

func newUpdating(ctx context.Context, j *joint) (_ Judge, err error) {
	u := &updating{joint: j, columns: map[int]moments{}, tried: None}
	u.start.left = slices.Clone(j.own)
	for c := 0; c < len(j.own) && j.criterion == Targets; c++ {
		u.start.left[c].h = j.targets.RowRange(j.first[j.installed+c], j.first[j.installed+c+1])
	}
	if j.installed > 0 {
		u.start, err = u.add(ctx, u.start, sequence(j.installed))
	}
	u.now = u.start
	return u, err
}

func (u *updating) Benefit() float64 { return u.now.benefit }

func (u *updating) Reset() { u.now, u.tried = u.start, None }

func (u *updating) columnOf(ctx context.Context, site int) (m moments, err error) {
	m, kept := u.columns[site]
	if kept {
		return m, nil
	}
	spare := 0
	for _, other := range sequence(len(u.own)) {
		m, kept := u.columns[u.installed+other]
		if kept && !slices.Contains(u.now.sites, u.installed+other) {
			spare += 8 * (len(m.k.Data) + len(m.h.Data))
			if spare > spareBytes {
				delete(u.columns, u.installed+other)
			}
		}
	}
	m, err = u.column(ctx, site)
	if err == nil {
		u.columns[site] = m
	}
	return m, err
}

// blocks returns the columns of some sites.
func (u *updating) blocks(sites []int) (k, h []dense.Matrix) {
	for _, site := range sites {
		k, h = append(k, u.columns[site].k), append(h, u.columns[site].h)
	}
	return k, h
}

// add returns the state with further sites. The factor of s may cover only its first sites.
func (u *updating) add(ctx context.Context, s state, more []int) (state, error) {
	for _, site := range more {
		_, err := u.columnOf(ctx, site)
		if err != nil {
			return s, err
		}
	}
	lo := len(s.sites)
	s.sites = slices.Concat(s.sites, more)
	rows, done := u.rowsOf(s.sites), s.factor.Rows
	n := len(rows)
	factor, first := dense.New(n, n), 0
	factor.Slice(0, done, 0, done).CopyFrom(s.factor)
	for _, site := range s.sites {
		end := first + u.size(site)
		if first >= done {
			factor.Slice(0, end, first, end).CopyFrom(u.columns[site].k.RowsAt(rows[:end]))
		}
		first = end
	}
	border, corner := factor.Slice(0, done, done, n), factor.Slice(done, n, done, n)
	if done > 0 {
		dense.SolveUpper(dense.T, s.factor, border)
		dense.AddGram(dense.N, -1, border, corner)
	}
	err := dense.Cholesky(corner)
	if errors.Is(err, dense.ErrNotDefinite) {
		err = linear.ErrSwamped
	}
	if err != nil {
		return s, err
	}
	s.factor = factor
	v := u.innovation(s, lo, len(s.sites))
	s.left, s.benefit = u.shift(s, v, -1), s.benefit+v.benefit
	return s, ctx.Err()
}

// innovation is that of some sites of a state, with the benefit that goes with them.
type innovation struct {
	a       dense.Matrix
	benefit float64
	// For Targets, b is its covariance with them. For Variance, the h of a candidate's
	// remainder changes by X·Yᵀ + Y·Xᵀ, with Y = H_cS·a − K_cS·b.
	b dense.Matrix
}

// innovation returns that of the sites [lo, hi) of a state.
func (u *updating) innovation(s state, lo, hi int) (v innovation) {
	rows, first, width := u.rowsOf(s.sites), u.size(s.sites[:lo]...), u.size(s.sites[lo:hi]...)
	n := len(rows)
	v.a = dense.New(n, width)
	tail := v.a.RowRange(first, n)
	tail.RowRange(0, width).CopyFrom(dense.Identity(width))
	dense.SolveUpper(dense.T, s.factor.Slice(first, n, first, n), tail)
	q, r := dense.QR(tail)
	tail.CopyFrom(q)
	dense.SolveUpper(dense.N, s.factor, v.a)

	switch u.criterion {
	case Targets:
		v.b = dense.MulTN(v.a, u.targets.RowsAt(rows))
		v.benefit = dense.Inner(v.b, v.b)
	case Variance:
		_, h := u.blocks(s.sites)
		for i := range h {
			h[i] = h[i].RowsAt(rows)
		}
		v.b = dense.New(n, width)
		dense.GemmBlocks(1, h, v.a, 0, v.b)
		own := dense.MulTN(v.a, v.b)
		v.benefit = trace(own)
		dense.SolveUpper(dense.T, s.factor, v.b)
		dense.SolveUpper(dense.N, s.factor, v.b)
		dense.Gemm(dense.N, dense.N, -0.5, v.a, own, 1, v.b)
	default:
		rest := slices.Concat(s.sites[:lo], s.sites[hi:])
		v.benefit = -logDiagonal(r) - sumOf(u.noise, s.sites[lo:hi])/2 - u.ofBackground(sumOf(u.shared, rest), s.sites[lo:hi]...)
	}
	return v
}

// ofBackground returns what some sites would tell of the background if the unknowns
// were known, beside others whose shares add up to known.
func (u *updating) ofBackground(known float64, sites ...int) float64 {
	return math.Log1p(sumOf(u.shared, sites)/(1+known)) / 2
}

func sumOf(values []float64, sites []int) (sum float64) {
	for _, site := range sites {
		sum += values[site]
	}
	return sum
}

func trace(a dense.Matrix) (sum float64) {
	for i := range a.Rows {
		sum += a.At(i, i)
	}
	return sum
}

func logDiagonal(a dense.Matrix) (sum float64) {
	for i := range a.Rows {
		sum += math.Log(math.Abs(a.At(i, i)))
	}
	return sum
}

// candidatesAtOnce is the number of candidates that share a product.
const candidatesAtOnce = 16

// shift returns what is left of the candidates with an innovation given back to them,
// or taken from them if the sign is −1.
func (u *updating) shift(s state, v innovation, sign float64) []moments {
	left := make([]moments, len(s.left))
	k, h := u.blocks(s.sites)
	par.Range(len(left), candidatesAtOnce, func(lo, hi int) {
		first := u.first[u.installed+lo:][:hi-lo+1]
		add := func(alpha float64, columns []dense.Matrix, by, to dense.Matrix) {
			part := make([]dense.Matrix, len(columns))
			for i, column := range columns {
				part[i] = column.RowRange(first[0], first[hi-lo])
			}
			dense.GemmBlocks(alpha, part, by, 1, to)
		}
		x := dense.New(first[hi-lo]-first[0], v.a.Cols)
		add(1, k, v.a, x)
		var y dense.Matrix
		if u.criterion == Variance {
			y = dense.New(x.Rows, x.Cols)
			add(1, h, v.a, y)
			add(-1, k, v.b, y)
		}
		for i := range hi - lo {
			from, to := first[i]-first[0], first[i+1]-first[0]
			own, m := x.RowRange(from, to), s.left[lo+i].each(dense.Matrix.Clone)
			dense.Gemm(dense.N, dense.T, sign, own, own, 1, m.k)
			switch u.criterion {
			case Targets:
				dense.Gemm(dense.N, dense.N, sign, own, v.b, 1, m.h)
			case Variance:
				dense.Gemm(dense.N, dense.T, sign, own, y.RowRange(from, to), 1, m.h)
				dense.Gemm(dense.N, dense.T, sign, y.RowRange(from, to), own, 1, m.h)
			}
			left[lo+i] = m
		}
	})
	return left
}

// without returns the present state without a pick. Its factor covers only the sites
// before that.
func (u *updating) without(pick int) state {
	if pick == None {
		return u.now
	}
	if pick != u.tried {
		s, slot := u.now, slices.Index(u.now.sites, u.installed+pick)
		v, kept := u.innovation(s, slot, slot+1), u.size(s.sites[:slot]...)
		u.tried, u.trial = pick, state{
			sites: slices.Concat(s.sites[:slot], s.sites[slot+1:]), factor: s.factor.Slice(0, kept, 0, kept),
			benefit: s.benefit - v.benefit, left: u.shift(s, v, 1),
		}
	}
	return u.trial
}

func (u *updating) Gains(ctx context.Context, instead int, candidates []int) ([]Gain, error) {
	s := u.without(instead)
	gains, faults, known := make([]Gain, len(candidates)), make([]error, len(candidates)), sumOf(u.shared, s.sites)
	par.For(len(candidates), func(i int) {
		site, m := u.installed+candidates[i], s.left[candidates[i]].each(dense.Matrix.Clone)
		if dense.Cholesky(m.k) != nil {
			faults[i] = linear.ErrSwamped
			return
		}
		if u.criterion == Information {
			// What is told of the unknowns and the background together can only shrink.
			both := max(0, logDiagonal(m.k)-u.noise[site]/2)
			gains[i] = Gain{max(0, both-u.ofBackground(known, site)), both}
			return
		}
		dense.SolveUpper(dense.T, m.k, m.h)
		gains[i] = Gain{dense.Inner(m.h, m.h), math.Inf(1)}
		if u.criterion == Variance {
			whitened := m.h.Transpose()
			dense.SolveUpper(dense.T, m.k, whitened)
			gains[i].Value = max(0, trace(whitened))
		}
	})
	if slices.Contains(faults, linear.ErrSwamped) {
		return nil, linear.ErrSwamped
	}
	return gains, ctx.Err()
}

func (u *updating) Replace(ctx context.Context, old, candidate int) (err error) {
	u.now, err = u.add(ctx, u.without(old), []int{u.installed + candidate})
	u.tried, u.trial = None, state{}
	return err
}

func (u *updating) Worth(ctx context.Context) ([]float64, error) {
	worth := make([]float64, u.installed)
	for site := 0; site < len(worth) && ctx.Err() == nil; site++ {
		worth[site] = max(0, u.innovation(u.start, site, site+1).benefit)
	}
	return worth, ctx.Err()
}

func (u *updating) Only(ctx context.Context, candidates []int) (Judge, error) {
	return newUpdating(ctx, u.only(candidates, u.columnOf))
}
