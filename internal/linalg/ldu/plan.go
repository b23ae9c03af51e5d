package ldu

import (
	"slices"

	"github.com/postcov/postcov/internal/sys/par"
)

// A solve works on frames: for each task, a small aligned copy of its rows of
// the block, followed by those of its border. The forward pass writes D·x(J) a
// few rows above x(J), over rows that are spent, so it needs no second array.

// The arrays that an op may take its coefficients from.
const (
	diagonalPart = iota
	couplingPart
)

// op is a product of a block C of the factor with rows of a frame:
//
//	frame[index[out+i]] (+)= Σ C(i, p)·frame[index[in+p]],  i < rows, p < inner
//
// with C(i, p) = parts[part][at + i·rowStep + p·innerStep]. Rows and inner are
// positive, and no row is both read and written. The assembly knows this layout.
type op struct {
	at                 int64
	out, in            int32
	rows, inner        uint8
	rowStep, innerStep uint8
	part               uint8
	add                bool
}

const (
	// opRows bounds an op's share of a strip, so that it stays in the L1 cache.
	opRows = 48
	// A front is shared among cores if it has more than 1/splitShare of all work.
	splitShare = 128
	// jobWork is the least number of coefficients worth a job of their own.
	jobWork = 1 << 13
)

// job is what one core does at a time: ops on a task's frame, which it may
// have to fill before and to empty after.
type job struct {
	task        int32
	fill, empty bool
	ops         []op
}

// route is a task's part in a solve.
type route struct {
	index     []int32 // lists of rows of the frame, for the ops
	inParent  []int32 // where the border lies in the parent's frame
	shift     int     // the spare rows above the frame
	slot      int     // where a leaf's border or another task's frame lies in the shared rows
	low, high int32   // the least and the greatest of the task's rows
	// Each pass is a list of stages. The jobs of one stage are independent.
	forward, backward [][]job
}

// plan is the schedule of a solve.
type plan struct {
	routes            []route
	forward, backward [][]job
	sharedRows        int
	leafRows          int // of the largest leaf's frame
}

func (s *Symbolic) newPlan() *plan {
	p := &plan{routes: make([]route, len(s.tasks))}
	par.For(len(s.tasks), func(i int) { p.routes[i] = s.newRoute(int32(i)) })
	ready := make([]int, len(s.tasks)) // the stage at which a task may begin
	var leaves []job
	for i, t := range s.tasks {
		r := &p.routes[i]
		r.slot = p.sharedRows
		if size := r.shift + len(t.rows) + len(t.border); t.leaf {
			p.sharedRows += len(t.border)
			p.leafRows = max(p.leafRows, size)
		} else {
			p.sharedRows += size
		}
		p.forward = overlay(p.forward, ready[i], r.forward)
		if t.parent != none {
			ready[t.parent] = max(ready[t.parent], ready[i]+len(r.forward))
		}
	}
	for i, t := range slices.Backward(s.tasks) {
		if t.leaf {
			leaves = append(leaves, p.routes[i].backward[0]...)
			continue
		}
		if ready[i] = 0; t.parent != none {
			ready[i] = ready[t.parent] + len(p.routes[t.parent].backward)
		}
		p.backward = overlay(p.backward, ready[i], p.routes[i].backward)
	}
	p.backward = append(p.backward, leaves)
	return p
}

// overlay adds more stages to a schedule, the first of them at the stage from.
func overlay(stages [][]job, from int, more [][]job) [][]job {
	for i, jobs := range more {
		if from+i == len(stages) {
			stages = append(stages, nil)
		}
		stages[from+i] = append(stages[from+i], jobs...)
	}
	return stages
}

