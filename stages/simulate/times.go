package simulate

import (
	"slices"

	"github.com/postcov/postcov/internal/bayes/observe"
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/input/readings"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/stages/internal/data"
	"github.com/postcov/postcov/stages/internal/refine"
)

// steadyStep is the step that holds a steady state.
const steadyStep = 1

var timesSpec = setting.OneOf{data.TimeList, slices.Concat(data.RangeKeys, tableKeys())}

// tableKeys returns the keys that name a table, of which none is required.
func tableKeys() setting.Map {
	keys := slices.Clone(readings.Fields)
	for i := range keys {
		keys[i].Required = false
	}
	return keys
}

func (t *task) readTimes(c stage.Config) (err error) {
	v, p := c.Settings.Get("times"), t.problem
	// The readings of a problem are steady if its unknown is.
	p.Unknowns = schema.Unknowns{{Kind: schema.Source, Timing: t.timing()}}
	has := func(key setting.Field) bool { return v.Get(key.Name).Given() }
	isRange, isTable := slices.ContainsFunc(data.RangeKeys, has), slices.ContainsFunc(readings.Fields, has)
	switch {
	case !v.Given():
		t.schedule = data.Schedule(p)
	case isRange && isTable:
		return v.Errorf("times has both a file and a range; keep one of them")
	case isTable && !v.Get("file").Given():
		return v.Errorf("times has the settings of a table, but no file; add it")
	case isTable:
		var f data.File
		f, err = data.Load(c, c.Open, "times", v, p, false)
		t.schedule = f.Schedule(len(p.SensorNames))
		t.written, t.warnings = append(t.written, stage.Set("times.table", f.Key)), append(t.warnings, f.Warnings...)
	case p.Steps == 0:
		return v.Errorf("a steady problem has no times; remove times, or add nt to the solve stage")
	default:
		var at []float64
		var written []stage.Setting
		at, written, err = data.Times("times", v, c.Clock, p)
		t.schedule, t.written = observe.Schedule{{End: len(p.SensorNames), At: at}}, append(t.written, written...)
	}
	return err
}

// refined keeps the times of the readings when the step is halved.
func refined(r stage.Refinement) (setting.Value, error) {
	s, coarse := r.Settings, r.Plan.Problem
	if r.Along != stage.Time || coarse.Steps == 0 || s.Get("times").Given() {
		return s, nil
	}
	return s.With("times", refine.EveryStep(s.Pos, coarse)), nil
}

func (t *task) readStates(c stage.Config) (err error) {
	state := c.Settings.Get("state")
	v := state.Get("times")
	switch {
	case !state.Given():
	case !v.Given():
		t.states = []float64{float64(max(steadyStep, t.problem.Steps))}
		t.written = append(t.written, stage.Set("state", "last"))
	case t.problem.Steps == 0:
		err = v.Errorf("a steady problem has no times; write state: {}, or add nt to the solve stage")
	default:
		var written []stage.Setting
		t.states, written, err = data.Times("state.times", v, c.Clock, t.problem)
		t.written = append(t.written, written...)
	}
	return err
}

// time returns the model time of a number of steps.
func (t *task) time(steps float64) float64 {
	if t.problem.Steps == 0 {
		return 0
	}
	return t.problem.End * steps / float64(t.problem.Steps)
}

// stateSteps returns the steps that the wanted states lie at or between.
func (t *task) stateSteps() (steps []int) {
	for _, step := range observe.Interpolation(t.states, max(steadyStep, t.problem.Steps)).Idx {
		steps = append(steps, int(step))
	}
	slices.Sort(steps)
	return slices.Compact(steps)
}
