package ordering

import (
	"math"
	"math/bits"
)

// leaf orders a small part by minimum fill. It keeps the graph that elimination leaves
// as rows of bits, with columns for the part's own vertices and then for its
// halo, the neighbours in the separators around it, which go later but count.
type leaf struct {
	column []int32 // for each vertex of the whole graph, 1 + its column, or 0
	halo   []int32
	rows   []uint64
	words  int

	score           []int32
	sequence, place []int32
	parent, subtree []int32
}

func (l *leaf) row(v int) []uint64 { return l.rows[v*l.words:][:l.words] }

// order writes the order of the vertices ids of g.
func (l *leaf) order(g graph, ids, order []int32) {
	n := len(ids)
	l.load(g, ids)
	l.score, l.sequence, l.place = filled(l.score, n, 0), l.sequence[:0], filled(l.place, n, 0)
	for v := range n {
		l.score[v] = l.fill(v, n)
	}
	for step := range n {
		v, least := 0, int32(math.MaxInt32)
		for u, s := range l.score {
			if s < least {
				v, least = u, s
			}
		}
		l.sequence, l.place[v], l.score[v] = append(l.sequence, int32(v)), int32(step), math.MaxInt32
		l.eliminate(v, n)
	}
	l.postorder(ids, order)
}

func (l *leaf) load(g graph, ids []int32) {
	if len(l.column) < g.size() {
		l.column = make([]int32, g.size())
	}
	l.halo = append(l.halo[:0], ids...)
	for i, v := range ids {
		l.column[v] = int32(i + 1)
	}
	for _, v := range ids {
		for _, u := range g.neighbours(v) {
			if l.column[u] == 0 {
				l.halo = append(l.halo, u)
				l.column[u] = int32(len(l.halo))
			}
		}
	}
	l.words = (len(l.halo) + 63) / 64
	l.rows = filled(l.rows, len(ids)*l.words, 0)
	for i, v := range ids {
		row := l.row(i)
		for _, u := range g.neighbours(v) {
			at := uint(l.column[u] - 1)
			row[at/64] |= 1 << (at % 64)
		}
	}
	for _, v := range l.halo {
		l.column[v] = 0
	}
}

// fill returns twice the number of edges that eliminating v would add. Those
// within the halo are left out, as they arise in any order.
func (l *leaf) fill(v, n int) int32 {
	own, inside, missing := l.row(v), l.inside(v, n), 0
	for rest := inside; rest != 0; rest &= rest - 1 {
		other := l.row(bits.TrailingZeros64(rest))[:len(own)]
		for i, w := range own {
			missing += 2 * bits.OnesCount64(w&^other[i])
		}
		missing -= bits.OnesCount64(inside&^other[0]) + 1
	}
	return int32(missing)
}

// inside returns the bits of those among the part's n vertices that are joined to v.
func (l *leaf) inside(v, n int) uint64 { return l.row(v)[0] & (1<<n - 1) }

// eliminate joins the neighbours of v to one another. The row of v stays as the
// pattern of its column in the factor.
func (l *leaf) eliminate(v, n int) {
	pivot, changed := l.row(v), l.inside(v, n)
	for rest := l.inside(v, n); rest != 0; rest &= rest - 1 {
		u := bits.TrailingZeros64(rest)
		row := l.row(u)
		for i, w := range pivot {
			row[i] |= w
		}
		row[0] &^= 1<<u | 1<<v
		changed |= l.inside(u, n)
	}
	for ; changed != 0; changed &= changed - 1 {
		u := bits.TrailingZeros64(changed)
		l.score[u] = l.fill(u, n)
	}
}

// postorder writes an order with the same fill in which each subtree of the
// elimination tree is contiguous, as supernodes need.
func (l *leaf) postorder(ids, order []int32) {
	n := len(ids)
	l.parent, l.subtree = filled(l.parent, n, int32(n)), filled(l.subtree, n+1, 1)
	for step, v := range l.sequence {
		for rest := l.inside(int(v), n); rest != 0; rest &= rest - 1 {
			l.parent[step] = min(l.parent[step], l.place[bits.TrailingZeros64(rest)])
		}
		l.subtree[l.parent[step]] += l.subtree[step]
	}
	// From here on, subtree holds the end of the room that is left for a step's children.
	l.subtree[n] = int32(n)
	for step := n - 1; step >= 0; step-- {
		end := &l.subtree[l.parent[step]]
		at := *end - 1
		*end -= l.subtree[step]
		order[at], l.subtree[step] = ids[l.sequence[step]], at
	}
}
