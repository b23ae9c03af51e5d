package ldu

import (
	"slices"
	"sync"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/sys/par"
)

// sweepWidth is the most vectors that go through the factor at once.
const sweepWidth = 32

// scope says which of the factor's blocks a sweep applies.
type scope uint8

const (
	wholeSolve scope = iota
	// lowerHalf leaves out the couplings of the backward pass.
	lowerHalf
	// upperHalf leaves out the couplings of the forward pass.
	upperHalf
)

// sweep is the state of one pass up the tree and one down.
type sweep struct {
	Step
	*Symbolic
	*plan
	scope    scope
	up, down *blocks
	kernel   *kernel
	width    int          // of the frames: b rounded up to whole vectors
	store    dense.Matrix // holds the leaves' rows between the passes
	shared   dense.Matrix // the leaves' borders and the other tasks' frames
	memory   buffer
	// single says that all matrices hold pairs, and singleE then stands for E.
	single  bool
	singleE *sparse.Single
	live    []bool // for each task: its subtree's right-hand side is not zero

	jobs              []job // of the current stage
	forward, backward func(i int)
}

// leafFrames holds the frames of leaves. A core tends to get the one it had before.
var leafFrames = sync.Pool{New: func() any { return new(buffer) }}

// sweep does a step without refinement. Y may be X if E is nil and Alpha is 0.
func (f *Factor) sweep(s Step, scope scope) {
	w := f.newSweep(&f.lower, &f.upper, s.Op, scope)
	w.run(s)
	f.sweeps.put(w)
}

// newSweep returns a sweep in double precision, to be put back after use.
func (f *Factor) newSweep(lower, upper *blocks, op dense.Op, scope scope) *sweep {
	w := f.sweeps.get()
	if w.Symbolic == nil {
		w.Symbolic, w.plan, w.live = f.symbolic, f.symbolic.plan(), make([]bool, len(f.symbolic.tasks))
		w.forward, w.backward = w.forwardJob, w.backwardJob
	}
	w.scope, w.up, w.down, w.kernel, w.single, w.singleE = scope, lower, upper, active, false, nil
	if op == dense.T {
		w.up, w.down = w.down, w.up
	}
	return w
}

func (w *sweep) run(s Step) {
	for lo := 0; lo < s.Y.Cols; lo += sweepWidth {
		w.Step = s.columns(lo, min(s.Y.Cols, lo+sweepWidth))
		if w.store = w.Y; s.Beta != 0 {
			w.store = w.Work
		}
		w.width = ceilDiv(w.Y.Cols, w.kernel.lanes) * w.kernel.lanes
		w.shared = w.memory.matrix(w.sharedRows, w.width)
		for _, w.jobs = range w.plan.forward {
			par.For(len(w.jobs), w.forward)
		}
		for _, w.jobs = range w.plan.backward {
			par.For(len(w.jobs), w.backward)
		}
	}
	w.Step, w.store = Step{}, dense.Matrix{}
}

func (w *sweep) blend(b blend, count int) {
	if w.single {
		b.runSingle(count)
	} else {
		b.run(count)
	}
}

// frame returns a task's frame with its spare rows. Only a leaf uses the buffer.
func (w *sweep) frame(id int32, b *buffer) dense.Matrix {
	t, r := &w.tasks[id], &w.routes[id]
	rows := r.shift + len(t.rows) + len(t.border)
	if t.leaf {
		return b.matrix(w.leafRows, w.width).RowRange(0, rows)
	}
	return w.shared.RowRange(r.slot, r.slot+rows)
}

// update returns what a task's subtree adds to the right-hand side on its border.
func (w *sweep) update(id int32) dense.Matrix {
	t, r := &w.tasks[id], &w.routes[id]
	at := r.slot
	if !t.leaf {
		at += r.shift + len(t.rows)
	}
	return w.shared.RowRange(at, at+len(t.border))
}

// parking returns the stretch of the store that a leaf can use between the
// passes as it likes, if its rows lie side by side there.
func (w *sweep) parking(t *task, r *route) []float64 {
	if int(r.high-r.low) >= len(t.rows) || w.store.Cols != w.width || w.store.Stride != w.width {
		return nil
	}
	return w.store.Data[int(r.low)*w.width:][:len(t.rows)*w.width]
}

