package dense

import "math"

// Norm returns the Frobenius norm. It neither overflows nor underflows unless
// the result does.
func (a Matrix) Norm() float64 { return a.normFrom(Inner(a, a)) }

// ColNorms returns the Euclidean norm of each column, as safely as Norm.
func (a Matrix) ColNorms() []float64 {
	norms := make([]float64, a.Cols)
	rows := a.runRows()
	squares := func(lo, hi int, total Matrix) {
		sums := New(rows, a.Cols)
		a.RowRange(lo, hi).eachRun(rows, func(run []float64) { addSquares(run, sums.Data) })
		total.Zero()
		for i := range rows {
			axpy(sums.Row(i), total.Data, 1)
		}
	}
	if total := Of(1, a.Cols, norms); a.small() {
		squares(0, a.Rows, total)
	} else {
		sumPieces(a.Rows, a.pieceRows(), total, squares)
	}
	for j, sum := range norms {
		norms[j] = a.ColRange(j, j+1).normFrom(sum)
	}
	return norms
}

// Finite reports whether no entry is NaN or infinite.
func (a Matrix) Finite() bool {
	return Inner(a, a) <= math.MaxFloat64 || a.maxAbs() <= math.MaxFloat64
}

// norm returns the Euclidean norm of x, as safely as Norm.
func norm(x []float64) float64 { return Of(1, len(x), x).normFrom(dot(x, x)) }

// normFrom returns the norm of a from the plain sum of its squares, and sums
// again with scaling if that has left the range in which it can be trusted.
func (a Matrix) normFrom(squares float64) float64 {
	if squares > 0x1p-900 && squares <= math.MaxFloat64 {
		return math.Sqrt(squares)
	}
	largest := a.maxAbs()
	if largest == 0 || !(largest <= math.MaxFloat64) {
		return largest
	}
	s := unitScale(largest)
	squares = 0
	for i := range a.Rows {
		for _, v := range a.Row(i) {
			squares += (s * v) * (s * v)
		}
	}
	return math.Sqrt(squares) / s
}

// maxAbs returns the largest magnitude of an entry, or NaN if there is one.
func (a Matrix) maxAbs() float64 {
	// Without their signs, floats are ordered like their bits, with NaN on top.
	var largest uint64
	a = a.flat()
	for i := range a.Rows {
		for _, v := range a.Row(i) {
			largest = max(largest, math.Float64bits(v)&^(1<<63))
		}
	}
	return math.Float64frombits(largest)
}

// unitScale returns a power of two that brings the finite x close to 1.
func unitScale(x float64) float64 {
	_, exp := math.Frexp(x)
	return math.Ldexp(1, -min(max(exp, -1000), 1000))
}
