// Package fem assembles finite element matrices: Q1 on grids, with two Gauss
// points an axis, and P1 on triangles and tetrahedra, with exact integrals.
//
// Each row sums the cells around its node in ascending order. So rows are
// assembled in parallel, the result does not depend on the number of cores, and
// a symmetric form gives an exactly symmetric matrix.
package fem

import (
	"slices"
	"sync"

	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/sys/par"
)

// Space is the span of the shape functions φᵢ of some of a mesh's nodes.
type Space struct {
	mesh  *mesh.Mesh
	cells *mesh.Topology
	node  []int32 // of each dof
	dof   []int32 // of each node, or -1
}

// NewSpace returns the space whose dof i belongs to node[i]. The nodes are
// distinct. cells is the mesh's topology, or nil to have it built if it is
// needed, which for a grid it seldom is. A Space serves one goroutine at a time.
func NewSpace(m *mesh.Mesh, cells *mesh.Topology, node []int32) *Space {
	dof := make([]int32, m.Nodes())
	for i := range dof {
		dof[i] = -1
	}
	for i, n := range node {
		dof[n] = int32(i)
	}
	return &Space{m, cells, node, dof}
}

// Reorder returns the same space with its dofs in another order, new → old.
func (s *Space) Reorder(order []int32) *Space {
	node := make([]int32, len(order))
	for i, old := range order {
		node[i] = s.node[old]
	}
	return NewSpace(s.mesh, s.cells, node)
}

// Nodes returns the node of each dof.
func (s *Space) Nodes() []int32 { return s.node }

func (s *Space) topology() *mesh.Topology {
	if s.cells == nil {
		s.cells = s.mesh.Topology()
	}
	return s.cells
}

// Graph returns the pattern of the matrices, which has the diagonal.
func (s *Space) Graph() (ptr, idx []int32) {
	if s.mesh.Grid == nil {
		return s.topology().Graph(s.node)
	}
	a, _ := s.assembleUniform(nil, nil)
	return a.Ptr, a.Idx
}

// rowPair is one row of a cell's matrices for two bilinear forms.
type rowPair [2][8]float64

// forms returns the rows that belong to one corner of a cell. It may use the
// scratch space for them.
type forms func(c mesh.Corner, scratch *rowPair) *rowPair

// pattern returns a matrix without values that links the nodes sharing a cell.
func pattern(cells *mesh.Topology, node []int32) *sparse.CSR {
	ptr, idx := cells.Graph(node)
	return &sparse.CSR{Rows: len(node), Cols: len(node), Ptr: ptr, Idx: idx}
}

// assemble sums two forms over cells whose nodes lie in [0, nodes). Row i of the
// results belongs to node[i], and they share the pattern of like.
func assemble(cells *mesh.Topology, nodes int, node []int32, like *sparse.CSR, f forms) (first, second *sparse.CSR) {
	// place holds one more than the entry of each node in the current row. It
	// stays 0 for the nodes that have no column.
	places := sync.Pool{New: func() any {
		place := make([]int32, nodes)
		return &place
	}}
	a, b := *like, *like
	a.Val, b.Val = make([]float64, len(like.Idx)), make([]float64, len(like.Idx))
	par.Range(len(node), 4096, func(lo, hi int) {
		held := places.Get().(*[]int32)
		defer places.Put(held)
		place, scratch := *held, new(rowPair)
		for i := lo; i < hi; i++ {
			for k := like.Ptr[i]; k < like.Ptr[i+1]; k++ {
				place[node[like.Idx[k]]] = k + 1
			}
			for _, c := range cells.Around(node[i]) {
				rows := f(c, scratch)
				for j, other := range cells.Cell(c.Cell()) {
					if k := place[other] - 1; k >= 0 {
						a.Val[k] += rows[0][j&7]
						b.Val[k] += rows[1][j&7]
					}
				}
			}
		}
	})
	return &a, &b
}

// MassStiffness returns M = ∫ φᵢφⱼ and K = ∫ ∇φᵢ·∇φⱼ, which share a pattern.
func (s *Space) MassStiffness() (mass, stiffness *sparse.CSR) {
	if s.mesh.Grid != nil {
		return s.assembleUniform(newBrick(s.mesh).massStiffness(), nil)
	}
	return assemble(s.topology(), len(s.dof), s.node, pattern(s.topology(), s.node), s.simplexMassStiffness)
}

// Loads returns ∫ φᵢ for every node of the mesh, dof or not, and their sum,
// which is the mesh's measure.
func (s *Space) Loads() (loads []float64, measure float64) {
	m := s.mesh
	loads = make([]float64, m.Nodes())
	if m.Grid != nil {
		cell := newBrick(m).measure
		for i := range loads {
			loads[i] = cell
		}
		// Each side that a node is on halves its share.
		for side := range 2 * m.Dim() {
			nodes := m.Side(side)
			slices.Sort(nodes)
			for _, node := range slices.Compact(nodes) {
				loads[node] /= 2
			}
		}
		return loads, cell * float64(m.Cells())
	}
	var grad [4]mesh.Point
	for cell := range m.Cells() {
		v := m.Gradients(cell, &grad)
		measure += v
		for _, node := range m.Simplex(cell) {
			loads[node] += v / float64(m.Corners())
		}
	}
	return loads, measure
}

// Rim returns ∫ φᵢφⱼ over the boundary. In one dimension that is the sum of the
// values at both ends. For simplices, facets is the topology's Boundary.
func (s *Space) Rim(facets []int32) *sparse.CSR {
	corners := s.mesh.Dim()
	f := func(c mesh.Corner, rows *rowPair) *rowPair {
		simplexMass(s.mesh.FacetMeasure(facets[c.Cell()*corners:][:corners]), corners, c.Index(), &rows[0])
		return rows
	}
	if s.mesh.Grid != nil {
		corners = s.mesh.Corners() / 2
		facets, f = gridRim(s.mesh)
	}
	if !slices.ContainsFunc(facets, func(node int32) bool { return s.dof[node] >= 0 }) {
		return sparse.FromTriplets(len(s.node), len(s.node), nil)
	}
	cells := mesh.NewTopology(facets, corners, len(s.dof))
	rim, _ := assemble(cells, len(s.dof), s.node, pattern(cells, s.node), f)
	return rim
}

// Interpolation returns the matrix that has the values of the φᵢ at a location
// in each row, without zeros.
func (s *Space) Interpolation(at []mesh.Location) *sparse.CSR {
	var entries []sparse.Triplet
	for i, l := range at {
		for j, node := range l.Nodes {
			if s.dof[node] >= 0 && l.Weights[j] != 0 {
				entries = append(entries, sparse.Triplet{Row: int32(i), Col: s.dof[node], Val: l.Weights[j]})
			}
		}
	}
	return sparse.FromTriplets(len(at), len(s.node), entries)
}
