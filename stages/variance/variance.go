// Package variance is the stage that turns eigenpairs into the pointwise
// posterior variance and its lower bound.
package variance

import (
	"context"
	"errors"
	"slices"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/schema/fieldtable"
	"github.com/postcov/postcov/internal/setting"
)

// Kind is the variance stage.
var Kind = stage.Kind{
	Name:     "variance",
	Doc:      "Computes the posterior variance at every node, with a lower bound.",
	Version:  1,
	Needs:    []string{"eig"},
	Settings: setting.Map{fieldtable.StepsSetting},
	Configure: func(c stage.Config) (stage.Task, error) {
		steps, err := fieldtable.Steps(c.Settings.Get("steps"), c.Problem)
		return &task{c.Problem, steps}, err
	},
}

type task struct {
	problem schema.Problem
	steps   []int
}

func (t *task) Plan() stage.Plan {
	p, fields := t.problem, int64(len(t.steps))
	plan := stage.Plan{
		Inputs:  []string{schema.DomainName, schema.PosteriorName, schema.EigenvectorsName},
		Problem: p,
		Memory:  8*int64(p.Dofs)*int64(min(p.Pairs, 1000)) + 100*int64(p.Nodes)*(fields+1),
		Work:    100 * float64(p.Dofs) * float64(p.Pairs) * float64(fields),
	}
	if p.Unknown == schema.Source {
		plan.Settings = []stage.Setting{stage.Set("steps", t.steps)}
	}
	return plan
}

func (t *task) Run(ctx context.Context, env stage.Env) error {
	domain, err1 := stage.Read(env, schema.DomainName, schema.ReadDomain)
	p, err2 := stage.Read(env, schema.PosteriorName, schema.ReadPosterior)
	v, err3 := stage.Read(env, schema.EigenvectorsName, schema.ReadEigenvectors)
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
	env.PutTable("variance", slices.Concat(fieldtable.Nodes(domain, len(t.steps)), table.arrays(), fieldtable.Times(p, t.steps, domain.Nodes)))
	if v.Factored() {
		env.PutTable("variance_time_mean", append(fieldtable.Nodes(domain, 1), r.timeMean().arrays()...))
		steps := make([]int, p.Steps)
		for k := range steps {
			steps[k] = k + 1
		}
		env.PutTable("variance_space_mean", append(fieldtable.Times(p, steps, 1), r.spaceMean().arrays()...))
	}
	return nil
}
