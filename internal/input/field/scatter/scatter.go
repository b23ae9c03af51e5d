// Package scatter interpolates between scattered points in 1 to 3 dimensions,
// linearly on their Delaunay simplices. The weights are never negative, so a value
// never leaves the range of the data.
//
// It builds no triangulation, which lattices, points on a line and points on a
// plane would all make degenerate. The barycentric coordinates λ of a point q in
// its Delaunay simplex minimise the spread Σ λᵢ|pᵢ − q|² among the weights λ ≥ 0
// with Σ λᵢ = 1 and Σ λᵢpᵢ = q (Rajan, "Optimality of the Delaunay triangulation
// in Rᵈ", 1994). With that last condition as a penalty,
//
//	minimise Σ λᵢ|pᵢ − q|² + μ·|Σ λᵢpᵢ − q|²,
//
// there is an answer beyond the points too. An active-set method finds it: it keeps
// a few points, and asks a tree for the one that lowers the objective fastest.
package scatter

import (
	"math"
	"slices"

	"github.com/postcov/postcov/internal/pde/mesh"
)

// Weights are those of the points that make up an interpolated value.
type Weights struct {
	count   int
	points  [5]int32
	weights [5]float64
	// Distance is how far outside the convex hull of all points the place is.
	Distance float64
}

// Mean returns the interpolated value, given the value at each point.
func (w *Weights) Mean(value func(point int32) float64) float64 {
	sum, low, high := 0.0, math.Inf(1), math.Inf(-1)
	for k, point := range w.points[:w.count] {
		v := value(point)
		sum, low, high = sum+w.weights[k]*v, min(low, v), max(high, v)
	}
	return min(max(sum, low), high)
}

// Weights returns the weights for a place. Beyond the convex hull, and in the flat
// simplices that span its dents, they are those of the nearest place between the
// points nearby: the corners of the hull may be a long way off.
func (c *Cloud) Weights(q mesh.Point) Weights {
	s := solver{cloud: c, q: q, Weights: Weights{count: 1, weights: [5]float64{1}}}
	s.points[0] = c.lowest(q, mesh.Point{}, math.Inf(1))
	s.minimise(8)
	nearby := s
	for _, penalty := range []float64{1e3, 1e9} {
		s.minimise(penalty)
	}
	distance := s.residual().Norm()
	// The pull is the way from q to the centre of the simplex's sphere.
	isFlat, isOutside := s.pull.Norm() > 2*s.longestEdge(), s.pull.Norm() > 1e4*s.longestEdge()
	if isOutside || isFlat && s.spread() > 8*nearby.spread() {
		s = nearby
	}
	s.descend(math.Inf(1))
	s.Distance = distance
	return s.Weights
}

// solver holds the active points. Between steps they are affinely independent.
type solver struct {
	Weights
	cloud *Cloud
	q     mesh.Point
	// pull is μ times the residual Σ λᵢpᵢ − q.
	pull mesh.Point
	// asked is the last pull for which the tree had no better point.
	asked    mesh.Point
	hasAsked bool
}

// offset returns active point k less q.
func (s *solver) offset(k int) mesh.Point { return s.cloud.points[s.points[k]].Sub(s.q) }

func (s *solver) residual() (r mesh.Point) {
	for k := range s.count {
		r = r.Plus(s.weights[k], s.offset(k))
	}
	return r
}

func (s *solver) spread() (spread float64) {
	for k := range s.count {
		spread += s.weights[k] * s.offset(k).Dot(s.offset(k))
	}
	return spread
}

func (s *solver) longestEdge() (longest float64) {
	for k := range s.count {
		for j := range k {
			longest = max(longest, s.offset(k).Sub(s.offset(j)).Norm())
		}
	}
	return longest
}

// maxSteps guards against cycling by rounding. Any step's weights are admissible.
const maxSteps = 100

