package engine

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/engine/compare"
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/setting"
)

// quantity is a column to compare. With a variance its change is in standard deviations.
type quantity struct {
	stage.Figure
	label, variance string
}

func quantitiesOf(kind *stage.Kind) (all []quantity) {
	for _, f := range kind.Figures {
		q := quantity{Figure: f, label: f.Name}
		if len(f.Keys) > 0 {
			q.label = f.Table
		}
		if slices.ContainsFunc(kind.Estimates, func(e stage.Estimate) bool { return e.Table == q.label }) {
			q.label += "_" + f.Name
		}
		all = append(all, q)
	}
	for _, e := range kind.Estimates {
		all = append(all, quantity{stage.Figure{Column: stage.Column{Table: e.Table, Name: e.Mean}, Keys: e.Keys}, e.Table, e.Variance})
	}
	return all
}

// comparison is the task that gives the table of convergence.
type comparison struct{ stages []*stageDef }

func (c comparison) Plan() stage.Plan {
	var described []string
	for _, s := range c.stages {
		described = append(described, fmt.Sprint(s.name, quantitiesOf(s.kind)))
	}
	return stage.Plan{Settings: []stage.Setting{stage.Set("quantities", described)}}
}

func (c comparison) Run(_ context.Context, env stage.Env) error {
	var label, of, unit []string
	var value []float64
	changes, finer := make([][]float64, len(directions)), make([][]float64, len(directions))
	large := make([][]string, len(directions))
	for _, s := range c.stages {
		for _, q := range quantitiesOf(s.kind) {
			found, err := q.changes(env, s)
			if err != nil {
				return err
			}
			if found == nil {
				continue
			}
			label, of, value = append(label, q.label), append(of, s.name), append(value, found[0].Coarse)
			unit = append(unit, map[bool]string{true: "relative", false: "std"}[q.variance == ""])
			for i, change := range found {
				changes[i], finer[i] = append(changes[i], change.Size), append(finer[i], change.Fine)
				if q.variance == "" && change.Size > compare.RelativeLimit {
					large[i] = append(large[i], fmt.Sprintf("%s by %.0f %%", q.label, 100*change.Size))
				} else if q.variance != "" && change.Size > compare.StdLimit {
					large[i] = append(large[i], fmt.Sprintf("%s by %.1f standard deviations", q.label, change.Size))
				}
			}
		}
	}
	if len(large[0]) > 0 {
		env.Warn("halving the cells changes %s; use a finer mesh, and run this again", setting.Join(large[0], "and"))
	}
	if len(large[1]) > 0 {
		env.Warn("halving the step changes %s; use more steps, and run this again", setting.Join(large[1], "and"))
	}
	env.PutTable(stage.ConvergenceTable, arrays.Set{
		arrays.Texts("quantity", label...), arrays.Floats("value", value...),
		arrays.Floats("change_space", changes[0]...), arrays.Floats("change_time", changes[1]...), arrays.Texts("unit", unit...),
		arrays.Texts("of", of...), arrays.Floats("value_space", finer[0]...), arrays.Floats("value_time", finer[1]...),
	})
	return nil
}

// changes returns the change in each direction, or nil if the stage has not given
// the quantity.
func (q quantity) changes(env stage.Env, s *stageDef) (found []compare.Change, err error) {
	// A table that is not there is empty.
	load := func(along stage.Direction) (arrays.Set, error) {
		if name := linkName(s, q.Table, along); env.Has(name) {
			return env.Load(name)
		}
		return nil, nil
	}
	coarse, err := load("")
	if err != nil {
		return nil, err
	}
	for _, along := range directions {
		fine, err := load(along)
		if err != nil {
			return nil, err
		}
		found = append(found, compare.Columns(coarse, fine, q.Keys, q.Name, q.variance, q.Apart))
	}
	if math.IsNaN(found[0].Coarse) {
		return nil, nil
	}
	return found, nil
}
