// Package bounded restricts a Gaussian posterior to a box: its most probable point, and
// the quantiles and samples of the truncated distribution.
//
// The variable y is the distance from the unrestricted mean, so the density is
// exp(−½·yᵀHy) within the box, for the posterior's precision H.
package bounded

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/linalg/dense"
)

// Curvature is H.
type Curvature interface {
	// Apply returns H·y.
	Apply(y []float64) []float64
	// Inverse returns a symmetric approximation of (H + diag(d))⁻¹, for d ≥ 0. It serves
	// until the next call.
	Inverse(ctx context.Context, d []float64) (func(r []float64) []float64, error)
}

// Box has Lower < Upper for each entry of y. Either may be infinite.
type Box struct {
	Lower, Upper []float64
	// Std is the prior's standard deviation of each entry, which only sets the start.
	Std []float64
}

// Holds reports whether the unrestricted mean is in the box.
func (b Box) Holds() bool { return slices.Max(b.Lower) <= 0 && slices.Min(b.Upper) >= 0 }

// Optimum is the y in a box with the least yᵀHy.
type Optimum struct {
	Y []float64
	// Side is −1 for an entry on its lower bound, 1 on its upper, and else 0.
	Side []int8
	// Rise is yᵀHy, by which χ² rises.
	Rise float64
	// Error estimates how far Y is from the optimum, in the posterior's standard
	// deviations along the worst direction.
	Error float64
}

// Centre is the point at which yᵀHy/2 − Σ log(distance to a bound) is least. The Gaussian
// about it with the precision H + diag(D) is close to the truncated one.
type Centre struct{ Y, D []float64 }

// mostSteps bounds the steps of the search. It usually takes 10 to 30.
const mostSteps = 120

// Search is the primal-dual interior-point method of S. Mehrotra, SIAM J. Optim. 2 (1992).
// Its count of steps hardly grows with the size, while methods that guess the active set
// move the edge of a smooth field's contact by a node or so at each step.
type Search struct {
	h   Curvature
	box Box
	// Progress, if set, hears the number of each step.
	Progress func(step int)

	y, gradient []float64
	walls       []wall
	steps       int
}

// wall is a finite bound: sign·(y[entry] − bound) = slack > 0, with its multiplier.
type wall struct {
	entry              int
	sign, slack, force float64
}

// direction is a Newton step, with the change of each wall's force.
type direction struct{ y, forces []float64 }

// NewSearch returns the search in a box with some finite bound.
func NewSearch(h Curvature, box Box) *Search {
	s := &Search{h: h, box: box, y: make([]float64, len(box.Lower))}
	margin := 0.01
	for i, std := range box.Std {
		margin = max(margin, box.Lower[i]/std, -box.Upper[i]/std)
	}
	for i, std := range box.Std {
		lower, upper := box.Lower[i], box.Upper[i]
		inside := min(margin*std, (upper-lower)/4)
		s.y[i] = max(lower+inside, min(upper-inside, 0))
		if !math.IsInf(lower, 0) {
			s.walls = append(s.walls, wall{entry: i, sign: 1, slack: max(inside, s.y[i]-lower)})
		}
		if !math.IsInf(upper, 0) {
			s.walls = append(s.walls, wall{entry: i, sign: -1, slack: max(inside, upper-s.y[i])})
		}
	}
	s.gradient = h.Apply(s.y)
	barrier := max(1, dense.Dot(s.y, s.gradient)/float64(len(s.walls)))
	for i, w := range s.walls {
		s.walls[i].force = barrier / w.slack
	}
	return s
}

// gap returns Σ slack·force after a step along a direction.
func (s *Search) gap(d direction, length float64) (sum float64) {
	for i, w := range s.walls {
		if length > 0 {
			w.slack, w.force = w.slack+length*w.sign*d.y[w.entry], w.force+length*d.forces[i]
		}
		sum += w.slack * w.force
	}
	return sum
}

// diagonal returns the barrier's curvature.
func (s *Search) diagonal() []float64 {
	d := make([]float64, len(s.y))
	for _, w := range s.walls {
		d[w.entry] += w.force / w.slack
	}
	return d
}

// newton returns the step towards slack·force = target(i) at each wall, from a guess.
func (s *Search) newton(ctx context.Context, system system, target func(wall int) float64, guess []float64) direction {
	b := make([]float64, len(s.y))
	dense.Axpy(-1, s.gradient, b)
	for i, w := range s.walls {
		b[w.entry] += w.sign * target(i) / w.slack
	}
	// The error is measured against the gap, since the right-hand side is far larger at
	// the start.
	d := direction{y: system.solve(ctx, b, guess, 1e-4*s.gap(direction{}, 0))}
	for i, w := range s.walls {
		d.forces = append(d.forces, (target(i)-w.force*w.sign*d.y[w.entry])/w.slack-w.force)
	}
	return d
}

// reach returns the longest step that keeps the slacks and the forces positive.
func (s *Search) reach(d direction) float64 {
	inverse := 1e-300
	for i, w := range s.walls {
		inverse = max(inverse, -w.sign*d.y[w.entry]/w.slack, -d.forces[i]/w.force)
	}
	return 1 / inverse
}

