package fem

import (
	"math"
	"sync"

	"github.com/postcov/postcov/internal/pde/mesh"
)

// vertex is a corner of a piece of a cell.
type vertex struct {
	// at is relative to the lowest corner of the box, so that a far origin costs no digits.
	at mesh.Point
	// phi has the cell's shape functions, if the cell is a simplex.
	phi [4]float64
}

// piece is a simplex within a cell.
type piece struct {
	vertices [4]vertex
	measure  float64
}

// clipper cuts the part of a cell that lies in a box into pieces.
type clipper struct {
	dim int
	// size is the highest corner of the box.
	size mesh.Point
	// visit is called for each piece.
	visit func(piece)
	// whole is the measure of the cell.
	whole float64
}

// clip visits the pieces of a cell that lie in a box, and returns the measure of
// the whole cell.
func clip(m *mesh.Mesh, nodes []int32, box mesh.Box, visit func(piece)) (whole float64) {
	c := clipper{dim: m.Dim(), size: box.Hi.Sub(box.Lo), visit: visit}
	var corners [mesh.MaxCorners]vertex
	for i, node := range nodes {
		p := m.Point(node)
		for a, x := range p {
			// A corner that is on a face but for rounding must leave no sliver.
			if math.Abs(x-box.Lo[a]) <= rounding(x) {
				p[a] = box.Lo[a]
			} else if math.Abs(x-box.Hi[a]) <= rounding(x) {
				p[a] = box.Hi[a]
			}
		}
		corners[i].at = p.Sub(box.Lo)
		if len(nodes) == c.dim+1 {
			corners[i].phi[i] = 1
		}
	}
	c.split(c.dim, corners[:len(nodes)], piece{})
	return c.whole
}

// split cuts a cell, or a facet of it, into simplices and clips them. Unless it is
// one, it is made of its centre joined to the simplices of its facets. The centres
// so far are the vertices of p above dim.
//
// So the cells on both sides of a warped facet replace it by the same four triangles,
// which enclose the same volume as it does.
func (c *clipper) split(dim int, corners []vertex, p piece) {
	reference := mesh.ElementOf(dim, len(corners)).Reference()
	if reference.IsSimplex() {
		copy(p.vertices[:], corners)
		p.measure = simplexMeasure(p.vertices[:c.dim+1])
		c.whole += p.measure
		c.cut(p, 0)
		return
	}
	var offset mesh.Point
	for _, corner := range corners {
		offset = offset.Plus(1/float64(len(corners)), corner.at.Sub(corners[0].at))
	}
	p.vertices[dim].at = corners[0].at.Plus(1, offset)
	for _, indices := range reference.Facets {
		var facet [4]vertex
		for k, i := range indices {
			facet[k] = corners[i]
		}
		c.split(dim-1, facet[:len(indices)], p)
	}
}

func simplexMeasure(vertices []vertex) float64 {
	edges, factorial := [3]mesh.Point{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, 1.0
	for a, v := range vertices[1:] {
		edges[a] = v.at.Sub(vertices[0].at)
		factorial *= float64(a + 1)
	}
	return math.Abs(edges[0].Dot(edges[1].Cross(edges[2]))) / factorial
}

// cut keeps the part of a piece that is inside the box's faces from this one on.
// It splits an edge that crosses the face, which leaves two simplices with fewer
// such edges.
func (c *clipper) cut(p piece, face int) {
	if face == 2*c.dim {
		c.visit(p)
		return
	}
	axis, plane, inward := face/2, 0.0, 1.0
	if face%2 == 1 {
		plane, inward = c.size[axis], -1
	}
	in, out := -1, -1
	for i := range c.dim + 1 {
		depth := inward * (p.vertices[i].at[axis] - plane)
		if depth > 0 {
			in = i
		} else if depth < 0 {
			out = i
		}
	}
	if in < 0 {
		return
	}
	if out < 0 {
		c.cut(p, face+1)
		return
	}
	from, to := p.vertices[in], p.vertices[out]
	share := (plane - from.at[axis]) / (to.at[axis] - from.at[axis])
	crossing := vertex{at: from.at.Plus(share, to.at.Sub(from.at))}
	crossing.at[axis] = plane
	for i := range crossing.phi {
		crossing.phi[i] = from.phi[i] + share*(to.phi[i]-from.phi[i])
	}
	inner, outer := p, p
	inner.vertices[out], inner.measure = crossing, share*p.measure
	outer.vertices[in], outer.measure = crossing, (1-share)*p.measure
	c.cut(inner, face)
	c.cut(outer, face)
}

// clippedOverlaps is overlapsCell for any cell.
func clippedOverlaps(m *mesh.Mesh, nodes []int32, box mesh.Box) bool {
	inside, volume := 0.0, 1.0
	whole := clip(m, nodes, box, func(p piece) { inside += p.measure })
	for a := range m.Dim() {
		volume *= box.Hi[a] - box.Lo[a]
	}
	return inside > sliver*min(whole, volume)
}

// clippedLinearMass is massInBox for a simplex. It integrates over each piece by
// the formula of simplexIntegrator.
func clippedLinearMass(m *mesh.Mesh, nodes []int32, box mesh.Box, local []entry) {
	k := len(nodes)
	clear(local)
	clip(m, nodes, box, func(p piece) {
		weight := p.measure / float64(k*(k+1))
		var sums [4]float64
		for l := range k {
			phi := p.vertices[l].phi[:k]
			addMass(weight, phi, local)
			for i := range phi {
				sums[i] += phi[i]
			}
		}
		addMass(weight, sums[:k], local)
	})
	mirror(k, local)
}

// clippedMass is massInBox for any cell. It integrates over each piece by quadrature.
func clippedMass(m *mesh.Mesh, nodes []int32, box mesh.Box, local []entry) {
	cell := m.Place(mesh.ElementOf(m.Dim(), len(nodes)), nodes)
	clear(local)
	clip(m, nodes, box, func(p piece) {
		first := p.vertices[0].at
		for _, q := range pieceRules()[m.Dim()] {
			x := first.Sub(cell.Origin.Sub(box.Lo))
			for a := range m.Dim() {
				x = x.Plus(q.At[a], p.vertices[a+1].at.Sub(first))
			}
			phi, found := cell.ShapeAt(x)
			if !found {
				// Only next to a corner where the map is singular, and beyond a warped facet.
				phi = referenceCells[cell.Element].centre.phi
			}
			addMass(q.Weight*p.measure, phi[:len(nodes)], local)
		}
	})
	mirror(len(nodes), local)
}

// pieceRules has a rule for the reference simplex of each dimension, whose weights
// sum to 1. It is exact to the degree 6, which φᵢφⱼ has on a parallelepiped. It is
// Gauss's rule on a cube that is collapsed onto the simplex, one axis at a time
// (Duffy, SIAM J. Numer. Anal. 19, 1982).
var pieceRules = sync.OnceValue(func() (rules [4][]mesh.QuadraturePoint) {
	rules[0] = []mesh.QuadraturePoint{{Weight: 1}}
	for dim := 1; dim <= 3; dim++ {
		// The section at the height h has the measure (1 − h)^(dim−1), which adds to the degree.
		heights, weights := mesh.GaussRule((6+dim-1)/2 + 1)
		for i, height := range heights {
			for _, q := range rules[dim-1] {
				q.At = q.At.Times(1 - height)
				q.At[dim-1] = height
				q.Weight *= float64(dim) * weights[i] * math.Pow(1-height, float64(dim-1))
				rules[dim] = append(rules[dim], q)
			}
		}
	}
	return rules
})
