// Package variance is the stage that turns eigenpairs into the pointwise
// posterior variance and its lower bound.
package variance

import (
	"context"
	"errors"
	"slices"

	"github.com/postcov/postcov/internal/field"
	"github.com/postcov/postcov/internal/model"
	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/internal/stage"
)

// Kind is the variance stage.
var Kind = stage.Kind{
	Name:     "variance",
	Doc:      "Computes the posterior variance at every node, with a lower bound.",
	Version:  1,
	Needs:    []string{"eig"},
	Settings: setting.Map{field.StepsSetting},
	Configure: func(c stage.Config) (stage.Task, error) {
		steps, err := field.Steps(c.Settings.Get("steps"), c.Problem)
		return &task{c.Problem, steps}, err
	},
}

type task struct {
	problem model.Problem
	steps   []int
}

func (t *task) Plan() stage.Plan {
	p, fields := t.problem, int64(len(t.steps))
	plan := stage.Plan{
		Inputs:  []string{model.DomainName, model.PosteriorName, model.EigenvectorsName},
		Problem: p,
		Memory:  8*int64(p.Dofs)*int64(min(p.Pairs, 1000)) + 100*int64(p.Nodes)*(fields+1),
		Work:    100 * float64(p.Dofs) * float64(p.Pairs) * float64(fields),
	}
	if p.Unknown == model.Source {
		plan.Settings = []stage.Setting{stage.Set("steps", t.steps)}
	}
	return plan
}

func (t *task) Run(ctx context.Context, env stage.Env) error {
	domain, err1 := stage.Read(env, model.DomainName, model.ReadDomain)
	p, err2 := stage.Read(env, model.PosteriorName, model.ReadPosterior)
	v, err3 := stage.Read(env, model.EigenvectorsName, model.ReadEigenvectors)
	if err := errors.Join(err1, err2, err3); err != nil {
		return err
	}
	r := newReconstruction(domain, p, v)
	table := newColumns(domain.Nodes * len(t.steps))
	for i, step := range t.steps {
		if err := ctx.Err(); err != nil {
			return err
		}
		r.at(step, table, i*domain.Nodes)
		env.Progress(i+1, len(t.steps), "steps")
	}
	env.PutTable("variance", slices.Concat(field.Nodes(domain, len(t.steps)), table.arrays(), field.Times(p, t.steps, domain.Nodes)))
	if v.Factored() {
		env.PutTable("variance_time_mean", append(field.Nodes(domain, 1), r.timeMean().arrays()...))
		steps := make([]int, p.Steps)
		for k := range steps {
			steps[k] = k + 1
		}
		env.PutTable("variance_space_mean", append(field.Times(p, steps, 1), r.spaceMean().arrays()...))
	}
	return nil
}
