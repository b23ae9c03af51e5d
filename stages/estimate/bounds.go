package estimate

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/bayes/bounded"
	"github.com/postcov/postcov/internal/bayes/diagnose"
	"github.com/postcov/postcov/internal/bayes/prior"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/lowrank"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/stages/internal/model"
	"github.com/postcov/postcov/stages/internal/unknown"
)

// boundsField reports whether some field has bounds.
func (t *task) boundsField() bool {
	for i, u := range t.problem.Unknowns {
		if u.IsField() && t.bounds[i] != nil {
			return true
		}
	}
	return false
}

// part is an unknown as package bounded has it: written out, with the entries of one step
// together, less its mean without bounds, and divided by scales.
type part struct {
	schema.Unknown
	prior  bounded.Prior
	bounds unknown.Bounds
	// scales has one for each entry of a step, which is 0 for a rate that is known.
	scales []float64
	mean   lowrank.Matrix
}

func (r *run) part(i int, mean lowrank.Matrix) part {
	u := r.Post.Unknowns[i]
	entries, steps := unknown.Size(u, r.problem)
	space, _ := r.Priors[i].(*prior.Elliptic)
	p := part{u, bounded.Prior{Entries: entries, InTime: prior.Temporal{N: steps, Rho: u.Rho}, Space: space}, r.bounds[i], make([]float64, entries), mean}
	for j := range p.scales {
		p.scales[j] = math.Sqrt(u.Scale)
		if !u.IsField() {
			p.scales[j] = math.Sqrt(u.Variance[j])
		}
	}
	return p
}

// rangeOf returns the range of an entry. A rate that is known has no bounds.
func (p part) rangeOf(entry int) unknown.Range {
	if p.bounds == nil || p.scales[entry] == 0 {
		return unknown.Range{Lower: math.Inf(-1), Upper: math.Inf(1)}
	}
	return p.bounds[entry%len(p.bounds)]
}

// divisor returns the scale of an entry, or 1 for one that is known.
func (p part) divisor(entry int) float64 {
	if p.scales[entry] == 0 {
		return 1
	}
	return p.scales[entry]
}

// boxOf returns the box of some unknowns, one after the other.
func boxOf(parts ...part) (box bounded.Box) {
	for _, p := range parts {
		for i, mean := range dense.MulNT(p.mean.V, p.mean.U).Data {
			entry := i % len(p.scales)
			within, scale := p.rangeOf(entry), p.divisor(entry)
			box.Lower, box.Upper = append(box.Lower, (within.Lower-mean)/scale), append(box.Upper, (within.Upper-mean)/scale)
			box.Std = append(box.Std, math.Sqrt(max(p.Variance[entry]/scale/scale, 1e-300)))
			if p.scales[entry] == 0 {
				box.Std[len(box.Std)-1] = 1
			}
		}
	}
	return box
}

// values returns the unknown at y, with a row for each step. It is within the bounds in
// spite of rounding, and exactly on them where sides, if given, says so.
func (p part) values(y []float64, sides []int8) dense.Matrix {
	values := dense.MulNT(p.mean.V, p.mean.U)
	for i := range values.Data {
		within := p.rangeOf(i % values.Cols)
		switch {
		case sides != nil && sides[i] < 0:
			values.Data[i] = within.Lower
		case sides != nil && sides[i] > 0:
			values.Data[i] = within.Upper
		default:
			values.Data[i] = max(within.Lower, min(within.Upper, values.Data[i]+p.scales[i%values.Cols]*y[i]))
		}
	}
	return values
}

// factored returns values with a row for each step as a product that keeps them exactly.
func factored(values dense.Matrix) lowrank.Matrix {
	if values.Rows < values.Cols {
		return lowrank.Matrix{U: values.Transpose(), V: dense.Identity(values.Rows)}
	}
	return lowrank.Matrix{U: dense.Identity(values.Cols), V: values}
}

// denseEntries is the size up to which the Hessian of fields is written out, and denseRates
// that of histories of rates, unless samples are drawn.
var denseEntries, denseRates int64 = 600, 1500

const (
	// searchBytes is what the search takes for each entry, and informedBytes bounds each
	// copy of the eigenvectors that speed it up.
	searchBytes, informedBytes = 320, 400 << 20
	// informedEntries is the size up to which these cost so little as to be used from the start.
	informedEntries = 10_000
)

