// Package predict is the stage that forecasts the state and the totals released, with
// their uncertainty.
package predict

import (
	"math"
	"slices"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/pde/spacetime"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/stages/internal/data"
	"github.com/postcov/postcov/stages/internal/model"
	"github.com/postcov/postcov/stages/internal/posterior"
	"github.com/postcov/postcov/stages/internal/target"
	"github.com/postcov/postcov/stages/internal/unknown"
)

// maxRows bounds the table of states.
const maxRows = 200_000_000

// The result tables.
const (
	targetsTable = "predictions"
	stateTable   = "state"
)

// Kind is the predict stage.
var Kind = stage.Kind{
	Name:    "predict",
	Doc:     "Forecasts the state and the totals released, with their variances and the chance of passing a limit. After eig it gives the variances alone.",
	Version: 1,
	Needs:   []string{"estimate", "eig"},
	Settings: setting.Map{
		target.Setting,
		{Name: "state", Doc: "Asks for the state at every node.", Spec: setting.Map{
			{Name: "times", Doc: "When: a list or a range. Without it, at t_end.", Spec: data.TimesSpec},
			{Name: "limit", Doc: "The value whose chance of being passed is wanted at each node.", Spec: setting.Real},
		}},
	},
	Times: []string{"t"},
	Estimates: []stage.Estimate{
		{Table: targetsTable, Mean: "mean", Variance: "variance", Keys: []string{"name", "t"}, Derive: totalExceedance},
		{Table: stateTable, Mean: "mean", Variance: "variance", Keys: []string{"x", "y", "z", "t"}, Derive: totalExceedance},
	},
	Figures:   []stage.Figure{{Column: stage.Column{Table: targetsTable, Name: "variance"}, Keys: []string{"name", "t"}, Apart: true}},
	Configure: configure,
}

type task struct {
	problem schema.Problem
	targets []target.Target
	// states are the times of the wanted states in units of the step, and limit is NaN
	// without one.
	states  []float64
	limit   float64
	written []stage.Setting
}

func configure(c stage.Config) (_ stage.Task, err error) {
	state := c.Settings.Get("state")
	t := &task{problem: c.Problem, limit: state.Get("limit").Float(math.NaN())}
	t.targets, t.written, err = target.Read(c)
	switch {
	case err != nil:
		return nil, err
	case !state.Given() && t.targets == nil:
		return nil, c.Settings.Errorf("there is nothing to predict; add targets, or state: {}")
	case !state.Given():
		return t, nil
	}
	states, written, err := target.Times(c, "state.times", state.Get("times"))
	if written == nil {
		written = []stage.Setting{stage.Set("state", "last")}
	}
	if !math.IsNaN(t.limit) {
		written = append(written, stage.Set("state.limit", t.limit))
	}
	t.states, t.written = states, append(t.written, written...)
	if len(states)*t.problem.Nodes > maxRows {
		return nil, state.Errorf("the states would have %d rows, and the limit is %d; give fewer times", len(states)*t.problem.Nodes, maxRows)
	}
	return t, err
}

// fixedBytes estimates the memory of the factors, the trajectories and the tables.
func (t *task) fixedBytes() int64 {
	p := t.problem
	bytes, _ := model.Footprint(p, 2+spacetime.Factors(p.Method, p.Steps))
	bytes += int64(p.Dofs) * 600 * int64(min(16, max(2, len(t.targets), 16*len(t.states))))
	if t.states != nil {
		bytes += 200*int64(len(t.states)*p.Nodes) + min(4*8*partNumbers, 8*int64(p.Nodes)*int64(t.numbersOfNode()))
	}
	return bytes
}

func (t *task) Plan() stage.Plan {
	p := t.problem
	sizes := model.Measure(p, data.Schedule(p))
	trajectories := sizes.Sensors + 20*float64(len(t.targets))
	if t.states != nil && p.Unknowns[0].IsField() {
		trajectories += 2 * sizes.Dofs
	}
	plan := stage.Plan{
		Settings: t.written, Problem: p, Memory: t.fixedBytes(), Work: trajectories * sizes.Terms * sizes.Solve,
		Inputs: slices.Concat(posterior.Inputs(p), unknown.Artifacts(p.Unknowns, posterior.MeanName)),
	}
	if p.Bounded {
		plan.Settings = append(slices.Clone(plan.Settings), stage.Set("bounded", true))
	}
	if posterior.ByHessian(p) {
		plan.Inputs = append(plan.Inputs, schema.EigenvectorsName)
		plan.Memory += 16 * int64(p.Dofs) * int64(min(p.Pairs, 1000))
	}
	return plan
}
