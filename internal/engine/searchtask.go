package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/postcov/postcov/internal/engine/search"
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/setting"
)

// searchTask is the calibration at one point.
type searchTask struct {
	// reference is the graph with the reference values.
	reference *graph
	point     int
}

// Plan identifies the model by its nodes at the reference values, which cover the
// files and the versions, and by the places where the variables stand.
func (t searchTask) Plan() (plan stage.Plan) {
	g, c := t.reference, t.reference.calibration
	model := newDigest("model")
	for _, s := range g.stages {
		if !slices.Contains(c.tried, s) && !slices.Contains(c.probed, s) {
			continue
		}
		n := g.nodesOf[s][t.point]
		model.key(n.id)
		if len(s.calibrated) > 0 {
			// The settings have passed this once already.
			written, _ := substitute(g.variableNames(), setting.Value{Form: setting.IsList, Items: s.written()}, func(i int, _ setting.Pos) setting.Value {
				if i < len(g.sweep) {
					return g.sweep[i].at(t.point)
				}
				return setting.Value{Form: setting.IsText, Text: fmt.Sprintf("\x00%d\x00", i-len(g.sweep))}
			})
			model.texts(written.JSON())
		}
		plan.Memory += n.plan.Memory
		plan.Work += n.plan.Work * float64(30*len(c.variables))
	}
	var names []string
	for _, v := range c.variables {
		names = append(names, v.Name)
		plan.Settings = append(plan.Settings, stage.Set("the range of "+v.Name, []float64{v.From, v.To}))
	}
	plan.Settings = append(plan.Settings, stage.Set("variables", names), stage.Set("model", model.sum().String()))
	return plan
}

func (t searchTask) Run(ctx context.Context, e stage.Env) error {
	c := t.reference.calibration
	trials := newTrials(t, e.(*env))
	result, err := search.Maximise(c.variables, func(batch []search.Trial) error { return trials.evaluate(ctx, batch) })
	if errors.Is(err, search.ErrNoTrial) {
		first := result.Trials[0]
		return fmt.Errorf("all %d trials failed, the first at %s: %w", len(result.Trials), search.Label(c.variables, first.Values), cmp.Or(trials.firstFault, first.Failure))
	} else if err != nil {
		return err
	}
	for _, text := range result.Warnings {
		e.Warn("%s", text)
	}
	e.PutTable(stage.CalibrationTable, c.valuesTable(result))
	e.PutTable(stage.TrialsTable, c.trialsTable(result.Trials))
	return trials.putSpreads(ctx, result)
}

func (c *calibration) valuesTable(result search.Result) arrays.Set {
	name, from, to := arrays.Texts("name"), arrays.Floats("from"), arrays.Floats("to")
	var correlations arrays.Set
	for i, v := range c.variables {
		name.Texts, from.Float64s, to.Float64s = append(name.Texts, v.Name), append(from.Float64s, v.From), append(to.Float64s, v.To)
		column := make([]float64, len(c.variables))
		for j := range column {
			column[j] = result.Correlation(i, j)
		}
		correlations = append(correlations, arrays.Floats("correlation_"+v.Name, column...))
	}
	return append(arrays.Set{name, arrays.Floats("value", result.Values...), arrays.Floats("std", result.Std...), from, to}, correlations...)
}

func (c *calibration) trialsTable(trials []search.Trial) arrays.Set {
	n := len(trials)
	number, phase, objective, failure := make([]int64, n), make([]string, n), make([]float64, n), make([]string, n)
	for row, trial := range trials {
		number[row], phase[row], objective[row] = int64(row+1), trial.Phase, trial.Objective
		if trial.Failure != nil {
			failure[row] = trial.Failure.Error()
		}
	}
	table := arrays.Set{arrays.Int64s("trial", number...), arrays.Texts("phase", phase...)}
	for i, v := range c.variables {
		column := make([]float64, n)
		for row, trial := range trials {
			column[row] = trial.Values[i]
		}
		table = append(table, arrays.Floats(v.Name, column...))
	}
	return append(table, arrays.Floats(c.objectiveName(), objective...), arrays.Texts("failure", failure...))
}
