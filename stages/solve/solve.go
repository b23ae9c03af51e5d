// Package solve is the stage that builds the space-time operator for one ν and
// nt: its matrices and their factors. It depends on the model alone, so all
// layouts of sensors and all known data share it.
package solve

import (
	"context"
	"errors"
	"strings"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/pde/fem"
	"github.com/postcov/postcov/internal/pde/spacetime"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/stages/internal/model"
)

const maxSteps = 1_000_000

// Kind is the solve stage.
var Kind = stage.Kind{
	Name:    "solve",
	Doc:     "Builds and factorises the space-time operator for one diffusivity and one number of time steps.",
	Version: 4,
	Needs:   []string{"assemble"},
	Settings: setting.Map{
		{Name: "nu", Doc: "The diffusivity ν, which multiplies the assemble stage's.", Default: "1", Spec: setting.Number{Max: 1e50, AboveMin: true}},
		{Name: "nt", Doc: "The number of time steps; without it the problem is steady.", Spec: setting.Integer{Min: 1, Max: maxSteps}},
		{Name: "t_end", Doc: "The final time T.", Default: "1", Spec: setting.Number{Min: 1e-50, Max: 1e50}},
		{Name: "scheme", Doc: "How a step is taken: euler is of first order, and sdirk2 of second.", Default: spacetime.Euler.Name, Spec: schemeNames()},
		{Name: "stabilization", Doc: "How convection is stabilised.", Default: "supg", Spec: setting.Words{"supg", "streamline", "none"}},
		{Name: "method", Doc: "The solver in time: auto is lowrank unless that needs as many solves as stepping does.", Default: spacetime.Auto,
			Spec: setting.Words{spacetime.Auto, spacetime.LowRank, spacetime.AMEn, spacetime.Stepping}},
		{Name: "tolerance", Doc: "The relative error of low-rank solves and truncations, which also scales the bounds on eigenpairs.", Default: "1e-8",
			Spec: setting.Number{Min: 1e-15, Max: 0.1}},
	},
	Times:     []string{"time"},
	Refine:    halveStep,
	Configure: configure,
}

func schemeNames() (names setting.Words) {
	for _, s := range spacetime.Schemes {
		names = append(names, s.Name)
	}
	return names
}

type task struct {
	problem       schema.Problem
	nu, tolerance float64
	stabilization string
}

func configure(c stage.Config) (stage.Task, error) {
	s := c.Settings
	t := &task{problem: c.Problem, nu: s.Get("nu").Number, tolerance: s.Get("tolerance").Number, stabilization: s.Get("stabilization").Text}
	p := &t.problem
	p.Steps, p.End, p.Method, p.Scheme = s.Get("nt").Int(0), s.Get("t_end").Number, s.Get("method").Text, s.Get("scheme").Text
	if p.Steps == 0 {
		p.Scheme = spacetime.Euler.Name
	}
	amen := p.Method == spacetime.AMEn && p.Steps > 0
	switch {
	case p.Steps == 0 && !p.Anchored:
		return nil, s.Errorf("nt is missing, and a steady problem has no unique solution with dirichlet: none; add nt, or fix a side, or give the site a boundary value, a transfer or a decay")
	case p.Matrices && s.Get("stabilization").Given() && t.stabilization != "none":
		return nil, s.Get("stabilization").Errorf("matrices are used as they are, so stabilization cannot apply; remove it, and stabilise where you assemble them")
	case amen && p.Scheme != spacetime.Euler.Name:
		return nil, s.Get("method").Errorf("amen is the paper's solver, which takes implicit Euler steps and not %s; remove method or scheme", p.Scheme)
	case amen && len(p.Extensions) > 0:
		return nil, s.Get("method").Errorf("amen is the paper's solver for the paper's model, which has no %s; remove method", strings.Join(p.Extensions, " or "))
	}
	if !p.Wind || p.Matrices {
		t.stabilization = "none"
	}
	err := p.CheckRun(p.Steps, p.End)
	if err == nil && p.Periods != nil {
		return t.withPeriods(s)
	}
	return t, err
}

func (t *task) Plan() stage.Plan {
	p := t.problem
	bytes, flops := model.Footprint(p, spacetime.Factors(p.Method, p.Steps))
	return stage.Plan{
		Settings: []stage.Setting{
			stage.Set("nu", t.nu), stage.Set("nt", p.Steps), stage.Set("t_end", p.End), stage.Set("scheme", p.Scheme),
			stage.Set("stabilization", t.stabilization), stage.Set("method", p.Method), stage.Set("tolerance", t.tolerance),
		},
		Inputs:  []string{schema.DomainName, schema.MatricesName},
		Problem: p,
		Memory:  bytes + 100*int64(p.Dofs),
		Work:    flops + 1e3*float64(p.Dofs),
	}
}

func (t *task) Run(ctx context.Context, env stage.Env) error {
	domain, err1 := stage.Read(env, schema.DomainName, schema.ReadDomain)
	matrices, err2 := stage.Read(env, schema.MatricesName, schema.ReadMatrices)
	if err := errors.Join(err1, err2); err != nil {
		return err
	}
	p := t.problem
	stored := schema.Operator{Equation: matrices.Equation(domain, t.nu, t.stabilization), Method: p.Method, Tolerance: t.tolerance, Steps: p.Steps, End: p.End}
	stored.Scheme, _ = spacetime.SchemeNamed(p.Scheme)
	operator := model.NewOperator(stored)
	if err := operator.Prepare(ctx); err != nil {
		return model.Explain(err)
	}
	factors := operator.Factors()
	last := factors[len(factors)-1]
	var early arrays.Set
	if len(factors) > 1 {
		early, stored.EarlyShift = factors[0].Factor.Arrays(), factors[0].Shift
	}
	stored.Shift = last.Shift
	env.Put(schema.FactorName, last.Factor.Arrays())
	env.Put(schema.EarlyName, early)
	env.Put(schema.OperatorName, stored.Arrays())
	t.warnOfSmearing(env, fem.Fronts(domain.Mesh, matrices.Coefficients, t.nu))
	return nil
}
