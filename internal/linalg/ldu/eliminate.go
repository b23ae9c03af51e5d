package ldu

import (
	"context"
	"slices"
	"sync/atomic"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/sys/par"
)

// bandRows is the number of a large front's rows that one core takes at a time.
const bandRows = 96

// traversal is what a walk over the tree of fronts needs.
type traversal struct {
	*Symbolic
	ctx        context.Context
	shared     heap // for fronts that outlive their task
	workspaces spares[workspace]
	failure    atomic.Pointer[error]
}

// workspace is the scratch memory of one task.
type workspace struct {
	inverter
	heap                 heap
	d, g, dSlope, gSlope buffer
	spare                buffer
}

// stopped reports whether the walk has failed or is cancelled.
func (t *traversal) stopped() bool { return t.failure.Load() != nil || t.ctx.Err() != nil }

func (t *traversal) fail(err error) { t.failure.CompareAndSwap(nil, &err) }

func (t *traversal) err() error {
	if err := t.failure.Load(); err != nil && t.ctx.Err() == nil {
		return *err
	}
	return t.ctx.Err()
}

// elimination is one numerical factorisation. With the definite strategy only
// the upper triangles of fronts have meaning.
type elimination struct {
	traversal
	strategy strategy
	// The definite strategy needs only matrix.a.
	matrix, transposed side
	// slope, if there is one, is the derivative of a definite matrix.
	slope *sparse.CSR

	lower, upper, slopes blocks
	waiting              []front // the Schur complements that the parents have yet to take
}

// run fills the blocks.
func (e *elimination) run() error {
	e.lower = e.newBlocks()
	if e.upper = e.lower; e.strategy != definite {
		e.upper = e.newBlocks()
	}
	if e.slope != nil {
		e.slopes = e.newBlocks()
	}
	e.waiting = make([]front, e.fronts())
	e.runTasks(e.roots)
	return e.err()
}

// runTasks eliminates the subtrees of some tasks. Going depth first keeps few fronts alive.
func (e *elimination) runTasks(ids []int32) {
	par.For(len(ids), func(i int) {
		t := &e.tasks[ids[i]]
		if e.runTasks(t.children); e.stopped() {
			return
		}
		w := e.workspaces.get()
		defer e.workspaces.put(w)
		w.strategy = e.strategy
		for f := t.lo; f < t.hi; f++ {
			if !e.runFront(t, f, w) {
				return
			}
		}
	})
}

// runFront assembles and eliminates one front, and reports whether to go on.
func (e *elimination) runFront(t *task, f int32, w *workspace) bool {
	heapOf := func(f int32) *heap {
		if f >= t.lo && e.parent[f] < t.hi {
			return &w.heap
		}
		return &e.shared
	}
	own, size := e.shape(f)
	fr := heapOf(f).front(size, e.slope != nil)
	if size <= 2*bandRows {
		e.assemble(f, fr, 0, size)
	} else {
		par.Range(size, bandRows, func(lo, hi int) { e.assemble(f, fr, lo, hi) })
	}
	e.addEntries(f, fr.value, e.matrix.a, dense.N)
	if e.strategy != definite {
		e.addEntries(f, fr.value, e.transposed.a, dense.T)
	}
	if e.slope != nil {
		e.addEntries(f, fr.slope, e.slope, dense.N)
	}
	for _, c := range e.children.neighbours(f) {
		heapOf(c).release(e.waiting[c])
		e.waiting[c] = front{}
	}
	for p := range e.panels(f) {
		if p.lo > 0 && e.stopped() {
			return false
		}
		if !e.eliminate(f, fr, p, w) {
			return false
		}
	}
	if e.waiting[f] = fr; own == size {
		heapOf(f).release(fr)
		e.waiting[f] = front{}
	}
	return true
}

// assemble sets the rows [lo, hi) of a front to the sum of its children's Schur complements.
func (e *elimination) assemble(f int32, fr front, lo, hi int) {
	upper, from := e.strategy == definite, 0
	if upper {
		from = lo
	}
	for part, sum := range [2]dense.Matrix{fr.value, fr.slope} {
		if sum.Rows == 0 {
			continue
		}
		if sum.Stride == sum.Cols {
			clear(sum.Data[lo*sum.Stride : hi*sum.Stride])
		} else {
			sum.Slice(lo, hi, from, sum.Cols).Zero()
		}
		for _, c := range e.children.neighbours(f) {
			child := e.waiting[c].value
			if part == 1 {
				child = e.waiting[c].slope
			}
			extendAdd(sum, child, e.inParent.neighbours(c), lo, hi, upper)
		}
	}
}

