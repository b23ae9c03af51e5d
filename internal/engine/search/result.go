package search

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/postcov/postcov/internal/setting"
)

// Result is what a search has found.
type Result struct {
	Values    []float64
	Objective float64
	// Std is each value's standard deviation, or NaN if there is no curvature.
	Std []float64
	// Covariance, which is then nil, is in units of the variables' ranges.
	Covariance *mat.SymDense
	// Probes has two sets of values for each variable, close to the optimum, to take
	// the derivative of some other result from.
	Probes   []Probe
	Trials   []Trial
	Warnings []string
}

// Probe is a pair of sets of values that differ in one variable, by Width in the
// units of Result.Covariance.
type Probe struct {
	From, To []float64
	Width    float64
}

// Correlation returns that of two variables, or NaN.
func (r Result) Correlation(i, j int) float64 {
	if r.Covariance == nil {
		return math.NaN()
	}
	return r.Covariance.At(i, j) / math.Sqrt(r.Covariance.At(i, i)*r.Covariance.At(j, j))
}

// When to warn.
const (
	// rivalGap is the difference in log-likelihood up to which a second optimum
	// matters: odds of about 1 in 1000.
	rivalGap = 7
	// vague is the standard deviation, as a share of the range, of a variable that
	// the data hardly bear on. That of the range itself is 0.29.
	vague = 0.2
	// inflation is the factor by which not knowing the others may raise a variance.
	// For two variables it is a correlation of 0.995.
	inflation = 100
)

// describe returns the result at the first of the summits.
func (s *searcher) describe(summits []summit) Result {
	best := summits[0]
	r := Result{Values: s.valuesAt(best.point), Objective: -best.cost, Std: slices.Repeat([]float64{math.NaN()}, len(best.point))}
	warn := func(format string, args ...any) { r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...)) }
	if !best.settled {
		warn("the search has not settled, so better values may exist; the table trials shows where it went, and narrower ranges help")
	}
	if q := s.fit(best.point, best.steps, 2); q == nil {
		warn("trials next to the optimum fail, so it has no curvature, and std and variance_total are unknown; end the ranges where the trials still succeed")
	} else {
		r.Covariance = q.covariance()
		for i, v := range s.variables {
			r.Std[i] = v.slope(best.point[i]) * math.Sqrt(r.Covariance.At(i, i))
			a, b := q.offsets[i][0], q.offsets[i][1]
			if a*b > 0 {
				b = 0
			}
			r.Probes = append(r.Probes, Probe{s.valuesAt(moved(best.point, i, b)), s.valuesAt(moved(best.point, i, a)), a - b})
		}
		r.Warnings = append(r.Warnings, s.undetermined(q, r)...)
	}
	for i, v := range s.variables {
		// One that the data hardly bear on drifts to a bound, and has its own warning.
		loose := r.Std[i] > vague*v.slope(best.point[i])
		if u := best.point[i]; !loose && (u < 1e-4 || u > 1-1e-4) {
			end := map[bool]string{true: "from", false: "to"}[u < 0.5]
			warn("%s is at its bound %.4g, and the data ask for a value beyond; move calibrate.%[1]s.%[3]s, or look for what the model lacks", v.Name, r.Values[i], end)
		}
	}
	for _, other := range summits[1:] {
		if other.cost < best.cost+rivalGap && s.parted(best, other) {
			warn("there is a second optimum at %s, whose objective is only %.2g lower, and std does not cover it; narrow the ranges to the one that is plausible",
				Label(s.variables, s.valuesAt(other.point)), other.cost-best.cost)
			break
		}
	}
	r.Trials = s.trials
	failed := slices.DeleteFunc(slices.Clone(s.trials), func(t Trial) bool { return t.Failure == nil })
	if len(failed) > 0 {
		warn("%d of %d trials failed and were passed over, the first at %s: %v", len(failed), len(s.trials), Label(s.variables, failed[0].Values), failed[0].Failure)
	}
	return r
}

// undetermined warns of variables that the data fix only together, or not at all.
func (s *searcher) undetermined(q *quadratic, r Result) (warnings []string) {
	var tied, loose []string
	for i, v := range s.variables {
		variance := r.Covariance.At(i, i)
		factor := variance * q.hessian.At(i, i)
		switch {
		case factor > inflation || factor > 4 && variance > vague*vague/2:
			tied = append(tied, v.Name)
		case variance > vague*vague:
			loose = append(loose, v.Name)
		}
	}
	if len(tied) == 1 {
		// Its partner is the variable that follows it most closely.
		i := slices.IndexFunc(s.variables, func(v Variable) bool { return v.Name == tied[0] })
		closeness := make([]float64, len(s.variables))
		for j := range closeness {
			closeness[j] = math.Abs(r.Correlation(i, j))
		}
		closeness[i] = -1
		tied = append(tied, s.variables[floats.MaxIdx(closeness)].Name)
	}
	if len(tied) > 0 {
		warnings = append(warnings, fmt.Sprintf("the data cannot tell %s apart, and fix only a combination of them; give one of them a value, or add other readings", setting.Join(tied, "and")))
	}
	if len(loose) > 0 {
		warnings = append(warnings, fmt.Sprintf("the data hardly determine %s, whose std is about that of the range itself; give it a value, as --set %s=VALUE does, or widen the range", setting.Join(loose, "and"), loose[0]))
	}
	return warnings
}

// parted reports whether a valley lies between two summits, as opposed to their
// being two places on one plateau.
func (s *searcher) parted(a, b summit) bool {
	var between [][]float64
	for _, share := range []float64{0.25, 0.5, 0.75} {
		point := floats.ScaleTo(make([]float64, len(a.point)), 1-share, a.point)
		floats.AddScaled(point, share, b.point)
		between = append(between, point)
	}
	return slices.Max(s.costsOf(between...)) > max(a.cost, b.cost)+0.1
}

// Label returns values as messages show them: "nu=0.003, w=-0.001".
func Label(variables []Variable, values []float64) string {
	parts := make([]string, len(values))
	for i, v := range variables {
		parts[i] = fmt.Sprintf("%s=%.4g", v.Name, values[i])
	}
	return strings.Join(parts, ", ")
}
