package ldu

import (
	"context"
	"slices"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/sys/par"
)

// SandwichDiagonal returns the diagonal of A⁻¹MA⁻¹, exact but for rounding, at
// the cost of about ten factorisations. A and M are symmetric and lie in the
// pattern of s. If A is not positive definite, the error is ErrNotDefinite.
//
// The derivative of (A + εM)⁻¹ at ε = 0 is −A⁻¹MA⁻¹. So the factorisation and
// the selected inversion carry, beside each block, its derivative by ε.
func SandwichDiagonal(ctx context.Context, s *Symbolic, a, m *sparse.CSR) ([]float64, error) {
	s.mustFit(a)
	s.mustFit(m)
	if !a.Symmetric() || !m.Symmetric() {
		panic("ldu: the matrices are not symmetric")
	}
	e := &elimination{traversal: traversal{Symbolic: s, ctx: ctx}, matrix: side{a: a}, slope: m}
	if err := e.run(); err != nil {
		return nil, err
	}
	v := inversion{e, make([]float64, a.Rows)}
	v.runTasks(s.roots, front{})
	if err := e.err(); err != nil {
		return nil, err
	}
	return v.diagonal, nil
}

// differentiate does for the derivative of a front what eliminate did for its value:
//
//	D′ = −D·F′(J,J)·D    G′ = −(F′(R,J) + G·F′(J,J))·D    F′(R,R) += G′·F(J,R) + G·F′(J,R)
func (e *elimination) differentiate(fr front, p panel, d, g dense.Matrix, w *workspace) {
	_, valueJR, _, _ := p.quarters(fr.value)
	jj, jr, rj, rr := p.quarters(fr.slope)
	dSlope, gSlope := w.dSlope.matrix(d.Rows, d.Cols), w.gSlope.matrix(g.Rows, g.Cols)
	half := w.spare.matrix(d.Rows, d.Cols)
	gemm(dense.N, dense.N, 1, d, fromUpper(jj, jj), 0, half)
	gemm(dense.N, dense.N, -1, half, d, 0, dSlope)
	gemm(dense.N, dense.N, 1, g, jj, 1, transposeInto(rj, jr))
	gemm(dense.N, dense.N, -1, rj, d, 0, gSlope)
	updateUpper(rr, gSlope, valueJR)
	updateUpper(rr, g, jr)
	e.slopes.store(p, dSlope, gSlope)
}

// inversion finds, from the root down, the entries of Z = A⁻¹ and of its
// derivative that lie in the fronts.
type inversion struct {
	*elimination
	diagonal []float64 // of −Z′
}

// runTasks inverts the subtrees of some tasks, whose parent has the given front.
func (v inversion) runTasks(ids []int32, above front) {
	par.For(len(ids), func(i int) {
		if v.stopped() {
			return
		}
		t := &v.tasks[ids[i]]
		w := v.workspaces.get()
		if !t.leaf {
			z := v.invertFront(t.lo, above, &v.shared, w)
			v.workspaces.put(w)
			v.runTasks(t.children, z)
			v.shared.release(z)
			return
		}
		for f := t.lo; f < t.hi; f++ {
			if v.parent[f] >= t.hi {
				v.invertSubtree(f, above, w)
			}
		}
		v.workspaces.put(w)
	})
}

func (v inversion) invertSubtree(f int32, above front, w *workspace) {
	z := v.invertFront(f, above, &w.heap, w)
	for _, c := range v.children.neighbours(f) {
		v.invertSubtree(c, z, w)
	}
	w.heap.release(z)
}

// invertFront returns a front of Z. Its panels follow, last to first, from
//
//	Z(R,J) = Z(R,R)·G    Z(J,J) = D + Gᵀ·Z(R,J)
func (v inversion) invertFront(f int32, above front, h *heap, w *workspace) front {
	own, size := v.shape(f)
	z := h.front(size, true)
	at := v.inParent.neighbours(f)
	for i, from := range at {
		value, slope := z.value.Row(own + i)[own:], z.slope.Row(own + i)[own:]
		aboveValue, aboveSlope := above.value.Row(int(from)), above.slope.Row(int(from))
		for j, k := range at {
			value[j], slope[j] = aboveValue[k], aboveSlope[k]
		}
	}
	for _, p := range slices.Backward(slices.Collect(v.panels(f))) {
		if own > panelWidth && v.stopped() {
			break
		}
		jj, jr, rj, rr := p.quarters(z.value)
		jjSlope, jrSlope, rjSlope, rrSlope := p.quarters(z.slope)
		jj.CopyFrom(unpack(&w.d, v.lower.diagonal[p.diagonal:], p.width(), p.width()))
		jjSlope.CopyFrom(unpack(&w.d, v.slopes.diagonal[p.diagonal:], p.width(), p.width()))
		if p.rest() > 0 {
			g := unpack(&w.g, v.lower.coupling[p.coupling:], p.rest(), p.width())
			gSlope := unpack(&w.gSlope, v.slopes.coupling[p.coupling:], p.rest(), p.width())
			gemm(dense.N, dense.N, 1, rr, g, 0, rj)
			gemm(dense.N, dense.N, 1, rrSlope, g, 0, rjSlope)
			gemm(dense.N, dense.N, 1, rr, gSlope, 1, rjSlope)
			gemm(dense.T, dense.N, 1, g, rj, 1, jj)
			gemm(dense.T, dense.N, 1, gSlope, rj, 1, jjSlope)
			gemm(dense.T, dense.N, 1, g, rjSlope, 1, jjSlope)
			transposeInto(jr, rj)
			transposeInto(jrSlope, rjSlope)
		}
	}
	for i, row := range v.order[v.start[f]:v.start[f+1]] {
		v.diagonal[row] = -z.slope.At(i, i)
	}
	return z
}