func (s *Symbolic) newRoute(id int32) route {
	t := &s.tasks[id]
	r := route{shift: min(len(t.rows), panelWidth), low: slices.Min(t.rows), high: slices.Max(t.rows)}
	if t.parent != none {
		up := &s.tasks[t.parent]
		r.inParent = make([]int32, len(t.border))
		locate(r.inParent, t.border, s.start[up.lo], s.start[up.hi], up.border)
	}
	// The index lists the shifted rows, then each front's rows with its border.
	first, end := s.start[t.lo], s.start[t.hi]
	r.index = make([]int32, 2*len(t.rows)+int(s.borders.ptr[t.hi]-s.borders.ptr[t.lo]))
	at := len(t.rows)
	blocks := make([]panelBlocks, 0, t.hi-t.lo)
	for f := t.lo; f < t.hi; f++ {
		own, size := s.shape(f)
		local := int(s.start[f] - first)
		for i := range own {
			r.index[local+i], r.index[at+i] = int32(local+i-r.shift), int32(local+i)
		}
		locate(r.index[at+own:], s.borders.neighbours(f), first, end, t.border)
		for p := range s.panels(f) {
			blocks = append(blocks, panelBlocks{
				block{diagonalPart, p.diagonal, p.width(), p.width(), local + p.lo, at + p.lo},
				block{couplingPart, p.coupling, p.rest(), p.width(), at + p.hi, at + p.lo},
			})
		}
		at += size
	}
	total := s.work(0, int32(s.fronts()))
	if t.leaf || s.work(t.lo, t.hi) < max(4*jobWork, total/splitShare) {
		r.whole(id, blocks)
	} else {
		r.split(id, blocks, max(jobWork, total/(16*splitShare)))
	}
	return r
}

// whole makes one job of each pass.
func (r *route) whole(id int32, panels []panelBlocks) {
	forward, backward := make([]op, 0, 2*len(panels)), make([]op, 0, len(panels))
	for _, p := range panels {
		forward = p.d.product(forward, 0, p.d.rows)
		forward = p.g.product(forward, 0, p.g.rows)
	}
	for _, p := range panels {
		backward = p.g.transposed(backward, 0, p.g.cols)
	}
	slices.Reverse(backward)
	r.forward, r.backward = [][]job{{{id, true, true, forward}}}, [][]job{{{id, true, true, backward}}}
}

// split makes a stage of each panel, with jobs of about the given work that
// write different rows.
func (r *route) split(id int32, panels []panelBlocks, work int) {
	r.forward = [][]job{{{task: id, fill: true}}}
	r.backward = [][]job{{{task: id, empty: true}}}
	for _, p := range panels {
		var forward, backward []job
		for _, b := range []block{p.g, p.d} {
			step := ceilDiv(work, b.cols*opRows) * opRows
			for lo := 0; lo < b.rows; lo += step {
				forward = append(forward, job{task: id, ops: b.product(nil, lo, min(b.rows, lo+step))})
			}
		}
		r.forward = append(r.forward, forward)
		if p.g.rows == 0 {
			continue
		}
		step := ceilDiv(work, p.g.rows*stripWidth) * stripWidth
		for lo := 0; lo < p.g.cols; lo += step {
			ops := p.g.transposed(nil, lo, min(p.g.cols, lo+step))
			slices.Reverse(ops)
			backward = append(backward, job{task: id, ops: ops})
		}
		r.backward = append(r.backward, backward)
	}
	r.backward = append(r.backward, []job{{task: id, fill: true}})
	slices.Reverse(r.backward)
}

// block is a stored block, with the places in the index of the frame's rows
// that belong to its rows and to its columns.
type block struct {
	part           uint8
	at, rows, cols int
	rowAt, colAt   int
}

type panelBlocks struct{ d, g block }

// piece returns the op for the rows [lo, hi) of the strip that begins at col.
func (b block) piece(col, lo, hi int) op {
	width := min(stripWidth, b.cols-col)
	return op{
		at: int64(b.at + col*b.rows + lo*width), out: int32(b.rowAt + lo), in: int32(b.colAt + col),
		rows: uint8(hi - lo), inner: uint8(width), rowStep: uint8(width), innerStep: 1,
		part: b.part, add: b.part == couplingPart || col > 0,
	}
}

// product appends the ops for the rows [lo, hi) of the product with b.
func (b block) product(ops []op, lo, hi int) []op {
	for col := 0; col < b.cols; col += stripWidth {
		for row := lo; row < hi; row += opRows {
			ops = append(ops, b.piece(col, row, min(hi, row+opRows)))
		}
	}
	return ops
}

// transposed appends the ops for the rows [lo, hi) of the product with bᵀ,
// where b is a coupling and lo begins a strip.
func (b block) transposed(ops []op, lo, hi int) []op {
	for col := lo; col < hi; col += stripWidth {
		for row := 0; row < b.rows; row += opRows {
			o := b.piece(col, row, min(b.rows, row+opRows))
			o.out, o.in, o.rows, o.inner, o.rowStep, o.innerStep = o.in, o.out, o.inner, o.rows, o.innerStep, o.rowStep
			ops = append(ops, o)
		}
	}
	return ops
}
