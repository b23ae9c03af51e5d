package solve

import (
	"context"
	"slices"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/pde/spacetime"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
)

// periodsTask is the task of a site whose conditions change. It factorises nothing, as
// the factors of all periods would be too many to keep.
type periodsTask struct{ *task }

func (t *task) withPeriods(s setting.Value) (stage.Task, error) {
	p := t.problem
	switch {
	case p.Steps == 0 && !slices.Contains(p.Periods.Status, schema.Usable):
		return nil, s.Errorf("nt is missing, and every period is calm or has a gap, so none has a steady state; check the wind's formula and its columns")
	case p.Steps > 0 && p.Periods.OfSteps(p.Steps, p.End)[0] < 0:
		first := slices.IndexFunc(p.Periods.Status, func(s schema.Status) bool { return s != schema.Gap })
		return nil, s.Errorf("the run starts at time 0, but the first complete row of the periods is at %.10g; add an earlier one, or start the clock later", p.Periods.Start[first])
	}
	return periodsTask{t}, nil
}

func (t periodsTask) Plan() stage.Plan {
	plan := t.task.Plan()
	plan.Inputs = []string{schema.MatricesName, schema.PeriodsName, schema.DomainName, schema.ConditionsName}
	plan.Memory, plan.Work = 64*t.problem.Entries+64*int64(t.problem.Steps), 10*float64(t.problem.Entries)
	return plan
}

func (t periodsTask) Run(_ context.Context, env stage.Env) error {
	matrices, err := stage.Read(env, schema.MatricesName, schema.ReadMatrices)
	if err != nil {
		return err
	}
	p := t.problem
	stored := schema.VaryingOperator{Matrices: matrices, Nu: t.nu, Stabilization: t.stabilization, Tolerance: t.tolerance, Steps: p.Steps, End: p.End}
	stored.Scheme, _ = spacetime.SchemeNamed(p.Scheme)
	stored.Transfer = nil
	env.Put(schema.VaryingName, stored.Arrays())

	var statuses []string
	conditions, steps := make([]int64, len(p.Periods.Start)), make([]int64, len(p.Periods.Start))
	for period, condition := range p.Periods.Condition {
		statuses, conditions[period] = append(statuses, p.StatusOf(period).String()), int64(condition)
	}
	for _, period := range p.Periods.OfSteps(p.Steps, p.End) {
		steps[period]++
	}
	env.PutTable(schema.PeriodsTable, arrays.Set{
		arrays.Floats("time", p.Periods.Start...), arrays.Texts("status", statuses...), arrays.Int64s("condition", conditions...), arrays.Int64s("steps", steps...),
	})
	t.warnOfSteps(env, steps)
	return t.warnOfSmearing(env)
}

// warnOfSteps warns of steps whose conditions are not known, and of periods that have none.
func (t periodsTask) warnOfSteps(env stage.Env, steps []int64) {
	p := t.problem
	var inGaps, overdue, skipped []float64
	for step := 1; step <= p.Steps; step++ {
		middle := schema.Middle(step, p.Steps, p.End)
		_, status := p.Periods.At(middle)
		if status == schema.Gap {
			inGaps = append(inGaps, middle)
		} else if p.Periods.Overdue(middle) {
			overdue = append(overdue, middle)
		}
	}
	for period, start := range p.Periods.Start {
		if p.Steps > 0 && steps[period] == 0 && start >= 0 && start < schema.Middle(p.Steps, p.Steps, p.End) && p.Periods.Status[period] != schema.Gap {
			skipped = append(skipped, start)
		}
	}
	if inGaps != nil {
		env.Warn("the periods have gaps in %d of the %d steps, first at time %.10g, and the last complete row before each gap was kept through it; fill them in if the conditions changed",
			len(inGaps), p.Steps, inGaps[0])
	}
	if overdue != nil {
		env.Warn("the periods have a row every %g, but in %d of the %d steps, first at time %.10g, the last row is older, and was taken to hold still; "+
			"fill in the rows, or add hold beside the periods' file to say how long a row holds", p.Periods.Interval, len(overdue), p.Steps, overdue[0])
	}
	if skipped != nil {
		env.Warn("no step has its middle in %s, first that from time %.10g, so their conditions play no part; raise nt, or average the rows",
			setting.Count(len(skipped), "period", "periods"), skipped[0])
	}
}
