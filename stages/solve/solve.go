// Package solve is the stage that builds the space-time operator for one ν and
// nt: its matrices, their factors, and the recurrence that all trajectories share.
package solve

import (
	"context"
	"errors"
	"fmt"

	"github.com/postcov/postcov/internal/bayes/hessian"
	"github.com/postcov/postcov/internal/bayes/inverse"
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/ldu"
	"github.com/postcov/postcov/internal/pde/spacetime"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
)

const maxSteps = 1_000_000

// Kind is the solve stage.
var Kind = stage.Kind{
	Name:    "solve",
	Doc:     "Builds and factorises the space-time operator for one diffusivity and one number of time steps.",
	Version: 1,
	Needs:   []string{"assemble"},
	Settings: setting.Map{
		{Name: "nu", Doc: "The diffusivity ν; 1 by default.", Spec: setting.Number{Max: 1e50}},
		{Name: "nt", Doc: "The number of implicit Euler steps; required unless the unknown is steady.", Spec: setting.Integer{Min: 1, Max: maxSteps}},
		{Name: "t_end", Doc: "The final time T; 1 by default.", Spec: setting.Number{Min: 1e-50, Max: 1e50}},
		{Name: "stabilization", Doc: "How convection is stabilised; supg by default.", Spec: setting.Words{"supg", "streamline", "none"}},
		{Name: "method", Doc: "The space-time solver; auto by default, which takes the cheaper of lowrank and stepping.",
			Spec: setting.Words{spacetime.Auto, spacetime.LowRank, spacetime.AMEn, spacetime.Stepping}},
		{Name: "tolerance", Doc: "The relative error of low-rank solves and truncations, which also scales the bounds on eigenpairs; 1e-8 by default.",
			Spec: setting.Number{Min: 1e-15, Max: 0.1}},
	},
	Configure: configure,
}

type task struct {
	problem       schema.Problem
	nu, tolerance float64
	stabilization string
}

func configure(c stage.Config) (stage.Task, error) {
	s := c.Settings
	t := &task{problem: c.Problem, nu: s.Get("nu").Float(1), tolerance: s.Get("tolerance").Float(1e-8), stabilization: s.Get("stabilization").Word("supg")}
	t.problem.Steps, t.problem.End = s.Get("nt").Int(0), s.Get("t_end").Float(1)
	t.problem.Method = s.Get("method").Word(spacetime.Auto)
	switch {
	case t.nu == 0:
		return nil, s.Get("nu").Errorf("nu is 0, and the boundary conditions need some diffusion; use a small positive value such as 1e-9")
	case t.problem.Steps == 0 && !t.problem.Anchored:
		return nil, s.Errorf("nt is missing, and a steady problem has no unique solution with dirichlet: none; add nt, or fix a side")
	case t.problem.Matrices && s.Get("stabilization").Given() && t.stabilization != "none":
		return nil, s.Get("stabilization").Errorf("matrices are used as they are, so stabilization cannot apply; remove it, and stabilise where you assemble them")
	}
	if !t.problem.Wind || t.problem.Matrices {
		t.stabilization = "none"
	}
	return t, nil
}

func (t *task) Plan() stage.Plan {
	p := t.problem
	bytes, flops := inverse.Footprint(p, spacetime.Factors(p.Method, p.Steps))
	return stage.Plan{
		Settings: []stage.Setting{
			stage.Set("nu", t.nu), stage.Set("nt", p.Steps), stage.Set("t_end", p.End),
			stage.Set("stabilization", t.stabilization), stage.Set("method", p.Method), stage.Set("tolerance", t.tolerance),
		},
		Inputs:  []string{schema.DomainName, schema.MatricesName, schema.ObservationName},
		Problem: p,
		Memory:  bytes + 400*int64(p.Dofs) + 2000*int64(p.Steps),
		Work:    flops + 1e5*float64(p.Dofs),
	}
}

func (t *task) Run(ctx context.Context, env stage.Env) error {
	domain, err1 := stage.Read(env, schema.DomainName, schema.ReadDomain)
	matrices, err2 := stage.Read(env, schema.MatricesName, schema.ReadMatrices)
	observation, err3 := stage.Read(env, schema.ObservationName, schema.ReadObservation)
	if err := errors.Join(err1, err2, err3); err != nil {
		return err
	}
	e, s := matrices.Operators(domain, t.nu, t.stabilization)
	system := spacetime.NewSystem(e, s, t.problem.Steps, t.problem.End)
	probes := hessian.NewDesign(observation, schema.EveryStep(len(observation.Measure), 1)).Probes()
	operator, err := spacetime.Prepare(ctx, system, t.problem.Method, t.tolerance, probes)
	if errors.Is(err, ldu.ErrSingular) || errors.Is(err, ldu.ErrUnstable) {
		return fmt.Errorf("the operator cannot be factorised: %w; check nu, the stabilization, the Dirichlet boundary and any matrices", err)
	}
	if err != nil {
		return err
	}
	operator.Put(env)
	return nil
}