// constrainAll moves the means of all unknowns to the optimum within the bounds, and
// returns their whitened change. o has no priors yet.
func (r *run) constrainAll(ctx context.Context, s *solution, o *bounded.Operator, reserve func(int64) error) (change dense.Matrix, err error) {
	var parts []part
	var bytes int64
	for i, e := range s.estimates {
		p := r.part(i, e.Mean)
		parts, o.Priors = append(parts, p), append(o.Priors, p.prior)
		if p.prior.Space != nil {
			factors, _ := model.Footprint(r.problem, p.prior.InTime.N)
			bytes += factors + 8*r.problem.Entries*int64(p.prior.InTime.N)
		}
	}
	n := int64(o.Len())
	bytes += n * searchBytes
	if err := reserve(bytes); err != nil {
		return change, fmt.Errorf("bounds take the unknowns' %d values written out: %w", n, err)
	}
	box := boxOf(parts...)
	informed := parts
	if o.Last != nil {
		informed = parts[:len(parts)-1]
	}
	o.Leading = func(count int) (dense.Matrix, error) {
		count = min(count, int(informedBytes/(8*n)), len(slices.DeleteFunc(slices.Clone(r.Post.Values), func(v float64) bool { return v < 1 })))
		if err := reserve(bytes + 32*n*int64(count)); err != nil || count == 0 || len(informed) == 0 {
			return dense.Matrix{}, err
		}
		return r.leading(informed, count)
	}
	var h bounded.Curvature = o
	switch {
	case box.Holds():
	case n <= denseEntries:
		h, err = o.Dense(ctx, dense.Matrix{})
	case n <= informedEntries:
		_, err = o.Sharpen()
	}
	if err != nil {
		return change, err
	}
	optimum, err := r.search(h, box).Optimum(ctx)
	if err != nil {
		return change, err
	}
	lo := 0
	for i, p := range parts {
		if optimum.Rise > 0 {
			s.estimates[i].Mean = factored(p.values(optimum.Y[lo:], optimum.Side[lo:]))
		}
		lo += p.prior.Len()
	}
	s.checks = append(s.checks, r.checkOptimum(s, optimum))
	return o.Whiten(dense.Of(len(optimum.Y), 1, optimum.Y)), nil
}

func (r *run) search(h bounded.Curvature, box bounded.Box) *bounded.Search {
	search := bounded.NewSearch(h, box)
	search.Progress = func(step int) { r.env.Progress(step, max(20, step+1), "steps to the bounds") }
	return search
}

// leading returns that many of the eig stage's eigenvectors, as bounded.Operator takes them.
func (r *run) leading(parts []part, pairs int) (dense.Matrix, error) {
	var shares []dense.Matrix
	for _, p := range parts {
		stored, err := unknown.LoadPairs(r.env, r.Post, p.Unknown)
		if err != nil {
			return dense.Matrix{}, err
		}
		share := dense.New(p.prior.Len(), pairs)
		if !stored.Factored() {
			share.CopyFrom(stored.Space.ColRange(0, pairs))
		}
		for i := 0; i < pairs && stored.Factored(); i++ {
			v := stored.Formed(i, i+1)
			share.ColRange(i, i+1).CopyFrom(dense.Of(share.Rows, 1, dense.MulNT(v.Time, dense.Mul(v.Space, v.Core(0))).Data))
		}
		for i := range share.Rows {
			share.RowRange(i, i+1).Scale(1 / p.divisor(i%len(p.scales)))
		}
		shares = append(shares, share)
	}
	vectors := dense.VStack(shares...)
	for i, value := range r.Post.Values[:pairs] {
		vectors.ColRange(i, i+1).Scale(math.Sqrt(value))
	}
	return vectors, nil
}

// checkOptimum checks that the search has converged, and that the readings allow the
// bounds. If they do, χ² rises by about 1 for each value on a bound, at most.
func (r *run) checkOptimum(s *solution, o bounded.Optimum) check {
	c := check{kind: "bounds", statistic: o.Rise}
	switch {
	case !(o.Error <= bounded.Enough):
		c.failed, c.finding = true, fmt.Sprintf("the search within the bounds has not converged, and the mean may be off by %.2g standard deviations; "+
			"check the units of the noise and the prior, or lower the eig stage's threshold", o.Error)
	case o.Held > 0 && !s.found.Tests[0].Failed && diagnose.TooLarge(o.Rise, float64(min(o.Held, len(r.rows)))):
		c.failed, c.finding = true, fmt.Sprintf("the readings contradict the bounds, which raise chi2 by %.3g; "+
			"check bounds and prior_mean, and set background_std or offset_std if the sensors read too little or too much", o.Rise)
	default:
		c.finding = fmt.Sprintf("the bounds hold %d of the %d values, which raises chi2 by %.3g; every variance ignores the bounds", o.Held, len(o.Side), o.Rise)
	}
	return c
}
