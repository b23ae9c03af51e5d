// Package sight describes quantities that are linear in an unknown, such as what a
// sensor would read, the state at a node, or the total that was released.
//
// With ξ_k the whitened unknown at step k, quantity i at the time t is
//
//	Σ_a Σ_k z_t[k, a]·⟨term(i, a), ξ_k⟩.
//
// The few terms of a quantity come from one adjoint trajectory, and their weights z
// in time are the same for all quantities. So the covariance of two quantities at
// all pairs of times follows from the inner products of their terms, and nothing of
// the size of space times time is ever formed.
package sight

import (
	"context"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/bayes/prior"
	"github.com/postcov/postcov/internal/linalg/dense"
)

// Prior is the covariance R·Rᵀ of an unknown, as a product of space and time.
type Prior struct {
	// Space is nil for the identity, and Std then scales each entry.
	Space prior.Prior
	Std   []float64
	// Time has one step unless the unknown has a history.
	Time prior.Temporal
}

// Colour returns R·x in space, and may overwrite x.
func (p Prior) Colour(x dense.Matrix) dense.Matrix {
	x = prior.Colour(p.Space, 1, x)
	x.ScaleRows(p.Std)
	return x
}

// ColourT returns Rᵀ·x in space, and may overwrite x.
func (p Prior) ColourT(x dense.Matrix) dense.Matrix {
	x.ScaleRows(p.Std)
	return prior.ColourT(p.Space, 1, x)
}

// Sight is how some quantities depend on one unknown.
type Sight struct {
	// Rows counts the quantities, and Terms the terms of each.
	Rows, Terms int
	// steps is that of the prior, and inTime writes z for a time in units of the step.
	steps  int
	inTime func(at float64, z dense.Matrix)
	source
}

// source makes the terms. Those of one quantity are next to each other.
type source interface {
	// TermsOf returns those of a few quantities, in columns.
	TermsOf(ctx context.Context, rows []int32) (dense.Matrix, error)
	// Products returns the inner products of all terms, in rows, with the columns of x.
	Products(ctx context.Context, x dense.Matrix) (dense.Matrix, error)
}

// written is terms that are held, in columns.
type written struct {
	terms int
	all   dense.Matrix
}

func (w written) TermsOf(_ context.Context, rows []int32) (dense.Matrix, error) {
	some := dense.New(w.all.Rows, len(rows)*w.terms)
	for i, row := range rows {
		some.ColRange(i*w.terms, (i+1)*w.terms).CopyFrom(w.all.ColRange(int(row)*w.terms, int(row+1)*w.terms))
	}
	return some, nil
}

func (w written) Products(_ context.Context, x dense.Matrix) (dense.Matrix, error) {
	return dense.MulTN(w.all, x), nil
}

// Sums returns the sight of sums of the unknown itself. Each column of inSpace weighs
// its entries for one quantity, and column t of inTime weighs its steps for the time t.
func Sums(p Prior, inSpace, inTime dense.Matrix) *Sight {
	whitened := p.Time.RootT(inTime.Clone())
	return &Sight{
		Rows: inSpace.Cols, Terms: 1, steps: p.Time.N, source: written{1, p.ColourT(inSpace.Clone())},
		inTime: func(at float64, z dense.Matrix) { z.CopyFrom(whitened.ColRange(int(at), int(at)+1)) },
	}
}

// lagged returns the weights in time of a history, whose kernel has a row for each lag.
func lagged(kernel dense.Matrix, inTime prior.Temporal) func(float64, dense.Matrix) {
	return func(at float64, z dense.Matrix) {
		before, part := math.Modf(at)
		for later, share := range []float64{1 - part, part} {
			step := int(before) + later
			for k := 0; k < step && share > 0; k++ {
				dense.Axpy(share, kernel.Row(step-1-k), z.Row(k))
			}
		}
		inTime.RootT(z)
	}
}

// listed returns those of an unknown without a history, whose kernel has a row for
// each of the ascending times.
func listed(kernel dense.Matrix, times []float64) func(float64, dense.Matrix) {
	return func(at float64, z dense.Matrix) {
		row, found := slices.BinarySearch(times, at)
		if !found {
			panic("sight: the time was not announced")
		}
		copy(z.Row(0), kernel.Row(row))
	}
}

// Weights are the z of some times, or of combinations of times, one in each row.
type Weights struct {
	dense.Matrix
	Terms int
}

// Z returns a view of a row, with a row for each step and a column for each term.
func (w Weights) Z(row int) dense.Matrix { return dense.Of(w.Cols/w.Terms, w.Terms, w.Row(row)) }

// Weights returns those of some of the times that the sight was made for.
func (s *Sight) Weights(at []float64) Weights {
	w := Weights{dense.New(len(at), s.steps*s.Terms), s.Terms}
	for i, t := range at {
		s.inTime(t, w.Z(i))
	}
	return w
}

// rowsAtOnce is the number of quantities whose trajectories are taken together.
const rowsAtOnce = 16

// Span returns the rows from lo up to hi.
func Span(lo, hi int) []int32 {
	rows := make([]int32, hi-lo)
	for i := range rows {
		rows[i] = int32(lo + i)
	}
	return rows
}

// OwnGrams returns a row for each quantity, with the inner products of its terms.
func (s *Sight) OwnGrams(ctx context.Context) (dense.Matrix, error) {
	m := s.Terms
	grams := dense.New(s.Rows, m*m)
	for rows := range slices.Chunk(Span(0, s.Rows), rowsAtOnce) {
		terms, err := s.TermsOf(ctx, rows)
		if err != nil {
			return grams, err
		}
		for i, row := range rows {
			own := terms.ColRange(i*m, (i+1)*m)
			dense.Gemm(dense.T, dense.N, 1, own, own, 0, dense.Of(m, m, grams.Row(int(row))))
		}
	}
	return grams, nil
}

// PriorVariances returns a row for each time, with the variance of each quantity.
func (s *Sight) PriorVariances(ctx context.Context, at []float64) (dense.Matrix, error) {
	grams, err := s.OwnGrams(ctx)
	overlaps := dense.New(len(at), s.Terms*s.Terms)
	for i := range at {
		copy(overlaps.Row(i), dense.Gram(dense.N, s.Weights(at[i:i+1]).Z(0)).Data)
	}
	variances := dense.MulNT(overlaps, grams)
	for i, v := range variances.Data {
		variances.Data[i] = max(v, 0)
	}
	return variances, err
}
