package scatter

import (
	"cmp"
	"slices"

	"github.com/postcov/postcov/internal/pde/mesh"
)

// Cloud is a k-d tree of distinct points. Goroutines may share it.
//
// It is not gonum's kdtree, which prunes by splitting planes alone, and so visits
// nearly every point when asked for the nearest to a place far outside.
type Cloud struct {
	points []mesh.Point
	order  []int32
	// bounds[1] holds all points, and bounds[2i] and bounds[2i+1] hold the two
	// halves of those in bounds[i].
	bounds []mesh.Box
}

const leafPoints = 8

// New indexes points, at least one, which must not change afterwards.
func New(points []mesh.Point) *Cloud {
	c := &Cloud{points, make([]int32, len(points)), make([]mesh.Box, 4*len(points)/leafPoints+2)}
	for i := range c.order {
		c.order[i] = int32(i)
	}
	c.build(1, c.order)
	return c
}

func (c *Cloud) build(at int, order []int32) {
	b := mesh.Box{Lo: c.points[order[0]], Hi: c.points[order[0]]}
	for _, i := range order {
		for a, x := range c.points[i] {
			b.Lo[a], b.Hi[a] = min(b.Lo[a], x), max(b.Hi[a], x)
		}
	}
	c.bounds[at] = b
	if len(order) <= leafPoints {
		return
	}
	edges := b.Hi.Sub(b.Lo)
	axis := slices.Index(edges[:], slices.Max(edges[:]))
	slices.SortFunc(order, func(i, j int32) int { return cmp.Compare(c.points[i][axis], c.points[j][axis]) })
	c.build(2*at, order[:len(order)/2])
	c.build(2*at+1, order[len(order)/2:])
}

// Distance returns how far a point is from a box.
func Distance(p mesh.Point, b mesh.Box) float64 {
	var off mesh.Point
	for a, x := range p {
		off[a] = max(b.Lo[a]-x, x-b.Hi[a], 0)
	}
	return off.Norm()
}

// lowest returns the point p with the least score |p − q|² + 2·pull·(p − q), or -1
// if none scores below the level. That is the point nearest to q − pull, in a form
// that keeps its digits when the pull is large.
func (c *Cloud) lowest(q, pull mesh.Point, level float64) int32 {
	s := search{c, q, pull, level, -1}
	s.visit(1, c.order)
	return s.best
}

type search struct {
	*Cloud
	q, pull mesh.Point
	level   float64
	best    int32
}

// least returns the least score in a box.
func (s *search) least(b *mesh.Box) (score float64) {
	for a := range 3 {
		d := -s.pull[a]
		low, high := b.Lo[a]-s.q[a], b.Hi[a]-s.q[a]
		if d < low {
			d = low
		} else if d > high {
			d = high
		}
		score += d * (d + 2*s.pull[a])
	}
	return score
}

func (s *search) visit(at int, order []int32) {
	if len(order) <= leafPoints {
		for _, i := range order {
			p := &s.points[i]
			x, y, z := p[0]-s.q[0], p[1]-s.q[1], p[2]-s.q[2]
			score := x*(x+2*s.pull[0]) + y*(y+2*s.pull[1]) + z*(z+2*s.pull[2])
			if score < s.level {
				s.level, s.best = score, i
			}
		}
		return
	}
	halves := [2][]int32{order[:len(order)/2], order[len(order)/2:]}
	scores := [2]float64{s.least(&s.bounds[2*at]), s.least(&s.bounds[2*at+1])}
	first := 0
	if scores[1] < scores[0] {
		first = 1
	}
	for _, half := range [2]int{first, 1 - first} {
		if scores[half] < s.level {
			s.visit(2*at+half, halves[half])
		}
	}
}
