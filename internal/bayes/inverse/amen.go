package inverse

import (
	"context"
	"math"

	"github.com/postcov/postcov/internal/bayes/hessian"
	"github.com/postcov/postcov/internal/bayes/prior"
	"github.com/postcov/postcov/internal/pde/spacetime"
)

func (b *batch) usesAMEn() bool {
	return b.Operator.Method == spacetime.AMEn && b.Timing != spacetime.Steady
}

// amen returns the paper's Hessian and the tolerance of truncations. Its errors
// differ from one vector to the next, so they enter the eigenvalues at first
// order, and the solves need a margin.
func (b *batch) amen(p prior.Prior) (hessian.AMEn, float64) {
	tolerance := b.Operator.Tolerance
	if b.wish > 0 {
		tolerance = b.wish
	}
	b.noise = tolerance / 10
	return hessian.NewAMEn(b.Operator.System, b.Design, p, tolerance/10), tolerance
}

// wishOfAMEn is hessian.Wish for the paper's method, given the largest eigenvalue.
// Its errors are a share of that in every direction, and must stay far below 1.
func wishOfAMEn(tolerance, largest float64) float64 {
	if excess := largest / 1e4; excess > 1 {
		return min(tolerance, max(1e-12, tolerance/math.Pow(100, math.Ceil(math.Log10(excess)/2))))
	}
	return 0
}

// largest returns the largest eigenvalue, without its scale, to a few digits.
func (p *Problem) largest(ctx context.Context) (value float64, err error) {
	rough, operator := *p, *p.Operator
	rough.Operator, operator.Method, operator.Tolerance = &operator, spacetime.Auto, 1e-4
	rough.Eigen(ctx, 0, 0, []Question{{Weight: 1, PriorScale: 1, Count: 1, Progress: func(int, int) {}, Done: func(s Spectrum, e error) {
		if err = e; len(s.Values) > 0 {
			value = s.Values[0]
		}
	}}})
	return value, err
}
