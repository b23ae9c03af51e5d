package mesh

// Corners returns the largest number of nodes of one cell.
func (m *Mesh) Corners() int { return m.List().corners }

// Connectivity returns the nodes of all cells.
func (m *Mesh) Connectivity() []int32 { return m.List().Nodes }

// Boundary returns the nodes of the facets that belong to one cell only.
func (t *Topology) Boundary() []int32 { return t.boundary().Nodes }
