package spacetime

import (
	"context"
	"math"

	"github.com/postcov/postcov/internal/linalg/dense"
)

// The methods.
const (
	Auto     = "auto"
	LowRank  = "lowrank"
	AMEn     = "amen"
	Stepping = "stepping"
)

const (
	// margin is how much more exact than asked a calibration is made, so that its
	// last terms measure the error of the first ones.
	margin = 16
	// finest is the least relative error that is asked of an expansion.
	finest = 1e-13
)

// Operator is a system with the work that is worth keeping: a factorisation and
// a calibration. The calibration has no terms where stepping is the method.
type Operator struct {
	Calibration
	Method    string
	Tolerance float64
}

// Prepare factorises and calibrates a system for trajectories that are seen at
// every step. A system without steps is steady.
func Prepare(ctx context.Context, s *System, method string, tolerance float64, probes Load) (*Operator, error) {
	o := &Operator{Method: method, Tolerance: tolerance}
	o.System = s
	if s.Steps > 0 && method != Stepping {
		weights := make([]float64, s.Steps)
		for k := range weights {
			weights[k] = 1
		}
		r := Request{Probes: probes, Weights: weights, Tolerance: tolerance}
		fit, _, err := o.calibrate(ctx, r, max(tolerance, finest), false)
		if err != nil {
			return nil, err
		}
		if fit != nil && fit.Error <= max(tolerance, finest) && !o.prefersSteps(fit.Needed(tolerance), s.Steps) {
			o.Calibration = fit.Calibration
			return o, nil
		}
	}
	if s.Steps > 0 {
		o.Shift = s.Tau
	}
	var err error
	o.Factor, err = s.Factorize(ctx, o.Shift)
	return o, err
}

// prefersSteps reports whether taking the steps is to replace that many terms.
func (o *Operator) prefersSteps(terms, steps int) bool { return o.Method != LowRank && terms >= steps }

// Request asks for an expansion.
type Request struct {
	// Probes and Weights are those of Goal.
	Probes  Load
	Weights []float64
	// Tolerance is the relative error that must not be exceeded. Wish, if it is
	// not 0, is a lower one that is met as far as rounding allows.
	Tolerance, Wish float64
	// Check, if set, tries an expansion on vectors that it was not fitted to, in
	// the norm that really matters.
	Check func(ctx context.Context, e, short, long Expansion) (Trial, error)
}

// Trial is what Request.Check measures.
type Trial struct {
	// Distance is the relative distance between the short and the long expansion,
	// and Rounding the relative error of rounding in e.
	Distance, Rounding float64
	Solves             int
}

// Choice is an expansion that meets a request.
type Choice struct {
	Expansion
	// Solves counts the spatial solves that it took to choose.
	Solves int
	// Unreached is set if the steps are taken because no expansion was exact enough.
	Unreached bool
}

// Choose returns the shortest expansion that meets the request, or plain
// stepping if that is the method, is cheaper, or is the only one exact enough.
func (o *Operator) Choose(ctx context.Context, r Request) (c Choice, err error) {
	steps := len(r.Weights)
	if o.Terms > 0 {
		if c, err = o.expand(ctx, r); err != nil || !c.Unreached && !o.prefersSteps(c.Terms, steps) {
			return c, err
		}
	}
	factor := o.Factor
	if o.Shift != o.Tau {
		factor, err = o.Factorize(ctx, o.Tau)
	}
	c.Expansion = o.Stepping(factor, steps)
	return c, err
}

// Steady returns the expansion whose one step is S·y = E·f.
func (o *Operator) Steady(ctx context.Context) (e Expansion, err error) {
	factor := o.Factor
	if o.Shift != 0 {
		factor, err = o.Factorize(ctx, 0)
	}
	return o.Stepping(factor, 1), err
}

// expand tightens its aim until the check agrees with the calibration.
func (o *Operator) expand(ctx context.Context, r Request) (Choice, error) {
	must, aim := max(r.Tolerance, finest), max(r.Tolerance, finest)
	if r.Wish > 0 {
		aim = max(r.Wish, finest)
	}
	c, fit, wish, cautious := Choice{Unreached: true}, o.Fit(r.Weights), aim, false
	for range 4 {
		if fit.Error > aim/4 {
			better, solves, err := o.calibrate(ctx, r, aim, cautious)
			if c.Solves += solves; err != nil {
				return c, err
			}
			if better != nil && better.Error < fit.Error {
				fit = better
			}
		}
		if fit.Error > must {
			break
		}
		m := fit.Needed(max(aim-fit.Error, fit.Error))
		// Fewer terms can need far larger coefficients, and on vectors other than the
		// probes their rounding can be a hundred times the estimate.
		for m < fit.Terms && fit.Rounding(m) > max(aim/200, 2*fit.rounding) {
			m = min(fit.Terms, m+1+m/50)
		}
		e, worse, trial := fit.Expansion(m), 1.0, Trial{}
		if r.Check != nil {
			short, err := max(1, min(m, fit.Terms-1)), error(nil)
			if trial, err = r.Check(ctx, e, fit.Expansion(short), fit.Expansion(fit.Terms)); err != nil {
				return c, err
			}
			if c.Solves += trial.Solves; fit.Tail(short) > 0 {
				worse = max(1, (trial.Distance-4*trial.Rounding)/fit.Tail(short))
			}
		}
		miss := worse*(fit.Tail(m)+fit.Error) + trial.Rounding
		if miss <= 2*must {
			c.Expansion, c.Unreached = e, false
		}
		switch noisy := trial.Rounding > must/4; {
		case miss <= 2*wish:
			return c, nil
		case noisy && !cautious && !o.Symmetric:
			cautious, fit = true, &Fit{Error: math.Inf(1)}
		case noisy || fit.Error > aim || trial.Rounding > wish || math.IsNaN(miss):
			return c, nil
		default:
			aim = min(aim/2, wish/worse)
		}
	}
	return c, nil
}

// calibrate returns the best fit among the shifts that it tries, or nil if none
// could be factorised. It goes on to another shift only while r.Tolerance is missed.
func (o *Operator) calibrate(ctx context.Context, r Request, aim float64, cautious bool) (best *Fit, solves int, err error) {
	steps := len(r.Weights)
	goal := Goal{Probes: r.Probes, Weights: r.Weights, Tolerance: aim / margin, Terms: steps + steps/4 + 4, Cautious: cautious}
	if o.Method == LowRank {
		goal.Terms = 4*steps + 40
	}
	for _, plan := range o.shiftPlans() {
		// An unstable system can make E + γS singular for one γ and not for another.
		shifts, err := o.factors(ctx, plan)
		if err != nil {
			continue
		}
		fit, err := o.Calibrate(ctx, shifts, goal)
		if err != nil {
			return nil, solves, err
		}
		solves += (fit.Terms + 1) * r.Probes.Add.Cols
		if best == nil || fit.Error < best.Error {
			best = fit
		}
		if best.Error <= max(r.Tolerance, finest) || o.prefersSteps(fit.Terms, steps) {
			break
		}
	}
	return best, solves, ctx.Err()
}

// Coefficients returns C, written out even for stepping.
func (e Expansion) Coefficients() dense.Matrix {
	if e.IsStepping() {
		return dense.Identity(e.Terms)
	}
	return e.C
}
