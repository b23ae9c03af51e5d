package estimate

import (
	"context"
	"math"

	"github.com/postcov/postcov/internal/bayes/bounded"
	"github.com/postcov/postcov/internal/bayes/diagnose"
	"github.com/postcov/postcov/internal/bayes/inverse"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/lowrank"
	"github.com/postcov/postcov/stages/internal/model"
	"github.com/postcov/postcov/stages/internal/posterior"
	"github.com/postcov/postcov/stages/internal/unknown"
)

// samplesByVectors reports whether samples are those of the low-rank posterior. A
// single field without a history has the same ones for a seed whatever the algorithm.
func (t *task) samplesByVectors() bool {
	return t.byHessian || model.ByHessian(t.problem) && !t.problem.Unknowns[0].InTime()
}

// solveByHessian finds the MAP point by conjugate gradients, with package inverse.
func (r *run) solveByHessian(ctx context.Context) (s solution, err error) {
	known, misfit, err := r.expect(ctx, model.Drive{})
	if err != nil {
		return s, err
	}
	p, post, err := r.Hessian(r.reserve)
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
		r.env.Warn("there is no evidence table and no leave-one-out check, as they would take dense algebra beyond order %d or %d GB; use fewer readings or sensors if you need them", int(posterior.MostOrder), posterior.MostBytes>>30)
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
