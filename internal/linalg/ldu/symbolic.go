package ldu

import (
	"cmp"
	"errors"
	"iter"
	"math"
	"slices"
	"sync"

	"github.com/postcov/postcov/internal/linalg/sparse"
)

// These sizes are part of the stored form.
const (
	panelWidth = 120
	stripWidth = 24
)

// Symbolic is the structure of the factors of all matrices with one pattern.
// It may be used by several goroutines at once.
type Symbolic struct {
	order   []int32 // position → row of the matrix
	start   []int32 // each front's first position, then n
	borders graph   // the later positions that each front is coupled with

	place    []int32 // row of the matrix → position
	parent   []int32 // of each front; the number of fronts for a root
	children graph
	inParent graph    // where each border's entries lie in the parent's front
	offsets  []offset // of each front's blocks, then the total
	tasks    []task   // children before parents
	roots    []int32  // the tasks without a parent
	plan     func() *plan
}

// offset locates blocks in the arrays of diagonal blocks and of couplings.
type offset struct{ diagonal, coupling int }

// Analyze finds the structure of the factors of a square matrix from its pattern.
func Analyze(a *sparse.CSR) *Symbolic {
	if a.Rows != a.Cols {
		panic("ldu: the matrix is not square")
	}
	g := symmetrised(a)
	parent := eliminationTree(g)
	s := &Symbolic{}
	s.group(parent, amalgamate(parent, columnCounts(g, parent)))
	s.findBorders(g)
	if err := s.derive(); err != nil {
		panic("ldu: " + err.Error())
	}
	return s
}

// amalgamate returns the last column of each column's front. A front joins its
// parent when the zeros that this stores cost less than handling it on its own.
func amalgamate(parent, count []int32) []int32 {
	n := len(parent)
	children := childrenOf(parent)
	width, last := filled(n, 1), make([]int32, n)
	for j := range int32(n) {
		last[j] = j
		candidates := children.neighbours(j)
		slices.SortStableFunc(candidates, func(a, b int32) int { return cmp.Compare(count[b], count[a]) })
		for _, c := range candidates {
			border := int(count[c] - 1)
			zeros := int(width[c]) * (int(width[j]+count[j]-1) - border)
			if zeros <= 16+border/2+border*border/256 {
				width[j] += width[c]
				last[c] = j
			}
		}
	}
	for j := n - 1; j >= 0; j-- {
		last[j] = last[last[j]]
	}
	return last
}

// group numbers the fronts in postorder, and the columns front by front.
func (s *Symbolic) group(parent, last []int32) {
	n := len(parent)
	number := make([]int32, n+1)
	var tree []int32
	for j, l := range last {
		if int(l) == j {
			number[j] = int32(len(tree))
			tree = append(tree, parent[j])
		}
	}
	number[n], last = int32(len(tree)), append(last, int32(n))
	for f, column := range tree {
		tree[f] = number[last[column]]
	}
	place, _ := postorder(tree)
	front := make([]int32, n)
	for j := range front {
		front[j] = place[number[last[j]]]
	}
	members := childrenOf(front)
	s.order, s.start = members.idx, slices.Clone(members.ptr[:len(tree)+1])
}

// findBorders merges each front's own couplings with its children's borders.
func (s *Symbolic) findBorders(g graph) {
	place, seen := inverted(s.order), filled(len(s.order), none)
	b := graph{ptr: make([]int32, 1, len(s.start)), idx: make([]int32, 0, 4*len(s.order))}
	var waiting []int32 // fronts whose parent is yet to come
	for f := range int32(s.fronts()) {
		end, from := s.start[f+1], len(b.idx)
		add := func(p int32) {
			if p >= end && seen[p] != f {
				seen[p], b.idx = f, append(b.idx, p)
			}
		}
		for len(waiting) > 0 && b.neighbours(waiting[len(waiting)-1])[0] < end {
			for _, p := range b.neighbours(waiting[len(waiting)-1]) {
				add(p)
			}
			waiting = waiting[:len(waiting)-1]
		}
		for _, i := range s.order[s.start[f]:end] {
			for _, j := range g.neighbours(i) {
				add(place[j])
			}
		}
		if len(b.idx) > math.MaxInt32 {
			panic("ldu: the factor is too large")
		}
		slices.Sort(b.idx[from:])
		if b.ptr = append(b.ptr, int32(len(b.idx))); len(b.idx) > from {
			waiting = append(waiting, f)
		}
	}
	s.borders = b
}

