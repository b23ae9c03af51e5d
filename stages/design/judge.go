package design

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/bayes/design"
	"github.com/postcov/postcov/internal/bayes/linear"
	"github.com/postcov/postcov/internal/bayes/sight"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/stages/internal/posterior"
	"github.com/postcov/postcov/stages/internal/target"
)

// posed is a question with the model that it is about.
type posed struct {
	*question
	posterior.Stored
	// share is its weight among the questions that get one answer.
	share float64
}

// judged is a question made ready for the search.
type judged struct {
	design.Judge
	design.Cost
	// prior is the variance at a benefit of 0.
	prior float64
	// squared is set if rounding grows with the signal times the prior's variance.
	squared bool
}

// mostEntries is the number of rates up to which each is taken for a target. That
// keeps more digits than the criterion Variance, which squares the signal.
const mostEntries = 500

// mostSignal is the design.Cost.Signal beyond which updates may have under four digits.
const mostSignal = 1e11

func (p posed) judge(ctx context.Context, reserve func(bytes int64) error) (j judged, err error) {
	problem := design.Problem{Priors: p.SightPriors(), Sites: p.sites, Installed: len(p.read), Noise: p.Post.Noise, Criterion: p.criterion}
	var times []float64
	precision := 0.0
	for i, site := range p.sites {
		if i <= len(p.read) {
			times = append(times, site.At...)
		}
		precision = max(precision, math.Pow(slices.Min(site.Std), -2))
	}
	switch p.criterion {
	case design.Variance:
		j.prior = p.weigh(&problem)
	case design.Targets:
		j.prior, err = p.aim(ctx, &problem, precision)
	}
	if err != nil {
		return j, err
	}
	slow := afresh{p, problem, j.prior, reserve}
	if p.afresh {
		return slow.judge(ctx)
	}
	rates, onlyRates := problem.Priors[0], !p.Post.Unknowns[0].IsField()
	if p.criterion == design.Variance && onlyRates && len(rates.Std)*rates.Time.N <= mostEntries {
		problem.Criterion, problem.Targets = design.Targets, []design.Target{eachRate(rates)}
	}
	chosen := float64(len(p.read)+p.choose) / float64(len(p.sites))
	problem.Sights, err = p.Sights(ctx, sight.Request{View: p.view, Places: p.places(), Times: times, Precision: precision * chosen})
	if err == nil {
		j.Judge, j.Cost, err = design.Updating(ctx, problem, p.choose, reserve)
	}
	if onlyRates && (j.Signal > mostSignal || errors.Is(err, linear.ErrSwamped)) {
		// A prior as wide as this is usual for a few rates, and the solver among the
		// unknowns loses nothing to it.
		return slow.judge(ctx)
	}
	j.squared = problem.Criterion == design.Variance
	return j, err
}

// places returns a row for each site, for a gain that depends on the period.
func (p posed) places() dense.Matrix {
	if p.sensors.At.Rows == 0 {
		return p.candidates.At
	}
	return dense.VStack(p.sensors.At.RowsAt(p.read), p.candidates.At)
}

// weigh sets the weights of the mean variance, and returns that of the prior. A field's
// is taken over the domain and the steps, and that of rates over the rates and the
// steps. Those of several unknowns add up.
func (p posed) weigh(problem *design.Problem) (prior float64) {
	d := p.Model.Domain
	for i, u := range p.Post.Unknowns {
		weights := dense.Filled(len(u.Variance), 1, 1/float64(len(u.Variance)))
		if u.IsField() {
			weights = dense.Of(d.Nodes, 1, d.Weight).RowsAt(d.Node)
		}
		prior += dense.Dot(weights.Data, u.Variance)
		weights.Scale(1 / float64(problem.Priors[i].Time.N))
		problem.Weights = append(problem.Weights, weights.Data)
	}
	return prior
}

// eachRate returns the target whose variances add up to the mean variance of the rates.
func eachRate(p sight.Prior) design.Target {
	inSpace, steps := dense.Identity(len(p.Std)), make([]float64, p.Time.N)
	inSpace.Scale(1 / math.Sqrt(float64(len(p.Std)*len(steps))))
	for k := range steps {
		steps[k] = float64(k)
	}
	return design.Target{Sights: []*sight.Sight{sight.Sums(p, inSpace, dense.Identity(len(steps)))}, At: steps}
}

// aim sets the targets, and returns the sum of their prior variances.
func (p posed) aim(ctx context.Context, problem *design.Problem, precision float64) (float64, error) {
	groups, err := target.Groups(ctx, p.Stored, p.targets, precision)
	if err != nil {
		return 0, err
	}
	for _, g := range groups {
		problem.Targets = append(problem.Targets, design.Target{Sights: g.Sights, At: g.At})
	}
	return sumOfVariances(ctx, sight.Unread{}, problem.Targets)
}

func sumOfVariances(ctx context.Context, given sight.Posterior, targets []design.Target) (sum float64, err error) {
	for _, t := range targets {
		v, err := given.Variances(ctx, t.Sights, t.At)
		if err != nil {
			return 0, err
		}
		for _, variance := range v.Posterior.Data {
			sum += variance
		}
	}
	return sum, nil
}
