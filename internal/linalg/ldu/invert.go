package ldu

import (
	"math"

	"github.com/postcov/postcov/internal/linalg/dense"
)

// strategy is a way to choose pivots.
type strategy uint8

const (
	// definite takes the diagonal, which must be positive.
	definite strategy = iota
	// pivoted takes the largest entry of a column of the balanced matrix.
	pivoted
	// perturbed also raises a pivot below smallPivot to that size, and leaves
	// it to refinement to make up for the change.
	perturbed
)

const smallPivot = 1e-7

// inverter inverts a panel's diagonal block by Gauss-Jordan elimination.
type inverter struct {
	strategy strategy
	// The scales of the block's rows and columns that balance the matrix.
	rowScale, colScale [panelWidth]float64
	swaps              [panelWidth]int
	saved              buffer
}

// invert overwrites a with its inverse, and reports whether it found all pivots.
func (v *inverter) invert(a dense.Matrix) bool {
	n, step := a.Rows, 8
	if n < 2*step {
		step = n
	}
	for lo := 0; lo < n; lo += step {
		hi := min(n, lo+step)
		for j := lo; j < hi; j++ {
			if !v.choose(a, j) {
				return false
			}
			clearColumn(a, j, lo, hi)
		}
		if step == n {
			break
		}
		// The columns [lo, hi) now hold the row operations, which the others still lack.
		operations := a.ColRange(lo, hi)
		for _, others := range [2]dense.Matrix{a.ColRange(0, lo), a.ColRange(hi, n)} {
			saved := v.saved.matrix(hi-lo, others.Cols)
			saved.CopyFrom(others.RowRange(lo, hi))
			others.RowRange(lo, hi).Zero()
			gemm(dense.N, dense.N, 1, operations, saved, 1, others)
		}
	}
	for j := n - 1; j >= 0 && v.strategy != definite; j-- {
		for i, other := 0, v.swaps[j]; i < n && other != j; i++ {
			row := a.Row(i)
			row[j], row[other] = row[other], row[j]
		}
	}
	return true
}

// choose brings the pivot of column j to the diagonal, and reports whether there is one.
func (v *inverter) choose(a dense.Matrix, j int) bool {
	if v.strategy == definite {
		return a.At(j, j) > 0
	}
	best, size := j, 0.0
	for i := j; i < a.Rows; i++ {
		if s := math.Abs(a.At(i, j)) * v.rowScale[i] * v.colScale[j]; s > size {
			best, size = i, s
		}
	}
	if v.swaps[j] = best; best != j {
		v.rowScale[j], v.rowScale[best] = v.rowScale[best], v.rowScale[j]
		x, y := a.Row(j), a.Row(best)
		for c := range x {
			x[c], y[c] = y[c], x[c]
		}
	}
	if v.strategy == perturbed && size < smallPivot {
		a.Set(j, j, math.Copysign(smallPivot/v.rowScale[j]/v.colScale[j], a.At(j, j)))
		return true
	}
	return size > 0
}

// clearColumn does the row operations that turn column j into a unit vector on
// the columns [lo, hi), and leaves in column j what they make of that vector.
func clearColumn(a dense.Matrix, j, lo, hi int) {
	pivotRow := a.Row(j)[lo:hi]
	scale := 1 / pivotRow[j-lo]
	pivotRow[j-lo] = 1
	for c := range pivotRow {
		pivotRow[c] *= scale
	}
	for i := range a.Rows {
		if i == j {
			continue
		}
		row := a.Data[i*a.Stride+lo:][:len(pivotRow)]
		factor := row[j-lo]
		row[j-lo] = 0
		for c, p := range pivotRow {
			row[c] -= factor * p
		}
	}
}
