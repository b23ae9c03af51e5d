package mesh

import "math"

// SimplexGradients writes the gradient of each corner's shape function on a cell
// that is a simplex. It returns the cell's measure, which is positive in either
// orientation. It is Cell.Inverse written out for the commonest cells.
func (m *Mesh) SimplexGradients(nodes []int32, grad []Point) (measure float64) {
	corner := func(i int) []float64 { return m.Coords.Row(int(nodes[i])) }
	switch len(nodes) {
	case 2:
		length := corner(1)[0] - corner(0)[0]
		grad[0], grad[1] = Point{-1 / length}, Point{1 / length}
		return math.Abs(length)
	case 3:
		p, q, r := corner(0), corner(1), corner(2)
		ux, uy, vx, vy := q[0]-p[0], q[1]-p[1], r[0]-p[0], r[1]-p[1]
		det := ux*vy - uy*vx
		s := 1 / det
		grad[0], grad[1], grad[2] = Point{(uy - vy) * s, (vx - ux) * s}, Point{vy * s, -vx * s}, Point{-uy * s, ux * s}
		return math.Abs(det) / 2
	}
	p := Point(corner(0))
	u, v, w := Point(corner(1)).Sub(p), Point(corner(2)).Sub(p), Point(corner(3)).Sub(p)
	vw, wu, uv := v.Cross(w), w.Cross(u), u.Cross(v)
	det := u.Dot(vw)
	s := 1 / det
	for a := range 3 {
		grad[0][a], grad[1][a], grad[2][a], grad[3][a] = -(vw[a]+wu[a]+uv[a])*s, vw[a]*s, wu[a]*s, uv[a]*s
	}
	return math.Abs(det) / 6
}
