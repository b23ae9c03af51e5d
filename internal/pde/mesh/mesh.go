// Package mesh holds the meshes: built-in grids, and triangles or tetrahedra.
package mesh

import "github.com/postcov/postcov/internal/linalg/dense"

// Mesh is a grid of Q1 cells or an unstructured mesh of simplices.
type Mesh struct {
	// Coords has a row for each node and a column for each of the 1 to 3 axes.
	Coords dense.Matrix
	// Grid is the number of cells along each axis of a built-in grid, whose
	// nodes are numbered with x fastest. It is nil for simplices.
	Grid []int
	// Simplices has Dim()+1 nodes for each cell. It is nil for a grid.
	Simplices []int32
}

// Dim returns the number of axes.
func (m *Mesh) Dim() int { return m.Coords.Cols }

// Nodes returns the number of nodes.
func (m *Mesh) Nodes() int { return m.Coords.Rows }

// Corners returns the number of nodes of one cell.
func (m *Mesh) Corners() int {
	if m.Grid != nil {
		return 1 << m.Dim()
	}
	return m.Dim() + 1
}

// Cells returns the number of cells.
func (m *Mesh) Cells() int {
	if m.Grid == nil {
		return len(m.Simplices) / m.Corners()
	}
	n := 1
	for _, c := range m.Grid {
		n *= c
	}
	return n
}

// Connectivity returns Corners() nodes for each cell. A grid's cells, and the
// corners of each, run with x fastest. The result must not be changed.
func (m *Mesh) Connectivity() []int32 {
	if m.Grid == nil {
		return m.Simplices
	}
	var hi [3]int
	copy(hi[:], m.Grid)
	return m.Block([3]int{}, hi)
}

// Used reports for each node whether it belongs to a cell. Mesh files often
// hold nodes that do not, such as the centres of arcs.
func (m *Mesh) Used() []bool {
	used := make([]bool, m.Nodes())
	if m.Grid != nil {
		for i := range used {
			used[i] = true
		}
	}
	for _, node := range m.Simplices {
		used[node] = true
	}
	return used
}

// Point returns the coordinates of a node.
func (m *Mesh) Point(node int32) (p Point) {
	for a, x := range m.Coords.Row(int(node)) {
		p[a] = x
	}
	return p
}

// Bounds returns the smallest box that holds every cell.
func (m *Mesh) Bounds() Box {
	if m.Grid != nil {
		return Box{Hi: m.Point(int32(m.Nodes() - 1))}
	}
	return m.BoxOf(m.Simplices)
}

// BoxOf returns the smallest box that holds some nodes, at least one.
func (m *Mesh) BoxOf(nodes []int32) (b Box) {
	for a := range m.Dim() {
		lo := m.Coords.At(int(nodes[0]), a)
		hi := lo
		for _, node := range nodes[1:] {
			if x := m.Coords.At(int(node), a); x < lo {
				lo = x
			} else if x > hi {
				hi = x
			}
		}
		b.Lo[a], b.Hi[a] = lo, hi
	}
	return b
}
