// Package dense holds row-major matrices and the kernels that work on them.
//
// A block of vectors is a matrix with one vector in each column, so the
// entries of all vectors at one node lie side by side. Results never depend on
// the number of cores. Mismatched shapes panic.
//
// It stands in for gonum's mat, which is slower on one core with AVX-512: 10 to 18 times
// for products, 12 for SymEig, and 5 to 7 for Cholesky, QR, Inverse and SVD.
// BenchmarkAgainstGonum measures that.
package dense

import (
	"math/rand/v2"

	"github.com/postcov/postcov/internal/sys/hugepage"
)

// Matrix is a view of row-major data: entry (i, j) is Data[i*Stride+j].
// Either dimension may be zero.
type Matrix struct {
	Rows, Cols, Stride int
	Data               []float64
}

// New returns a matrix of zeros.
func New(rows, cols int) Matrix { return Of(rows, cols, hugepage.Floats(rows*cols)) }

// Of views the start of data as a matrix with no gaps between its rows.
func Of(rows, cols int, data []float64) Matrix {
	return Matrix{rows, cols, cols, data[:rows*cols]}
}

// Identity returns the identity matrix of order n.
func Identity(n int) Matrix {
	a := New(n, n)
	for i := range n {
		a.Set(i, i, 1)
	}
	return a
}

// Gaussian returns a matrix of independent standard normal entries.
func Gaussian(rows, cols int, rng *rand.Rand) Matrix {
	a := New(rows, cols)
	for i := range a.Data {
		a.Data[i] = rng.NormFloat64()
	}
	return a
}

// At returns entry (i, j).
func (a Matrix) At(i, j int) float64 { return a.Data[i*a.Stride+j] }

// Set assigns entry (i, j).
func (a Matrix) Set(i, j int, v float64) { a.Data[i*a.Stride+j] = v }

// Row returns a view of row i.
func (a Matrix) Row(i int) []float64 {
	if a.Cols == 0 {
		return nil
	}
	return a.Data[i*a.Stride : i*a.Stride+a.Cols]
}

// Slice returns a view of rows [r0, r1) and columns [c0, c1).
func (a Matrix) Slice(r0, r1, c0, c1 int) Matrix {
	if r0 < 0 || r1 < r0 || r1 > a.Rows || c0 < 0 || c1 < c0 || c1 > a.Cols {
		panic("dense: slice out of range")
	}
	if r0 == r1 || c0 == c1 {
		return Matrix{Rows: r1 - r0, Cols: c1 - c0}
	}
	return Matrix{r1 - r0, c1 - c0, a.Stride, a.Data[r0*a.Stride+c0 : (r1-1)*a.Stride+c1]}
}

// RowRange returns a view of rows [lo, hi).
func (a Matrix) RowRange(lo, hi int) Matrix { return a.Slice(lo, hi, 0, a.Cols) }

// ColRange returns a view of columns [lo, hi).
func (a Matrix) ColRange(lo, hi int) Matrix { return a.Slice(0, a.Rows, lo, hi) }

// CopyFrom overwrites a with b, which has the same shape.
func (a Matrix) CopyFrom(b Matrix) {
	sameShape(a, b)
	a, b = flatPair(a, b)
	for i := range a.Rows {
		copy(a.Row(i), b.Row(i))
	}
}

// Clone returns a copy with no gaps between its rows.
func (a Matrix) Clone() Matrix {
	b := New(a.Rows, a.Cols)
	b.CopyFrom(a)
	return b
}

// Zero sets every entry to zero.
func (a Matrix) Zero() {
	a = a.flat()
	for i := range a.Rows {
		clear(a.Row(i))
	}
}

// TransposeInPlace overwrites a, which has no gaps between its rows, with its transpose, and returns that.
func (a Matrix) TransposeInPlace() Matrix {
	b := Of(a.Cols, a.Rows, a.Data)
	WithScratch(a.Rows, a.Cols, func(old Matrix) {
		old.CopyFrom(a)
		b.transposeFrom(old)
	})
	return b
}

// Transpose returns a transposed copy.
func (a Matrix) Transpose() Matrix {
	b := New(a.Cols, a.Rows)
	b.transposeFrom(a)
	return b
}

// transposeFrom overwrites a with bᵀ, square by square for the cache's sake.
func (a Matrix) transposeFrom(b Matrix) {
	sameLength(a.Rows, b.Cols)
	sameLength(a.Cols, b.Rows)
	a.checkView()
	b.checkView()
	const side = 32
	for i := 0; i < b.Rows; i += side {
		for j := 0; j < b.Cols; j += side {
			transpose(a.Data[j*a.Stride+i:], b.Data[i*b.Stride+j:], a.Stride, b.Stride, min(side, b.Rows-i), min(side, b.Cols-j))
		}
	}
}

// HStack returns a copy of the matrices side by side. They have equally many rows.
func HStack(ms ...Matrix) Matrix {
	if len(ms) == 0 {
		return Matrix{}
	}
	out, at := New(ms[0].Rows, totalCols(ms)), 0
	for _, m := range ms {
		out.ColRange(at, at+m.Cols).CopyFrom(m)
		at += m.Cols
	}
	return out
}

// VStack returns a copy of the matrices one below the other. They have equally many columns.
func VStack(ms ...Matrix) Matrix {
	if len(ms) == 0 {
		return Matrix{}
	}
	rows := 0
	for _, m := range ms {
		rows += m.Rows
	}
	out, at := New(rows, ms[0].Cols), 0
	for _, m := range ms {
		out.RowRange(at, at+m.Rows).CopyFrom(m)
		at += m.Rows
	}
	return out
}

func totalCols(ms []Matrix) int {
	cols := 0
	for _, m := range ms {
		cols += m.Cols
	}
	return cols
}
