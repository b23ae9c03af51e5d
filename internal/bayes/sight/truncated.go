package sight

import (
	"context"

	"github.com/postcov/postcov/internal/bayes/eigen"
	"github.com/postcov/postcov/internal/bayes/inverse"
	"github.com/postcov/postcov/internal/bayes/prior"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/lowrank"
)

// Truncated is the posterior of one field as far as its kept eigenpairs tell it, with
// vectors that are not implicit. With q a whitened quantity and xᵢ the whitened
// vectors, its variance is at most
//
//	‖q‖² − Σ λᵢ/(1 + λᵢ)·⟨q, xᵢ⟩²,
//
// and below that by no more than Next/(1 + Next)·(‖q‖² − Σ ⟨q, xᵢ⟩²).
type Truncated struct {
	Pairs inverse.Posterior
	Prior Prior
}

// Variances implements Posterior.
func (t Truncated) Variances(ctx context.Context, sights []*Sight, at []float64) (Variances, error) {
	v, err := Unread{}.Variances(ctx, sights, at)
	if err != nil {
		return v, err
	}
	v.Lower, v.Subtracted = v.Prior.Clone(), true
	s, vectors := sights[0], t.Pairs.Vectors
	products, err := s.Products(ctx, prior.Whiten(t.Prior.Space, t.Prior.Std[0], vectors.Space))
	gains, unseen := eigen.Gains(t.Pairs.Values), t.Pairs.Next/(1+t.Pairs.Next)
	for i := 0; i < len(at) && err == nil; i++ {
		along := t.along(shares(sights, []dense.Matrix{products}, at[i])[0])
		for row, whole := range v.Prior.Row(i) {
			upper, rest := whole, whole
			for pair, part := range along.Row(row) {
				upper, rest = upper-gains[pair]*part*part, rest-part*part
			}
			v.Posterior.Set(i, row, max(0, upper))
			v.Lower.Set(i, row, max(0, upper-unseen*max(0, rest)))
		}
		err = ctx.Err()
	}
	return v, err
}

// along returns ⟨q, xᵢ⟩, with a row for each quantity and a column for each pair.
func (t Truncated) along(s share) dense.Matrix {
	vectors := t.Pairs.Vectors
	if !vectors.Factored() {
		return s.coefficients
	}
	inTime := dense.MulTN(s.z, prior.Whiten(t.Prior.Time, 1, vectors.Time))
	cores := dense.New(vectors.Len(), s.coefficients.Cols)
	for pair := range cores.Rows {
		dense.Gemm(dense.N, dense.T, 1, inTime, vectors.Core(pair), 0, dense.Of(inTime.Rows, vectors.Space.Cols, cores.Row(pair)))
	}
	return dense.MulNT(s.coefficients, cores)
}

// Iterated is that posterior without truncation. Each variance is ⟨q, (I + H)⁻¹·q⟩,
// by conjugate gradients that the eigenpairs only precondition.
type Iterated struct {
	Truncated
	Problem *inverse.Problem
}

// Variances implements Posterior.
func (it Iterated) Variances(ctx context.Context, sights []*Sight, at []float64) (Variances, error) {
	v, err := Unread{}.Variances(ctx, sights, at)
	for row := 0; row < sights[0].Rows && err == nil; row++ {
		var terms dense.Matrix
		terms, err = sights[0].TermsOf(ctx, []int32{int32(row)})
		for i := 0; i < len(at) && err == nil; i++ {
			var share float64
			share, err = it.remains(ctx, lowrank.Matrix{U: terms, V: sights[0].Weights(at[i : i+1]).Z(0)})
			v.Posterior.Set(i, row, share*v.Prior.At(i, row))
		}
	}
	return v, err
}

// remains returns the share of its prior variance that is left of a quantity.
// (I + H)⁻¹·q is the MAP point for the prior mean q and readings of 0.
func (it Iterated) remains(ctx context.Context, q lowrank.Matrix) (float64, error) {
	q, err := q.Truncate(1e-12)
	if err != nil || q.Rank() == 0 {
		return 0, err
	}
	q = q.Scaled(1 / q.Norm())
	var zeros []dense.Matrix
	for _, g := range it.Problem.Design.Groups {
		zeros = append(zeros, dense.New(len(g.At), g.End-g.First))
	}
	p := it.Prior
	e, err := it.Problem.Estimate(ctx, it.Pairs, zeros, lowrank.Matrix{U: p.Colour(q.U.Clone()), V: p.Time.Root(q.V.Clone())})
	if err != nil {
		return 0, err
	}
	x := lowrank.Matrix{U: prior.Whiten(p.Space, p.Std[0], e.Field.U), V: prior.Whiten(p.Time, 1, e.Field.V)}
	return min(1, max(0, q.Dot(x))), nil
}
