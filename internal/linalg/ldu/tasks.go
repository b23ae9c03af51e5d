package ldu

import "slices"

const (
	// leafUnknowns bounds a leaf so that its rows of a block stay in the L2 cache.
	leafUnknowns = 1200
	// A leaf has at most 1/leafShare of all work, unless that is below leafWork.
	leafShare = 32
	leafWork  = 1 << 15
)

// task is the unit of parallel work: either a leaf, which is a run of small
// sibling subtrees, or one front above the leaves. Tasks depend on the tree alone.
type task struct {
	lo, hi   int32 // its fronts
	leaf     bool
	parent   int32 // a task, or none
	children []int32
	rows     []int32 // its unknowns, as rows of the matrix
	border   []int32 // the later positions that it is coupled with
}

// divide cuts the tree into tasks. first holds the first front of each subtree.
func (s *Symbolic) divide(first []int32) {
	fronts := int32(s.fronts())
	limit := max(leafWork, s.work(0, fronts)/leafShare)
	small := func(lo, hi int32) bool { return s.start[hi]-s.start[lo] <= leafUnknowns && s.work(lo, hi) <= limit }
	owner := filled(int(fronts)+1, none)
	for f := range fronts {
		up, last := s.parent[f], len(s.tasks)-1
		switch {
		case !small(first[f], f+1):
			s.tasks = append(s.tasks, task{lo: f, hi: f + 1, border: s.borders.neighbours(f)})
			owner[f] = int32(last + 1)
		case up < fronts && small(first[up], up+1):
			// The front lies inside a larger leaf.
		case last >= 0 && s.tasks[last].leaf && s.parent[s.tasks[last].hi-1] == up && small(s.tasks[last].lo, f+1):
			t := &s.tasks[last]
			t.hi, t.border = f+1, slices.Concat(t.border, s.borders.neighbours(f))
			slices.Sort(t.border)
			t.border = slices.Compact(t.border)
		default:
			s.tasks = append(s.tasks, task{lo: first[f], hi: f + 1, leaf: true, border: s.borders.neighbours(f)})
		}
	}
	for i := range s.tasks {
		t := &s.tasks[i]
		t.rows, t.parent = s.order[s.start[t.lo]:s.start[t.hi]], owner[s.parent[t.hi-1]]
		siblings := &s.roots
		if t.parent != none {
			siblings = &s.tasks[t.parent].children
		}
		*siblings = append(*siblings, int32(i))
	}
}
