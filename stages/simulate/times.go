package simulate

import (
	"cmp"
	"slices"

	"github.com/postcov/postcov/internal/bayes/observe"
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/stages/internal/data"
	"github.com/postcov/postcov/stages/internal/refine"
)

func (t *task) readTimes(c stage.Config) (err error) {
	v, p := c.Settings.Get("times"), t.problem
	// The readings of a problem are steady if its unknown is.
	p.Unknowns = schema.Unknowns{{Kind: schema.Source, Timing: t.timing()}}
	isTable, err := data.IsTable(v)
	switch {
	case err != nil:
	case !v.Given():
		t.schedule = data.Schedule(p)
	case isTable:
		err = t.readTable(c, v, p)
	case p.Steps == 0 && p.Periods == nil:
		return v.Errorf("a steady problem has no times; remove times, or add nt to the solve stage")
	default:
		var at []float64
		var written []stage.Setting
		at, written, err = data.Times("times", v, c.Clock, p)
		t.schedule, t.written = observe.Schedule{{End: len(p.SensorNames), At: at}}, append(t.written, written...)
	}
	return err
}

// readTable takes the times, the sensors and any std of a table's readings.
func (t *task) readTable(c stage.Config, v setting.Value, p schema.Problem) error {
	f, err := data.Load(c, c.Open, "times", v, p, false)
	if err != nil {
		return err
	}
	t.schedule = f.Schedule(len(p.SensorNames))
	t.written, t.warnings = append(t.written, stage.Set("times.table", f.Key)), append(t.warnings, f.Warnings...)
	byTimeAndSensor := func(a, b data.Reading) int { return cmp.Or(cmp.Compare(a.At, b.At), cmp.Compare(a.Sensor, b.Sensor)) }
	for _, r := range slices.SortedStableFunc(slices.Values(f.Rows), byTimeAndSensor) {
		t.ownStd = append(t.ownStd, r.Std)
	}
	return nil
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
		t.states = []float64{t.problem.LastTime()}
		t.written = append(t.written, stage.Set("state", "last"))
	case t.problem.Steps == 0 && t.problem.Periods == nil:
		err = v.Errorf("a steady problem has no times; write state: {}, or add nt to the solve stage")
	default:
		var written []stage.Setting
		t.states, written, err = data.Times("state.times", v, c.Clock, t.problem)
		t.written = append(t.written, written...)
	}
	return err
}