func (s *Search) move(d direction, length float64) {
	dense.Axpy(length, d.y, s.y)
	for i := range s.walls {
		w := &s.walls[i]
		w.slack, w.force = w.slack+length*w.sign*d.y[w.entry], w.force+length*d.forces[i]
	}
	s.gradient = s.h.Apply(s.y)
}

var errOverflow = errors.New("the search for the optimum within the bounds overflows; check the units of the bounds, the prior and the noise")

// prepare returns the Newton system of the next step.
func (s *Search) prepare(ctx context.Context) (system, error) {
	if s.steps++; s.Progress != nil {
		s.Progress(s.steps)
	}
	if !dense.Of(1, len(s.y), s.gradient).Finite() {
		return system{}, errOverflow
	}
	d := s.diagonal()
	inverse, err := s.h.Inverse(ctx, d)
	return system{s.h, d, inverse, nil}, errors.Join(err, ctx.Err())
}

// correct takes a step that aims at a barrier of at least floor, given the step that aims
// at none, and returns its length.
func (s *Search) correct(ctx context.Context, system system, affine direction, floor float64) float64 {
	gap, length := s.gap(direction{}, 0), min(1, s.reach(affine))
	barrier := max(floor, gap/float64(len(s.walls))*math.Pow(min(1, s.gap(affine, length)/gap), 3))
	d := s.newton(ctx, system, func(i int) float64 {
		if barrier == floor {
			return barrier
		}
		return barrier - length*s.walls[i].sign*affine.y[s.walls[i].entry]*affine.forces[i]
	}, affine.y)
	length = min(1, 0.99*s.reach(d))
	s.move(d, length)
	return length
}

func noBarrier(int) float64 { return 0 }

// Centre finds the centre, roughly. It lies on the way to the optimum, so call it first.
func (s *Search) Centre(ctx context.Context) (Centre, error) {
	for s.steps < mostSteps/2 {
		system, err := s.prepare(ctx)
		if err != nil {
			return Centre{}, err
		}
		length := s.correct(ctx, system, s.newton(ctx, system, noBarrier, nil), 1)
		if length == 1 && !slices.ContainsFunc(s.walls, func(w wall) bool { return math.Abs(w.slack*w.force-1) > 0.5 }) {
			break
		}
	}
	return Centre{slices.Clone(s.y), s.diagonal()}, nil
}

// Optimum finds the optimum.
func (s *Search) Optimum(ctx context.Context) (Optimum, error) {
	if s.box.Holds() {
		return Optimum{Y: make([]float64, len(s.y)), Side: make([]int8, len(s.y))}, nil
	}
	for {
		system, err := s.prepare(ctx)
		if err != nil {
			return Optimum{}, err
		}
		affine := s.newton(ctx, system, noBarrier, nil)
		// What is left to gain is about the gap, and what a step without a barrier promises.
		left := s.gap(direction{}, 0) + math.Abs(dense.Dot(s.gradient, affine.y))
		if left <= 1e-9*max(1, min(1e4, dense.Dot(s.y, s.gradient))) || s.steps >= mostSteps {
			return s.finish(ctx, affine, left)
		}
		s.correct(ctx, system, affine, 0)
	}
}

// finish puts the entries whose slack is vanishing on their bounds, and solves for the
// others. It keeps that point unless it is worse.
func (s *Search) finish(ctx context.Context, affine direction, left float64) (Optimum, error) {
	o := Optimum{Y: slices.Clone(s.y), Side: make([]int8, len(s.y)), Error: math.Sqrt(left)}
	d := make([]float64, len(s.y))
	for _, w := range s.walls {
		if w.sign*affine.y[w.entry] < -0.6*w.slack || w.slack < 1e-11*s.box.Std[w.entry] {
			o.Side[w.entry], d[w.entry] = int8(-w.sign), w.force/w.slack
		}
	}
	s.settle(&o)
	inverse, err := s.h.Inverse(ctx, d)
	if err != nil {
		// The point is good to Error without this last step.
		return o, ctx.Err()
	}
	b, polished := make([]float64, len(s.y)), o
	dense.Axpy(-1, s.h.Apply(o.Y), b)
	polished.Y, polished.Side = system{s.h, d, inverse, o.Side}.solve(ctx, b, nil, 1e-8*left), slices.Clone(o.Side)
	dense.Axpy(1, o.Y, polished.Y)
	if s.settle(&polished); polished.Rise <= o.Rise*(1+1e-13) {
		o = polished
	}
	o.Error = math.Sqrt(left + max(0, o.Rise-dense.Dot(s.y, s.gradient)))
	return o, ctx.Err()
}

// settle moves the entries that are on or past a bound onto it, and sets Rise.
func (s *Search) settle(o *Optimum) {
	for i, y := range o.Y {
		switch {
		case o.Side[i] < 0 || y <= s.box.Lower[i]:
			o.Y[i], o.Side[i] = s.box.Lower[i], -1
		case o.Side[i] > 0 || y >= s.box.Upper[i]:
			o.Y[i], o.Side[i] = s.box.Upper[i], 1
		}
	}
	o.Rise = dense.Dot(o.Y, s.h.Apply(o.Y))
}
