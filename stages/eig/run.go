package eig

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/bayes/inverse"
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/ldu"
	"github.com/postcov/postcov/internal/pde/spacetime"
	"github.com/postcov/postcov/internal/schema"
)

func (t *task) Run(ctx context.Context, env stage.Env) (err error) {
	t.RunBatch(ctx, []stage.Job{{Task: t, Env: env, Done: func(e error) { err = e }}})
	return err
}

// setup is what the jobs of a batch share.
type setup struct {
	*inverse.Problem
	domain schema.Domain
	// priorSet is nil for a white prior, and variance is without its scale.
	priorSet arrays.Set
	variance []float64
}

func (t *task) load(ctx context.Context, env stage.Env) (s setup, err error) {
	if s.Problem, err = inverse.Load(env, t.problem.Unknown, t.problem.Schedule); err != nil {
		return s, err
	}
	if s.domain, err = stage.Read(env, schema.DomainName, schema.ReadDomain); err != nil {
		return s, err
	}
	s.priorSet, s.variance, err = t.prior.build(ctx, env, s.domain, s.Problem)
	return s, err
}

// RunBatch implements stage.Batcher.
func (t *task) RunBatch(ctx context.Context, jobs []stage.Job) {
	s, err := t.load(ctx, jobs[0].Env)
	if err != nil {
		for _, job := range jobs {
			job.Done(err)
		}
		return
	}
	finished := make([]bool, len(jobs))
	s.Reserve = func(bytes int64) error {
		return jobs[slices.Index(finished, false)].Env.Reserve(t.fixedBytes() + bytes)
	}
	var questions []inverse.Question
	for i, job := range jobs {
		own := job.Task.(*task)
		questions = append(questions, inverse.Question{
			Weight: own.weight(s.domain), PriorScale: own.prior.scale, Count: own.count, Threshold: own.threshold,
			Progress: func(converged, wanted int) { job.Env.Progress(converged, wanted, "eigenvalues") },
			Done: func(spectrum inverse.Spectrum, err error) {
				if errors.Is(err, ldu.ErrSingular) || errors.Is(err, ldu.ErrUnstable) {
					err = fmt.Errorf("the operator cannot be factorised: %w; check nu, the Dirichlet boundary and any matrices", err)
				}
				if err == nil {
					err = own.put(job.Env, s, spectrum)
				}
				finished[i] = true
				job.Done(err)
			},
		})
	}
	s.Eigen(ctx, t.block, uint64(t.seed), questions)
}

func (t *task) put(env stage.Env, s setup, spectrum inverse.Spectrum) error {
	p := schema.Posterior{
		Unknown: t.problem.Unknown, Values: spectrum.Values, Next: spectrum.Next, PriorVariance: slices.Clone(s.variance),
		PriorScale: t.prior.scale, PriorRho: t.prior.rho, Weight: t.weight(s.domain), Schedule: s.Schedule(),
	}
	if p.Unknown != schema.Steady {
		p.Steps, p.End = t.problem.Steps, t.problem.End
	}
	if top := largest(spectrum); math.IsInf(top, 0) || math.IsNaN(top) {
		return errors.New("the eigenvalues overflow; check the units of the noise and the prior")
	}
	for i := range p.PriorVariance {
		p.PriorVariance[i] *= p.PriorScale
	}
	env.Put(schema.EigenvectorsName, spectrum.Vectors.Arrays())
	env.Put(schema.PosteriorName, p.Arrays())
	if s.priorSet != nil {
		env.Put(schema.PriorName, s.priorSet)
	}
	t.putTables(env, p, spectrum)
	t.warn(env, spectrum)
	return nil
}

func largest(s inverse.Spectrum) float64 {
	if len(s.Values) == 0 {
		return s.Next
	}
	return s.Values[0]
}

func (t *task) warn(env stage.Env, s inverse.Spectrum) {
	kept, top := len(s.Values), largest(s)
	switch {
	case top == 0:
		env.Warn("the readings do not depend on the unknown, so the posterior is the prior; check the sensors, the times and the Dirichlet boundary")
	case kept == 0:
		env.Warn("no eigenvalue is above the threshold %g (the largest is %.3g), so the variance is the prior's; lower the threshold", t.threshold, top)
	case kept < t.count && kept == t.unknowns():
		env.Warn("count is %d, but there are only %d unknowns; all their eigenvalues are kept", t.count, kept)
	case kept < t.count:
		env.Warn("count is %d, but only %d eigenvalues can be told from zero (the others are below %.1e); those are kept", t.count, kept, s.Floor)
	case t.count == 0 && t.threshold < s.Floor && s.Next <= 2*s.Floor && kept < t.unknowns():
		env.Warn("eigenvalues below %.1e cannot be told from zero beside the largest, so any between that and the threshold are left out", s.Floor)
	case s.Next > s.Values[kept-1]*(1-1e-6):
		env.Warn("eigenvalues %d and %d differ by less than a millionth, so which of their directions is kept is delicate; "+
			"the variance bounds hold either way, and keeping a few more or fewer avoids it", kept, kept+1)
	}
	if s.Floor > 1e-2 {
		env.Warn("the largest eigenvalue is %.1e, so large that the errors of the %s method may reach the small eigenvalues and variances; check the units of the noise and the prior", top, s.Method)
	}
	if s.Doubt > 0 {
		env.Warn("rounding in the solves exceeds the tolerance, and any eigenvalue may be off by about %.1e; "+
			"the operator is ill-conditioned, so check nu, the mesh and any matrices, or try method: stepping", s.Doubt)
	}
	if s.Unreached && (t.problem.Method == spacetime.LowRank || t.problem.Steps > 1000) {
		env.Warn("no low-rank expansion reached the tolerance, so the time steps were taken one by one; the result is as exact, but took longer")
	}
}
