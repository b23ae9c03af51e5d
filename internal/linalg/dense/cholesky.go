package dense

import (
	"errors"
	"math"
)

// ErrNotDefinite says that a Cholesky factorisation met a pivot that is not positive.
var ErrNotDefinite = errors.New("the matrix is not positive definite")

// AddGram sets c ← c + alpha·op(a)ᵀ·op(a) in the upper triangle of c, for little
// more than half the work of Gemm. Entries near the diagonal below it change too.
func AddGram(op Op, alpha float64, a, c Matrix) {
	part := func(lo, hi int) Matrix {
		if op == T {
			return a.RowRange(lo, hi)
		}
		return a.ColRange(lo, hi)
	}
	n := c.Rows
	if n <= 96 {
		Gemm(!op, op, alpha, a, a, 1, c)
		return
	}
	h := (n/2 + 23) / 24 * 24
	AddGram(op, alpha, part(0, h), c.Slice(0, h, 0, h))
	Gemm(!op, op, alpha, part(0, h), part(h, n), 1, c.Slice(0, h, h, n))
	AddGram(op, alpha, part(h, n), c.Slice(h, n, h, n))
}

// Gram returns op(a)ᵀ·op(a).
func Gram(op Op, a Matrix) Matrix {
	n := a.Cols
	if op == T {
		n = a.Rows
	}
	c := New(n, n)
	AddGram(op, 1, a, c)
	c.Mirror()
	return c
}

// Mirror copies the upper triangle of a square matrix to the lower.
func (a Matrix) Mirror() {
	checkSquare(a)
	const tile = 32
	for i0 := 0; i0 < a.Rows; i0 += tile {
		for j0 := 0; j0 <= i0; j0 += tile {
			for i := i0; i < min(a.Rows, i0+tile); i++ {
				for j := j0; j < min(i, j0+tile); j++ {
					a.Data[i*a.Stride+j] = a.Data[j*a.Stride+i]
				}
			}
		}
	}
}

// Cholesky overwrites the symmetric a, of which it reads the upper triangle, with
// the upper triangular U that has Uᵀ·U = a. It recurses as in F. Gustavson,
// "Recursion leads to automatic variable blocking for dense linear-algebra
// algorithms", IBM J. Res. Dev. 41 (1997).
func Cholesky(a Matrix) error {
	checkSquare(a)
	if !cholesky(a) {
		return ErrNotDefinite
	}
	for i := range a.Rows {
		clear(a.Row(i)[:i])
	}
	return nil
}

func cholesky(a Matrix) bool {
	n := a.Rows
	if n > 16 {
		h := (n/2 + 7) &^ 7
		top, right, rest := a.Slice(0, h, 0, h), a.Slice(0, h, h, n), a.Slice(h, n, h, n)
		if !cholesky(top) {
			return false
		}
		SolveUpper(T, top, right)
		AddGram(N, -1, right, rest)
		return cholesky(rest)
	}
	for i := range n {
		row := a.Row(i)[i:]
		if !(row[0] > 0 && row[0] <= math.MaxFloat64) {
			return false
		}
		scale(row, 1/math.Sqrt(row[0]))
		for j := 1; j < len(row); j++ {
			axpy(row[j:], a.Row(i + j)[i+j:], -row[j])
		}
	}
	return true
}

// SolveUpper sets x ← op(U)⁻¹·x, where U is the upper triangle of u.
func SolveUpper(op Op, u, x Matrix) {
	checkSquare(u)
	sameLength(u.Rows, x.Rows)
	n := u.Rows
	switch {
	case op == N:
		solveUpper(u, x)
	case n > 8:
		h := (n/2 + 7) &^ 7
		top, bottom := x.RowRange(0, h), x.RowRange(h, n)
		SolveUpper(T, u.Slice(0, h, 0, h), top)
		Gemm(T, N, -1, u.Slice(0, h, h, n), top, 1, bottom)
		SolveUpper(T, u.Slice(h, n, h, n), bottom)
	default:
		for i := range n {
			for j := range i {
				axpy(x.Row(j), x.Row(i), -u.At(j, i))
			}
			scale(x.Row(i), 1/u.At(i, i))
		}
	}
}
