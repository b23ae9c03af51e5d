package eig

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/bayes/eigen"
	"github.com/postcov/postcov/internal/bayes/observe"
	"github.com/postcov/postcov/internal/bayes/prior"
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/arnoldi"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/stages/internal/data"
	"github.com/postcov/postcov/stages/internal/model"
	"github.com/postcov/postcov/stages/internal/unknown"
)

func (t *task) Run(ctx context.Context, env stage.Env) (err error) {
	t.RunBatch(ctx, []stage.Job{{Task: t, Env: env, Done: func(e error) { err = e }}})
	return err
}

// batch is jobs with what they share. Its task is that of the first.
type batch struct {
	*task
	jobs     []*job
	model    *model.Model
	schedule observe.Schedule
	// priors has one for each unknown.
	priors []spacePrior
	// drift is that of the model.
	drift float64
}

type job struct {
	*task
	stage.Job
	finished bool
}

// spacePrior is a field's prior in space, without its scale. It is empty for a white one.
type spacePrior struct {
	matrices arrays.Set
	root     prior.Prior
	variance []float64
}

// answer is what an algorithm finds for a job.
type answer struct {
	eigen.Spectrum
	// vectors returns an unknown's share. ranks has that of each vector, if known.
	vectors func(unknown int) eigen.Vectors
	ranks   []int
	// Without eigenpairs, exact has the variances of each unknown, gain is the
	// information gain, and Next is NaN.
	exact [][]float64
	gain  float64
}

// RunBatch implements stage.Batcher.
func (t *task) RunBatch(ctx context.Context, jobs []stage.Job) {
	b := &batch{task: t, schedule: data.Schedule(t.problem)}
	for _, j := range jobs {
		b.jobs = append(b.jobs, &job{task: j.Task.(*task), Job: j})
	}
	err := b.load(ctx, jobs[0].Env)
	if err == nil && !t.trial {
		t.algorithm.run(ctx, b)
		return
	}
	for _, j := range b.jobs {
		b.finish(j, answer{}, err)
	}
}

func (b *batch) load(ctx context.Context, env stage.Env) (err error) {
	b.model, err = model.Load(env, b.problem.Unknowns.IsSteady())
	if err == nil && !b.trial {
		b.drift, err = b.model.Stiffness(ctx, b.schedule)
	}
	b.priors = make([]spacePrior, len(b.choices))
	for i := 0; i < len(b.choices) && err == nil; i++ {
		if b.choices[i].Matrices != nil {
			b.priors[i], err = b.loadPrior(ctx, env, b.choices[i])
		}
	}
	return err
}

func (b *batch) loadPrior(ctx context.Context, env stage.Env, choice unknown.Choice) (p spacePrior, err error) {
	m, err := choice.Matrices(env, b.model.Domain)
	if err != nil {
		return p, err
	}
	p.matrices = m.Arrays()
	if b.trial {
		return p, nil
	}
	p.root, err = prior.NewElliptic(ctx, m.A, m.M)
	if err != nil {
		return p, choice.Explain(err)
	}
	memo, err := env.Memo("prior-variance/1", p.matrices, func() (arrays.Set, error) {
		variance, err := p.root.Variance(ctx)
		return arrays.Set{arrays.Floats("variance", variance...)}, err
	})
	if err != nil {
		return p, choice.Explain(err)
	}
	r := arrays.Reader{Set: memo}
	p.variance = r.Floats("variance")
	return p, r.Err()
}

// reserve charges memory to the first job that is still running.
func (b *batch) reserve(bytes int64) error {
	first := slices.IndexFunc(b.jobs, func(j *job) bool { return !j.finished })
	return b.jobs[first].Env.Reserve(b.fixedBytes() + bytes)
}

// nothingRead is the answer without any readings.
func (b *batch) nothingRead() answer {
	return answer{Spectrum: eigen.Spectrum{Method: "direct", History: []arnoldi.Iteration{{}}}, vectors: func(i int) eigen.Vectors {
		entries, steps := unknown.Size(b.problem.Unknowns[i], b.problem)
		if !b.problem.Unknowns[i].IsField() {
			entries *= steps
		}
		return eigen.Vectors{Space: dense.New(entries, 0)}
	}}
}

func (b *batch) finish(j *job, found answer, err error) {
	top := found.Largest()
	if found.exact != nil {
		top = found.gain
	}
	if errors.Is(err, dense.ErrNotFinite) || err == nil && (math.IsInf(top, 0) || math.IsNaN(top)) {
		err = errors.New("the eigenvalues overflow; check the units of the noise and the prior")
	}
	if err == nil {
		b.put(j, found)
	}
	j.finished = true
	j.Done(model.Explain(err))
}

// priorVariance returns that of one of a job's unknowns.
func (b *batch) priorVariance(j *job, unknown int) []float64 {
	u := j.problem.Unknowns[unknown]
	switch {
	case b.priors[unknown].matrices != nil:
		return b.priors[unknown].variance
	case u.IsField():
		return slices.Repeat([]float64{u.Scale}, len(b.model.Domain.Node))
	}
	return u.Variance
}

func (b *batch) put(j *job, found answer) {
	p := schema.Posterior{
		Unknowns: slices.Clone(j.problem.Unknowns), Values: found.Values, Next: found.Next,
		Weight: j.weight(b.model.Domain), Noise: j.problem.Noise, Schedule: b.schedule,
	}
	if !p.Unknowns.IsSteady() {
		p.Steps, p.End = j.problem.Steps, j.problem.End
	}
	for i, u := range p.Unknowns {
		if b.priors[i].matrices != nil {
			j.Env.Put(u.Artifact(schema.PriorName), b.priors[i].matrices)
		}
		if !b.trial {
			p.Unknowns[i].Variance = b.priorVariance(j, i)
		}
		if found.exact != nil {
			p.Unknowns[i].Exact = found.exact[i]
		}
	}
	j.Env.Put(schema.PosteriorName, p.Arrays())
	if b.trial {
		return
	}
	rank := 1
	for i, u := range p.Unknowns {
		if found.exact != nil {
			break
		}
		vectors := found.vectors(i)
		j.Env.Put(u.Artifact(schema.EigenvectorsName), schema.EigenvectorArrays(vectors))
		if vectors.Factored() {
			rank = max(rank, min(vectors.Space.Rows, vectors.Space.Cols, p.Steps))
		}
	}
	if found.ranks == nil {
		found.ranks = slices.Repeat([]int{rank}, len(found.Values))
	}
	j.putTables(j.Env, p, len(b.model.Domain.Node), found)
	j.warnOfPriors(j.Env, b.model.Domain.Mesh)
	j.warn(j.Env, found, b.drift)
}
