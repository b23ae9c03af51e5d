package mesh

import "math"

// Simplex returns the nodes of a triangle or tetrahedron.
func (m *Mesh) Simplex(cell int) []int32 {
	k := m.Dim() + 1
	return m.Simplices[cell*k : (cell+1)*k]
}

// Gradients writes the gradient of each corner's barycentric coordinate and
// returns the cell's measure, which is positive in either orientation.
func (m *Mesh) Gradients(cell int, grad *[4]Point) (measure float64) {
	nodes, x := m.Simplex(cell), m.Coords
	if len(nodes) == 3 {
		p, q, r := x.Row(int(nodes[0])), x.Row(int(nodes[1])), x.Row(int(nodes[2]))
		ux, uy, vx, vy := q[0]-p[0], q[1]-p[1], r[0]-p[0], r[1]-p[1]
		det := ux*vy - uy*vx
		s := 1 / det
		grad[0], grad[1], grad[2] = Point{(uy - vy) * s, (vx - ux) * s}, Point{vy * s, -vx * s}, Point{-uy * s, ux * s}
		return math.Abs(det) / 2
	}
	p := Point(x.Row(int(nodes[0])))
	u, v, w := Point(x.Row(int(nodes[1]))).Sub(p), Point(x.Row(int(nodes[2]))).Sub(p), Point(x.Row(int(nodes[3]))).Sub(p)
	vw, wu, uv := v.Cross(w), w.Cross(u), u.Cross(v)
	det := u.Dot(vw)
	s := 1 / det
	for a := range 3 {
		grad[0][a], grad[1][a], grad[2][a], grad[3][a] = -(vw[a]+wu[a]+uv[a])*s, vw[a]*s, wu[a]*s, uv[a]*s
	}
	return math.Abs(det) / 6
}

// Degenerate reports whether a simplex is flat up to the rounding of its
// coordinates: one of its heights is below 1e-12 of its extent, or a few units
// in the last place of its distance from the origin.
func (m *Mesh) Degenerate(cell int) bool {
	var grad [4]Point
	m.Gradients(cell, &grad)
	box, least := m.BoxOf(m.Simplex(cell)), 0.0
	for a := range m.Dim() {
		least = max(least, 1e-12*(box.Hi[a]-box.Lo[a]), 1e-15*math.Abs(box.Hi[a]))
	}
	for _, g := range grad[:m.Dim()+1] {
		if !(g.Dot(g)*least*least < 1) {
			return true
		}
	}
	return false
}

// FacetMeasure returns the length of an edge or the area of a triangle.
func (m *Mesh) FacetMeasure(nodes []int32) float64 {
	p := m.Point(nodes[0])
	u := m.Point(nodes[1]).Sub(p)
	if len(nodes) == 2 {
		return math.Sqrt(u.Dot(u))
	}
	normal := u.Cross(m.Point(nodes[2]).Sub(p))
	return math.Sqrt(normal.Dot(normal)) / 2
}

// Pieces returns the number of parts of a mesh of simplices that share no node.
func (m *Mesh) Pieces() int {
	parent := make([]int32, m.Nodes())
	pieces := 0
	for i, used := range m.Used() {
		parent[i] = int32(i)
		if used {
			pieces++
		}
	}
	root := func(i int32) int32 {
		for parent[i] != i {
			parent[i] = parent[parent[i]]
			i = parent[i]
		}
		return i
	}
	for cell := range m.Cells() {
		nodes := m.Simplex(cell)
		for _, node := range nodes[1:] {
			if a, b := root(nodes[0]), root(node); a != b {
				parent[max(a, b)] = min(a, b)
				pieces--
			}
		}
	}
	return pieces
}
