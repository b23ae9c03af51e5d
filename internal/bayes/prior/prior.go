// Package prior holds the covariances of Gaussian priors, each as Γ = R·Rᵀ with
// a square root R that is never formed.
package prior

import (
	"context"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/linalg/dense"
)

// Prior is a covariance Γ = R·Rᵀ with a square R. Root, RootT and Whiten take a
// block of vectors, and may overwrite and return it. A Prior may be used by
// several goroutines at once.
type Prior interface {
	// Root returns R·x.
	Root(x dense.Matrix) dense.Matrix
	// RootT returns Rᵀ·x.
	RootT(x dense.Matrix) dense.Matrix
	// Whiten returns R⁻¹·x.
	Whiten(x dense.Matrix) dense.Matrix
	// Variance returns the diagonal of Γ, in a slice of the caller's own.
	Variance(ctx context.Context) ([]float64, error)
}

// White is Γ = S·I of order N, for a positive variance S.
type White struct {
	N int
	S float64
}

// Root returns √S·x.
func (w White) Root(x dense.Matrix) dense.Matrix { return w.scaled(x, math.Sqrt(w.S)) }

// RootT returns √S·x.
func (w White) RootT(x dense.Matrix) dense.Matrix { return w.Root(x) }

// Whiten returns x/√S.
func (w White) Whiten(x dense.Matrix) dense.Matrix { return w.scaled(x, 1/math.Sqrt(w.S)) }

// Variance returns S, N times.
func (w White) Variance(context.Context) ([]float64, error) {
	return slices.Repeat([]float64{w.S}, w.N), nil
}

func (w White) scaled(x dense.Matrix, factor float64) dense.Matrix {
	mustHaveRows(x, w.N)
	x.Scale(factor)
	return x
}

// Colour returns scale·R·x, and may overwrite x. A nil prior has R = I.
func Colour(p Prior, scale float64, x dense.Matrix) dense.Matrix {
	return transform(p, Prior.Root, scale, x)
}

// ColourT is Colour for Rᵀ.
func ColourT(p Prior, scale float64, x dense.Matrix) dense.Matrix {
	return transform(p, Prior.RootT, scale, x)
}

// Whiten undoes Colour on a copy.
func Whiten(p Prior, scale float64, x dense.Matrix) dense.Matrix {
	return transform(p, Prior.Whiten, 1/scale, x.Clone())
}

func transform(p Prior, apply func(Prior, dense.Matrix) dense.Matrix, scale float64, x dense.Matrix) dense.Matrix {
	// A few columns at a time keep the prior's own blocks small.
	var room []float64
	for lo := 0; p != nil && lo < x.Cols; lo += 48 {
		part := x.ColRange(lo, min(x.Cols, lo+48))
		if room == nil {
			room = dense.New(part.Rows, part.Cols).Data
		}
		block := dense.Of(part.Rows, part.Cols, room)
		block.CopyFrom(part)
		part.CopyFrom(apply(p, block))
	}
	if scale != 1 {
		x.Scale(scale)
	}
	return x
}

func mustHaveRows(x dense.Matrix, n int) {
	if x.Rows != n {
		panic("prior: shapes differ")
	}
}
