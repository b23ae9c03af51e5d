package fem

import (
	"slices"
	"sync"

	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/sys/par"
)

// entry holds one entry of each of up to three matrices that are assembled together.
type entry [3]float64

func (e *entry) add(other *entry) {
	e[0] += other[0]
	e[1] += other[1]
	e[2] += other[2]
}

// form writes the matrices of one cell. With k nodes, entry (i, j) is local[i*k+j].
type form func(cell int, nodes []int32, local []entry)

// rowsPerPiece is the number of rows that a core assembles at a time.
const rowsPerPiece = 4096

// cellAssembler integrates over every cell, and so serves any mesh and any form.
type cellAssembler struct{ *Space }

func (a cellAssembler) pattern() *sparse.CSR { return patternOf(a.topology(), a.node) }

func (a cellAssembler) sum(f form, count int, like *sparse.CSR) []*sparse.CSR {
	if like == nil {
		like = a.pattern()
	}
	return sumCells(a.topology(), len(a.dof), a.node, like, f, count)
}

func (a cellAssembler) loads() (loads []float64, measure float64) {
	cells, shares := a.mesh.List(), make([]float64, mesh.MaxCorners)
	loads = make([]float64, a.mesh.Nodes())
	for cell := range cells.Len() {
		nodes := cells.At(cell)
		measure += a.integrator(nodes).loads(nodes, shares)
		for i, node := range nodes {
			loads[node] += shares[i]
		}
	}
	return loads, measure
}

// patternOf returns a matrix without values that links the nodes sharing a cell.
func patternOf(cells *mesh.Topology, node []int32) *sparse.CSR {
	ptr, idx := cells.Graph(node)
	return &sparse.CSR{Rows: len(node), Cols: len(node), Ptr: ptr, Idx: idx}
}

// zeros returns matrices of zeros that share a pattern.
func zeros(like *sparse.CSR, count int) []*sparse.CSR {
	matrices := make([]*sparse.CSR, count)
	for i := range matrices {
		matrices[i] = new(*like)
		matrices[i].Val = make([]float64, len(like.Idx))
	}
	return matrices
}

// sumCells sums the first few matrices of a form over cells whose nodes lie in
// [0, nodes). Row i of the results belongs to node[i], and they share the pattern
// of like.
func sumCells(cells *mesh.Topology, nodes int, node []int32, like *sparse.CSR, f form, count int) []*sparse.CSR {
	type scratch struct {
		recent *recentCells
		// sums[place[n]] is the entry of node n in the current row. The nodes without
		// a column stay at place 0, whose sum is dropped.
		place []int32
		sums  []entry
	}
	pool := sync.Pool{New: func() any { return &scratch{recent: newRecentCells(&cells.Cells, f), place: make([]int32, nodes)} }}
	matrices := zeros(like, count)
	par.Range(len(node), rowsPerPiece, func(lo, hi int) {
		s := pool.Get().(*scratch)
		defer pool.Put(s)
		for i := lo; i < hi; i++ {
			columns := like.Idx[like.Ptr[i]:like.Ptr[i+1]]
			for k, column := range columns {
				s.place[node[column]] = int32(k + 1)
			}
			s.sums = slices.Grow(s.sums[:0], len(columns)+1)[:len(columns)+1]
			clear(s.sums)
			for _, corner := range cells.Around(node[i]) {
				others := cells.At(corner.Cell())
				row := s.recent.matrices(corner.Cell(), others)[corner.Index()*len(others):]
				for j, other := range others {
					s.sums[s.place[other]].add(&row[j])
				}
			}
			for which, matrix := range matrices {
				values := matrix.Val[like.Ptr[i]:like.Ptr[i+1]]
				for k := range values {
					values[k] = s.sums[k+1][which]
				}
			}
		}
	})
	return matrices
}

// recentCells keeps the matrices of the cells that were last asked for. The rows
// of a cell's nodes are mostly close together in the order of elimination, so a
// cell is integrated about once, and not once for each corner.
type recentCells struct {
	form form
	// Cell c can only be in slot c mod cacheSlots. A slot has size entries.
	cell    []int32
	entries []entry
	size    int
}

// cacheSlots is a prime, so that no stride of a grid sends its cells to few slots.
const cacheSlots = 1021

func newRecentCells(cells *mesh.Cells, f form) *recentCells {
	slots, size := min(cacheSlots, cells.Len()), cells.MostCorners()*cells.MostCorners()
	return &recentCells{f, slices.Repeat([]int32{-1}, slots), make([]entry, slots*size), size}
}

func (r *recentCells) matrices(cell int, nodes []int32) []entry {
	slot := int(uint32(cell) % cacheSlots)
	local := r.entries[slot*r.size:][:len(nodes)*len(nodes)]
	if r.cell[slot] != int32(cell) {
		r.cell[slot] = int32(cell)
		r.form(cell, nodes, local)
	}
	return local
}

// sumColumns sums the first few matrices of a form over those cells that have a
// dof, and a node whose column is wanted. The results have a row for each dof and
// a column for each node. It is for the few cells along a boundary.
func (s *Space) sumColumns(cells mesh.Cells, wanted func(node int32) bool, f form, count int) []*sparse.CSR {
	triplets := make([][]sparse.Triplet, count)
	local := make([]entry, mesh.MaxCorners*mesh.MaxCorners)
	for cell := range cells.Len() {
		nodes := cells.At(cell)
		if !slices.ContainsFunc(nodes, wanted) || !slices.ContainsFunc(nodes, s.isDof) {
			continue
		}
		k := len(nodes)
		f(cell, nodes, local[:k*k])
		for at, values := range local[:k*k] {
			row, column := s.dof[nodes[at/k]], nodes[at%k]
			if row < 0 || !wanted(column) {
				continue
			}
			for which := range triplets {
				triplets[which] = append(triplets[which], sparse.Triplet{Row: row, Col: column, Val: values[which]})
			}
		}
	}
	matrices := make([]*sparse.CSR, count)
	for which := range matrices {
		matrices[which] = sparse.FromTriplets(len(s.node), len(s.dof), triplets[which])
	}
	return matrices
}
