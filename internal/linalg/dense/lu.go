package dense

import "math"

// Solve returns a⁻¹·b by Gaussian elimination with row pivoting. The residual
// is at the level of rounding; the error grows with the condition of a. The
// error is ErrSingular if a pivot is zero or the solution overflows.
func Solve(a, b Matrix) (Matrix, error) {
	checkSquare(a)
	sameLength(a.Rows, b.Rows)
	if !a.Finite() || !b.Finite() {
		return Matrix{}, ErrNotFinite
	}
	n := a.Rows
	lu, x := newPadded(n, n), b.Clone()
	lu.CopyFrom(a)
	if !eliminate(lu, x, 0, n) {
		return Matrix{}, ErrSingular
	}
	solveUnitLower(lu, x)
	solveUpper(lu, x)
	if !x.Finite() {
		return Matrix{}, ErrSingular
	}
	return x, nil
}

// Inverse returns a⁻¹, as Solve does.
func Inverse(a Matrix) (Matrix, error) { return Solve(a, Identity(a.Rows)) }

// eliminate overwrites columns [lo, hi) of a, from row lo down, with their
// factors L and U. It swaps whole rows of a and b, and reports whether all
// pivots were nonzero.
func eliminate(a, b Matrix, lo, hi int) bool {
	n := a.Rows
	if hi-lo > 4 {
		mid := lo + ((hi-lo)/2+3)&^3
		if !eliminate(a, b, lo, mid) {
			return false
		}
		u := a.Slice(lo, mid, mid, hi)
		solveUnitLower(a.Slice(lo, mid, lo, mid), u)
		Gemm(N, N, -1, a.Slice(mid, n, lo, mid), u, 1, a.Slice(mid, n, mid, hi))
		return eliminate(a, b, mid, hi)
	}
	for j := lo; j < hi; j++ {
		best, largest := j, 0.0
		for i := j; i < n; i++ {
			if size := math.Abs(a.At(i, j)); size > largest {
				best, largest = i, size
			}
		}
		if largest == 0 {
			return false
		}
		a.swapRows(j, best)
		b.swapRows(j, best)
		pivot := a.Row(j)[j:hi]
		for i := j + 1; i < n; i++ {
			row := a.Data[i*a.Stride+j:][:len(pivot)]
			row[0] /= pivot[0]
			for k := 1; k < len(pivot); k++ {
				row[k] -= row[0] * pivot[k]
			}
		}
	}
	return true
}

func (a Matrix) swapRows(i, j int) {
	if i == j {
		return
	}
	x, y := a.Row(i), a.Row(j)
	for k := range x {
		x[k], y[k] = y[k], x[k]
	}
}

// solveUnitLower sets x ← L⁻¹·x, where L has a unit diagonal and the entries of lu below it.
func solveUnitLower(lu, x Matrix) {
	n := lu.Rows
	if n <= 8 {
		for i := range n {
			for j, l := range lu.Row(i)[:i] {
				axpy(x.Row(j), x.Row(i), -l)
			}
		}
		return
	}
	h := (n/2 + 7) &^ 7
	solveUnitLower(lu.Slice(0, h, 0, h), x.RowRange(0, h))
	Gemm(N, N, -1, lu.Slice(h, n, 0, h), x.RowRange(0, h), 1, x.RowRange(h, n))
	solveUnitLower(lu.Slice(h, n, h, n), x.RowRange(h, n))
}

// solveUpper sets x ← U⁻¹·x, where U is the upper triangle of lu.
func solveUpper(lu, x Matrix) {
	n := lu.Rows
	if n > 8 {
		h := (n/2 + 7) &^ 7
		top, bottom := x.RowRange(0, h), x.RowRange(h, n)
		solveUpper(lu.Slice(h, n, h, n), bottom)
		Gemm(N, N, -1, lu.Slice(0, h, h, n), bottom, 1, top)
		solveUpper(lu.Slice(0, h, 0, h), top)
		return
	}
	for i := n - 1; i >= 0; i-- {
		for j := i + 1; j < n; j++ {
			axpy(x.Row(j), x.Row(i), -lu.At(i, j))
		}
		scale(x.Row(i), 1/lu.At(i, i))
	}
}
