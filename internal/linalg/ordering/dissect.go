// Package ordering finds elimination orders that keep sparse factors small.
package ordering

import (
	"math"
	"slices"
	"sync"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/sys/par"
)

const (
	// leafSize is the size up to which a part is ordered by minimum fill; at most 64.
	leafSize = 32
	// parallelSize is the size from which a part's pieces go to different cores.
	parallelSize = 2000
	// bandShare is the share of a part, on each side of its middle, in which the best separator is sought.
	bandShare = 0.12
)

// NestedDissection returns an elimination order, new → old, for the square
// matrix whose row i has entries in the columns idx[ptr[i]:ptr[i+1]]. The
// pattern need not be symmetric, sorted or connected.
//
// A small set of unknowns that separates the rest into two halves comes last,
// after the halves, which are contiguous and ordered in the same way.
//
// coords holds the unknowns' positions, or has no rows. Positions save time;
// where they lead to a poor cut, the graph alone is tried too. The order depends on nothing but
// the arguments.
func NestedDissection(ptr, idx []int32, coords dense.Matrix) []int32 {
	n := max(len(ptr)-1, 0)
	if coords.Rows != 0 && coords.Rows != n {
		panic("ordering: one position is needed for each unknown")
	}
	whole := wholePart(symmetrize(ptr, idx))
	d := &dissector{whole: whole.graph, points: newPoints(coords)}
	d.workspaces.New = func() any { return new(workspace) }

	// Unknowns that touch very many others belong in every separator.
	crowded := max(40, int(10*math.Sqrt(float64(n))))
	label, anyCrowded := make([]int32, n), false
	for v := range label {
		if len(whole.neighbours(int32(v))) > crowded {
			label[v], anyCrowded = 1, true
		}
	}
	order := make([]int32, n)
	if anyCrowded {
		whole = (&divider{label: label}).divide(whole, 1, order)[0]
	}
	d.dissect(whole, order[:len(whole.ids)])
	return order
}

type dissector struct {
	whole      graph
	points     points
	workspaces sync.Pool
}

// workspace holds the arrays that one goroutine reuses from part to part.
type workspace struct {
	geometry geometry
	mover    mover
	network  network
	leaf     leaf
	divider  divider
}

// dissect writes the order of p's unknowns.
func (d *dissector) dissect(p part, order []int32) {
	w := d.workspaces.Get().(*workspace)
	if len(p.ids) <= leafSize {
		w.leaf.order(d.whole, p.ids, order)
		d.workspaces.Put(w)
		return
	}
	pieces := w.divider.divide(p, d.label(p, w), order)
	d.workspaces.Put(w)
	starts := make([]int, len(pieces)+1)
	for i := range pieces {
		starts[i+1] = starts[i] + len(pieces[i].ids)
	}
	forEach(len(pieces), len(order), func(i int) { d.dissect(pieces[i], order[starts[i]:starts[i+1]]) })
}

// forEach calls body for each piece of a part, in parallel if the part is large.
func forEach(pieces, vertices int, body func(piece int)) {
	if vertices >= parallelSize {
		par.For(pieces, body)
		return
	}
	for i := range pieces {
		body(i)
	}
}

// label tells the divider which piece each vertex goes to, and returns the number of pieces.
func (d *dissector) label(p part, w *workspace) int {
	if count := w.divider.labelComponents(&p.graph); count > 1 {
		return count
	}
	c := d.separate(p, w)
	if math.IsInf(c.cost(), 1) {
		peel(p.graph, w.divider.label)
		return 1
	}
	for v, s := range c.side {
		w.divider.label[v] = int32(s)
	}
	return 2
}

// separate returns a good cut of the connected part p.
func (d *dissector) separate(p part, w *workspace) *cut {
	c := w.geometry.cut(p, d.points)
	if c != nil {
		plain := c.weight[separator]
		w.mover.refine(p.graph, c)
		if c.weight[separator] == plain && d.points.plausible(c) {
			return c // a plane of a regular grid
		}
		w.polish(p.graph, c)
		if d.points.plausible(c) {
			return c
		}
	}
	other := w.multilevel(p.graph)
	w.polish(p.graph, other)
	if c == nil || other.cost() < c.cost() {
		return other
	}
	return c
}

// polish improves c by the minimum cuts in a band around its separator.
func (w *workspace) polish(g graph, c *cut) {
	for _, other := range w.network.minimumCuts(g, c, bandShare) {
		w.mover.refine(g, other)
		if other.cost() < c.cost() {
			*c = *other
		}
	}
}

// peel serves a graph too tangled to be cut. It gives the label 1 to the quarter
// of the vertices with the most neighbours, and 0 to the others.
func peel(g graph, label []int32) {
	vertices := upTo(g.size())
	slices.SortStableFunc(vertices, func(u, v int32) int { return len(g.neighbours(v)) - len(g.neighbours(u)) })
	clear(label)
	for _, v := range vertices[:len(vertices)/4] {
		label[v] = 1
	}
}

func upTo(n int) []int32 {
	all := make([]int32, n)
	for i := range all {
		all[i] = int32(i)
	}
	return all
}
