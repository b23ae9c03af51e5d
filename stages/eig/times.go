package eig

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/postcov/postcov/internal/bayes/observe"
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/pde/spacetime"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/stages/internal/data"
)

var timesSetting = setting.Field{
	Name: "times",
	Doc:  "When the sensors are read: a list, a range, or just the readings in a file. Without it, as in the estimate stage's data, or else at every step.",
	Spec: data.ScheduleSpec,
}

// The stages that use the eigenpairs say which readings there are.
var (
	estimateData  = stage.Borrow{Kind: "estimate", Setting: "data"}
	simulateTimes = stage.Borrow{Kind: "simulate", Setting: "times"}
)

// configureTimes sets the problem's schedule. It returns the files that may say more
// of its readings: that of times, if any, and then those of the estimate stages.
func (t *task) configureTimes(c stage.Config) (files []data.File, err error) {
	p, v := &t.problem, c.Settings.Get("times")
	for _, source := range c.Borrowed[estimateData] {
		if !source.Given() {
			continue
		}
		f, err := data.Load(c, func(_ string, path setting.Value) (stage.File, error) { return c.Peek(path) }, "data", source, *p, true)
		if err != nil {
			return nil, err
		}
		files = append(files, f)
	}
	if !v.Given() && len(files) == 0 {
		v = agreed(c.Borrowed[simulateTimes])
	}
	isTable, err := data.IsTable(v)
	switch {
	case err != nil:
		return nil, err
	case isTable:
		f, err := data.Load(c, c.Open, "times", v, *p, c.Settings.Get("noise_relative").Number > 0 && len(files) == 0)
		if err != nil {
			return nil, err
		}
		if len(files) == 0 {
			// Otherwise the estimate stage speaks of the file.
			t.warnings = f.Warnings
		}
		t.adopt(f.Schedule(len(p.SensorNames)))
		return append([]data.File{f}, files...), nil
	case p.Unknowns.IsSteady() && p.Periods == nil && v.Given():
		return nil, v.Errorf("a steady problem has no times; remove times, or change unknown")
	case !v.Given() && len(files) > 0:
		t.followFiles(c, files)
		return files, nil
	}
	if !v.Given() {
		return files, nil
	}
	at, settings, err := data.Times("times", v, c.Clock, *p)
	p.Schedule, t.times = observe.Schedule{}, settings
	if len(p.SensorNames) > 0 {
		p.Schedule = observe.Schedule{{End: len(p.SensorNames), At: at}}
	}
	p.Times = at
	return files, err
}

// agreed returns the value that all stages have, or an absent one if they differ.
func agreed(values []setting.Value) setting.Value {
	if len(values) == 0 || slices.ContainsFunc(values, func(other setting.Value) bool { return other.JSON() != values[0].JSON() }) {
		return setting.Value{}
	}
	return values[0]
}

// followFiles takes the schedule of the estimate stages' data, if they agree on one.
// In the paper's model, data that cover every step leave the schedule at that, even
// if they have more readings in between.
func (t *task) followFiles(c stage.Config, files []data.File) {
	p := t.problem
	schedule, covered := files[0].Schedule(len(p.SensorNames)), true
	for _, f := range files {
		if digest(f.Schedule(len(p.SensorNames))) != digest(schedule) {
			return
		}
		_, err := f.Match(data.Schedule(p), p)
		covered = covered && err == nil && f.Key == ""
	}
	repeats := slices.ContainsFunc(schedule, func(g observe.Group) bool {
		return g.At[0] == 0 || len(slices.Compact(slices.Clone(g.At))) < len(g.At)
	})
	paper := len(p.Extensions) == 0 && !p.Known && !c.Clock.Set() && p.Scheme == spacetime.Euler.Name && p.Unknowns.Name() != schema.Rates && len(p.Unknowns) == 1
	if !paper || !covered || repeats {
		t.adopt(schedule)
	}
}

func (t *task) adopt(s observe.Schedule) {
	t.problem.Schedule, t.times = s, []stage.Setting{stage.Set("times.readings", s.Len()), stage.Set("times.digest", digest(s))}
}

// digest stands for a long value in the key.
func digest[T observe.Schedule | []float64 | []string](value T) string {
	hash := sha256.New()
	if err := json.NewEncoder(hash).Encode(value); err != nil {
		panic("eig: " + err.Error())
	}
	return fmt.Sprintf("%x", hash.Sum(nil))
}
