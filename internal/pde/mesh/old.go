package mesh

// Corners returns the largest number of nodes of one cell.
func (m *Mesh) Corners() int {
	if m.Grid != nil {
		return 1 << m.Dim()
	}
	return m.List().corners
}

// Connectivity returns the nodes of all cells.
func (m *Mesh) Connectivity() []int32 { return m.List().Nodes }

// Side returns the corners of the faces on one side of a grid.
func (m *Mesh) Side(side int) []int32 { return m.SideFacets(side).Nodes }

// Simplex returns the nodes of a triangle or tetrahedron.
func (m *Mesh) Simplex(cell int) []int32 { return m.Cell(cell) }

// Gradients is SimplexGradients for a cell's number.
func (m *Mesh) Gradients(cell int, grad *[4]Point) float64 {
	return m.SimplexGradients(m.Cell(cell), grad[:])
}

// Boundary returns the nodes of the facets that belong to one cell only.
func (t *Topology) Boundary() []int32 { return t.boundary().Nodes }

// InInterval reports whether x lies on an axis of a grid, up to Slack.
func InInterval(x, size float64, cells int) bool {
	pad := Slack * size / float64(cells)
	return x >= -pad && x <= size+pad
}
