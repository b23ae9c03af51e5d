package ldu

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/postcov/postcov/internal/linalg/dense"
)

const (
	roundoff = 0x1p-53
	// maxBackwardError is the most that a solve may have on the probes.
	maxBackwardError = 1e-12
	maxRefinements   = 8
	// Rounding gives a singular matrix a condition number of about 1e16, and
	// beyond maxCondition a solution has hardly a correct digit.
	maxCondition = 1e14
	// Above doubtfulCondition, a small backward error does not vouch for the solution.
	doubtfulCondition = 1e5
	// A solution that one more refinement changes by more than maxDrift is noise.
	maxDrift = 0.05
)

// try estimates the condition number and chooses the number of refinements.
func (f *Factor) try(ctx context.Context, matrix, transposed side) error {
	rng := rand.New(rand.NewPCG(1, 2))
	left := f.newProbe(dense.T, transposed, rng)
	right := left
	if left.settle(ctx); !f.definite {
		right = f.newProbe(dense.N, matrix, rng)
		right.settle(ctx)
	}
	f.condition = f.estimateCondition(right, left)
	drift, attainable := 0.0, max(1e-9, 4*roundoff*f.condition)
	if f.condition > doubtfulCondition && f.condition <= maxCondition {
		drift = right.converge(ctx, attainable)
	}
	f.refinements = max(left.refinements, right.refinements)
	switch worst := max(left.backwardError, right.backwardError); {
	case ctx.Err() != nil:
		return ctx.Err()
	case !(f.condition <= maxCondition && drift <= maxDrift):
		return fmt.Errorf("%w (condition number at least %.0e)", ErrSingular, f.condition)
	case !(worst <= maxBackwardError):
		return fmt.Errorf("%w (backward error %.0e after refinement)", ErrUnstable, worst)
	case drift > 100*attainable:
		return fmt.Errorf("%w (error %.0e after refinement)", ErrUnstable, drift)
	}
	return nil
}

// probe is a system op(A)·x = b under iterative refinement. Column 0 has a
// random right-hand side, and column 1 a random solution.
type probe struct {
	side
	factor         *Factor
	op             dense.Op
	x, b, residual dense.Matrix
	bound          dense.Matrix
	refinements    int
	backwardError  float64 // max |b − A·x| / (|A|·|x| + |b|)
}

func (f *Factor) newProbe(op dense.Op, s side, rng *rand.Rand) *probe {
	block := func() dense.Matrix { return dense.New(f.Size(), 2) }
	p := &probe{side: s, factor: f, op: op, x: block(), b: block(), residual: block(), bound: block(), refinements: -1}
	signed := func() float64 { // between ½ and 1 in size
		u := rng.Float64() - 0.5
		return u + math.Copysign(0.5, u)
	}
	solution := p.residual.ColRange(0, 1)
	for i, unit := range s.unit.Data {
		solution.Set(i, 0, unit*signed())
	}
	s.magnitudes.Mul(1, s.unit, 0, p.b.ColRange(0, 1))
	s.a.Mul(1, solution, 0, p.b.ColRange(1, 2))
	for i := range p.b.Rows {
		p.b.Set(i, 0, p.b.At(i, 0)*signed())
	}
	p.residual.CopyFrom(p.b)
	return p
}

// improve does one step, and returns the relative change of column 0.
func (p *probe) improve() float64 {
	p.refinements++
	r := p.residual
	p.factor.sweep(Step{Op: p.op, Scale: 1, X: r, Y: r}, wholeSolve)
	p.x.AddScaled(1, r)
	change := p.size(r) / p.size(p.x)
	for i, v := range p.x.Data {
		r.Data[i] = math.Abs(v)
	}
	p.magnitudes.Mul(1, r, 0, p.bound)
	r.CopyFrom(p.b)
	p.a.Mul(-1, p.x, 1, r)
	p.backwardError = 0
	for i, v := range r.Data {
		if v != 0 {
			p.backwardError = max(p.backwardError, math.Abs(v)/(p.bound.Data[i]+math.Abs(p.b.Data[i])))
		}
	}
	return change
}

// settle refines until the backward error is small or stops falling.
func (p *probe) settle(ctx context.Context) {
	for previous := math.Inf(1); ctx.Err() == nil; previous = p.backwardError {
		p.improve()
		falling := p.backwardError < previous/2 || p.refinements < 3
		if p.backwardError <= maxBackwardError || p.refinements == maxRefinements || !falling {
			return
		}
	}
}

// converge refines until a further step would change the solution by at most
// the tolerance, or helps no more. It returns the change by that further step.
// For a singular matrix each step adds as much as the first.
func (p *probe) converge(ctx context.Context, tolerance float64) (drift float64) {
	for previous := math.Inf(1); ctx.Err() == nil; previous = drift {
		refinements, backwardError := p.refinements, p.backwardError
		drift = p.improve()
		if drift <= tolerance || refinements == maxRefinements || !(drift < previous/2) {
			p.refinements, p.backwardError = refinements, backwardError
			break
		}
	}
	return drift
}

// estimateCondition does a step of the power method on |A⁻¹|·|A|, whose
// eigenvalues no scaling of A changes. If A is almost singular, A⁻¹ is almost
// u·vᵀ, and so |A⁻¹|·w is |A⁻¹·(sign(v)∘w)|. The probes' solutions for random
// right-hand sides stand for u and v.
func (f *Factor) estimateCondition(right, left *probe) float64 {
	x, w := dense.New(f.Size(), 1), dense.New(f.Size(), 1)
	size := right.size(right.x)
	for i := range x.Data {
		x.Data[i] = math.Abs(right.x.At(i, 0)) / size
	}
	right.magnitudes.Mul(1, x, 0, w)
	for i, v := range w.Data {
		w.Data[i] = math.Copysign(v, left.x.At(i, 0))
	}
	f.sweep(Step{Op: dense.N, Scale: 1, X: w, Y: x}, wholeSolve)
	if growth := right.size(x); growth <= math.MaxFloat64 {
		return max(1, growth)
	}
	return math.Inf(1)
}

// size returns the largest entry of column 0, in the units of the unknowns.
func (s side) size(x dense.Matrix) (size float64) {
	for i, unit := range s.unit.Data {
		size = max(size, math.Abs(x.At(i, 0))/unit)
	}
	return size
}
