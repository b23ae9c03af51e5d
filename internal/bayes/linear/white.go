package linear

import "github.com/postcov/postcov/internal/linalg/dense"

// A whitened unknown is R⁻¹ times the unknown, where R·Rᵀ is its prior's covariance. It
// has the entries of one step together, and those of a model's blocks follow each other.

// seer is a block whose coordinates are not the whitened unknown itself, but Bᵀ times
// that, with M = BᵀB.
type seer interface {
	// entries returns the length of the whitened unknown.
	entries() int
	// see returns Bᵀ·x, and raise returns B·w.
	see(x dense.Matrix) dense.Matrix
	raise(w dense.Matrix) dense.Matrix
}

func (f field) entries() int { return f.Steps * f.Basis.Rows }

func (f field) see(x dense.Matrix) dense.Matrix { return f.atEachStep(dense.T, x, f.Basis.Cols) }

func (f field) raise(w dense.Matrix) dense.Matrix { return f.atEachStep(dense.N, w, f.Basis.Rows) }

// atEachStep multiplies the rows of each step by op(Basis), which has that many rows.
func (f field) atEachStep(op dense.Op, x dense.Matrix, rows int) dense.Matrix {
	if f.Steps == 1 {
		y := dense.New(rows, x.Cols)
		dense.Gemm(op, dense.N, 1, f.Basis, x, 0, y)
		return y
	}
	y := dense.New(x.Cols*f.Steps, rows)
	dense.Gemm(dense.N, !op, 1, dense.Of(y.Rows, x.Rows/f.Steps, x.Transpose().Data), f.Basis, 0, y)
	return dense.Of(x.Cols, f.Steps*rows, y.Data).Transpose()
}

// Read returns the whitened readings of whitened unknowns.
func (m *Model) Read(x dense.Matrix) dense.Matrix {
	lo := 0
	return m.Collect(m.stacked(func(_ int, b Block) dense.Matrix {
		s, sees := b.(seer)
		if !sees {
			lo += b.Dim()
			return x.RowRange(lo-b.Dim(), lo)
		}
		lo += s.entries()
		return s.see(x.RowRange(lo-s.entries(), lo))
	}))
}

// ReadT is the adjoint of Read.
func (m *Model) ReadT(y dense.Matrix) dense.Matrix {
	w := m.Spread(y)
	return m.stacked(func(i int, b Block) dense.Matrix {
		if s, sees := b.(seer); sees {
			return s.raise(m.Part(i, w))
		}
		return m.Part(i, w)
	})
}
