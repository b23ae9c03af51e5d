package mesh

import (
	"slices"

	"github.com/postcov/postcov/internal/sys/par"
)

// Corner is one corner of one cell.
type Corner uint32

// MaxCells is the number of cells that a Corner can tell apart.
const MaxCells = 1 << 28

// Cell returns the number of the cell.
func (c Corner) Cell() int { return int(c >> 3) }

// Index returns the corner's place in its cell.
func (c Corner) Index() int { return int(c & 7) }

// Topology is a list of cells together with the cells around each node.
type Topology struct {
	Cells
	start  []int32
	around []Corner
}

// NewTopology indexes cells on nodes in [0, nodes).
func NewTopology(cells Cells, nodes int) *Topology {
	// A counting sort: start[node+1] moves from the start of a node's corners to
	// their end, which is the start of the next node's.
	start := make([]int32, nodes+2)
	for _, node := range cells.Nodes {
		start[node+2]++
	}
	for i := range nodes {
		start[i+2] += start[i+1]
	}
	t := &Topology{cells, start[:nodes+1], make([]Corner, len(cells.Nodes))}
	for cell := range cells.Len() {
		for i, node := range cells.At(cell) {
			t.around[start[node+1]] = Corner(cell<<3 | i)
			start[node+1]++
		}
	}
	return t
}

// Topology indexes the cells of the mesh.
func (m *Mesh) Topology() *Topology { return NewTopology(m.List(), m.Nodes()) }

// Around returns the corners at a node, by ascending cell.
func (t *Topology) Around(node int32) []Corner { return t.around[t.start[node]:t.start[node+1]] }

// CellsWith returns the cells that have all of some nodes, ascending.
func (t *Topology) CellsWith(nodes []int32) (cells []int) {
	for _, c := range t.Around(nodes[0]) {
		lacks := func(node int32) bool { return !slices.Contains(t.At(c.Cell()), node) }
		if !slices.ContainsFunc(nodes[1:], lacks) {
			cells = append(cells, c.Cell())
		}
	}
	return cells
}

// Sharing counts the cells that have all of some nodes. For a facet that is 1 on
// the boundary, 2 inside the mesh, and 0 if it is no part of the mesh.
func (t *Topology) Sharing(nodes []int32) int { return len(t.CellsWith(nodes)) }

// Graph returns the symmetric pattern, diagonal included, that links the listed
// nodes which share a cell. Row and column i stand for nodes[i], and the
// columns of a row ascend.
func (t *Topology) Graph(nodes []int32) (ptr, idx []int32) {
	// Rows are visited in order and append themselves to their neighbours' rows,
	// which therefore need no sorting. Unlisted nodes look visited already.
	type state struct{ visitor, next int32 }
	const unlisted = 1<<31 - 1
	at := make([]state, len(t.start)-1)
	for i := range at {
		at[i].visitor = unlisted
	}
	visit := func() {
		for _, node := range nodes {
			at[node].visitor = -1
		}
		for i, node := range nodes {
			for _, c := range t.Around(node) {
				for _, other := range t.At(c.Cell()) {
					s := &at[other]
					if s.visitor < int32(i) {
						if idx != nil {
							idx[s.next] = int32(i)
						}
						*s = state{int32(i), s.next + 1}
					}
				}
			}
		}
	}
	visit()
	ptr = make([]int32, len(nodes)+1)
	for i, node := range nodes {
		ptr[i+1], at[node].next = ptr[i]+at[node].next, ptr[i]
	}
	idx = make([]int32, ptr[len(nodes)])
	visit()
	return ptr, idx
}

// boundary returns the facets that belong to one cell only, by their lowest node.
func (t *Topology) boundary() Facets {
	const piece = 4096
	nodes := len(t.start) - 1
	found := make([]Facets, (nodes+piece-1)/piece)
	par.Range(nodes, piece, func(lo, hi int) {
		var facets []cellFacet
		var keys []uint64
		for node := int32(lo); node < int32(hi); node++ {
			facets, keys = t.facetsFrom(node, facets[:0]), keys[:0]
			for _, f := range facets {
				keys = append(keys, f.key)
			}
			slices.Sort(keys)
			for i, key := range keys {
				shared := i > 0 && keys[i-1] == key || i+1 < len(keys) && keys[i+1] == key
				if shared {
					continue
				}
				f := facets[slices.IndexFunc(facets, func(f cellFacet) bool { return f.key == key })]
				corners := t.Element(int(f.cell)).Reference().Facets[f.facet]
				found[lo/piece].Add(ElementOf(t.dim-1, len(corners)), pick(t.At(int(f.cell)), corners, new([MaxCorners]int32)))
			}
		}
	})
	return Join(found...)
}

// cellFacet is one facet of one cell. Three nodes tell a facet from all others, so
// among those with the same lowest node the key holds the two highest.
type cellFacet struct {
	key         uint64
	cell, facet int32
}

// facetsFrom appends each facet whose lowest node is the given one, once for each
// cell that has it.
func (t *Topology) facetsFrom(node int32, facets []cellFacet) []cellFacet {
	for _, c := range t.Around(node) {
		nodes := t.At(c.Cell())
		var lower CornerSet
		for i, other := range nodes {
			lower |= CornerSet(uint32(other-node)>>31) << i
		}
		for _, f := range facetsAt[t.dim][len(nodes)][c.Index()] {
			if f.set&lower != 0 {
				continue
			}
			highest, second := node, node
			for _, corner := range f.corners {
				highest, second = max(highest, nodes[corner]), max(second, min(highest, nodes[corner]))
			}
			facets = append(facets, cellFacet{uint64(highest)<<32 | uint64(second), int32(c.Cell()), f.number})
		}
	}
	return facets
}

// referenceFacet is an entry of Reference.Facets.
type referenceFacet struct {
	number  int32
	corners []int
	set     CornerSet
}

// facetsAt has the facets that meet at a corner, by the dimension of an element,
// its number of corners, and the corner.
var facetsAt = func() (table [4][MaxCorners + 1][MaxCorners][]referenceFacet) {
	for _, e := range Elements {
		r := e.Reference()
		at := &table[r.Dim][len(r.Corners)]
		for number, corners := range r.Facets {
			f := referenceFacet{number: int32(number), corners: corners}
			for _, corner := range corners {
				f.set |= 1 << corner
			}
			for _, corner := range corners {
				at[corner] = append(at[corner], f)
			}
		}
	}
	return table
}()
