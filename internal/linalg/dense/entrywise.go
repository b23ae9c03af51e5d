package dense

import (
	"slices"

	"github.com/postcov/postcov/internal/sys/par"
)

// pieceEntries is the number of entries worth handing to another core.
const pieceEntries = 1 << 15

// Dot returns xᵀy for slices of equal length.
func Dot(x, y []float64) float64 {
	sameLength(len(x), len(y))
	if len(x) < 4*pieceEntries {
		return dot(x, y)
	}
	return Inner(Of(len(x), 1, x), Of(len(y), 1, y))
}

// Axpy sets y ← y + alpha·x for slices of equal length.
func Axpy(alpha float64, x, y []float64) {
	sameLength(len(x), len(y))
	if len(x) < 4*pieceEntries {
		axpy(x, y, alpha)
		return
	}
	Of(len(y), 1, y).AddScaled(alpha, Of(len(x), 1, x))
}

func sameLength(m, n int) {
	if m != n {
		panic("dense: shapes differ")
	}
}

func sameShape(a, b Matrix) {
	sameLength(a.Rows, b.Rows)
	sameLength(a.Cols, b.Cols)
}

// gapless reports whether each row begins where the last one ends.
func (a Matrix) gapless() bool { return a.Stride == a.Cols }

// flat views a gapless matrix as one row, and returns any other as it is.
func (a Matrix) flat() Matrix {
	if a.gapless() {
		return Of(1, a.Rows*a.Cols, a.Data)
	}
	return a
}

// flatPair is flat for two matrices that must keep equal shapes.
func flatPair(a, b Matrix) (Matrix, Matrix) {
	if a.gapless() && b.gapless() {
		return a.flat(), b.flat()
	}
	return a, b
}

// small reports whether a pass over the entries is too short to share out.
func (a Matrix) small() bool { return a.Rows*a.Cols < 4*pieceEntries }

func (a Matrix) pieceRows() int { return ceilDiv(pieceEntries, a.Cols) }

// eachPiece calls body on ranges of rows that cover a, in parallel if a is large.
func (a Matrix) eachPiece(body func(lo, hi int)) {
	if a.small() {
		body(0, a.Rows)
		return
	}
	par.Range(a.Rows, a.pieceRows(), body)
}

// Scale sets a ← s·a.
func (a Matrix) Scale(s float64) {
	if a.small() {
		a.scale(s)
		return
	}
	a.eachPiece(func(lo, hi int) { a.RowRange(lo, hi).scale(s) })
}

func (a Matrix) scale(s float64) {
	a = a.flat()
	for i := range a.Rows {
		scale(a.Row(i), s)
	}
}

// scaleOrZero is scale, except that a factor of 0 also wipes out NaN.
func (a Matrix) scaleOrZero(s float64) {
	if s == 0 {
		a.Zero()
	} else if s != 1 {
		a.scale(s)
	}
}

// AddScaled sets a ← a + s·b.
func (a Matrix) AddScaled(s float64, b Matrix) {
	sameShape(a, b)
	if a.small() {
		a.addScaled(s, b)
		return
	}
	a.eachPiece(func(lo, hi int) { a.RowRange(lo, hi).addScaled(s, b.RowRange(lo, hi)) })
}

func (a Matrix) addScaled(s float64, b Matrix) {
	a, b = flatPair(a, b)
	for i := range a.Rows {
		axpy(b.Row(i), a.Row(i), s)
	}
}

// runRows returns how many rows of a are taken as one vector by eachRun.
func (a Matrix) runRows() int {
	if !a.gapless() || a.Cols == 0 || a.Cols > 64 || a.Rows < 64 {
		return 1
	}
	return 8 * ceilDiv(32, a.Cols)
}

// eachRun calls body on the entries of the given number of rows at a time,
// which lets the kernels work on long vectors even if the rows are short.
func (a Matrix) eachRun(rows int, body func(run []float64)) {
	for i := 0; i < a.Rows && a.Cols > 0; i += rows {
		body(a.Data[i*a.Stride:][:min(rows, a.Rows-i)*a.Cols])
	}
}

// ScaleCols sets a ← a·diag(d).
func (a Matrix) ScaleCols(d []float64) {
	sameLength(a.Cols, len(d))
	rows := a.runRows()
	if rows > 1 {
		d = slices.Repeat(d, rows)
	}
	a.eachPiece(func(lo, hi int) {
		a.RowRange(lo, hi).eachRun(rows, func(run []float64) { mulEach(d[:len(run)], run) })
	})
}

// ScaleRows sets a ← diag(d)·a.
func (a Matrix) ScaleRows(d []float64) {
	sameLength(a.Rows, len(d))
	a.eachPiece(func(lo, hi int) {
		for i := lo; i < hi; i++ {
			scale(a.Row(i), d[i])
		}
	})
}

// Inner returns trace(aᵀb), the sum of the products of corresponding entries.
func Inner(a, b Matrix) float64 {
	sameShape(a, b)
	if a.small() {
		return inner(a, b)
	}
	total := New(1, 1)
	sumPieces(a.Rows, a.pieceRows(), total, func(lo, hi int, partial Matrix) {
		partial.Data[0] = inner(a.RowRange(lo, hi), b.RowRange(lo, hi))
	})
	return total.Data[0]
}

func inner(a, b Matrix) (sum float64) {
	a, b = flatPair(a, b)
	for i := range a.Rows {
		sum += dot(a.Row(i), b.Row(i))
	}
	return sum
}
