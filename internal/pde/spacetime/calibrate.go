package spacetime

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/ldu"
	"github.com/postcov/postcov/internal/linalg/sketch"
)

// MaxTerms bounds the length of a calibrated recurrence.
const MaxTerms = 1000

// Calibration is a recurrence together with what is known of its terms on the
// probes that it was fitted to.
type Calibration struct {
	Recurrence
	// Sketch is the upper triangular factor, of order Terms+1, of the probes'
	// terms: their combination with coefficients c has about the norm ‖Sketch·c‖.
	Sketch dense.Matrix
}

// Goal says what a calibration is for.
type Goal struct {
	// Probes are random right-hand sides: of the problem itself if Side is N, and of
	// its adjoint if Side is T. Either way the recurrence serves both.
	Side   dense.Op
	Probes Load
	// Weights says how much each step from 1 on counts in the squared norm of a
	// trajectory. Later steps do not count.
	Weights []float64
	// Tolerance is the relative error in that norm at which to stop.
	Tolerance float64
	// Terms is the most that are worth trying.
	Terms int
	// Cautious takes the powers of Z − ½ for the polynomials. They are bounded for
	// every stable system. Fitted ones are shorter, but over hundreds of terms with
	// wind they can blow rounding up until they describe it rather than the probes.
	Cautious bool
}

// Calibrate fits a recurrence for one shift, or for a small and a large one. Each
// term of the probes is made orthogonal to the two before it in E's inner product,
// which for a symmetric system is the Lanczos process. The fit that is returned is
// the best one found, and its Error may miss the goal.
func (s *System) Calibrate(ctx context.Context, shifts []Shifted, goal Goal) (*Fit, error) {
	n, width := s.E.Rows, goal.Probes.Add.Cols
	r, later := Recurrence{System: s, Shifted: shifts[0]}, shifts[1:]
	op, mass := goal.Side, s.mass(goal.Side)
	// v holds the last term and the one before, and ev their products with op(E).
	var v, ev [2]dense.Matrix
	var energy, length [2]float64
	for i := range v {
		v[i], ev[i] = dense.New(n, width), dense.New(n, width)
	}
	next, work := dense.New(n, width), dense.New(n, width)
	r.Factor.Step(ldu.Step{Op: op, E: mass, Rows: goal.Probes.Rows, Add: goal.Probes.Add, Y: next, Work: work})
	s.addBackground(r.Factor, op, next, min(1, 1e-12/goal.Tolerance))

	limit := min(goal.Terms, MaxTerms)
	terms := sketch.New(n*width, limit+1)
	var best *Fit
	var novelty float64
	for check := min(4, limit); ; r.Terms++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		v[0], v[1], next = next, v[0], v[1]
		ev[0], ev[1], energy[1], length[1] = ev[1], ev[0], energy[0], length[0]
		mass.Mul(1, v[0], 0, ev[0])
		rho := ev[0].Norm()
		if !(rho > 1e-150) {
			// The terms so far span all that the probes reach.
			rho = 1
		}
		v[0].Scale(1 / rho)
		ev[0].Scale(1 / rho)
		energy[0], length[0] = dense.Inner(ev[0], v[0]), v[0].Norm()
		if r.Terms > 0 {
			r.Rho = append(r.Rho, rho)
		}
		// A term that adds far less than the one before has all but exhausted the space.
		before := novelty
		novelty = terms.Add(ev[0].Data)
		exhausted := r.Terms > 0 && (novelty*rho < 1e-5*before || novelty < 1e-14)
		if exhausted || r.Terms >= limit || r.Terms >= check && len(later) == 0 {
			fit := Calibration{r, terms.Factor()}.Fit(goal.Weights)
			check = min(limit, r.Terms+stride(best, fit, goal.Tolerance))
			if best == nil || fit.Error < best.Error {
				best = fit
			}
			if fit.Error <= goal.Tolerance || r.Terms >= limit || !(novelty >= 1e-14) || fit.stalled() {
				return best, nil
			}
		} else if len(later) > 0 && r.Terms > 0 && (Calibration{r, terms.Factor()}).servesEarlySteps(goal) {
			r.Early, r.EarlyTerms, r.Shifted, later = r.Shifted, r.Terms+1, later[0], nil
			check = r.Terms + max(2, r.Terms*3/4)
		}

		r.Factor.Step(ldu.Step{Op: op, E: mass, Scale: 1, X: v[0], Y: next, Work: work})
		// Only terms that were made with this shift may enter the next one.
		usable := min(2, r.Terms+1-r.EarlyTerms)
		var along [2]float64
		if goal.Cautious && usable > 0 {
			along[0] = 0.5
			next.AddScaled(-0.5, v[0])
		}
		for i := usable - 1; i >= 0 && !goal.Cautious; i-- {
			// A user's E need not be definite. Any numbers give a valid recurrence.
			if energy[i] > 1e-8*length[i] {
				along[i] = dense.Inner(ev[i], next) / energy[i]
				next.AddScaled(-along[i], v[i])
			}
		}
		r.Alpha, r.Beta = append(r.Alpha, along[0]), append(r.Beta, along[1])
	}
}

// servesEarlySteps reports whether the small shift has done its part. The terms of
// the large one will improve the early steps by two more digits.
func (c Calibration) servesEarlySteps(goal Goal) bool {
	steps := min(len(goal.Weights), int(0.4*math.Sqrt(c.Scheme.Gamma*float64(c.Steps))))
	fit := c.Fit(slices.Repeat([]float64{1}, steps))
	return fit.Error <= 100*goal.Tolerance || fit.stalled()
}

// addBackground adds to the probes' first term a random one that covers the whole
// domain, with that share of their norm. Polynomials fitted to the sensors alone
// can be enormous where the sensors see nothing, such as downwind of the last
// one, and rounding would carry that back to them. This bounds the growth by
// 1/share.
func (s *System) addBackground(factor *ldu.Factor, op dense.Op, probes dense.Matrix, share float64) {
	n := probes.Rows
	background, seen := dense.New(n, 1), dense.New(n, 1)
	size := func(x dense.Matrix) float64 {
		s.mass(op).Mul(1, x, 0, seen)
		return seen.Norm()
	}
	factor.Step(ldu.Step{Op: op, E: s.mass(op), Scale: 1, X: dense.Gaussian(n, 1, rand.New(rand.NewPCG(8, 9))), Y: background})
	if norm := size(background); norm > 0 {
		first := probes.ColRange(0, 1)
		first.AddScaled(share*math.Sqrt(float64(probes.Cols))*size(first)/norm, background)
	}
}

// stride returns how many terms to add before the next check: as many as the
// rate so far asks for, up to a quarter more, or half while the fit is poor.
func stride(before, now *Fit, tolerance float64) int {
	most := max(2, now.Terms/4)
	if now.Error > 0.1 {
		return max(2, now.Terms/2)
	}
	if before == nil || !(now.Error < before.Error) {
		return most
	}
	rate := math.Log(before.Error/now.Error) / float64(now.Terms-before.Terms)
	return int(max(1, min(float64(most), math.Ceil(math.Log(now.Error/tolerance)/rate))))
}
