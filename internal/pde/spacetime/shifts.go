package spacetime

import (
	"context"
	"math"
	"slices"
)

// factors returns the factors for each shift, of which it may have some already.
func (o *Operator) factors(ctx context.Context, shifts []float64) (list []Shifted, err error) {
	for _, shift := range shifts {
		next := Shifted{Shift: shift}
		switch shift {
		case o.Shift:
			next = o.Shifted
		case o.Early.Shift:
			next = o.Early
		default:
			if next.Factor, err = o.Factorize(ctx, shift); err != nil {
				return nil, err
			}
		}
		list = append(list, next)
	}
	return list, nil
}

// twoShiftSteps is the number of steps from which a second factorisation pays.
const twoShiftSteps = 1500

// Factors returns how many factorisations an operator is expected to hold.
func Factors(method string, steps int) int {
	if method != Stepping && steps >= twoShiftSteps {
		return 2
	}
	return 1
}

// shiftPlans returns the shifts to try, the most promising first. A single one is
// γ = c·√(τT), which balances the first step against the last; diffusion alone is
// served best by a smaller c than transport. Two do the same for the times before
// and after √(τT).
func (o *Operator) shiftPlans() (plans [][]float64) {
	add := func(shifts ...float64) {
		if !slices.ContainsFunc(plans, func(p []float64) bool { return slices.Equal(p, shifts) }) {
			plans = append(plans, shifts)
		}
	}
	root, c := math.Sqrt(float64(o.Steps)), 0.35
	if o.Symmetric {
		c = 0.15
	}
	if o.Terms > 0 && o.EarlyTerms == 0 {
		add(o.Shift)
	} else if o.Steps >= twoShiftSteps {
		add(o.Tau*0.25*math.Sqrt(root), o.Tau*0.15*root*math.Sqrt(root))
	}
	for _, share := range []float64{1, 0.2, 0.04} {
		add(o.Tau * max(1, share*c*root))
	}
	return plans
}
