// Package eigen holds the eigenvectors of a posterior, and sums them into variances.
package eigen

import (
	"github.com/postcov/postcov/internal/bayes/lagged"
	"github.com/postcov/postcov/internal/linalg/dense"
)

// Vectors are one unknown's share of the kept solutions of H v = λ Γ⁻¹ v, largest λ
// first, with vᵢᵀΓ⁻¹vⱼ = δᵢⱼ. They have one of three forms: plain, factored with
// Time and Cores, or factored and implicit, with Lags, Weights and Mix.
type Vectors struct {
	// Space has a row for each entry of the unknown. Unless the vectors are
	// factored, column i is eigenvector i.
	Space dense.Matrix
	// Time has a row for each step. Read row i of Cores as a row-major matrix Cᵢ of
	// Space.Cols × Time.Cols: eigenvector i is Space·Cᵢ·Timeᵀ.
	Time, Cores dense.Matrix
	// Weights has a row for each reading. With Hᵢ the history that Lags makes of
	// column i, eigenvector i is Space·Mix·Hᵢᵀ.
	Lags         *lagged.Map
	Weights, Mix dense.Matrix
}

// Implicit reports whether the vectors have to be formed before their cores exist.
func (v Vectors) Implicit() bool { return v.Lags != nil }

// Factored reports whether the vectors are fields in space and time.
func (v Vectors) Factored() bool { return v.Time.Rows > 0 || v.Implicit() }

// Len returns the number of eigenvectors.
func (v Vectors) Len() int {
	switch {
	case v.Implicit():
		return v.Weights.Cols
	case v.Factored():
		return v.Cores.Rows
	}
	return v.Space.Cols
}

// Core returns a view of Cᵢ, for vectors that are not implicit.
func (v Vectors) Core(i int) dense.Matrix {
	return dense.Of(v.Space.Cols, v.Time.Cols, v.Cores.Row(i))
}

// Formed returns the eigenvectors [lo, hi) in a form that is not implicit. For
// implicit ones that takes up to Space.Cols·nt numbers each.
func (v Vectors) Formed(lo, hi int) Vectors {
	switch {
	case !v.Factored():
		return Vectors{Space: v.Space.ColRange(lo, hi)}
	case !v.Implicit():
		return Vectors{Space: v.Space, Time: v.Time, Cores: v.Cores.RowRange(lo, hi)}
	}
	formed := Vectors{Space: v.Space, Time: v.Lags.Span((hi - lo) * v.Space.Cols)}
	if formed.Time.Rows == 0 {
		// The histories themselves are the shortest basis.
		formed.Time = v.histories(lo, hi)
		var each []dense.Matrix
		for i := range hi - lo {
			each = append(each, formed.Time.RowRange(i*v.Lags.Steps, (i+1)*v.Lags.Steps))
		}
		formed.Time, _ = dense.QR(dense.HStack(each...))
	}
	formed.Cores = dense.New(hi-lo, v.Space.Cols*formed.Time.Cols)
	for i := range hi - lo {
		dense.Gemm(dense.T, dense.N, 1, v.histories(lo+i, lo+i+1), formed.Time, 0, formed.Core(i))
	}
	return formed
}

// histories returns Hᵢ·Mixᵀ for the implicit vectors [lo, hi), one below the other.
func (v Vectors) histories(lo, hi int) dense.Matrix {
	return dense.MulNT(v.Lags.Histories(v.Weights.ColRange(lo, hi)), v.Mix)
}

// mix returns the matrix whose row i combines the columns of Space into factored
// eigenvector i at a step, from 1.
func (v Vectors) mix(step int) dense.Matrix {
	if v.Implicit() {
		return dense.MulNT(v.Lags.At(step, v.Weights), v.Mix)
	}
	byRow := dense.Of(v.Len()*v.Space.Cols, v.Time.Cols, v.Cores.Data)
	return dense.Of(v.Len(), v.Space.Cols, dense.MulNT(byRow, v.Time.RowRange(step-1, step)).Data)
}

// Gains returns λ/(1 + λ) for each eigenvalue.
func Gains(values []float64) []float64 {
	gains := make([]float64, len(values))
	for i, v := range values {
		gains[i] = v / (1 + v)
	}
	return gains
}
