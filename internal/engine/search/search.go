// Package search maximises a log-likelihood over a box with few evaluations, and
// gives the uncertainty of the optimum by Laplace's approximation.
//
// It screens the box with a Halton sequence, and climbs from several of the better
// points by Newton's method on finite differences (Nocedal and Wright, Numerical
// Optimization, sections 3.4 and 8.1), with Nelder and Mead's method where those
// fail. The trials depend only on the values that earlier ones gave.
//
// Within the package a point lies in the unit cube, and its cost is minus the
// log-likelihood, or +Inf if its trial failed.
package search

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// MaxVariables bounds the variables of a search.
const MaxVariables = len(primes)

var primes = [...]int{2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37}

// Variable is a number in [From, To]. It is searched in the logarithm if both
// ends are positive.
type Variable struct {
	Name     string
	From, To float64
}

// At returns the value that lies at the fraction u of the way from From to To.
func (v Variable) At(u float64) float64 {
	switch {
	case u <= 0:
		return v.From
	case u >= 1:
		return v.To
	case v.From > 0:
		return min(v.To, v.From*math.Exp(u*math.Log(v.To/v.From)))
	}
	return v.From + u*(v.To-v.From)
}

// slope is the derivative of At.
func (v Variable) slope(u float64) float64 {
	if v.From > 0 {
		return v.At(u) * math.Log(v.To/v.From)
	}
	return v.To - v.From
}

// Trial is one evaluation of the log-likelihood.
type Trial struct {
	Values []float64
	// Phase is "screening", "start N" or "curvature".
	Phase     string
	Objective float64
	// Failure, if not nil, is why there is no objective.
	Failure error
}

// Evaluator sets the Objective or the Failure of each trial, in any order. An
// error ends the search.
type Evaluator func(trials []Trial) error

// ErrNoTrial says that every trial of the screening failed.
var ErrNoTrial = errors.New("every trial failed")

type searcher struct {
	variables []Variable
	evaluate  Evaluator
	phase     string
	trials    []Trial
	// costs are by the text of a point's values.
	costs map[string]float64
	err   error
}

// Maximise searches for the values with the largest objective. With ErrNoTrial
// the result has the trials.
func Maximise(variables []Variable, evaluate Evaluator) (Result, error) {
	s := &searcher{variables: variables, evaluate: evaluate, costs: map[string]float64{}, phase: "screening"}
	candidates := s.screen()
	if s.err != nil || len(candidates) == 0 {
		return Result{Trials: s.trials}, cmp.Or(s.err, ErrNoTrial)
	}
	var summits []summit
	var visited [][]float64
	for start := range min(len(candidates), 3+len(variables)/4) {
		s.phase = fmt.Sprint("start ", start+1)
		from := farthest(candidates, visited)
		top, isNew := s.climb(from, summits)
		visited = append(visited, from, top.point)
		if isNew {
			summits = append(summits, top)
		}
	}
	slices.SortStableFunc(summits, func(a, b summit) int { return cmp.Compare(a.cost, b.cost) })
	s.phase = "curvature"
	result := s.describe(summits)
	return result, s.err
}

// screen tries points all over the box, and returns the better half of those
// that succeed, the best first.
func (s *searcher) screen() [][]float64 {
	var good [][]float64
	round := 3 + 6*len(s.variables)
	for first := 0; first < 3*round && len(good) < round/2; first += round {
		points := make([][]float64, round)
		for i := range points {
			points[i] = halton(first+i+1, len(s.variables))
		}
		for i, cost := range s.costsOf(points...) {
			if !math.IsInf(cost, 1) {
				good = append(good, points[i])
			}
		}
	}
	slices.SortStableFunc(good, func(a, b []float64) int { return cmp.Compare(s.cost(a), s.cost(b)) })
	return good[:(len(good)+1)/2]
}

// halton returns a point of Halton's sequence. Its digits are reversed (Vandewoestyne
// and Cools, 2006), which parts the first points of the large bases.
func halton(index, dimension int) []float64 {
	point := make([]float64, dimension)
	for axis, base := range primes[:dimension] {
		for rest, scale := index, 1.0; rest > 0; rest /= base {
			scale /= float64(base)
			digit := rest % base
			if axis%2 == 1 {
				digit = (base - digit) % base
			}
			point[axis] += scale * float64(digit)
		}
	}
	return point
}

// farthest returns the first candidate that is as far from all visited points as any.
func farthest(candidates, visited [][]float64) []float64 {
	room := func(point []float64) float64 {
		least := math.MaxFloat64
		for _, other := range visited {
			least = min(least, floats.Distance(point, other, 2))
		}
		return least
	}
	return slices.MaxFunc(candidates, func(a, b []float64) int { return cmp.Compare(room(a), room(b)) })
}

func (s *searcher) valuesAt(point []float64) []float64 {
	values := make([]float64, len(point))
	for i, v := range s.variables {
		values[i] = v.At(point[i])
	}
	return values
}

// costsOf returns the costs of the nearest points in the box. Those that have not
// been tried are tried together.
func (s *searcher) costsOf(points ...[]float64) []float64 {
	var fresh []Trial
	keys := make([]string, len(points))
	for i, point := range points {
		values := s.valuesAt(point)
		keys[i] = fmt.Sprint(values)
		if _, tried := s.costs[keys[i]]; !tried {
			s.costs[keys[i]] = math.Inf(1)
			fresh = append(fresh, Trial{Values: values, Phase: s.phase})
		}
	}
	if len(fresh) > 0 && s.err == nil {
		s.err = s.evaluate(fresh)
	}
	for i := 0; i < len(fresh) && s.err == nil; i++ {
		trial := fresh[i]
		if trial.Failure == nil && !(math.Abs(trial.Objective) <= math.MaxFloat64) {
			trial.Failure = fmt.Errorf("the objective is %g", trial.Objective)
		}
		if trial.Failure == nil {
			s.costs[fmt.Sprint(trial.Values)] = -trial.Objective
		} else {
			trial.Objective = math.NaN()
		}
		s.trials = append(s.trials, trial)
	}
	costs := make([]float64, len(points))
	for i, key := range keys {
		costs[i] = s.costs[key]
	}
	return costs
}

func (s *searcher) cost(point []float64) float64 { return s.costsOf(point)[0] }

// inBox returns the nearest point in the box.
func inBox(point []float64) []float64 {
	nearest := make([]float64, len(point))
	for i, u := range point {
		nearest[i] = max(0, min(1, u))
	}
	return nearest
}
