package design

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/bayes/design"
	"github.com/postcov/postcov/internal/bayes/eigen"
	"github.com/postcov/postcov/internal/bayes/linear"
	"github.com/postcov/postcov/internal/bayes/noise"
	"github.com/postcov/postcov/internal/bayes/observe"
	"github.com/postcov/postcov/internal/bayes/sight"
	"github.com/postcov/postcov/internal/linalg/arnoldi"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/stages/internal/posterior"
	"github.com/postcov/postcov/stages/internal/varying"
)

// afresh evaluates a choice as a pipeline with those sensors would. With the sequential
// solver that is linear in the length of the record.
type afresh struct {
	posed
	problem design.Problem
	// prior is the criterion without any sensors.
	prior   float64
	reserve func(bytes int64) error
}

func (a afresh) judge(ctx context.Context) (j judged, err error) {
	j.Flops = math.Inf(1)
	j.Judge, err = design.Afresh(ctx, len(a.read), len(a.candidates.Names), a.evaluate)
	return j, err
}

// evaluate implements design.Evaluate. The benefit of a variance is its negative, which
// loses no digit to the prior's.
func (a afresh) evaluate(ctx context.Context, sites []int) (design.Gain, error) {
	gain := design.Gain{Value: -a.prior, Cap: math.Inf(1)}
	if a.criterion == design.Information {
		gain.Cap = 0
	}
	if len(sites) == 0 {
		return gain, nil
	}
	s := a.with(sites)
	m, solver, err := s.Linear(ctx, a.reserve)
	if err != nil {
		return gain, err
	}
	var left float64
	switch a.criterion {
	case design.Information:
		own := s.Post.Noise
		own.Background = 0
		gain.Value = solver.LogDet() / 2
		gain.Cap = gain.Value + (m.Noise.LogDet()-noise.New(own, s.Post.Schedule).LogDet())/2
		return gain, ctx.Err()
	case design.Targets:
		left, err = sumOfVariances(ctx, sight.Exact{Model: m, Solver: solver, Priors: a.problem.Priors}, a.problem.Targets)
	default:
		left, err = a.meanVariance(m, solver)
	}
	gain.Value = -left
	return gain, cmp.Or(err, ctx.Err())
}

// with returns the posterior whose sensors are some sites.
func (a afresh) with(sites []int) posterior.Stored {
	s, m := a.Stored, *a.Model
	s.Model, s.Post.Schedule, s.Post.Noise.Std = &m, nil, nil
	var rows []int32
	for i, index := range sites {
		site := a.sites[index]
		rows, s.Post.Schedule = append(rows, int32(site.Lo)), append(s.Post.Schedule, observe.Group{First: i, End: i + 1, At: site.At})
		s.Post.Noise.Std = append(s.Post.Noise.Std, slices.Repeat(site.Std, len(site.At)/len(site.Std))...)
	}
	m.View.Sensors, m.View.Held = a.view.Sensors.Permute(rows, nil), a.view.Held.Permute(rows, nil)
	if m.Varying != nil {
		m.Varying = m.Varying.WithSensors(varying.Readout{View: m.View, Places: a.places().RowsAt(rows)})
	}
	return s
}

// meanVariance returns the criterion Variance. Only the last unknown has a history.
func (a afresh) meanVariance(m *linear.Model, solver linear.Solver) (sum float64, err error) {
	last := len(m.Blocks) - 1
	for i, variance := range solver.Variances(last) {
		sum += a.problem.Weights[last][i%len(a.problem.Weights[last])] * variance
	}
	for block := range last {
		pairs, err := fieldPosterior(m, solver, block, a.Post.Unknowns[block].Variance)
		if err != nil {
			return 0, err
		}
		sum += dense.Dot(a.problem.Weights[block], pairs.At(1).Upper)
	}
	return sum, nil
}

// fieldPosterior returns that of a block without truncation.
func fieldPosterior(m *linear.Model, solver linear.Solver, block int, prior []float64) (eigen.Posterior, error) {
	filter, ok := solver.(*linear.Sequential)
	if ok {
		return filter.Field(block, prior)
	}
	all, err := m.Decompose()
	if err != nil {
		return eigen.Posterior{}, err
	}
	pairs := all.Keep(arnoldi.Target{Scale: 1})
	return eigen.Posterior{Vectors: pairs.Vectors(block), Values: pairs.Values, Prior: prior}, nil
}
