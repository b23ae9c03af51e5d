// Package estimate is the stage that turns readings into the MAP point, samples
// of the posterior, and the fit to each reading.
package estimate

import (
	"context"
	"errors"
	"slices"

	"github.com/postcov/postcov/internal/bayes/inverse"
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/pde/spacetime"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/schema/fieldtable"
	"github.com/postcov/postcov/internal/setting"
)

// Kind is the estimate stage.
var Kind = stage.Kind{
	Name:    "estimate",
	Doc:     "Computes the most probable field from a file of readings, its fit to them, and samples of the posterior.",
	Version: 1,
	Needs:   []string{"eig"},
	Settings: setting.Map{
		{Name: "data", Doc: "A CSV or Parquet table with the time, sensor and value of each reading.", Spec: setting.Text{}, Required: true},
		{Name: "prior_mean", Doc: "The prior's mean, the same at every node; 0 by default.", Spec: setting.Number{Min: -1e50, Max: 1e50}},
		{Name: "samples", Doc: "The number of posterior samples; 0 by default.", Spec: setting.Integer{Max: 1_000_000}},
		{Name: "seed", Doc: "The seed of the samples; 0 by default.", Spec: setting.Integer{Max: 1 << 53}},
		fieldtable.StepsSetting,
	},
	Configure: configure,
}

type task struct {
	problem       schema.Problem
	data          *matched
	mean          float64
	samples, seed int
	steps         []int
}

func configure(c stage.Config) (stage.Task, error) {
	s := c.Settings
	t := &task{problem: c.Problem, mean: s.Get("prior_mean").Float(0), samples: s.Get("samples").Int(0), seed: s.Get("seed").Int(0)}
	var err error
	if t.steps, err = fieldtable.Steps(s.Get("steps"), c.Problem); err != nil {
		return nil, err
	}
	f, err := c.Open("data", s.Get("data"))
	if err != nil {
		return nil, err
	}
	t.data, err = match(f, c.Problem)
	return t, err
}

// fixedBytes estimates the memory of the factors and the tables.
func (t *task) fixedBytes() int64 {
	bytes, _ := inverse.Footprint(t.problem, 2+spacetime.Factors(t.problem.Method, t.problem.Steps))
	rows := float64(t.problem.Nodes) * float64(len(t.steps))
	return bytes + int64(min(1e18, rows*(80+40*float64(t.samples))))
}

func (t *task) Plan() stage.Plan {
	p := t.problem
	settings := []stage.Setting{stage.Set("prior_mean", t.mean), stage.Set("samples", t.samples), stage.Set("seed", t.seed)}
	if p.Unknown == schema.Source {
		settings = append(settings, stage.Set("steps", t.steps))
	}
	return stage.Plan{
		Settings: settings,
		Inputs:   append(inverse.Inputs(), schema.SensorsName, schema.PosteriorName, schema.EigenvectorsName, schema.PriorName),
		Problem:  p,
		Memory:   t.fixedBytes() + 16*int64(p.Dofs)*int64(min(p.Pairs, 1000)+32),
		Work:     1e6 * float64(p.Dofs),
	}
}

func (t *task) Run(ctx context.Context, env stage.Env) error {
	domain, err1 := stage.Read(env, schema.DomainName, schema.ReadDomain)
	post, err2 := stage.Read(env, schema.PosteriorName, schema.ReadPosterior)
	vectors, err3 := stage.Read(env, schema.EigenvectorsName, schema.ReadEigenvectors)
	if err := errors.Join(err1, err2, err3); err != nil {
		return err
	}
	p, err := t.load(ctx, env, post)
	if err != nil {
		return err
	}
	e, err := p.Estimate(ctx, post, vectors, t.data.values, t.mean)
	if err != nil {
		return err
	}
	if !e.Field.U.Finite() || !e.Field.V.Finite() {
		return errors.New("the MAP point overflows; check the units of the readings, the noise and the prior")
	}
	if vectors.Factored() {
		env.Put("map", arrays.Set{arrays.Matrix("space", e.Field.U), arrays.Matrix("time", e.Field.V)})
	}
	mean := arrays.Floats("mean", onNodes(nil, domain, e.At(t.steps))...)
	env.PutTable("estimate", slices.Concat(fieldtable.Nodes(domain, len(t.steps)), arrays.Set{mean}, fieldtable.Times(post, t.steps, domain.Nodes)))
	t.putFit(env, p, post, e.Fitted)
	if t.samples == 0 {
		return nil
	}
	return t.putSamples(ctx, env, domain, e)
}

func (t *task) load(ctx context.Context, env stage.Env, post schema.Posterior) (*inverse.Problem, error) {
	p, err := inverse.Load(env, post.Unknown, post.Schedule)
	if err != nil {
		return nil, err
	}
	p.Rho, p.Reserve = post.PriorRho, func(bytes int64) error { return env.Reserve(t.fixedBytes() + bytes) }
	if !env.Has(schema.PriorName) {
		return p, nil
	}
	m, err := stage.Read(env, schema.PriorName, inverse.ReadPriorMatrices)
	if err != nil {
		return nil, err
	}
	return p, p.SetPrior(ctx, m)
}

// onNodes appends the columns of fields, each spread from the dofs to all nodes.
func onNodes(column []float64, d schema.Domain, fields dense.Matrix) []float64 {
	first := len(column)
	column = append(column, make([]float64, d.Nodes*fields.Cols)...)
	for dof, node := range d.Node {
		for j, v := range fields.Row(dof) {
			column[first+j*d.Nodes+int(node)] = v
		}
	}
	return column
}

func (t *task) putSamples(ctx context.Context, env stage.Env, d schema.Domain, e *inverse.Estimate) error {
	each := d.Nodes * len(t.steps)
	values := make([]float64, 0, each*t.samples)
	err := e.Sample(ctx, t.samples, uint64(t.seed), t.steps, func(sample int, fields dense.Matrix) {
		values = onNodes(values, d, fields)
		env.Progress(sample+1, t.samples, "samples")
	})
	if err != nil {
		return err
	}
	sample, step := make([]int64, len(values)), make([]int64, len(values))
	for row := range values {
		sample[row], step[row] = int64(row/each), int64(t.steps[row%each/d.Nodes])
	}
	env.PutTable("samples", arrays.Set{
		arrays.Int64s("sample", sample...), arrays.Int64s("node", fieldtable.Numbers(d.Nodes, len(t.steps)*t.samples)...),
		arrays.Floats("value", values...), arrays.Int64s("step", step...),
	})
	return nil
}
