package spacetime

import (
	"cmp"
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
	// attempts bounds how often an aim is tightened.
	attempts = 4
)

// Operator is a system with the way to solve it. It depends on the model alone,
// and not on what is observed.
type Operator struct {
	*System
	Method    string
	Tolerance float64
}

// Prepare makes the factorisations that are likeliest to be needed.
func (o *Operator) Prepare(ctx context.Context) error {
	// An unstable system can make E + γS singular for one γ and not for another.
	for _, plan := range o.shiftPlans() {
		if _, err := o.factorizeAll(ctx, plan); err == nil {
			return nil
		}
	}
	_, err := o.Stepper(ctx)
	return err
}

// PrefersSteps reports whether taking the steps is to replace that many terms.
func (o *Operator) PrefersSteps(terms, steps int) bool {
	return o.Method != LowRank && terms >= steps*o.Scheme.Stages()
}

// Request asks for an expansion.
type Request struct {
	// Side, Probes and Weights are those of Goal.
	Side    dense.Op
	Probes  Load
	Weights []float64
	// Tolerance is the relative error that must not be exceeded. Wish, if it is
	// not 0, is a lower one that is met as far as rounding allows.
	Tolerance, Wish float64
	// Check, if set, tries an expansion on vectors that it was not fitted to, in
	// the norm that really matters.
	Check func(ctx context.Context, e, short, long Expansion) (Trial, error)
	// Start, if set, is what Operator.Fit returned for this request, which has no wish.
	Start *Fit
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
	if !o.onlySteps() {
		c, err = o.expand(ctx, r)
		if err != nil || !c.Unreached && !o.PrefersSteps(c.Terms, steps) {
			return c, err
		}
	}
	c.Expansion, err = o.Stepping(ctx, steps)
	return c, err
}

// Fit returns the calibration that Choose begins with if there is no wish, and the
// count of its solves. It is nil if there is none.
func (o *Operator) Fit(ctx context.Context, r Request) (*Fit, int, error) {
	if o.onlySteps() {
		return nil, 0, nil
	}
	return o.calibrate(ctx, r, max(r.Tolerance, finest), false)
}

// expand tightens its aim until the check agrees with the calibration.
func (o *Operator) expand(ctx context.Context, r Request) (Choice, error) {
	must := max(r.Tolerance, finest)
	wish := must
	if r.Wish > 0 {
		wish = max(r.Wish, finest)
	}
	choice, aim, cautious := Choice{Unreached: true}, wish, false
	fit := cmp.Or(r.Start, &Fit{Error: math.Inf(1)})
	for attempt := range attempts {
		if fitted := attempt == 0 && r.Start != nil; fit.Error > aim/4 && !fitted {
			better, solves, err := o.calibrate(ctx, r, aim, cautious)
			choice.Solves += solves
			if err != nil {
				return choice, err
			}
			if better != nil && better.Error < fit.Error {
				fit = better
			}
		}
		if fit.Error > must {
			break
		}
		terms := fit.shortest(aim)
		trial, worse, err := r.try(ctx, fit, terms)
		choice.Solves += trial.Solves
		if err != nil {
			return choice, err
		}
		miss := worse*(fit.Tail(terms)+fit.Error) + trial.Rounding
		if miss <= 2*must {
			choice.Expansion, choice.Unreached = fit.Expansion(terms), false
		}
		noisy := trial.Rounding > must/4
		switch {
		case miss <= 2*wish:
			return choice, nil
		case noisy && !cautious && !o.Symmetric:
			cautious, fit = true, &Fit{Error: math.Inf(1)}
		case noisy || fit.Error > aim || trial.Rounding > wish || math.IsNaN(miss):
			return choice, nil
		default:
			aim = min(aim/2, wish/worse)
		}
	}
	return choice, nil
}

// try checks the first terms of a fit. It also returns how many times larger the
// error is in the check than on the probes, which is at least 1.
func (r Request) try(ctx context.Context, fit *Fit, terms int) (trial Trial, worse float64, err error) {
	if r.Check == nil {
		return Trial{}, 1, nil
	}
	short := max(1, min(terms, fit.Terms-1))
	trial, err = r.Check(ctx, fit.Expansion(terms), fit.Expansion(short), fit.Expansion(fit.Terms))
	if fit.Tail(short) == 0 {
		return trial, 1, err
	}
	return trial, max(1, (trial.Distance-4*trial.Rounding)/fit.Tail(short)), err
}

// calibrate returns the best fit among the shifts that it tries, or nil if none
// could be factorised. It goes on to another shift only while r.Tolerance is missed.
func (o *Operator) calibrate(ctx context.Context, r Request, aim float64, cautious bool) (best *Fit, solves int, err error) {
	steps := len(r.Weights)
	passes := steps * o.Scheme.Stages()
	goal := Goal{Side: r.Side, Probes: r.Probes, Weights: r.Weights, Tolerance: aim / margin, Terms: passes + passes/4 + 4, Cautious: cautious}
	if o.Method == LowRank {
		goal.Terms = 4*passes + 40
	}
	for _, plan := range o.shiftPlans() {
		shifts, err := o.factorizeAll(ctx, plan)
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
		if best.Error <= max(r.Tolerance, finest) || o.PrefersSteps(fit.Terms, steps) {
			break
		}
	}
	return best, solves, ctx.Err()
}
