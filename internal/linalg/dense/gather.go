package dense

import (
	"math"

	"github.com/postcov/postcov/internal/sys/par"
)

// RowsAt returns a copy of the listed rows.
func (a Matrix) RowsAt(rows []int32) Matrix {
	b := New(len(rows), a.Cols)
	for i, row := range rows {
		copy(b.Row(i), a.Row(int(row)))
	}
	return b
}

// Columns returns a copy of the listed columns.
func (a Matrix) Columns(columns []int) Matrix {
	b := New(a.Rows, len(columns))
	par.Range(a.Rows, 4096, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			from, to := a.Row(i), b.Row(i)
			for j, column := range columns {
				to[j] = from[column]
			}
		}
	})
	return b
}

// Filled returns a matrix whose entries are all the same.
func Filled(rows, cols int, value float64) Matrix {
	a := New(rows, cols)
	for i := range a.Data {
		a.Data[i] = value
	}
	return a
}

// Flush zeroes the entries that have decayed so far that their squares would be
// subnormal, which is slow to compute with.
func (a Matrix) Flush() {
	for i := range a.Rows {
		row := a.Row(i)
		for j, v := range row {
			if math.Abs(v) < 1e-140 {
				row[j] = 0
			}
		}
	}
}
