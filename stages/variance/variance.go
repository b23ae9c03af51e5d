// Package variance is the stage that turns eigenpairs into the pointwise
// posterior variance and its lower bound.
package variance

import (
	"context"
	"errors"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/schema/fieldtable"
	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/stages/internal/refine"
	"github.com/postcov/postcov/stages/internal/unknown"
)

// Kind is the variance stage.
var Kind = stage.Kind{
	Name:     "variance",
	Doc:      "Computes the posterior variance at every node and of every rate, with a lower bound.",
	Version:  2,
	Needs:    []string{"eig"},
	Settings: setting.Map{fieldtable.StepsSetting},
	Times:    []string{"t"},
	Figures: []stage.Figure{
		{Column: stage.Column{Table: "variance", Name: "variance"}, Keys: []string{"x", "y", "z", "t"}},
		{Column: stage.Column{Table: "rate_variance", Name: "variance"}, Keys: []string{"name", "t"}},
	},
	Refine: refine.Steps,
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
		Inputs:  append(unknown.Artifacts(p.Unknowns, schema.EigenvectorsName), schema.DomainName, schema.PosteriorName),
		Problem: p,
		Memory:  8*int64(p.Dofs)*int64(min(p.Pairs, 1000)) + 100*int64(p.Nodes)*(fields+1),
		Work:    100 * float64(p.Dofs) * float64(p.Pairs) * float64(fields),
	}
	if t.steps[0] > 0 {
		plan.Settings = []stage.Setting{stage.Set("steps", t.steps)}
	}
	return plan
}

func (t *task) Run(ctx context.Context, env stage.Env) error {
	domain, err1 := stage.Read(env, schema.DomainName, schema.ReadDomain)
	post, err2 := stage.Read(env, schema.PosteriorName, schema.ReadPosterior)
	if err := errors.Join(err1, err2); err != nil {
		return err
	}
	tables := unknown.Tables{Env: env, Context: ctx, Domain: domain, Posterior: post, FieldSteps: t.steps}
	for _, u := range post.Unknowns {
		pairs, err := unknown.LoadPairs(env, post, u)
		if err != nil {
			return err
		}
		unknown.Of(u).AddVariances(&tables, u, pairs)
	}
	return tables.Put()
}
