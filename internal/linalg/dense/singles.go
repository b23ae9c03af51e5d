package dense

import "unsafe"

// SingleLanes divides the number of columns of Singles.
const SingleLanes = 8

// Singles is a block of vectors in single precision. Each entry of Pairs holds the
// bits of two, so that rows are sliced, copied and cleared as those of any matrix.
type Singles struct{ Pairs Matrix }

// SinglesIn views the start of data as a block with no gaps between its rows.
func SinglesIn(rows, cols int, data []float64) Singles {
	if cols%SingleLanes != 0 {
		panic("dense: the width does not suit single precision")
	}
	return Singles{Of(rows, cols/2, data)}
}

// Float32s views the memory of x as twice as many numbers in single precision.
func Float32s(x []float64) []float32 {
	return unsafe.Slice((*float32)(unsafe.Pointer(unsafe.SliceData(x))), 2*len(x))
}

// Rounded returns x in single precision.
func Rounded(x []float64) []float32 {
	rounded := Float32s(New(1, ceilDiv(len(x), 2)).Data)[:len(x)]
	Of(len(x), 1, x).eachPiece(func(lo, hi int) { round(rounded[lo:hi], x[lo:hi]) })
	return rounded
}

// Row returns a view of row i.
func (s Singles) Row(i int) []float32 { return Float32s(s.Pairs.Row(i)) }

// Round overwrites s with a, which has the same shape.
func (s Singles) Round(a Matrix) { s.eachRun(a, round) }

// Widen overwrites a with s, which has the same shape.
func (s Singles) Widen(a Matrix) { s.eachRun(a, widen) }

// WidenRows sets row i of a to row rows[i] of s.
func (s Singles) WidenRows(rows []int32, a Matrix) {
	sameLength(a.Rows, len(rows))
	sameLength(a.Cols, 2*s.Pairs.Cols)
	for i, row := range rows {
		widen(s.Row(int(row)), a.Row(i))
	}
}

func (s Singles) eachRun(a Matrix, body func([]float32, []float64)) {
	sameLength(a.Rows, s.Pairs.Rows)
	sameLength(a.Cols, 2*s.Pairs.Cols)
	a.eachPiece(func(lo, hi int) {
		pairs, part := flatPair(s.Pairs.RowRange(lo, hi), a.RowRange(lo, hi))
		for i := range part.Rows {
			body(Float32s(pairs.Row(i)), part.Row(i))
		}
	})
}

func round(to []float32, from []float64) {
	for i := roundVectors(to, from); i < len(from); i++ {
		to[i] = float32(from[i])
	}
}

func widen(from []float32, to []float64) {
	for i := widenVectors(from, to); i < len(from); i++ {
		to[i] = float64(from[i])
	}
}
