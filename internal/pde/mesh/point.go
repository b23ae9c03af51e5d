package mesh

import (
	"math"
	"strconv"
	"strings"
)

// Point is a position or a direction. It is 0 along the axes that a mesh lacks.
type Point [3]float64

// Sub returns p − q.
func (p Point) Sub(q Point) Point { return Point{p[0] - q[0], p[1] - q[1], p[2] - q[2]} }

// Times returns s·p.
func (p Point) Times(s float64) Point { return Point{s * p[0], s * p[1], s * p[2]} }

// Plus returns p + s·q.
func (p Point) Plus(s float64, q Point) Point {
	return Point{p[0] + s*q[0], p[1] + s*q[1], p[2] + s*q[2]}
}

// Norm returns |p|.
func (p Point) Norm() float64 { return math.Sqrt(p.Dot(p)) }

// Dot returns p·q.
func (p Point) Dot(q Point) float64 { return p[0]*q[0] + p[1]*q[1] + p[2]*q[2] }

// Cross returns p × q.
func (p Point) Cross(q Point) Point {
	return Point{p[1]*q[2] - p[2]*q[1], p[2]*q[0] - p[0]*q[2], p[0]*q[1] - p[1]*q[0]}
}

// Format writes the first dim coordinates for a message, as in "(0.5, 2)".
func (p Point) Format(dim int) string {
	parts := make([]string, dim)
	for a := range parts {
		parts[a] = strconv.FormatFloat(p[a], 'g', 10, 64)
	}
	return "(" + strings.Join(parts, ", ") + ")"
}

// Box is the closed box between two corners.
type Box struct{ Lo, Hi Point }

// Cube returns the box with this centre and edge along the first dim axes.
func Cube(centre Point, edge float64, dim int) (b Box) {
	for a := range dim {
		b.Lo[a], b.Hi[a] = centre[a]-edge/2, centre[a]+edge/2
	}
	return b
}

func (b *Box) meets(c *Box) bool {
	return b.Lo[0] <= c.Hi[0] && c.Lo[0] <= b.Hi[0] &&
		b.Lo[1] <= c.Hi[1] && c.Lo[1] <= b.Hi[1] &&
		b.Lo[2] <= c.Hi[2] && c.Lo[2] <= b.Hi[2]
}

// Outside reports whether the point is not in the box.
func (p Point) Outside(b Box) bool { return !b.meets(&Box{p, p}) }

// Contains reports whether all of c is in the box.
func (b Box) Contains(c Box) bool { return !c.Lo.Outside(b) && !c.Hi.Outside(b) }
