package spacetime

import (
	"context"
	"math"
	"slices"
)

// twoShiftSteps is the number of steps from which a second factorisation pays.
const twoShiftSteps = 1500

// offsetSteps is the number of steps from which a shift somewhat above τ saves a term.
// With fewer, the steps may well be taken after all, and they need τ itself.
const offsetSteps = 20

// fewestPasses is the number of passes up to which no expansion is worth trying.
const fewestPasses = 6

// Factors returns how many factorisations an operator is expected to hold.
func Factors(method string, steps int) int {
	if method != Stepping && steps >= twoShiftSteps {
		return 2
	}
	return 1
}

// onlySteps reports whether the operator tries no expansion.
func (o *Operator) onlySteps() bool {
	return o.Steps == 0 || o.Method == Stepping || o.Method != LowRank && o.Steps*o.Scheme.Stages() <= fewestPasses
}

// shiftPlans returns the shifts to try, the most promising first. With τ the shift
// of the stages, a single one is γ = c·√(τT), which balances the first step against
// the last; diffusion alone is served best by a smaller c than transport. Two do
// the same for the times before and after √(τT).
func (o *Operator) shiftPlans() (plans [][]float64) {
	tau := o.stageShift()
	if o.onlySteps() {
		return [][]float64{{tau}}
	}
	root, c := math.Sqrt(float64(o.Steps)/o.Scheme.Gamma), 0.35
	if o.Symmetric {
		c = 0.15
	}
	if o.Steps >= twoShiftSteps {
		plans = append(plans, []float64{tau * 0.25 * math.Sqrt(root), tau * 0.15 * root * math.Sqrt(root)})
	}
	single := c * root
	if o.Steps >= offsetSteps {
		single = max(single, 1.35)
	}
	for _, share := range []float64{1, 0.2, 0.04} {
		plans = append(plans, []float64{tau * max(1, share*single)})
	}
	return slices.CompactFunc(plans, slices.Equal)
}

// factorizeAll returns the factors for each shift of a plan.
func (s *System) factorizeAll(ctx context.Context, plan []float64) (factors []Shifted, err error) {
	for _, shift := range plan {
		f, err := s.Factorize(ctx, shift)
		if err != nil {
			return nil, err
		}
		factors = append(factors, f)
	}
	return factors, nil
}
