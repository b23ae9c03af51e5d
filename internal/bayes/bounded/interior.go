// Package bounded restricts a Gaussian posterior to a box: its most probable point, and
// the quantiles and samples of the truncated distribution.
//
// The variable y is the distance from the unrestricted mean, so the density is
// exp(−½·yᵀHy) within the box, for the posterior's precision H.
package bounded

import (
	"cmp"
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
	// Sharpen makes later inverses closer and dearer, and reports whether it could.
	Sharpen() (bool, error)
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
	// Held counts the entries that a bound holds. In a large field they may be left
	// just beside it, with a Side of 0.
	Held int
	// Rise is yᵀHy, by which χ² rises.
	Rise float64
	// Error estimates how far Y is from the optimum, in the posterior's standard
	// deviations along the worst direction.
	Error float64
}

// Centre is the point at which yᵀHy/2 − Σ log(distance to a bound) is least. The Gaussian
// about it with the precision H + diag(D) is close to the truncated one.
type Centre struct{ Y, D []float64 }

const (
	// mostSteps bounds the steps of the search. It usually takes 12 to 25.
	mostSteps = 200
	// Each step aims at this share of the gap, and leaves a slack or a force at least
	// leastShare of itself.
	aim, leastShare = 0.15, 0.1
	// patience is the number of steps without progress after which they are damped.
	patience = 8
	// Enough is the Optimum.Error that counts as converged.
	Enough = 0.05
)

// Search is an infeasible primal-dual interior-point method; see S. Wright, "Primal-Dual
// Interior-Point Methods" (1997), chapter 6. Its count of steps hardly grows with the size,
// while methods that guess the active set move the edge of a smooth field's contact by a
// node or so at each step.
//
// Among a million bounds, some always block a step early. So it takes whole steps, and
// keeps each slack and force positive by itself, which takes half as many steps as
// Mehrotra's method and a quarter of the solves. Only if that stalls are the steps damped,
// as the proof of convergence has them.
type Search struct {
	h   Curvature
	box Box
	// Progress, if set, hears the number of each step.
	Progress func(step int)

	y, gradient []float64
	walls       []wall
	steps       int
	// unrest measures how far the last step was from resting, as a square of standard
	// deviations: how far it moved, and what it left of the walls' equations.
	unrest float64
	// least is the least that was left to do so far, and idle counts the steps since.
	least  float64
	idle   int
	damped bool
	// length is the share of the last step that was taken. After a short one, the next
	// aims at less progress.
	length float64
}

// wall is a finite bound, with its multiplier. Its slack is positive, and tends to
// sign·(y[entry] − bound).
type wall struct {
	entry int32
	sign  int8
	// holds is set if the last step shrank the slack by clearly more than the force.
	holds        bool
	slack, force float64
}

// NewSearch returns the search in a box with some finite bound.
func NewSearch(h Curvature, box Box) *Search {
	n := len(box.Lower)
	s := &Search{h: h, box: box, y: make([]float64, n), gradient: make([]float64, n), least: math.Inf(1), length: 1}
	barrier := min(1, 3000/float64(n))
	for i, std := range box.Std {
		for _, sign := range []int8{1, -1} {
			w := wall{entry: int32(i), sign: sign}
			if distance := s.distance(w); !math.IsInf(distance, 0) {
				w.slack = max(distance, min(std, (box.Upper[i]-box.Lower[i])/2))
				w.force = barrier / w.slack
				s.walls = append(s.walls, w)
			}
		}
	}
	return s
}

// distance returns how far y is inside a wall.
func (s *Search) distance(w wall) float64 {
	if w.sign > 0 {
		return s.y[w.entry] - s.box.Lower[w.entry]
	}
	return s.box.Upper[w.entry] - s.y[w.entry]
}

