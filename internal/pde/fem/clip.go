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

// clipped is the part of a cell that lies in a box, as simplices.
type clipped struct {
	dim int
	// cell has an Origin that is relative to the box, whose highest corner is size.
	cell   mesh.Cell
	size   mesh.Point
	pieces []piece
	// whole is the measure of the cell.
	whole float64
}

func clip(m *mesh.Mesh, nodes []int32, box mesh.Box) *clipped {
	c := &clipped{dim: m.Dim(), cell: m.Place(mesh.ElementOf(m.Dim(), len(nodes)), nodes), size: box.Hi.Sub(box.Lo)}
	c.cell.Origin = c.cell.Origin.Sub(box.Lo)
	corners := make([]vertex, len(nodes))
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
	c.split(c.dim, corners, piece{})
	return c
}

// split cuts a cell, or a facet of it, into simplices and clips them. Unless it is
// one, it is made of its centre joined to the simplices of its facets. The centres
// so far are the vertices of p above dim.
//
// So the cells on both sides of a warped facet replace it by the same four triangles,
// which enclose the same volume as it does.
func (c *clipped) split(dim int, corners []vertex, p piece) {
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
		facet := make([]vertex, len(indices))
		for k, i := range indices {
			facet[k] = corners[i]
		}
		c.split(dim-1, facet, p)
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
func (c *clipped) cut(p piece, face int) {
	if face == 2*c.dim {
		c.pieces = append(c.pieces, p)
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

// overlaps reports whether the pieces are more than rounding.
func (c *clipped) overlaps() bool {
	inside, volume := 0.0, 1.0
	for i := range c.pieces {
		inside += c.pieces[i].measure
	}
	for _, edge := range c.size[:c.dim] {
		volume *= edge
	}
	return inside > sliver*min(c.whole, volume)
}

// linearMass writes ∫ φᵢφⱼ over the pieces of a simplex, by the formula of
// simplexIntegrator.
func (c *clipped) linearMass(local []entry) {
	k := c.dim + 1
	clear(local)
	for _, p := range c.pieces {
		weight := p.measure / float64(k*(k+1))
		var sums [4]float64
		for _, v := range p.vertices[:k] {
			addMass(weight, v.phi[:k], local)
			for i, phi := range v.phi {
				sums[i] += phi
			}
		}
		addMass(weight, sums[:k], local)
	}
	mirror(k, local)
}

// mappedMass writes ∫ φᵢφⱼ over the pieces of any cell, by quadrature.
func (c *clipped) mappedMass(local []entry) {
	k := len(c.cell.Element.Reference().Corners)
	clear(local)
	for _, p := range c.pieces {
		first := p.vertices[0].at
		for _, q := range pieceRules()[c.dim] {
			x := first.Sub(c.cell.Origin)
			for a := range c.dim {
				x = x.Plus(q.At[a], p.vertices[a+1].at.Sub(first))
			}
			phi, found := c.cell.ShapeAt(x)
			if !found {
				// Only next to a corner where the map is singular, and beyond a warped facet.
				phi = referenceCells[c.cell.Element].centre.phi
			}
			addMass(q.Weight*p.measure, phi[:k], local)
		}
	}
	mirror(k, local)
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
