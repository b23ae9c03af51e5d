package sight

import (
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/sys/par"
)

// keptOverlaps is the most numbers that a Pairing keeps between calls.
const keptOverlaps = 1 << 24

// Pairing turns the inner products G of the terms of two quantities into their
// covariances, trace(z_i·G·z_jᵀ), for each row i of A and each row j of B. It serves
// one goroutine at a time.
type Pairing struct {
	A, B Weights
	// overlaps has z_iᵀ·z_j in a row for each pair, once it has paid to make it.
	overlaps dense.Matrix
}

// Apply takes a G in each row, and returns the covariances of each in a row.
func (p *Pairing) Apply(grams dense.Matrix) dense.Matrix {
	a, b := p.A, p.B
	steps, out := a.Cols/a.Terms, dense.New(grams.Rows, a.Rows*b.Rows)
	kept := out.Cols*grams.Cols <= keptOverlaps
	// Both costs are for one row of A and one term of B. Overlaps that are kept are
	// likely to be used again.
	making := steps
	if p.overlaps.Rows > 0 {
		making = 0
	} else if kept {
		making = steps / 4
	}
	if grams.Rows*steps*(a.Terms+b.Rows) <= b.Rows*a.Terms*(grams.Rows+making) {
		par.For(grams.Rows, func(pair int) {
			mixed := dense.Mul(dense.Of(a.Rows*steps, a.Terms, a.Data), dense.Of(a.Terms, b.Terms, grams.Row(pair)))
			dense.Gemm(dense.N, dense.T, 1, dense.Of(a.Rows, b.Cols, mixed.Data), b.Matrix, 0, dense.Of(a.Rows, b.Rows, out.Row(pair)))
		})
		return out
	}
	if p.overlaps.Rows == 0 {
		var all []dense.Matrix
		byStep := make([]dense.Matrix, b.Rows)
		for j := range byStep {
			byStep[j] = b.Z(j)
		}
		right := dense.HStack(byStep...)
		for i := range a.Rows {
			overlaps := byPair(dense.MulTN(a.Z(i), right), b.Terms)
			if kept {
				all = append(all, overlaps)
			} else {
				dense.Gemm(dense.N, dense.T, 1, grams, overlaps, 0, out.ColRange(i*b.Rows, (i+1)*b.Rows))
			}
		}
		if !kept {
			return out
		}
		p.overlaps = dense.VStack(all...)
	}
	dense.Gemm(dense.N, dense.T, 1, grams, p.overlaps, 0, out)
	return out
}

// byPair returns a row for each block of that many columns.
func byPair(blocks dense.Matrix, width int) dense.Matrix {
	rows := dense.New(blocks.Cols/width, blocks.Rows*width)
	for j := range rows.Rows {
		dense.Of(blocks.Rows, width, rows.Row(j)).CopyFrom(blocks.ColRange(j*width, (j+1)*width))
	}
	return rows
}

// Grams returns the G of each quantity with one other, as Pairing.Apply takes them.
// products has a row for each of the quantities' terms, and a column for each of the
// other's.
func Grams(products dense.Matrix, terms int) dense.Matrix {
	return dense.Of(products.Rows/terms, terms*products.Cols, products.Clone().Data)
}
