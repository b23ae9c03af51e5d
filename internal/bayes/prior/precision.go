package prior

import (
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/sparse"
)

// Matrices returns A and M, which must not be changed.
func (e *Elliptic) Matrices() (a, m *sparse.CSR) { return e.a, e.m }

// WhitenT returns A·L⁻ᵀ·x, which is R⁻ᵀ·x, and overwrites x.
func (e *Elliptic) WhitenT(x dense.Matrix) dense.Matrix {
	e.root.Solve(dense.T, x)
	return e.a.Times(x)
}

// WhitenT overwrites x with R⁻ᵀ·x, and returns it.
func (t Temporal) WhitenT(x dense.Matrix) dense.Matrix {
	s := t.innovation(x)
	for k := 1; k < t.N; k++ {
		x.RowRange(k, k+1).Scale(1 / s)
		dense.Axpy(-t.Rho, x.Row(k), x.Row(k-1))
	}
	return x
}
