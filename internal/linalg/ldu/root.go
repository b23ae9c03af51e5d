package ldu

import (
	"context"
	"math"
	"sync/atomic"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/sys/hugepage"
	"github.com/postcov/postcov/internal/sys/par"
)

// Root is a square matrix L with L·Lᵀ = M: the Cholesky factor of M in the
// order of elimination. It may be used by several goroutines at once.
type Root struct {
	// halves has C⁻¹ in place of each D = (C·Cᵀ)⁻¹, so that its passes apply L⁻¹ and L⁻ᵀ.
	halves *Factor
	m      *sparse.CSR
}

// NewRoot factorises m, with the errors of Cholesky. It keeps m, which must not change.
func NewRoot(ctx context.Context, s *Symbolic, m *sparse.CSR) (*Root, error) {
	f, err := Cholesky(ctx, s, m)
	if err != nil {
		return nil, err
	}
	f.upper.diagonal = hugepage.Floats(len(f.lower.diagonal))
	var failed atomic.Bool
	par.For(len(s.tasks), func(i int) {
		var block, transposed buffer
		for fr := s.tasks[i].lo; fr < s.tasks[i].hi; fr++ {
			for p := range s.panels(fr) {
				d := unpack(&block, f.lower.diagonal[p.diagonal:], p.width(), p.width())
				if !reverseCholesky(d) {
					failed.Store(true)
				}
				pack(f.lower.diagonal[p.diagonal:], d)
				pack(f.upper.diagonal[p.diagonal:], transposeInto(transposed.matrix(d.Rows, d.Rows), d))
			}
		}
	})
	if failed.Load() {
		return nil, ErrNotDefinite
	}
	return &Root{f, m}, nil
}

// reverseCholesky overwrites d with the lower triangular T for which TᵀT = d,
// and reports whether there is one.
func reverseCholesky(d dense.Matrix) bool {
	for j := d.Rows - 1; j >= 0; j-- {
		row := d.Row(j)
		if !(row[j] > 0) {
			return false
		}
		scale := 1 / math.Sqrt(row[j])
		clear(row[j+1:])
		for i := range row[:j+1] {
			row[i] *= scale
		}
		for i, factor := range row[:j] {
			above := d.Row(i)[:i+1]
			for c := range above {
				above[c] -= factor * row[c]
			}
		}
	}
	return true
}

// Solve overwrites x with op(L)⁻¹·x.
func (r *Root) Solve(op dense.Op, x dense.Matrix) {
	mustHaveShape(x, r.m.Rows, x.Cols)
	half := lowerHalf
	if op == dense.T {
		half = upperHalf
	}
	r.halves.sweep(Step{Op: op, Scale: 1, X: x, Y: x}, half)
}

// MulT sets y to Lᵀ·x, which is L⁻¹·M·x. x and y must not overlap.
func (r *Root) MulT(x, y dense.Matrix) {
	mustHaveShape(x, r.m.Rows, x.Cols)
	mustHaveShape(y, x.Rows, x.Cols)
	r.halves.sweep(Step{Op: dense.N, E: r.m, Scale: 1, X: x, Y: y}, lowerHalf)
}
