package mesh

import (
	"math"
	"slices"
)

// Cell is an element placed in space: a cell of a mesh, or a facet.
type Cell struct {
	Element Element
	// Corners are relative to Origin, so that coordinates in the millions, such as
	// those of a map, cost no digits.
	Origin  Point
	Corners [MaxCorners]Point
}

// Place returns the cell of an element on some nodes. Its Origin is the first.
func (m *Mesh) Place(e Element, nodes []int32) Cell {
	c := Cell{Element: e, Origin: m.Point(nodes[0])}
	for i, node := range nodes {
		c.Corners[i] = m.Point(node).Sub(c.Origin)
	}
	return c
}

// Tangents returns the columns ∂x/∂ξₐ of the Jacobian, given the slopes of the
// shape functions at a point. Those beyond the element's dimension are zero.
func (c *Cell) Tangents(slope *[MaxCorners]Point) (tangents [3]Point) {
	reference := c.Element.Reference()
	for a := range reference.Dim {
		var x, y, z float64
		for i := range reference.Corners {
			s, corner := slope[i][a], &c.Corners[i]
			x, y, z = x+s*corner[0], y+s*corner[1], z+s*corner[2]
		}
		tangents[a] = Point{x, y, z}
	}
	return tangents
}

// Inverse returns the rows ∇ξₐ of the inverse of a cell's Jacobian, and the
// Jacobian's determinant.
func (c *Cell) Inverse(slope *[MaxCorners]Point) (rows [3]Point, det float64) {
	return invert(c.Tangents(slope), c.Element.Reference().Dim)
}

// invert inverts the matrix of dim columns by Cramer's rule.
func invert(columns [3]Point, dim int) (rows [3]Point, det float64) {
	for a := dim; a < 3; a++ {
		columns[a][a] = 1
	}
	u, v, w := columns[0], columns[1], columns[2]
	vw := v.Cross(w)
	det = u.Dot(vw)
	return [3]Point{vw.Times(1 / det), w.Cross(u).Times(1 / det), u.Cross(v).Times(1 / det)}, det
}

// Normal returns a normal of a facet, to either side. Its length is the ratio of
// the facet's measure to that of its reference cell, at the point of the slopes.
func (c *Cell) Normal(slope *[MaxCorners]Point) Point {
	tangents := c.Tangents(slope)
	for a := c.Element.Reference().Dim; a < 2; a++ {
		tangents[a][a+1] = 1
	}
	return tangents[0].Cross(tangents[1])
}

// Position returns x − Origin at the point where the shape functions are phi.
func (c *Cell) Position(phi *[MaxCorners]float64) (x Point) {
	for i := range c.Element.Reference().Corners {
		x = x.Plus(phi[i], c.Corners[i])
	}
	return x
}

// Centre returns the mean of the corners, relative to Origin.
func (c *Cell) Centre() Point { return c.Element.Reference().AllCorners().Centre(c.Corners[:]) }

// Measure returns the length, area or volume of a cell that is not a facet.
func (c *Cell) Measure() (measure float64) {
	for _, q := range c.Element.Reference().Quadrature {
		_, slope := c.Element.Shape(q.At)
		_, det := c.Inverse(&slope)
		measure += q.Weight * math.Abs(det)
	}
	return measure
}

// newtonSteps bounds Newton's method, which takes about four in a sound cell.
const newtonSteps = 30

// ShapeAt returns the shape functions at a point relative to Origin. Some are
// negative if the point is outside the cell, and far outside there may be none.
// It inverts the cell's map by Newton's method, from the centre.
func (c *Cell) ShapeAt(x Point) (phi [MaxCorners]float64, found bool) {
	reference := c.Element.Reference()
	at := reference.Centre()
	phi, slope := c.Element.Shape(at)
	for range newtonSteps {
		rows, _ := c.Inverse(&slope)
		miss := x.Sub(c.Position(&phi))
		step := Point{rows[0].Dot(miss), rows[1].Dot(miss), rows[2].Dot(miss)}
		at = at.Plus(1, step)
		phi, slope = c.Element.Shape(at)
		// The error that is left is about the square of the step.
		if reference.IsSimplex() || step.Dot(step) < 1e-15 {
			return phi, true
		}
	}
	return phi, false
}

// Measure returns the length, area or volume of a cell.
func (m *Mesh) Measure(cell int) float64 {
	nodes := m.Cell(cell)
	placed := m.Place(ElementOf(m.Dim(), len(nodes)), nodes)
	return placed.Measure()
}

// Degenerate reports whether a cell is unfit for finite elements. A simplex is if
// it is flat up to the rounding of its coordinates: one of its heights is below
// 1e-12 of its extent, or a few units in the last place of its distance from the
// origin. Any other cell is if it is as flat at a quadrature point, if it has
// a node twice, or if it folds over, as a quadrangle that is not convex does.
func (m *Mesh) Degenerate(cell int) bool {
	nodes := m.Cell(cell)
	box, least := m.BoxOf(nodes), 0.0
	for a := range m.Dim() {
		least = max(least, 1e-12*(box.Hi[a]-box.Lo[a]), 1e-15*math.Abs(box.Hi[a]))
	}
	if m.Dim() > 1 && len(nodes) == m.Dim()+1 {
		var grad [4]Point
		m.SimplexGradients(nodes, grad[:])
		return steep(grad[:], least)
	}
	for i, node := range nodes {
		if slices.Contains(nodes[:i], node) {
			return true
		}
	}
	placed := m.Place(ElementOf(m.Dim(), len(nodes)), nodes)
	inverseAt := func(at Point) ([3]Point, float64) {
		_, slope := placed.Element.Shape(at)
		return placed.Inverse(&slope)
	}
	reference := placed.Element.Reference()
	_, central := inverseAt(reference.Centre())
	for _, q := range reference.Quadrature {
		rows, det := inverseAt(q.At)
		if steep(rows[:m.Dim()], least) || !(det/central > 0) {
			return true
		}
	}
	// The determinant may vanish at a corner, whose angle is then straight.
	for _, corner := range reference.Corners {
		_, det := inverseAt(corner)
		if det/central < -Slack {
			return true
		}
	}
	return false
}

// steep reports whether a function with one of these gradients rises by 1 within
// a distance.
func steep(gradients []Point, distance float64) bool {
	for _, g := range gradients {
		if !(g.Dot(g)*distance*distance < 1) {
			return true
		}
	}
	return false
}