// extendAdd adds the trailing block of child to the rows and columns at of
// sum, as far as the rows lie in [lo, hi).
func extendAdd(sum, child dense.Matrix, at []int32, lo, hi int, upper bool) {
	own := child.Rows - len(at)
	i, _ := slices.BinarySearch(at, int32(lo))
	for from := 0; i < len(at) && int(at[i]) < hi; i++ {
		if upper {
			from = i
		}
		scatterAdd(sum.Row(int(at[i])), at[from:], child.Row(own + i)[own+from:])
	}
}

// scatterAdd adds values[j] to row[at[j]].
func scatterAdd(row []float64, at []int32, values []float64) {
	values = values[:len(at)]
	for j, to := range at {
		row[to] += values[j]
	}
}

// addEntries adds the entries of a that lie on and right of the diagonal in a
// front's own rows; or, if a is the transpose, those below it in its own columns.
func (e *elimination) addEntries(f int32, sum dense.Matrix, a *sparse.CSR, op dense.Op) {
	first, end, border := e.start[f], e.start[f+1], e.borders.neighbours(f)
	for p := first; p < end; p++ {
		idx, val := a.Row(int(e.order[p]))
		for k, column := range idx {
			q := e.place[column]
			if q < p || q == p && op == dense.T || val[k] == 0 {
				continue
			}
			i, j := int(p-first), int(q-first)
			if q >= end {
				at, found := slices.BinarySearch(border, q)
				if !found {
					panic("ldu: the matrix has an entry outside the analysed pattern")
				}
				j = int(end-first) + at
			}
			if op == dense.T {
				i, j = j, i
			}
			sum.Data[i*sum.Stride+j] += val[k]
		}
	}
}

// quarters cuts the part of a front that begins at a panel into blocks.
func (p panel) quarters(a dense.Matrix) (jj, jr, rj, rr dense.Matrix) {
	return a.Slice(p.lo, p.hi, p.lo, p.hi), a.Slice(p.lo, p.hi, p.hi, p.size),
		a.Slice(p.hi, p.size, p.lo, p.hi), a.Slice(p.hi, p.size, p.hi, p.size)
}

// eliminate stores a panel's blocks and updates the rest of its front. It
// reports whether it found all pivots.
func (e *elimination) eliminate(f int32, fr front, p panel, w *workspace) bool {
	jj, jr, rj, rr := p.quarters(fr.value)
	d, g := w.d.matrix(p.width(), p.width()), w.g.matrix(p.rest(), p.width())
	if e.strategy == definite {
		if !w.invert(fromUpper(d, jj)) {
			e.fail(ErrNotDefinite)
			return false
		}
		gemm(dense.T, dense.N, -1, jr, d, 0, g)
		updateUpper(rr, g, jr)
		if e.slope != nil {
			e.differentiate(fr, p, d, g, w)
		}
	} else {
		for i, row := range e.order[int(e.start[f])+p.lo:][:p.width()] {
			w.rowScale[i], w.colScale[i] = e.transposed.unit.Data[row], e.matrix.unit.Data[row]
		}
		if d.CopyFrom(jj); !w.invert(d) {
			e.fail(errNoPivot)
			return false
		}
		dt := transposeInto(w.spare.matrix(d.Rows, d.Rows), d)
		gemm(dense.T, dense.N, -1, jr, dt, 0, g)
		e.upper.store(p, dt, g)
		gemm(dense.N, dense.N, -1, rj, d, 0, g)
		gemm(dense.N, dense.N, 1, g, jr, 1, rr)
	}
	e.lower.store(p, d, g)
	return true
}

func (b blocks) store(p panel, d, g dense.Matrix) {
	pack(b.diagonal[p.diagonal:], d)
	pack(b.coupling[p.coupling:], g)
}

// updateUpper adds a·b to the upper triangle of c, and to some entries below it.
func updateUpper(c, a, b dense.Matrix) {
	if c.Rows <= bandRows {
		gemm(dense.N, dense.N, 1, a, b, 1, c)
		return
	}
	par.Range(c.Rows, bandRows, func(lo, hi int) {
		dense.GemmSerial(dense.N, dense.N, 1, a.RowRange(lo, hi), b.ColRange(lo, b.Cols), 1, c.Slice(lo, hi, lo, c.Cols))
	})
}
