package inverse

import (
	"context"
	"math"

	"github.com/postcov/postcov/internal/bayes/eigen"
	"github.com/postcov/postcov/internal/bayes/prior"
	"github.com/postcov/postcov/internal/bayes/sharedbasis"
	"github.com/postcov/postcov/internal/linalg/arnoldi"
	"github.com/postcov/postcov/internal/pde/spacetime"
)

// solveSource answers for a source.
func (b *batch) solveSource(ctx context.Context) {
	p, n := b.source(b.choice.Response), b.Operator.E.Rows
	switch {
	case b.usesAMEn():
		basis := &sharedbasis.Separate{Problem: p}
		basis.Hessian, basis.Tolerance = b.amen(nil)
		targets := b.prepare(1, 4, 1e6*float64(n), 0)
		b.options.Window, b.options.Grow = 192, nil
		arnoldi.Run(ctx, basis, b.options, targets, answer(b, shared(b, (*sharedbasis.Separate).Shared)))
	case b.Operator.Method == spacetime.Stepping:
		op := sharedbasis.Stepping{Problem: p}
		block := max(2, min(8, (1<<24)/op.Dim()))
		targets := b.prepare(op.Dim(), block, 400*float64(op.Dim()), 16*int64(block*p.Design.P.Rows*p.Design.Steps))
		arnoldi.Run(ctx, arnoldi.NewFull(op), b.options, targets, answer(b, shared(b, func(v *arnoldi.Full) (sharedbasis.Shared, error) {
			return op.Share(v.Matrix(), b.Operator.Tolerance)
		})))
	default:
		type cut struct {
			count            int
			threshold, scale float64
		}
		for _, part := range split(*b, func(q Question) cut {
			if q.Count > 0 {
				return cut{count: q.Count}
			}
			return cut{0, q.Threshold, q.scale()}
		}) {
			targets := part.prepare(1, 8, 0, 0)
			p.Eigen(ctx, part.options, targets, answer(&part, shared(&part, func(v sharedbasis.Shared) (sharedbasis.Shared, error) { return v, nil })))
		}
	}
}

// shared returns the function that finishes the eigenvectors of a source. Each
// is truncated at its own error, as further terms would be noise.
func shared[V any](b *batch, share func(V) (sharedbasis.Shared, error)) func(Question, arnoldi.Result[V]) (eigen.Vectors, []int, error) {
	return func(q Question, r arnoldi.Result[V]) (eigen.Vectors, []int, error) {
		v, err := share(r.Vectors)
		if err != nil {
			return eigen.Vectors{}, nil, err
		}
		v, ranks, err := v.Compress(func(i int) float64 {
			tolerance, gap := b.Operator.Tolerance, r.Values[i]
			if r.Kept < len(r.Values) {
				gap -= r.Values[r.Kept]
			}
			// An error e of a vector changes the variance by a share of 2e·√(1+λ).
			most := min(0.01, 1000*tolerance) / math.Sqrt(1+q.scale()*r.Values[i])
			// The residual leaves out the error of an inexact operator.
			return min(most, max(tolerance, 2*(r.Residuals[i]+b.noise*r.Values[0])/gap))
		})
		return eigen.Vectors{
			Space: prior.Colour(b.Prior, math.Sqrt(q.PriorScale), v.Space), Time: prior.Colour(b.inTime(), 1, v.Time), Cores: v.Cores,
		}, ranks, err
	}
}
