// Package mesh holds the elements, and the meshes that are made of them: grids,
// and lists of cells of any shapes.
package mesh

import (
	"slices"

	"github.com/postcov/postcov/internal/linalg/dense"
)

// Mesh is a set of nodes and the cells between them. It does not change once
// built, so goroutines may share it.
type Mesh struct {
	// Coords has a row for each node and a column for each of the 1 to 3 axes.
	Coords dense.Matrix
	// Grid is the number of cells along each axis of a grid, whose nodes and cells
	// are numbered with x fastest. It is nil if the cells are listed.
	Grid []int
	// Refined ties a mesh that Refine made to the one that it came from.
	Refined *Refinement

	listed Cells
}

// layout is how a mesh keeps its cells. A list serves any mesh. A grid stores no
// cells, and answers from its axes what a list has to search for.
type layout interface {
	count() int
	list() Cells
	// cell returns a cell's nodes, for which it may use the buffer.
	cell(cell int, buffer *[MaxCorners]int32) []int32
	used() []bool
	bounds() Box
	boundary() Facets
	pieces() int
	near(boxes []Box) [][]int32
	locate(points []Point) []Location
	// halve halves every cell.
	halve() *Mesh
}

func (m *Mesh) layout() layout {
	if m.Grid != nil {
		return gridLayout{m}
	}
	return listLayout{m}
}

// New returns the mesh of some cells, whose dimension is the number of columns of
// coords. Cells may have either orientation, and nodes need not be in a cell.
func New(coords dense.Matrix, cells Cells) *Mesh {
	if cells.Len() > 0 && cells.dim != coords.Cols {
		panic("mesh: the cells and the coordinates differ in dimension")
	}
	return &Mesh{Coords: coords, listed: cells}
}

// Dim returns the number of axes.
func (m *Mesh) Dim() int { return m.Coords.Cols }

// Nodes returns the number of nodes.
func (m *Mesh) Nodes() int { return m.Coords.Rows }

// Cells returns the number of cells.
func (m *Mesh) Cells() int { return m.layout().count() }

// List returns all cells, which must not be changed. A grid builds them anew.
func (m *Mesh) List() Cells { return m.layout().list() }

// Cell returns the nodes of a cell, which must not be changed.
func (m *Mesh) Cell(cell int) []int32 { return m.layout().cell(cell, new([MaxCorners]int32)) }

// Select returns those of some cells whose nodes pass a test.
func (m *Mesh) Select(cells []int32, keep func(nodes []int32) bool) Cells {
	layout, buffer := m.layout(), new([MaxCorners]int32)
	selected := Cells{Nodes: make([]int32, 0, len(cells)<<m.Dim())}
	for _, cell := range cells {
		nodes := layout.cell(int(cell), buffer)
		if keep(nodes) {
			selected.Add(ElementOf(m.Dim(), len(nodes)), nodes)
		}
	}
	return selected
}

// Element returns the element of a cell.
func (m *Mesh) Element(cell int) Element { return ElementOf(m.Dim(), len(m.Cell(cell))) }

// Used reports for each node whether it belongs to a cell. Mesh files often
// hold nodes that do not, such as the centres of arcs.
func (m *Mesh) Used() []bool { return m.layout().used() }

// Bounds returns the smallest box that holds every cell.
func (m *Mesh) Bounds() Box { return m.layout().bounds() }

// Boundary returns the facets that belong to one cell only.
func (m *Mesh) Boundary() Facets { return m.layout().boundary() }

// Pieces returns the number of parts of the mesh that share no node.
func (m *Mesh) Pieces() int { return m.layout().pieces() }

// Equal reports whether two meshes have the same nodes and cells.
func (m *Mesh) Equal(other *Mesh) bool {
	a, b := m.listed, other.listed
	return m.Dim() == other.Dim() && slices.Equal(m.Coords.Data, other.Coords.Data) &&
		slices.Equal(m.Grid, other.Grid) && slices.Equal(a.Nodes, b.Nodes) && slices.Equal(a.first, b.first)
}

// Point returns the coordinates of a node.
func (m *Mesh) Point(node int32) (p Point) {
	for a, x := range m.Coords.Row(int(node)) {
		p[a] = x
	}
	return p
}

// Centres returns a row for each cell, with the mean of its corners.
func (m *Mesh) Centres() dense.Matrix {
	layout, buffer := m.layout(), new([MaxCorners]int32)
	centres := dense.New(m.Cells(), m.Dim())
	for cell := range centres.Rows {
		nodes := layout.cell(cell, buffer)
		for a := range centres.Cols {
			sum := 0.0
			for _, node := range nodes {
				sum += m.Coords.At(int(node), a)
			}
			centres.Set(cell, a, sum/float64(len(nodes)))
		}
	}
	return centres
}

// BoxOf returns the smallest box that holds some nodes, at least one.
func (m *Mesh) BoxOf(nodes []int32) (b Box) {
	for a := range m.Dim() {
		lo := m.Coords.At(int(nodes[0]), a)
		hi := lo
		for _, node := range nodes[1:] {
			x := m.Coords.At(int(node), a)
			if x < lo {
				lo = x
			} else if x > hi {
				hi = x
			}
		}
		b.Lo[a], b.Hi[a] = lo, hi
	}
	return b
}
