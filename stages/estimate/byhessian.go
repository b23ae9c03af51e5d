package estimate

import (
	"context"
	"math"

	"github.com/postcov/postcov/internal/bayes/bounded"
	"github.com/postcov/postcov/internal/bayes/diagnose"
	"github.com/postcov/postcov/internal/bayes/hessian"
	"github.com/postcov/postcov/internal/bayes/inverse"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/lowrank"
	"github.com/postcov/postcov/stages/internal/model"
	"github.com/postcov/postcov/stages/internal/unknown"
)

// samplesByVectors reports whether samples are those of the low-rank posterior. A
// single field without a history has the same ones for a seed whatever the algorithm.
func (t *task) samplesByVectors() bool {
	return t.byHessian || model.ByHessian(t.problem) && !t.problem.Unknowns[0].InTime()
}

func (r *run) hessianProblem() (*inverse.Problem, inverse.Posterior, error) {
	u := r.Post.Unknowns[0]
	pairs, err := unknown.LoadPairs(r.env, r.Post, u)
	if err != nil {
		return nil, inverse.Posterior{}, err
	}
	p := &inverse.Problem{
		Timing: u.Timing, Operator: r.Model.Operator, Design: hessian.NewDesign(r.Model.Observation, r.Post.Schedule),
		Prior: r.Priors[0], Rho: u.Rho, Reserve: r.reserve,
	}
	vectors := pairs.Vectors
	if vectors.Implicit() {
		vectors, err = p.Formed(vectors, math.Sqrt(u.Scale))
	}
	return p, inverse.Posterior{Weight: r.Post.Weight, PriorScale: u.Scale, Values: pairs.Values, Next: pairs.Next, Vectors: vectors}, err
}

// solveByHessian finds the MAP point by conjugate gradients, with package inverse.
func (r *run) solveByHessian(ctx context.Context) (s solution, err error) {
	known, misfit, err := r.expect(ctx, model.Drive{})
	if err != nil {
		return s, err
	}
	p, post, err := r.hessianProblem()
	if err != nil {
		return s, err
	}
	var groups []dense.Matrix
	for _, g := range r.Post.Schedule {
		bySensor := dense.Of(g.End-g.First, len(g.At), misfit)
		groups, misfit = append(groups, bySensor.Transpose()), misfit[len(bySensor.Data):]
	}
	centre := r.centres[0]
	if centre.Rank() == 0 {
		centre = lowrank.Matrix{U: dense.New(centre.U.Rows, 1), V: dense.Filled(centre.V.Rows, 1, 1)}
	}
	e, err := p.Estimate(ctx, post, groups, centre)
	if err != nil {
		return s, err
	}
	s = solution{estimates: []unknown.Estimate{{Mean: e.Field}}}
	for _, fitted := range e.Fitted {
		s.fitted = append(s.fitted, fitted.Transpose().Data...)
	}
	dense.Axpy(1, known, s.fitted)
	for _, series := range r.Post.Schedule.Series() {
		for range series.At {
			s.std = append(s.std, 1/math.Sqrt(r.Post.Weight*p.Design.Measure[series.Sensor]))
		}
	}
	s.found = diagnose.Residuals(r.standardized(s), r.Post.Schedule.Series())
	if len(r.Post.Noise.Std) > 0 {
		r.env.Warn("there is no evidence table and no leave-one-out check, as they would take dense algebra beyond order %d or %d GB; use fewer readings or sensors if you need them", mostOrder, mostBytes>>30)
	}
	s.sample = func(visit func(int, []dense.Matrix)) error { return r.sampleByVectors(ctx, e, visit) }
	if !r.boundsField() {
		return s, nil
	}
	forward, err := p.Misfit(ctx, post)
	if err != nil {
		return s, err
	}
	change, err := r.constrainAll(ctx, &s, &bounded.Operator{Misfit: forward.Curve}, r.reserve)
	if err == nil {
		dense.Axpy(1, forward.Read(change), s.fitted)
	}
	return s, err
}

func (r *run) sampleByVectors(ctx context.Context, e *inverse.Estimate, visit func(int, []dense.Matrix)) error {
	return e.Sample(ctx, r.samples, uint64(r.seed), r.steps, func(sample int, field dense.Matrix) {
		visit(sample, []dense.Matrix{repeated(field, len(r.steps))})
	})
}
