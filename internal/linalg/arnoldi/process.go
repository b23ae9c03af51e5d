package arnoldi

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"

	"github.com/postcov/postcov/internal/linalg/dense"
)

// ErrNotFinite reports an operator that overflows.
var ErrNotFinite = errors.New("the Hessian is not finite; check that the model is stable and the units are sensible")

// process is one round of the iteration.
type process[B Basis[B]] struct {
	Options
	basis  B
	rng    *rand.Rand
	source *rand.PCG
	round  uint64
	// size counts the vectors of V, and pending those of the pending block Q.
	size, pending int
	// projected is VᵀHV, and coupling is QᵀH times the last vectors of V.
	projected, coupling dense.Matrix
	// locked are the values that earlier rounds found. lost bounds, for each of
	// the leading vectors of V, the residual that was dropped on locking.
	locked, lost []float64
	// values and residuals belong to the last projected problem that was solved,
	// and current says whether that is the present one.
	values, residuals []float64
	current           bool
	// asymmetry is that of Result.
	asymmetry float64
	// unsolved counts the iterations since then, and work is the last one's cost.
	unsolved      int
	work, seeding Work
	// relaxFor is set in a branch, and errors then has the relative error of the
	// product with each of the leading vectors of V.
	relaxFor *Target
	errors   []float64
}

func (p *process[B]) start(ctx context.Context) (err error) {
	p.source = rand.NewPCG(p.Seed, p.round)
	p.rng = rand.New(p.source)
	p.pending, p.seeding, err = p.basis.Seed(ctx, p.Block, p.rng)
	return err
}

// lock returns the next round, which starts from the kept pairs of r.
func (p *process[B]) lock(r Result[B]) *process[B] {
	return &process[B]{
		Options: p.Options, basis: r.Vectors, round: p.round + 1, size: r.Kept, asymmetry: r.Asymmetry,
		projected: diagonal(r.Values[:r.Kept]), locked: r.Values[:r.Kept], lost: r.Residuals[:r.Kept],
	}
}

// advance does one iteration.
func (p *process[B]) advance(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if p.current && p.full() {
		if err := p.restart(); err != nil {
			return err
		}
	}
	if p.Grow != nil {
		if err := p.Grow(p.size + 2*p.pending); err != nil {
			return err
		}
	}
	h, work, err := p.expand(ctx)
	if err != nil {
		return err
	}
	if !h.Finite() {
		return ErrNotFinite
	}
	p.work, p.seeding = work.Add(p.seeding), Work{}
	p.border(h)
	p.unsolved++
	if p.current = p.due(); !p.current {
		return nil
	}
	values, tail, err := dense.SymEigTail(p.projected, h.Cols)
	if err != nil {
		return err
	}
	p.values, p.residuals, p.unsolved = values, dense.Mul(p.coupling, tail).ColNorms(), 0
	return nil
}

// border adds the columns h to the projected matrix, and their mirror image.
func (p *process[B]) border(h dense.Matrix) {
	old := p.size
	for j := range p.coupling.Rows {
		for i, v := range p.coupling.Row(j) {
			p.asymmetry = max(p.asymmetry, math.Abs(v-h.At(old-p.coupling.Cols+i, j)))
		}
	}
	p.size += h.Cols
	t := dense.New(p.size, p.size)
	t.Slice(0, old, 0, old).CopyFrom(p.projected)
	for i := range p.size {
		for j, v := range h.Row(i) {
			if i >= old {
				v = (v + h.At(old+j, i-old)) / 2
			}
			t.Set(i, old+j, v)
			t.Set(old+j, i, v)
		}
	}
	p.projected, p.coupling, p.pending = t, h.RowRange(p.size, h.Rows), h.Rows-p.size
}

// due reports whether to solve the projected problem now: when the iterations
// since the last time have cost more, or have added an eighth to the basis.
func (p *process[B]) due() bool {
	n := float64(p.size)
	return p.values == nil || p.pending == 0 || p.full() ||
		p.size >= p.Expected && (8*p.unsolved*p.Block >= p.size || float64(p.unsolved)*p.Flops >= n*n*(40*n+4000))
}

// settled counts the leading pairs that have converged by a fixed standard.
func (p *process[B]) settled() int {
	for i, v := range p.values {
		if v <= Noise*p.values[0] || p.residuals[i] > 1e-6*v+Noise*p.values[0] {
			return max(i, len(p.locked))
		}
	}
	return max(len(p.values), len(p.locked))
}

func (p *process[B]) full() bool {
	settled := p.settled()
	return p.size-settled >= max(p.Window, 4*p.Block, settled/2)
}

// restart keeps the converged Ritz vectors and the better half of the others.
func (p *process[B]) restart() error {
	keep := (p.size + p.settled()) / 2
	keep += (p.size - keep) % p.Block
	values, s, err := dense.SymEig(p.projected)
	if err != nil {
		return err
	}
	s = s.ColRange(0, keep)
	if p.lost != nil {
		p.lost = p.lostResiduals(s)
	}
	if p.errors != nil {
		p.errors = p.errorsOf(s)
	}
	var coupling dense.Matrix
	if _, inexact := p.relaxable(); inexact {
		coupling = dense.Mul(p.coupling, s.RowRange(p.size-p.coupling.Cols, p.size))
	}
	p.size, p.projected, p.coupling = keep, diagonal(values[:keep]), coupling
	p.values, p.residuals = p.values[:keep], p.residuals[:keep]
	return p.basis.Restart(s)
}

// lostResiduals bounds the dropped residual of each vector of V·s.
func (p *process[B]) lostResiduals(s dense.Matrix) []float64 {
	bounds := make([]float64, s.Cols)
	for i, lost := range p.lost {
		for j, v := range s.Row(i) {
			bounds[j] += lost * math.Abs(v)
		}
	}
	return bounds
}

// fullResiduals returns the residuals of the Ritz vectors V·s, with what
// locking dropped.
func (p *process[B]) fullResiduals(s dense.Matrix) []float64 {
	residuals := dense.Mul(p.coupling, s.RowRange(p.size-p.coupling.Cols, p.size)).ColNorms()
	for i, r := range p.lostResiduals(s) {
		residuals[i] += r
	}
	return residuals
}

func diagonal(values []float64) dense.Matrix {
	d := dense.Identity(len(values))
	d.ScaleRows(values)
	return d
}
