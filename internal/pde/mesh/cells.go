package mesh

// Cells is a list of cells of one dimension, whose elements may differ. The zero
// value is an empty list.
type Cells struct {
	// Nodes has the corners of all cells, one cell after another.
	Nodes []int32
	dim   int
	// While all cells have the same number of corners, first is nil. Otherwise cell
	// i starts at Nodes[first[i]], and corners is the largest number.
	corners int
	first   []int32
}

// Facets are cells of one dimension less than their mesh, such as a boundary's.
type Facets = Cells

// CellsOf returns cells that are all of one element. It keeps the slice.
func CellsOf(e Element, nodes []int32) Cells {
	return Cells{Nodes: nodes, dim: e.Reference().Dim, corners: len(e.Reference().Corners)}
}

// Add appends a cell, whose nodes are in the order of the element's corners.
func (c *Cells) Add(e Element, nodes []int32) {
	r := e.Reference()
	if len(c.Nodes) == 0 {
		c.dim, c.corners = r.Dim, len(nodes)
	}
	if r.Dim != c.dim || len(nodes) != len(r.Corners) {
		panic("mesh: the cell does not fit its element or its list")
	}
	if c.first == nil && len(nodes) != c.corners {
		for start := 0; start <= len(c.Nodes); start += c.corners {
			c.first = append(c.first, int32(start))
		}
	}
	c.Nodes = append(c.Nodes, nodes...)
	if c.first != nil {
		c.first = append(c.first, int32(len(c.Nodes)))
		c.corners = max(c.corners, len(nodes))
	}
}

// AddFromFile appends a cell whose nodes are in the order of Gmsh and VTK.
func (c *Cells) AddFromFile(e Element, nodes []int32) {
	var ordered [MaxCorners]int32
	for k, corner := range e.Reference().FileOrder {
		ordered[corner] = nodes[k]
	}
	c.Add(e, ordered[:len(nodes)])
}

// Len returns the number of cells.
func (c Cells) Len() int {
	if c.first != nil {
		return len(c.first) - 1
	}
	return len(c.Nodes) / max(1, c.corners)
}

// At returns the nodes of a cell.
func (c *Cells) At(cell int) []int32 {
	if c.first != nil {
		return c.Nodes[c.first[cell]:c.first[cell+1]]
	}
	return c.Nodes[cell*c.corners : (cell+1)*c.corners]
}

// Element returns the element of a cell.
func (c *Cells) Element(cell int) Element { return elementTable[c.dim][len(c.At(cell))] }

// MostCorners returns the largest number of corners that a cell has.
func (c Cells) MostCorners() int { return c.corners }

// AreSimplices reports whether every cell is a simplex.
func (c Cells) AreSimplices() bool { return c.corners == c.dim+1 }

// Renumbered returns the same cells with other Nodes.
func (c Cells) Renumbered(nodes []int32) Cells {
	if len(nodes) != len(c.Nodes) {
		panic("mesh: the nodes do not fit the cells")
	}
	c.Nodes = nodes
	return c
}

// Join returns the cells of several lists, in order.
func Join(lists ...Cells) (all Cells) {
	for _, list := range lists {
		for cell := range list.Len() {
			all.Add(list.Element(cell), list.At(cell))
		}
	}
	return all
}

// pick returns some of a cell's nodes, in the space of a buffer.
func pick(nodes []int32, corners []int, buffer *[MaxCorners]int32) []int32 {
	for k, corner := range corners {
		buffer[k] = nodes[corner]
	}
	return buffer[:len(corners)]
}