// derive computes all that follows from the order, the fronts and their borders.
func (s *Symbolic) derive() error {
	fronts := int32(s.fronts())
	s.place, s.parent = inverted(s.order), filled(int(fronts), fronts)
	s.inParent = graph{s.borders.ptr, make([]int32, len(s.borders.idx))}
	s.offsets = make([]offset, fronts+1)
	owner := make([]int32, len(s.order))
	for f := fronts - 1; f >= 0; f-- {
		for p := s.start[f]; p < s.start[f+1]; p++ {
			owner[p] = f
		}
		if border := s.borders.neighbours(f); len(border) > 0 {
			up := owner[border[0]]
			s.parent[f] = up
			if !locate(s.inParent.neighbours(f), border, s.start[up], s.start[up+1], s.borders.neighbours(up)) {
				return errors.New("a front's border does not lie in its parent")
			}
		}
	}
	place, first := postorder(s.parent)
	for f := range fronts {
		if place[f] != f {
			return errors.New("the fronts are not in postorder")
		}
		for p := range s.panels(f) {
			s.offsets[f+1] = p.end()
		}
	}
	s.children = childrenOf(s.parent)
	s.divide(first)
	s.plan = sync.OnceValue(s.newPlan)
	return nil
}

// locate finds where ascending positions lie in the list of [lo, hi) followed
// by border, and reports whether all do.
func locate(at, positions []int32, lo, hi int32, border []int32) bool {
	next := 0
	for i, p := range positions {
		if p < hi {
			at[i] = p - lo
			continue
		}
		for next < len(border) && border[next] < p {
			next++
		}
		if next == len(border) || border[next] != p {
			return false
		}
		at[i] = hi - lo + int32(next)
	}
	return true
}

func (s *Symbolic) fronts() int { return len(s.start) - 1 }

// shape returns the number of a front's own unknowns, and the number with its border.
func (s *Symbolic) shape(f int32) (own, size int) {
	own = int(s.start[f+1] - s.start[f])
	return own, own + len(s.borders.neighbours(f))
}

// panel is the unknowns [lo, hi) of a front that has size rows with its border.
type panel struct {
	lo, hi, size int
	offset
}

func (p panel) width() int { return p.hi - p.lo }
func (p panel) rest() int  { return p.size - p.hi }

// end returns the offset of the next panel.
func (p panel) end() offset {
	return offset{p.diagonal + p.width()*p.width(), p.coupling + p.width()*p.rest()}
}

// panels yields the panels of a front in the order of their elimination.
func (s *Symbolic) panels(f int32) iter.Seq[panel] {
	return func(yield func(panel) bool) {
		own, size := s.shape(f)
		count, at := ceilDiv(own, panelWidth), s.offsets[f]
		for i := range count {
			p := panel{i * own / count, (i + 1) * own / count, size, at}
			if !yield(p) {
				return
			}
			at = p.end()
		}
	}
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

// work returns the multiplications that the fronts [lo, hi) cost in a solve for one vector.
func (s *Symbolic) work(lo, hi int32) int {
	return s.offsets[hi].diagonal - s.offsets[lo].diagonal + 2*(s.offsets[hi].coupling-s.offsets[lo].coupling)
}

// SolveFlops returns the floating-point operations of a solve for one vector,
// without refinement.
func (s *Symbolic) SolveFlops() float64 { return 2 * float64(s.work(0, int32(s.fronts()))) }
