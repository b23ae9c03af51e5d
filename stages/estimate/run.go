package estimate

import (
	"context"
	"errors"
	"slices"

	"github.com/postcov/postcov/internal/bayes/diagnose"
	"github.com/postcov/postcov/internal/bayes/eigen"
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/lowrank"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/stages/internal/data"
	"github.com/postcov/postcov/stages/internal/model"
	"github.com/postcov/postcov/stages/internal/posterior"
	"github.com/postcov/postcov/stages/internal/unknown"
)

// run is a task with its inputs.
type run struct {
	*task
	posterior.Stored
	env stage.Env
	// centres has the mean of each unknown's prior.
	centres []lowrank.Matrix
	// readings are the file's or the simulated ones, and rows gives the one for each
	// reading of the schedule.
	readings data.File
	rows     []int
	tables   unknown.Tables
}

// solution is the posterior, however it was found.
type solution struct {
	// estimates has one for each unknown.
	estimates []unknown.Estimate
	// fitted has what the model makes of each reading of the schedule, and std the
	// standard deviation of its noise.
	fitted, std []float64
	// sample calls visit with each sample of each unknown.
	sample func(visit func(sample int, unknowns []dense.Matrix)) error
	// found is what the checks make of the posterior without its bounds.
	found diagnose.Result
	// checks are those beside the ones in found.
	checks []check
	// truncation is set if rates have bounds.
	truncation *truncation
}

func (t *task) Run(ctx context.Context, env stage.Env) error {
	r := &run{task: t, env: env}
	if err := r.load(ctx); err != nil {
		return err
	}
	solve := r.solveByTables
	if t.byHessian {
		solve = r.solveByHessian
	}
	s, err := solve(ctx)
	if err == nil && !t.trial {
		err = r.add(s)
	}
	if err != nil {
		return model.Explain(err)
	}
	return r.tables.Put()
}

func (r *run) load(ctx context.Context) (err error) {
	r.Stored, err = posterior.Load(ctx, r.env, r.problem)
	if err != nil {
		return err
	}
	r.tables = unknown.Tables{Env: r.env, Context: ctx, Domain: r.Model.Domain, Posterior: r.Post, FieldSteps: r.steps}
	for _, mean := range r.means {
		centre, err := mean.Values(r.Model)
		if err != nil {
			return err
		}
		r.centres = append(r.centres, centre)
	}
	if r.readings = r.file; r.file.Rows == nil {
		made, err := stage.Read(r.env, schema.ReadingsName, schema.ReadReadings)
		if err == nil {
			r.readings, err = data.Simulated(made, r.problem)
		}
		if err != nil {
			return err
		}
	}
	r.rows, err = r.readings.Match(r.Post.Schedule, r.problem)
	return err
}

func (r *run) reserve(bytes int64) error { return r.env.Reserve(r.fixedBytes() + bytes) }

// expect returns what the known data and a further drive make of each reading, and
// the readings less that.
func (r *run) expect(ctx context.Context, further model.Drive) (expected, misfit []float64, err error) {
	known, err := r.Model.Known()
	if err == nil {
		expected, err = r.Model.Read(ctx, known.Plus(further), r.Post.Schedule)
	}
	for i, e := range expected {
		misfit = append(misfit, r.readings.Rows[r.rows[i]].Value-e)
	}
	if err == nil && !dense.Of(1, len(misfit), misfit).Finite() {
		err = errors.New("the response to the known data overflows; check their units, and that the model is stable")
	}
	return expected, misfit, err
}

// add fills in the tables of a solution.
func (r *run) add(s solution) error {
	for i, u := range r.Post.Unknowns {
		e := s.estimates[i]
		if !e.Mean.U.Finite() || !e.Mean.V.Finite() {
			return errors.New("the MAP point overflows; check the units of the readings, the noise and the prior")
		}
		r.env.Put(u.Artifact(posterior.MeanName), posterior.MeanArrays(e.Mean))
		if r.variances {
			e.Truncated = func() (eigen.Posterior, error) { return unknown.LoadPairs(r.env, r.Post, u) }
		}
		if err := unknown.Of(u).AddEstimate(&r.tables, u, e); err != nil {
			return err
		}
	}
	warnings := slices.Concat(r.readings.Warnings, r.Model.Warnings)
	for _, mean := range r.means {
		warnings = append(warnings, mean.Warnings...)
	}
	for _, warning := range warnings {
		r.env.Warn("%s", warning)
	}
	r.addFit(s)
	r.addSensorFit(s)
	r.addCoverage()
	var checks []check
	for _, test := range s.found.Tests {
		checks = append(checks, r.word(test))
	}
	r.addChecks(append(checks, s.checks...))
	if r.samples == 0 {
		return nil
	}
	samples := make([][]dense.Matrix, len(r.Post.Unknowns))
	err := s.sample(func(sample int, unknowns []dense.Matrix) {
		for i, values := range unknowns {
			samples[i] = append(samples[i], values)
		}
		r.env.Progress(sample+1, r.samples, "samples")
	})
	for i := 0; i < len(samples) && err == nil; i++ {
		u := r.Post.Unknowns[i]
		unknown.Of(u).AddSamples(&r.tables, u, samples[i])
	}
	return err
}
