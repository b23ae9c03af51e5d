// Package simulate is the stage that runs the model forward, for given values of
// the unknowns, and makes up the readings that they would cause.
package simulate

import (
	"math"
	"slices"

	"github.com/postcov/postcov/internal/bayes/observe"
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/input/field"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/stages/internal/data"
	"github.com/postcov/postcov/stages/internal/model"
)

// maxRows bounds each of the two tables.
const maxRows = 200_000_000

// Kind is the simulate stage.
var Kind = stage.Kind{
	Name:    "simulate",
	Doc:     "Runs the model forward for given values of the unknowns, and gives what the sensors would read.",
	Version: 1,
	Needs:   []string{"solve"},
	Times:   []string{"t", "time"},
	Settings: setting.Map{
		{Name: "initial", Doc: "The unknown state at time 0, which adds to the known one. A field.", Spec: field.Spec(false), Default: "0"},
		{Name: "source", Doc: "The unknown source, which adds to the known one. A field, taken at the end of each step.", Spec: field.Spec(true), Default: "0"},
		{Name: "rates", Doc: "The rates of emitters and unknown boundaries, taken at the end of each step: a number or a formula in t for all, or a field for each that is named.",
			Spec: setting.OneOf{setting.Real, setting.Text{}, setting.Dict{Of: field.Spec(true)}}, Default: "0"},
		{Name: "times", Doc: "When the sensors are read: a list, a range, or the times and sensors of a file's readings. Without it, at every step.", Spec: data.ScheduleSpec},
		{Name: "noise_std", Doc: "The standard deviation of the noise on each reading. Unless it is 0, a reading's or a sensor's own std takes its place.", Spec: setting.Number{Max: 1e100}, Default: "0"},
		{Name: "seed", Doc: "The seed of that noise.", Spec: setting.Integer{Max: math.MaxInt32}, Default: "0"},
		{Name: "state", Doc: "Asks for the state at every node.", Spec: setting.Map{
			{Name: "times", Doc: "When: a list or a range. Without it, at t_end.", Spec: data.TimesSpec},
		}},
	},
	Configure: configure,
	Figures: []stage.Figure{
		{Column: stage.Column{Table: readingsTable, Name: "value"}, Keys: []string{"time", "sensor"}},
		{Column: stage.Column{Table: stateTable, Name: "value"}, Keys: []string{"x", "y", "z", "t"}},
	},
	Refine: refined,
}

type task struct {
	problem schema.Problem
	truths  []truth
	// schedule is written out, even if it is every step.
	schedule observe.Schedule
	// states are the times of the wanted states, in units of the step.
	states   []float64
	noiseStd float64
	seed     int
	// ownStd has the std of each reading of a table, by time and then by sensor, or 0.
	ownStd   []float64
	written  []stage.Setting
	warnings []string
}

func configure(c stage.Config) (stage.Task, error) {
	s := c.Settings
	t := &task{problem: c.Problem, noiseStd: s.Get("noise_std").Number, seed: s.Get("seed").Int(0)}
	err := t.readTruths(c)
	if err == nil {
		err = t.readTimes(c)
	}
	if err == nil {
		err = t.readStates(c)
	}
	switch {
	case err != nil:
		return nil, err
	case len(t.problem.SensorNames) == 0 && t.states == nil:
		return nil, s.Errorf("there are no sensors to read and no state is asked for; add sensors to the assemble stage, or state: {} here")
	case t.schedule.Len() > maxRows:
		return nil, s.Get("times").Errorf("there would be %d readings, and the limit is %d; give fewer times", t.schedule.Len(), maxRows)
	case len(t.states)*t.problem.Nodes > maxRows:
		return nil, s.Get("state").Errorf("the states would have %d rows, and the limit is %d; give fewer times", len(t.states)*t.problem.Nodes, maxRows)
	}
	if t.noiseStd > 0 {
		t.written = append(t.written, stage.Set("noise_std", t.noiseStd), stage.Set("seed", t.seed))
	}
	t.problem.Schedule = t.schedule
	return t, nil
}

func (t *task) Plan() stage.Plan {
	p := t.problem
	bytes, flops := model.Footprint(p, 2)
	steps, rows := int64(max(1, p.Steps)), int64(t.schedule.Len()+len(t.states)*p.Nodes)
	return stage.Plan{
		Settings: t.written,
		Inputs:   slices.Concat(model.Inputs(), []string{schema.ForcingName, schema.InputsName}),
		Problem:  p,
		// Beside the factors: blocks of vectors, the histories of sensors and rates, and the tables.
		Memory: bytes + 1500*int64(p.Nodes) + 64*steps*int64(len(p.SensorNames)+len(p.InputNames)) + 160*rows,
		Work:   flops + float64(min(steps, 200))*float64(bytes),
	}
}