func (s *solver) minimise(penalty float64) {
	for range maxSteps {
		s.descend(penalty)
		if s.hasAsked && s.asked == s.pull {
			return
		}
		// The objective's derivative by λᵢ is the same for all active points.
		first := s.offset(0)
		size := first.Norm() + s.longestEdge()
		level := first.Dot(first) + 2*s.pull.Dot(first) - 1e-11*size*(size+s.pull.Norm())
		better := s.cloud.lowest(s.q, s.pull, level)
		if better < 0 || slices.Contains(s.points[:s.count], better) {
			s.asked, s.hasAsked = s.pull, true
			return
		}
		s.points[s.count], s.weights[s.count] = better, 0
		s.count++
	}
	s.descend(penalty)
}

// descend minimises over the weights of the active points, and drops those whose
// weights reach 0 on the way.
func (s *solver) descend(penalty float64) {
	for {
		direction, length := s.direction(penalty)
		blocking := -1
		for k, d := range direction[:s.count] {
			if d < 0 && s.weights[k] < -d*length {
				length, blocking = s.weights[k]/-d, k
			}
		}
		for k := range s.count {
			s.weights[k] = max(0, s.weights[k]+length*direction[k])
		}
		if blocking < 0 {
			return
		}
		copy(s.points[blocking:], s.points[blocking+1:])
		copy(s.weights[blocking:], s.weights[blocking+1:])
		s.count--
	}
}

// direction returns the change of the weights that leads to the minimum over the
// affine hull of the active points, with length 1, and sets the pull there. If a
// point lies in the hull of those before it, it returns the change that brings that
// point in and leaves the residual alone, with no bound on the length.
//
// With the edges from the first point as A = QR, its offset a, and gⱼ the squared
// offset of point j less |a|², the other weights are R⁻¹(−Qᵀa − R⁻ᵀg/2μ).
func (s *solver) direction(penalty float64) (change [5]float64, length float64) {
	first := s.offset(0)
	var basis [3]mesh.Point
	var r [4][4]float64 // r[j] is column j of R
	var slopes, target [4]float64
	// project returns what is left of v beside the first n vectors of the basis.
	project := func(v mesh.Point, n int, along *[4]float64) mesh.Point {
		for range 2 {
			for i, b := range basis[:n] {
				share := b.Dot(v)
				along[i], v = along[i]+share, v.Plus(-share, b)
			}
		}
		return v
	}
	// solve turns Rx into x, and returns the weights that go with it.
	solve := func(x [4]float64, n int) (weights [5]float64) {
		weights[0] = 1
		for i := n - 1; i >= 0; i-- {
			for j := i + 1; j < n; j++ {
				x[i] -= r[j][i] * x[j]
			}
			x[i] /= r[i][i]
			weights[i+1], weights[0] = x[i], weights[0]-x[i]
		}
		return weights
	}
	edges := s.count - 1
	for j := range edges {
		edge := s.cloud.points[s.points[j+1]].Sub(s.cloud.points[s.points[0]])
		rest := project(edge, j, &r[j])
		r[j][j] = rest.Norm()
		if j == 3 || r[j][j] <= 1e-10*edge.Norm() {
			for k, w := range solve(r[j], j) {
				change[k] = -w
			}
			change[j+1] = 1
			return change, math.Inf(1)
		}
		basis[j] = rest.Times(1 / r[j][j])
		slopes[j] = edge.Dot(edge)/2 + edge.Dot(first)
		for i := range j {
			slopes[j] -= r[j][i] * slopes[i]
		}
		slopes[j] /= r[j][j]
	}
	beside := project(first, edges, &target)
	s.pull = mesh.Point{}
	if beside.Norm() > 1e-13*first.Norm() {
		s.pull = beside.Times(penalty)
	}
	for j := range edges {
		s.pull = s.pull.Plus(-slopes[j], basis[j])
		target[j] = -target[j] - slopes[j]/penalty
	}
	for k, w := range solve(target, edges) {
		change[k] = w - s.weights[k]
	}
	return change, 1
}
