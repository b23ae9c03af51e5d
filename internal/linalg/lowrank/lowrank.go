// Package lowrank holds space-time fields as products of two thin matrices.
//
// Nothing here forms the full product, so storage and work grow with the sum
// of the two dimensions. No function changes its arguments, and results may
// share factors with them. Mismatched shapes panic.
package lowrank

import (
	"errors"
	"fmt"
	"math"

	"github.com/postcov/postcov/internal/linalg/dense"
)

// ErrNotFinite reports a factor that holds NaN or an infinity.
var ErrNotFinite = errors.New("lowrank: a factor is not finite")

// Matrix stands for U·Vᵀ. U has a row for each dof, V has a row for each time
// step, and both have Rank columns. Rank 0 is the zero matrix.
type Matrix struct{ U, V dense.Matrix }

// Zero returns the zero matrix of the given shape.
func Zero(rows, cols int) Matrix { return Matrix{dense.New(rows, 0), dense.New(cols, 0)} }

// Rank returns the number of columns in the factors, an upper bound of the rank.
func (a Matrix) Rank() int {
	if a.U.Cols != a.V.Cols {
		panic("lowrank: the factors have different numbers of columns")
	}
	return a.U.Cols
}

// Dot returns the Frobenius inner product ⟨a, b⟩ = ⟨a.Uᵀ·b.U, a.Vᵀ·b.V⟩.
func (a Matrix) Dot(b Matrix) float64 {
	a.mustMatch(b)
	if a.Rank() == 0 || b.Rank() == 0 {
		return 0
	}
	return dense.Inner(dense.MulTN(a.U, b.U), dense.MulTN(a.V, b.V))
}

// Norm returns the Frobenius norm ‖U·Rᵀ‖, where V = Q·R. Unlike √⟨a, a⟩ it stays
// accurate when the terms of a nearly cancel, as they do in a residual.
func (a Matrix) Norm() float64 {
	if a.Rank() == 0 {
		return 0
	}
	if a.U.Rows < a.V.Rows {
		a.U, a.V = a.V, a.U
	}
	return dense.MulNT(a.U, dense.RFactor(a.V)).Norm()
}

// Scaled returns s·a.
func (a Matrix) Scaled(s float64) Matrix {
	v := a.V.Clone()
	v.Scale(s)
	return Matrix{a.U, v}
}

// Column returns column k, the field at step k+1, as a matrix of one column.
func (a Matrix) Column(k int) dense.Matrix {
	if a.Rank() == 0 {
		return dense.New(a.U.Rows, 1)
	}
	return dense.MulNT(a.U, a.V.RowRange(k, k+1))
}

// Sum returns Σ coefficients[i]·terms[i] exactly, so the ranks add up. There must
// be at least one term.
func Sum(coefficients []float64, terms []Matrix) Matrix {
	if len(terms) == 0 || len(terms) != len(coefficients) {
		panic("lowrank: a sum needs at least one term, and a coefficient for each")
	}
	us, vs := make([]dense.Matrix, len(terms)), make([]dense.Matrix, len(terms))
	for i, term := range terms {
		terms[0].mustMatch(term)
		us[i], vs[i] = term.U, term.Scaled(coefficients[i]).V
	}
	return Matrix{dense.HStack(us...), dense.HStack(vs...)}
}

// Combine returns Sum(coefficients, terms), truncated at tol.
func Combine(coefficients []float64, terms []Matrix, tol float64) (Matrix, error) {
	return Sum(coefficients, terms).Truncate(tol)
}

// Truncate returns the matrix b of least rank with ‖a − b‖ ≤ tol·‖a‖ in the
// Frobenius norm. b.U is orthonormal. The columns of b.V are orthogonal, and
// their norms are the singular values, largest first.
func (a Matrix) Truncate(tol float64) (Matrix, error) {
	if a.Rank() == 0 {
		return a, nil
	}
	if !a.U.Finite() || !a.V.Finite() {
		return Matrix{}, ErrNotFinite
	}
	q, r := dense.QR(a.U)
	return Matrix{q, dense.MulNT(a.V, r)}.TruncateOrthonormal(tol)
}

// TruncateOrthonormal is Truncate for a matrix whose U is already orthonormal.
func (a Matrix) TruncateOrthonormal(tol float64) (Matrix, error) {
	if a.Rank() == 0 {
		return a, nil
	}
	if !a.V.Finite() {
		return Matrix{}, ErrNotFinite
	}
	_, values, right, err := dense.SVD(dense.RFactor(a.V))
	if err != nil {
		return Matrix{}, fmt.Errorf("lowrank: %w", err)
	}
	rank := Cut(values, tol)
	if rank == 0 {
		return Zero(a.U.Rows, a.V.Rows), nil
	}
	right = right.ColRange(0, rank)
	return Matrix{dense.Mul(a.U, right), dense.Mul(a.V, right)}, nil
}

// Cut returns the least r with ‖values[r:]‖ ≤ tol·‖values‖, for singular values
// in descending order.
func Cut(values []float64, tol float64) int {
	total := 0.0
	for _, v := range values {
		total = math.Hypot(total, v)
	}
	r, tail := len(values), 0.0
	for ; r > 0; r-- {
		if tail = math.Hypot(tail, values[r-1]); tail > tol*total {
			break
		}
	}
	return r
}

func (a Matrix) mustMatch(b Matrix) {
	if a.U.Rows != b.U.Rows || a.V.Rows != b.V.Rows {
		panic("lowrank: shapes differ")
	}
}
