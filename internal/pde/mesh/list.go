package mesh

import "slices"

// listLayout is the layout of a mesh whose cells are listed.
type listLayout struct{ mesh *Mesh }

func (l listLayout) list() Cells { return l.mesh.listed }

func (l listLayout) count() int { return l.list().Len() }

func (l listLayout) cell(cell int, _ *[MaxCorners]int32) []int32 { return l.mesh.listed.At(cell) }

func (l listLayout) bounds() Box { return l.mesh.BoxOf(l.list().Nodes) }

func (l listLayout) boundary() Facets { return l.mesh.Topology().boundary() }

func (l listLayout) used() []bool {
	used := make([]bool, l.mesh.Nodes())
	for _, node := range l.list().Nodes {
		used[node] = true
	}
	return used
}

// pieces joins the nodes of each cell in a union-find forest.
func (l listLayout) pieces() (pieces int) {
	parent := make([]int32, l.mesh.Nodes())
	for node, used := range l.used() {
		parent[node] = int32(node)
		if used {
			pieces++
		}
	}
	root := func(node int32) int32 {
		for parent[node] != node {
			parent[node] = parent[parent[node]]
			node = parent[node]
		}
		return node
	}
	cells := l.list()
	for cell := range cells.Len() {
		nodes := cells.At(cell)
		for _, node := range nodes[1:] {
			a, b := root(nodes[0]), root(node)
			if a != b {
				parent[max(a, b)] = min(a, b)
				pieces--
			}
		}
	}
	return pieces
}

// Triangulated returns a mesh of simplices on the same nodes, for drawing. It is
// the mesh itself if that lists only simplices.
func (m *Mesh) Triangulated() *Mesh {
	cells := m.List()
	if cells.AreSimplices() {
		return m
	}
	var nodes []int32
	for cell := range cells.Len() {
		nodes = appendSimplices(nodes, m.Dim(), cells.At(cell), make([]int32, 0, MaxCorners))
	}
	return New(m.Coords, CellsOf(ElementOf(m.Dim(), m.Dim()+1), nodes))
}

// appendSimplices cuts a cell into simplices, and appends the nodes of each after
// those in apexes. It joins the cell's lowest node to the simplices of the facets
// that lack it. Two cells therefore cut the facet between them in the same way.
func appendSimplices(out []int32, dim int, nodes, apexes []int32) []int32 {
	reference := ElementOf(dim, len(nodes)).Reference()
	if reference.IsSimplex() {
		return append(append(out, apexes...), nodes...)
	}
	lowest := slices.Min(nodes)
	for _, corners := range reference.Facets {
		facet := pick(nodes, corners, new([MaxCorners]int32))
		if !slices.Contains(facet, lowest) {
			out = appendSimplices(out, dim-1, facet, append(apexes, lowest))
		}
	}
	return out
}
