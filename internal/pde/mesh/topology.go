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
	cells   []int32
	corners int
	first   []int32
	around  []Corner
}

// NewTopology indexes cells of at most 8 corners each, on nodes in [0, nodes).
func NewTopology(cells []int32, corners, nodes int) *Topology {
	first := make([]int32, nodes+2)
	for _, node := range cells {
		first[node+2]++
	}
	for i := range nodes {
		first[i+2] += first[i+1]
	}
	t := &Topology{cells, corners, first[:nodes+1], make([]Corner, len(cells))}
	for cell := range len(cells) / corners {
		for i, node := range t.Cell(cell) {
			t.around[first[node+1]] = Corner(cell<<3 | i)
			first[node+1]++
		}
	}
	return t
}

// Topology indexes the cells of the mesh.
func (m *Mesh) Topology() *Topology { return NewTopology(m.Connectivity(), m.Corners(), m.Nodes()) }

// Cell returns the nodes of a cell.
func (t *Topology) Cell(cell int) []int32 { return t.cells[cell*t.corners : (cell+1)*t.corners] }

// Around returns the corners at a node, by ascending cell.
func (t *Topology) Around(node int32) []Corner { return t.around[t.first[node]:t.first[node+1]] }

// Graph returns the symmetric pattern, diagonal included, that links the listed
// nodes which share a cell. Row and column i stand for nodes[i], and the
// columns of a row ascend.
func (t *Topology) Graph(nodes []int32) (ptr, idx []int32) {
	// Rows are visited in order and append themselves to their neighbours' rows,
	// which therefore need no sorting. Unlisted nodes look visited already.
	type state struct{ visitor, next int32 }
	const unlisted = 1<<31 - 1
	at := make([]state, len(t.first)-1)
	for i := range at {
		at[i].visitor = unlisted
	}
	visit := func() {
		for _, node := range nodes {
			at[node].visitor = -1
		}
		for i, node := range nodes {
			for _, c := range t.Around(node) {
				for _, other := range t.Cell(c.Cell()) {
					if s := &at[other]; s.visitor < int32(i) {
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

// Boundary returns the nodes of the facets that belong to one simplex only, a
// corner fewer for each than the simplices have.
func (t *Topology) Boundary() []int32 {
	const piece = 4096
	nodes := len(t.first) - 1
	found := make([][]int32, (nodes+piece-1)/piece)
	par.Range(nodes, piece, func(lo, hi int) {
		var facets []uint64
		var out []int32
		for node := int32(lo); node < int32(hi); node++ {
			facets = t.facetsFrom(node, facets[:0])
			slices.Sort(facets)
			for i, f := range facets {
				if i > 0 && facets[i-1] == f || i+1 < len(facets) && facets[i+1] == f {
					continue
				}
				out = append(out, node, int32(f))
				if t.corners == 4 {
					out = append(out, int32(f>>32))
				}
			}
		}
		found[lo/piece] = out
	})
	return slices.Concat(found...)
}

// facetsFrom appends each facet whose lowest node is the given one, as its
// other nodes packed into a word, once for each simplex that has it.
func (t *Topology) facetsFrom(node int32, facets []uint64) []uint64 {
	for _, c := range t.Around(node) {
		higher := make([]uint64, 0, 3)
		for _, other := range t.Cell(c.Cell()) {
			if other > node {
				higher = append(higher, uint64(other))
			}
		}
		if t.corners == 3 {
			facets = append(facets, higher...)
			continue
		}
		for i, a := range higher {
			for _, b := range higher[:i] {
				facets = append(facets, max(a, b)<<32|min(a, b))
			}
		}
	}
	return facets
}
