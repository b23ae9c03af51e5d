// Package fem assembles the finite element matrices of
//
//	c ∂y/∂t − ∇·(D∇y) + w·∇y + r y = f
//
// on any mesh. A form gives the matrices of one cell, by an integrator that suits
// the cell's element, and an assembler sums them.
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
)

// Space is the span of the shape functions φᵢ of some of a mesh's nodes, its dofs.
// The other nodes are held: their values are given.
type Space struct {
	mesh *mesh.Mesh
	// topology builds its result when first asked, which on a grid may be never.
	topology func() *mesh.Topology
	// common is the cell that all cells of a uniform grid are like, or nil.
	common *mappedCell
	node   []int32 // of each dof
	dof    []int32 // of each node, or -1
}

// NewSpace returns the space whose dof i belongs to node[i]. The nodes are
// distinct. cells is the mesh's topology, or nil to have it built if it is needed.
func NewSpace(m *mesh.Mesh, cells *mesh.Topology, node []int32) *Space {
	s := &Space{mesh: m, topology: sync.OnceValue(m.Topology), node: node, dof: inverse(node, m.Nodes())}
	if cells != nil {
		s.topology = func() *mesh.Topology { return cells }
	}
	cell, uniform := m.CommonCell()
	if uniform {
		s.common = new(mappedCell)
		s.common.set(&cell)
	}
	return s
}

// inverse returns the place in a list of each number below n, or -1.
func inverse(list []int32, n int) []int32 {
	place := slices.Repeat([]int32{-1}, n)
	for i, number := range list {
		place[number] = int32(i)
	}
	return place
}

// Reorder returns the same space with its dofs in another order, new → old.
func (s *Space) Reorder(order []int32) *Space {
	reordered := *s
	reordered.node = make([]int32, len(order))
	for i, old := range order {
		reordered.node[i] = s.node[old]
	}
	reordered.dof = inverse(reordered.node, len(s.dof))
	return &reordered
}

// Nodes returns the node of each dof.
func (s *Space) Nodes() []int32 { return s.node }

// assembler sums over the cells of a space's mesh.
type assembler interface {
	// pattern returns a matrix without values that links the dofs sharing a cell.
	pattern() *sparse.CSR
	// sum returns the first few matrices of a form. They share the pattern of like,
	// which is found if like is nil.
	sum(f form, count int, like *sparse.CSR) []*sparse.CSR
	loads() (loads []float64, measure float64)
}

// assembler returns the fastest assembler for a form, given whether the form's
// coefficients are the same everywhere.
func (s *Space) assembler(constant bool) assembler {
	if constant && s.common != nil {
		return stencilAssembler{s}
	}
	return cellAssembler{s}
}

// Graph returns the pattern of the matrices, which has the diagonal.
func (s *Space) Graph() (ptr, idx []int32) {
	pattern := s.assembler(true).pattern()
	return pattern.Ptr, pattern.Idx
}

// Loads returns ∫ φᵢ for every node of the mesh, dof or not, and their sum,
// which is the mesh's measure.
func (s *Space) Loads() (loads []float64, measure float64) { return s.assembler(true).loads() }

// Interpolation returns the matrix that has the weights of the dofs at a location
// in each row, without zeros.
func (s *Space) Interpolation(at []mesh.Location) *sparse.CSR {
	onDofs, _ := s.Split(s.weights(at))
	return onDofs
}

// HeldInterpolation is Interpolation for the held nodes. It has a column for each node.
func (s *Space) HeldInterpolation(at []mesh.Location) *sparse.CSR {
	_, held := s.Split(s.weights(at))
	return held
}

// weights has a row for each location and a column for each node.
func (s *Space) weights(at []mesh.Location) *sparse.CSR {
	var entries []sparse.Triplet
	for i, l := range at {
		for j, node := range l.Nodes {
			if l.Weights[j] != 0 {
				entries = append(entries, sparse.Triplet{Row: int32(i), Col: node, Val: l.Weights[j]})
			}
		}
	}
	return sparse.FromTriplets(len(at), len(s.dof), entries)
}

// Split parts a matrix that has a column for each node. The first result has a
// column for each dof. The second keeps the columns, but only the entries of the
// held nodes.
func (s *Space) Split(a *sparse.CSR) (onDofs, held *sparse.CSR) {
	if a.Cols != len(s.dof) {
		panic("fem: the matrix does not have a column for each node")
	}
	var dofEntries, heldEntries []sparse.Triplet
	for i := range a.Rows {
		nodes, values := a.Row(i)
		for k, node := range nodes {
			if s.dof[node] >= 0 {
				dofEntries = append(dofEntries, sparse.Triplet{Row: int32(i), Col: s.dof[node], Val: values[k]})
			} else {
				heldEntries = append(heldEntries, sparse.Triplet{Row: int32(i), Col: node, Val: values[k]})
			}
		}
	}
	return sparse.FromTriplets(a.Rows, len(s.node), dofEntries), sparse.FromTriplets(a.Rows, a.Cols, heldEntries)
}

func (s *Space) isDof(node int32) bool  { return s.dof[node] >= 0 }
func (s *Space) isHeld(node int32) bool { return s.dof[node] < 0 }
