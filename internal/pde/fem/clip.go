package fem

import (
	"slices"

	"github.com/postcov/postcov/internal/pde/mesh"
)

// vertex is a point of a cell, with the cell's shape functions there.
type vertex struct {
	at  mesh.Point
	phi [4]float64
}

// clipper integrates φᵢφⱼ over the part of a simplex that lies in a box.
type clipper struct {
	box    mesh.Box
	dim    int
	mass   [4][4]float64
	inside float64
}

// clip returns the integrals over one cell, and whether they are more than
// rounding.
func clip(m *mesh.Mesh, cell int, box mesh.Box) (mass [4][4]float64, overlaps bool) {
	// Coordinates are relative to the box, so that a far origin costs no digits.
	c := clipper{box: mesh.Box{Hi: box.Hi.Sub(box.Lo)}, dim: m.Dim()}
	var corners [4]vertex
	for i, node := range m.Simplex(cell) {
		corners[i].at, corners[i].phi[i] = m.Point(node).Sub(box.Lo), 1
	}
	var grad [4]mesh.Point
	measure, volume := m.Gradients(cell, &grad), 1.0
	for _, edge := range c.box.Hi[:c.dim] {
		volume *= edge
	}
	c.cut(corners, measure, 0)
	return c.mass, c.inside > sliver*min(measure, volume)
}

// cut adds the part of a simplex that is inside the box's faces from this one
// on. It splits an edge that crosses the face, which leaves two simplices with
// fewer such edges.
func (c *clipper) cut(v [4]vertex, measure float64, face int) {
	if face == 2*c.dim {
		c.add(&v, measure)
		return
	}
	a, plane, sign := face/2, c.box.Lo[face/2], 1.0
	if face%2 == 1 {
		plane, sign = c.box.Hi[a], -1
	}
	in, out := -1, -1
	for i := range c.dim + 1 {
		if depth := sign * (v[i].at[a] - plane); depth > 0 {
			in = i
		} else if depth < 0 {
			out = i
		}
	}
	if in < 0 {
		return
	}
	if out < 0 {
		c.cut(v, measure, face+1)
		return
	}
	t, crossing := (plane-v[in].at[a])/(v[out].at[a]-v[in].at[a]), v[in]
	for b := range crossing.at {
		crossing.at[b] += t * (v[out].at[b] - v[in].at[b])
	}
	for i := range crossing.phi {
		crossing.phi[i] += t * (v[out].phi[i] - v[in].phi[i])
	}
	crossing.at[a] = plane
	inner, outer := v, v
	inner[out], outer[in] = crossing, crossing
	c.cut(inner, t*measure, face)
	c.cut(outer, (1-t)*measure, face)
}

// add integrates over a whole simplex, by the rule of simplexConvection.
func (c *clipper) add(v *[4]vertex, measure float64) {
	k := c.dim + 1
	c.inside += measure
	for i := range k {
		for j := range i + 1 {
			var products, sumI, sumJ float64
			for l := range k {
				products += v[l].phi[i] * v[l].phi[j]
				sumI += v[l].phi[i]
				sumJ += v[l].phi[j]
			}
			c.mass[i][j] += measure * (products + sumI*sumJ) / float64(k*(k+1))
			c.mass[j][i] = c.mass[i][j]
		}
	}
}

// cutSimplices is cutGrid for the simplices near the box.
func cutSimplices(m *mesh.Mesh, near []int32, box mesh.Box) ([]int32, forms) {
	var cells []int32
	var masses [][4][4]float64
	for _, cell := range near {
		if mass, overlaps := clip(m, int(cell), box); overlaps {
			cells, masses = append(cells, m.Simplex(int(cell))...), append(masses, mass)
		}
	}
	return cells, func(c mesh.Corner, rows *rowPair) *rowPair {
		copy(rows[0][:], masses[c.Cell()][c.Index()][:])
		return rows
	}
}

// Overlaps reports for each box whether it holds a part of a mesh of simplices.
func Overlaps(m *mesh.Mesh, boxes []mesh.Box) []bool {
	overlaps := make([]bool, len(boxes))
	for i, near := range m.Near(boxes) {
		overlaps[i] = slices.ContainsFunc(near, func(cell int32) bool {
			_, overlaps := clip(m, int(cell), boxes[i])
			return overlaps
		})
	}
	return overlaps
}
