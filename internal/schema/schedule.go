package schema

import (
	"math"

	"github.com/postcov/postcov/internal/bayes/observe"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/setting"
)

// Schedule says when each sensor is read.
type Schedule = observe.Schedule

// InSteps returns a time in units of the step, or an error at its position if it
// is outside [0, End]. A time that misses a step only by rounding is that step. With
// steady periods it returns the time itself, or an error unless its period is usable.
func (p Problem) InSteps(t float64, pos setting.Pos) (float64, error) {
	if p.SteadyPeriods() {
		status := p.StatusAt(t)
		if status != Usable {
			where := map[Status]string{Calm: "in a calm period", Gap: "in a gap of the periods", Outside: "before the first period"}
			return 0, pos.Errorf("the time %.10g is %s, so there is no steady state then; remove it", t, where[status])
		}
		return t + 0, nil
	}
	at := t / p.End * float64(p.Steps)
	if whole := math.Round(at); math.Abs(at-whole) <= 1e-9+1e-12*whole {
		at = whole + 0 // without a negative zero
	}
	if at < 0 || at > float64(p.Steps) {
		return 0, pos.Errorf("the time %g is outside the run, from 0 to %g; remove it or change t_end", t, p.End)
	}
	return at, nil
}

func scheduleArrays(s Schedule) arrays.Set {
	var first, end, count []int64
	var at []float64
	for _, g := range s {
		first, end = append(first, int64(g.First)), append(end, int64(g.End))
		count, at = append(count, int64(len(g.At))), append(at, g.At...)
	}
	return arrays.Set{
		arrays.Int64s("group_first", first...), arrays.Int64s("group_end", end...),
		arrays.Int64s("group_times", count...), arrays.Floats("read_at", at...),
	}
}

func readSchedule(r *arrays.Reader) (s Schedule) {
	first, end, count, at := r.Int64s("group_first"), r.Int64s("group_end"), r.Int64s("group_times"), r.Floats("read_at")
	for g, n := range count {
		if len(first) != len(count) || len(end) != len(count) || n <= 0 || n > int64(len(at)) {
			r.Failf("the groups of sensors do not fit their times")
			return nil
		}
		s, at = append(s, observe.Group{First: int(first[g]), End: int(end[g]), At: at[:n]}), at[n:]
	}
	return s
}
