package direct

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/postcov/postcov/internal/dense"
	"github.com/postcov/postcov/internal/sparse"
)

const (
	// maxBackwardError is the most that a solve may have on the probes.
	maxBackwardError = 1e-12
	maxRefinements   = 8
	// Rounding gives a singular matrix a condition number of about 1e16, and
	// beyond maxCondition a solution has hardly a correct digit.
	maxCondition = 1e14
)

// prober tries a factor on a few right-hand sides.
type prober struct {
	*Factor
	rng *rand.Rand
}

// try estimates the condition number and chooses the number of refinements.
func (f *Factor) try(ctx context.Context, how strategy) error {
	p := prober{f, rand.New(rand.NewPCG(1, 2))}
	magnitudes := absolute(f.a)
	x, steps, worst := p.backwardError(dense.T, absoluteOr(f.transposed, f.a, magnitudes))
	if !f.definite && ctx.Err() == nil {
		_, moreSteps, moreError := p.backwardError(dense.N, magnitudes)
		steps, worst = max(steps, moreSteps), max(worst, moreError)
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	f.refinements = steps
	f.condition = p.estimateCondition(magnitudes, x)
	f.residuals.free = nil
	// A perturbed factor of a singular matrix is that of a regular one at this distance.
	if how == perturbed && f.condition > 0.01/smallPivot {
		return ErrUnstable
	}
	if !(f.condition <= maxCondition) {
		return fmt.Errorf("%w (condition number about %.0e)", ErrSingular, f.condition)
	}
	if !(worst <= maxBackwardError) {
		return fmt.Errorf("%w (backward error %.0e after refinement)", ErrUnstable, worst)
	}
	return nil
}

// absolute returns |a|.
func absolute(a *sparse.CSR) *sparse.CSR {
	b := *a
	b.Val = make([]float64, len(a.Val))
	for p, v := range a.Val {
		b.Val[p] = math.Abs(v)
	}
	return &b
}

// absoluteOr returns |a|, which is known if a is other.
func absoluteOr(a, other, known *sparse.CSR) *sparse.CSR {
	if a == other {
		return known
	}
	return absolute(a)
}

// backwardError solves with op(A), whose entries have the given magnitudes, and
// refines until max |b − A·x| / (|A|·|x| + |b|) is small or stops falling. It
// returns the solution for a random right-hand side, the steps, and that error.
func (p prober) backwardError(op dense.Op, magnitudes *sparse.CSR) (random dense.Matrix, steps int, worst float64) {
	a, n := p.matrix(op), p.Size()
	// Column 0 has a random right-hand side, and column 1 a random solution.
	x, b, r, bound := dense.New(n, 2), dense.New(n, 2), dense.New(n, 2), dense.New(n, 2)
	for i := range n {
		scale := 1.0
		if p.definite {
			scale = 1 / math.Sqrt(a.At(i, i))
		}
		x.Set(i, 0, scale)
		x.Set(i, 1, scale*p.uniform())
	}
	a.Mul(1, x, 0, b)
	magnitudes.Mul(1, x, 0, bound)
	for i := range n {
		b.Set(i, 0, bound.At(i, 0)*p.uniform())
	}
	x.Zero()
	r.CopyFrom(b)
	for previous := math.Inf(1); ; steps++ {
		p.sweep(Step{Op: op, Scale: 1, X: r, Y: r}, wholeSolve)
		for i, correction := range r.Data {
			x.Data[i] += correction
			r.Data[i] = math.Abs(x.Data[i])
		}
		magnitudes.Mul(1, r, 0, bound)
		r.CopyFrom(b)
		a.Mul(-1, x, 1, r)
		worst = 0
		for i, residual := range r.Data {
			if residual != 0 {
				worst = max(worst, math.Abs(residual)/(bound.Data[i]+math.Abs(b.Data[i])))
			}
		}
		if worst <= maxBackwardError || steps == maxRefinements || !(worst < previous/2 || steps < 3) {
			return x.ColRange(0, 1), steps, worst
		}
		previous = worst
	}
}

// uniform returns a number between ½ and 1 with a random sign.
func (p prober) uniform() float64 {
	u := p.rng.Float64() - 0.5
	return u + math.Copysign(0.5, u)
}

// estimateCondition runs the power method on |A⁻¹|·|A|, whose eigenvalues no
// scaling of A changes. If A is almost singular, A⁻¹ is almost u·vᵀ, and so
// |A⁻¹|·w is |A⁻¹·(sign(v)∘w)|. The signs are those of left, a solution with Aᵀ.
func (p prober) estimateCondition(magnitudes *sparse.CSR, left dense.Matrix) float64 {
	n := p.Size()
	x, w := dense.New(n, 1), dense.New(n, 1)
	for i := range x.Data {
		x.Data[i] = 1
	}
	growth := 1.0
	for step := 0; ; step++ {
		magnitudes.Mul(1, x, 0, w)
		growth = 0
		for _, v := range w.Data {
			growth = max(growth, v)
		}
		// The first step only finds the scale of the unknowns.
		if step == 2 || !(growth <= math.MaxFloat64) {
			break
		}
		for i, v := range w.Data {
			x.Data[i] = math.Copysign(v/growth, left.At(i, 0))
		}
		p.Solve(dense.N, x)
		for i, v := range x.Data {
			x.Data[i] = math.Abs(v)
		}
	}
	if math.IsNaN(growth) {
		return math.Inf(1)
	}
	return max(1, growth)
}
