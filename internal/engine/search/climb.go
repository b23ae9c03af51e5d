package search

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
)

const (
	// tolerance is the gain below which one last step is enough. It is 0.1 standard deviations.
	tolerance = 5e-3
	// stalledTolerance is the gain that may be left when no step finds it, as the
	// objective has errors of its own.
	stalledTolerance = 0.02
	// maxFits bounds the iterations from one start, and maxBacktracks the trials
	// along one direction.
	maxFits       = 50
	maxBacktracks = 7
	// joinDistance is how close a climb comes to a known summit before it is taken
	// to end there.
	joinDistance = 0.05
)

// summit is where a climb has ended.
type summit struct {
	point []float64
	cost  float64
	// steps suit differences there.
	steps []float64
	// settled says that no gain is left.
	settled bool
}

// climber is one climb. It is its own optimize.Converger.
type climber struct {
	*searcher
	summit
	known []summit
	// model is at the summit's point, or is nil if there can be none.
	model            *quadratic
	fits, backtracks int
}

// climb goes up from a point. It reports false if it has joined a known summit.
func (s *searcher) climb(from []float64, known []summit) (top summit, isNew bool) {
	c := &climber{searcher: s, known: known}
	c.steps = slices.Repeat([]float64{firstStep}, len(from))
	c.moveTo(from)
	c.newton()
	if !c.settled && !c.joined() && s.err == nil {
		c.simplex()
		c.newton()
	}
	// The last step is too short to need a model at its end.
	if c.settled {
		if last := c.model.minimum(); s.cost(last) < c.summit.cost {
			c.point, c.summit.cost = last, s.cost(last)
		}
	}
	return c.summit, !c.joined()
}

func (c *climber) joined() bool {
	return slices.ContainsFunc(c.known, func(other summit) bool {
		return other.cost <= c.summit.cost && floats.Distance(other.point, c.point, math.Inf(1)) < joinDistance
	})
}

// moveTo makes the nearest point in the box the climb's own, and fits the model there.
func (c *climber) moveTo(point []float64) {
	point = inBox(point)
	if slices.Equal(point, c.point) {
		return
	}
	c.point, c.summit.cost, c.model, c.settled, c.backtracks = point, c.searcher.cost(point), nil, false, 0
	if c.joined() {
		return
	}
	c.fits++
	for range 3 {
		c.model = c.fit(point, c.steps, 1)
		if c.model == nil {
			return
		}
		var suited bool
		c.steps, suited = c.model.steps()
		_, _, fall := c.model.descent()
		// Only a verdict needs the right steps. A move does with any.
		if c.settled = fall < tolerance; suited || fall > 1 {
			return
		}
	}
}

func (c *climber) done() bool { return c.model == nil || c.settled || c.fits >= maxFits }

func (c *climber) Init(int) {}

// Converged also ends a run of the optimiser that has left the box.
func (c *climber) Converged(at *optimize.Location) optimize.Status {
	if c.done() || !slices.Equal(at.X, c.point) {
		return optimize.MethodConverge
	}
	return optimize.NotTerminated
}

// newton climbs by Newton's method, and starts it anew at each bound that it meets.
func (c *climber) newton() {
	problem := optimize.Problem{
		Func: func(x []float64) float64 {
			c.backtracks++
			return c.searcher.cost(x)
		},
		Grad: func(gradient, x []float64) {
			c.moveTo(x)
			if clear(gradient); !c.done() {
				descent, _, _ := c.model.descent()
				copy(gradient, descent)
			}
		},
		Hess: func(hessian *mat.SymDense, x []float64) {
			if c.moveTo(x); !c.done() {
				_, descent, _ := c.model.descent()
				hessian.CopySym(descent)
			}
		},
		Status: func() (optimize.Status, error) {
			if c.backtracks > maxBacktracks {
				return optimize.FunctionEvaluationLimit, nil
			}
			return optimize.NotTerminated, nil
		},
	}
	for !c.done() {
		fits := c.fits
		c.backtracks = 0
		method := &optimize.Newton{Linesearcher: &optimize.Backtracking{ContractionFactor: 0.35}}
		// However it ends, the climber is at the best point so far.
		_, _ = optimize.Minimize(problem, c.point, &optimize.Settings{Converger: c}, method)
		if c.fits == fits && c.model != nil {
			_, _, fall := c.model.descent()
			c.settled = fall < stalledTolerance
			return
		}
	}
}

// simplex climbs without derivatives, past kinks and along failed trials.
func (c *climber) simplex() {
	n := len(c.point)
	// Outside the box the cost rises, so that the simplex comes back.
	cost := func(x []float64) float64 { return c.searcher.cost(x) + boxCurvature*floats.Distance(x, inBox(x), 1) }
	settings := &optimize.Settings{FuncEvaluations: 60 * n, Converger: &optimize.FunctionConverge{Absolute: tolerance, Iterations: 8 * n}}
	result, err := optimize.Minimize(optimize.Problem{Func: cost}, c.point, settings, &optimize.NelderMead{SimplexSize: 0.03})
	if err != nil {
		return
	}
	c.fits = min(c.fits, maxFits-10)
	if result.F < c.summit.cost {
		c.moveTo(result.X)
	}
}