// gap returns Σ slack·force, which bounds the square of the error once the search rests.
func (s *Search) gap() (sum float64) {
	for _, w := range s.walls {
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

var errOverflow = errors.New("the search for the optimum within the bounds overflows; check the units of the bounds, the prior and the noise")

// step takes a Newton step towards slack·force = barrier at each wall.
func (s *Search) step(ctx context.Context, barrier float64) error {
	if s.steps++; s.Progress != nil {
		s.Progress(s.steps)
	}
	b := make([]float64, len(s.y))
	dense.Axpy(-1, s.gradient, b)
	for _, w := range s.walls {
		b[w.entry] += float64(w.sign) * (barrier - w.force*(s.distance(w)-w.slack)) / w.slack
	}
	move, short, err := system{h: s.h, d: s.diagonal()}.solve(ctx, b, 1e-2*s.gap())
	if err != nil {
		return err
	}
	changes := func(w wall) (slack, force float64) {
		slack = s.distance(w) + float64(w.sign)*move[w.entry] - w.slack
		return slack, (barrier-w.force*slack)/w.slack - w.force
	}
	length, floor := 1.0, leastShare
	for i := 0; i < len(s.walls) && s.damped; i++ {
		w := s.walls[i]
		slack, force := changes(w)
		length, floor = 1/max(1/length, -slack/w.slack/0.9, -force/w.force/0.9), 0
	}
	s.unrest, s.length = short, length
	for i, w := range s.walls {
		slack, force := changes(w)
		next := wall{entry: w.entry, sign: w.sign, slack: max(floor*w.slack, w.slack+length*slack), force: max(floor*w.force, w.force+length*force)}
		next.holds = 1+slack/w.slack < 0.7*(1+force/w.force)
		s.unrest += next.force*math.Abs(next.slack-w.slack-slack) + next.slack*math.Abs(next.force-w.force-force)
		s.walls[i] = next
	}
	dense.Axpy(length, move, s.y)
	before := s.gradient
	s.gradient = s.h.Apply(s.y)
	dense.Axpy(-1, s.gradient, before)
	if s.unrest += math.Abs(dense.Dot(move, before)) / length; !(s.unrest < math.Inf(1)) {
		return cmp.Or(ctx.Err(), errOverflow)
	}
	return ctx.Err()
}

// watch hears what is left to do, and damps the steps if that has stopped falling.
func (s *Search) watch(left float64) {
	if s.idle++; left < 0.9*s.least {
		s.least, s.idle = left, 0
	}
	s.damped = s.damped || s.idle >= patience
}

// Centre finds the centre, roughly. It lies on the way to the optimum, so call it first.
func (s *Search) Centre(ctx context.Context) (Centre, error) {
	away := func(w wall) bool { return !(math.Abs(s.distance(w)*w.force-1) <= 0.5) }
	for s.steps < mostSteps/2 && (s.steps == 0 || slices.ContainsFunc(s.walls, away)) {
		if err := s.step(ctx, 1); err != nil {
			return Centre{}, err
		}
		s.watch(s.unrest)
	}
	s.least, s.damped = math.Inf(1), false
	centre := Centre{slices.Clone(s.y), s.diagonal()}
	for i, y := range centre.Y {
		centre.Y[i] = max(s.box.Lower[i], min(s.box.Upper[i], y))
	}
	return centre, nil
}

// Optimum finds the optimum. The goal for its Error eases with the number of bounds, from
// about 1e-4 for a few thousand to Enough for a million.
func (s *Search) Optimum(ctx context.Context) (Optimum, error) {
	if s.box.Holds() {
		return Optimum{Y: make([]float64, len(s.y)), Side: make([]int8, len(s.y))}, nil
	}
	count := float64(len(s.walls))
	eased := min(Enough*Enough/2, 1e-15*count*count)
	for {
		if err := s.step(ctx, max(aim, 1-s.length)*s.gap()/count); err != nil {
			return Optimum{}, err
		}
		left, exact := s.gap()+s.unrest, 1e-9*max(1, min(1e4, dense.Dot(s.y, s.gradient)))
		// Rounding sets a floor to the unrest, but none to the gap.
		goal, last := max(exact, eased), s.gap() <= 1e-6*exact || s.steps >= mostSteps
		if last || left <= goal {
			o, err := s.finish(ctx, left, last)
			if last || err != nil || o.Error*o.Error <= 2*goal {
				return o, err
			}
		}
		s.watch(left)
	}
}

// finish moves the point into the box. With few bounds, or as the last resort, it also
// puts the entries that are held on their bounds and solves for the others, and keeps that
// point unless it is worse.
func (s *Search) finish(ctx context.Context, left float64, last bool) (o Optimum, err error) {
	sides, d, held := make([]int8, len(s.y)), make([]float64, len(s.y)), 0
	for _, w := range s.walls {
		if w.holds || w.slack < 1e-11*s.box.Std[w.entry] {
			sides[w.entry], d[w.entry] = -w.sign, w.force/w.slack
			held++
		}
	}
	o = s.settle(slices.Clone(s.y), make([]int8, len(s.y)))
	if last || len(s.walls) <= 100_000 {
		snapped, b := s.settle(slices.Clone(s.y), sides), make([]float64, len(s.y))
		dense.Axpy(-1, s.h.Apply(snapped.Y), b)
		// The point is good to Error without this step, so it may fail.
		if y, _, err := (system{s.h, d, snapped.Side}).solve(ctx, b, 1e-8*left); err == nil {
			dense.Axpy(1, snapped.Y, y)
			if polished := s.settle(y, snapped.Side); polished.Rise <= o.Rise*(1+1e-13)+left {
				o = polished
			}
		}
	}
	o.Held, o.Error = held, math.Sqrt(left+max(0, o.Rise*(1-1e-13)-dense.Dot(s.y, s.gradient)))
	return o, ctx.Err()
}

// settle moves the entries that have a side, or are past a bound, onto that bound.
func (s *Search) settle(y []float64, sides []int8) Optimum {
	for i := range y {
		switch {
		case sides[i] < 0 || sides[i] == 0 && y[i] <= s.box.Lower[i]:
			y[i], sides[i] = s.box.Lower[i], -1
		case sides[i] > 0 || y[i] >= s.box.Upper[i]:
			y[i], sides[i] = s.box.Upper[i], 1
		}
	}
	return Optimum{Y: y, Side: sides, Rise: dense.Dot(y, s.h.Apply(y))}
}
