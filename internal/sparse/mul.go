package sparse

import (
	"github.com/postcov/postcov/internal/dense"
	"github.com/postcov/postcov/internal/par"
)

// Mul computes y ← alpha·a·x + beta·y in parallel. A beta of 0 overwrites y,
// even where it holds NaN. x and y must not overlap.
func (a *CSR) Mul(alpha float64, x dense.Matrix, beta float64, y dense.Matrix) {
	if x.Rows != a.Cols || y.Rows != a.Rows || x.Cols != y.Cols {
		panic("sparse: shapes differ")
	}
	par.Range(a.Rows, 2048, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			out := y.Row(i)
			if beta == 0 {
				clear(out)
			}
			for c := range out {
				out[c] *= beta
			}
			idx, val := a.Row(i)
			for p, j := range idx {
				for c, v := range x.Row(int(j)) {
					out[c] += alpha * val[p] * v
				}
			}
		}
	})
}