func (w *sweep) forwardJob(i int) {
	j := &w.jobs[i]
	t, r := &w.tasks[j.task], &w.routes[j.task]
	b := leafFrames.Get().(*buffer)
	defer leafFrames.Put(b)
	frame := w.frame(j.task, b)
	rhs := frame.RowRange(r.shift, frame.Rows)
	if j.fill {
		w.live[j.task] = w.assemble(t, r, rhs)
	}
	if !w.live[j.task] {
		return
	}
	work := batch{ops: j.ops, index: r.index, blocks: w.up, frame: frame, base: r.shift, ahead: prefetchDistance}
	if w.scope == upperHalf {
		for k, o := range j.ops {
			if o.part == diagonalPart {
				work.ops = j.ops[k : k+1]
				w.kernel.run(work)
			}
		}
	} else {
		w.kernel.run(work)
	}
	if t.leaf {
		if copy(w.parking(t, r), frame.Data) == 0 {
			w.blend(blend{dst: w.store, to: t.rows, src: frame, scale: 1}, len(t.rows))
		}
		copy(w.update(j.task).Data, rhs.Data[len(t.rows)*w.width:])
	}
}

// assemble fills a frame with the right-hand side and the children's updates.
// It reports whether any of them is not zero; if none is, the frame is undefined.
func (w *sweep) assemble(t *task, r *route, frame dense.Matrix) bool {
	own := frame.Slice(0, len(t.rows), 0, w.Y.Cols)
	from, _ := slices.BinarySearch(w.Rows, r.low)
	to, _ := slices.BinarySearch(w.Rows, r.high+1)
	addAll := w.Rows == nil && w.Add.Rows > 0
	driven := w.X.Rows > 0 && w.Scale != 0
	live := slices.ContainsFunc(t.children, func(c int32) bool { return w.live[c] })
	if !live && !driven && !addAll && from == to {
		return false
	}
	if driven && own.Cols == w.width {
		clear(frame.Data[own.Rows*w.width:])
	} else {
		clear(frame.Data)
	}
	if driven && w.singleE != nil {
		w.singleE.MulRows(t.rows, float32(w.Scale), dense.Singles{Pairs: w.X}, dense.Singles{Pairs: own})
	} else if driven && w.E != nil {
		w.E.MulRows(t.rows, w.Scale, w.X, own)
	} else if driven {
		w.blend(blend{dst: own, src: w.X, from: t.rows, scale: w.Scale}, own.Rows)
	}
	if addAll {
		w.blend(blend{dst: own, src: w.Add, from: t.rows, scale: 1, beta: 1}, own.Rows)
	}
	w.scatter(own, w.start[t.lo], from, to)
	for _, c := range t.children {
		if w.live[c] {
			at := w.routes[c].inParent
			w.blend(blend{dst: frame, to: at, src: w.update(c), scale: 1, beta: 1}, len(at))
		}
	}
	return live || slices.ContainsFunc(frame.Data[:own.Rows*w.width], func(v float64) bool { return v != 0 })
}

// scatter adds those of the rows [from, to) of Add that belong to own, which
// begins at the position first.
func (w *sweep) scatter(own dense.Matrix, first int32, from, to int) {
	var src, dst [128]int32
	for from < to {
		count := 0
		for ; from < to && count < len(src); from++ {
			if at := w.place[w.Rows[from]] - first; at >= 0 && int(at) < own.Rows {
				src[count], dst[count] = int32(from), at
				count++
			}
		}
		w.blend(blend{dst: own, to: dst[:], src: w.Add, from: src[:], scale: 1, beta: 1}, count)
	}
}

func (w *sweep) backwardJob(i int) {
	j := &w.jobs[i]
	t, r := &w.tasks[j.task], &w.routes[j.task]
	b := leafFrames.Get().(*buffer)
	defer leafFrames.Put(b)
	frame, own := w.frame(j.task, b), len(t.rows)
	if j.fill {
		if !w.live[j.task] || t.leaf && w.Y.Cols < w.width {
			clear(frame.Data[:own*w.width])
		}
		if w.live[j.task] && t.leaf && copy(frame.Data, w.parking(t, r)) == 0 {
			w.blend(blend{dst: frame.ColRange(0, w.Y.Cols), src: w.store, from: t.rows, scale: 1}, own)
		}
		if t.parent != none {
			w.blend(blend{dst: frame.RowRange(own, frame.Rows), src: w.frame(t.parent, nil), from: r.inParent, scale: 1}, len(t.border))
		}
	}
	if w.scope != lowerHalf {
		w.kernel.run(batch{ops: j.ops, index: r.index, blocks: w.down, frame: frame, ahead: -prefetchDistance})
	}
	if j.empty {
		w.blend(blend{dst: w.Y, to: t.rows, src: frame, scale: 1, x: w.X, alpha: w.Alpha, beta: w.Beta}, own)
	}
}
