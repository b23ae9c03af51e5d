package toy

import (
	"errors"
	"fmt"
	"math"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/setting"
)

// studyKinds returns the kinds for calibration and convergence. line is the
// model y = slope·x on [0, 1], and fit compares it with data at x = 1, 2, ….
func (l *Lab) studyKinds() []stage.Kind {
	return []stage.Kind{{
		Name: "line", Configure: l.line, Borrows: []stage.Borrow{lentFile},
		Settings: setting.Map{
			{Name: "slope", Spec: setting.Real, Default: "1"}, {Name: "label", Spec: setting.Text{}},
			{Name: "cells", Spec: whole, Default: "2"}, {Name: "steps", Spec: whole, Default: "10"},
		},
		Independent: stage.Independence{Artifacts: []string{"line"}, Settings: []string{"label"}},
		Refine: func(r stage.Refinement) (setting.Value, error) {
			key := map[stage.Direction]string{stage.Space: "cells", stage.Time: "steps"}[r.Along]
			if r.Settings.Get(key).Number == 1 {
				return r.Settings, errors.New("one is one")
			}
			return r.Settings.With(key, r.Settings.NumberValue(2*r.Settings.Get(key).Number)), nil
		},
	}, {
		Name: "fit", Configure: l.fit, Needs: []string{"line"}, Also: []string{"scale"},
		Settings: setting.Map{
			{Name: "noise", Spec: setting.Positive, Default: "1"}, {Name: "data", Spec: setting.List{Of: setting.Real}}, {Name: "file", Spec: setting.Text{}},
		},
		Times:     []string{"t"},
		Objective: stage.Column{Table: "score", Name: "likelihood"},
		Estimates: []stage.Estimate{{Table: "field", Mean: "mean", Variance: "variance", Keys: []string{"x", "t"}}},
		Figures:   []stage.Figure{{Column: stage.Column{Table: "score", Name: "top"}}},
	}}
}

var lentFile = stage.Borrow{Kind: "fit", Setting: "file"}

// line errs by 1/cells² + 1/steps. The lengths of the borrowed files add to its slope.
func (l *Lab) line(c stage.Config) (stage.Task, error) {
	s := c.Settings
	slope, cells, steps, label := s.Get("slope").Number, s.Get("cells").Number, s.Get("steps").Number, s.Get("label").Text
	for _, path := range c.Borrowed[lentFile] {
		if !path.Given() {
			continue
		}
		file, err := c.Peek(path)
		if err != nil {
			return nil, err
		}
		slope += float64(len(file.Data))
	}
	plan := stage.Plan{Settings: []stage.Setting{stage.Set("slope", slope), stage.Set("cells", cells), stage.Set("steps", steps), stage.Set("label", label)}}
	return task{l, fmt.Sprint("line ", slope), plan, func(env stage.Env) error {
		env.Put("line", arrays.Set{arrays.Floats("values", slope, cells, 1/(cells*cells)+1/steps)})
		env.Put("label", arrays.Set{arrays.Texts("label", label)})
		return nil
	}}, nil
}

// fit takes its data from scale if it needs one. Its field has the variance 0.01.
func (l *Lab) fit(c stage.Config) (stage.Task, error) {
	noise, given, trial := c.Settings.Get("noise").Number, c.Settings.Get("data").Floats(), c.Trial()
	plan := stage.Plan{Settings: []stage.Setting{stage.Set("noise", noise), stage.Set("data", given)}, Inputs: []string{"line"}}
	if _, ok := c.Also["scale"]; ok {
		plan.Inputs = append(plan.Inputs, "scaled")
	}
	return task{l, fmt.Sprint("fit ", noise), plan, func(env stage.Env) error {
		line, err := stage.Read(env, "line", values)
		data := given
		if err == nil && env.Has("scaled") {
			data, err = stage.Read(env, "scaled", values)
		}
		if err != nil {
			return err
		}
		slope, cells, fault := line[0], line[1], line[2]
		likelihood := 0.0
		for i, d := range data {
			likelihood -= math.Pow((d-slope*float64(i+1))/noise, 2)/2 + math.Log(noise)
		}
		env.PutTable("score", arrays.Set{arrays.Floats("likelihood", likelihood), arrays.Floats("top", slope+fault)})
		if trial {
			return nil
		}
		var x, t, mean, variance []float64
		for node := range int(cells) + 1 {
			x, t = append(x, float64(node)/cells), append(t, 1.5)
			mean, variance = append(mean, slope*x[node]+fault), append(variance, 0.01)
		}
		env.PutTable("field", arrays.Set{arrays.Floats("x", x...), arrays.Floats("t", t...), arrays.Floats("mean", mean...), arrays.Floats("variance", variance...)})
		return nil
	}}, nil
}
