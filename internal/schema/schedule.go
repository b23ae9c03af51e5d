package schema

import (
	"math"
	"slices"

	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/setting"
)

// Schedule says when each sensor is read. Its groups are in the sensors' order,
// and a sensor that is in none is never read.
type Schedule []Group

// Group is a run of sensors that are read at the same times.
type Group struct {
	// The sensors are [First, End).
	First, End int
	// At are the times in units of the step: ascending, in (0, nt], and whole
	// numbers unless they lie between two steps. A time may repeat.
	At []float64
}

// EveryStep returns the schedule that reads all sensors at each step.
func EveryStep(sensors, steps int) Schedule {
	at := make([]float64, steps)
	for k := range at {
		at[k] = float64(k + 1)
	}
	return Schedule{{End: sensors, At: at}}
}

// NewSchedule returns the schedule with a list of times for each sensor.
func NewSchedule(times [][]float64) Schedule {
	var s Schedule
	for sensor, at := range times {
		at = slices.Sorted(slices.Values(at))
		if n := len(s); n > 0 && s[n-1].End == sensor && slices.Equal(s[n-1].At, at) {
			s[n-1].End++
		} else if len(at) > 0 {
			s = append(s, Group{sensor, sensor + 1, at})
		}
	}
	return s
}

// InSteps returns a time in units of the step, or an error at its position if it
// is outside (0, End]. A time that misses a step only by rounding is that step.
func (p Problem) InSteps(t float64, pos setting.Pos) (float64, error) {
	at := t / p.End * float64(p.Steps)
	if whole := math.Round(at); whole > 0 && math.Abs(at-whole) <= 1e-9+1e-12*whole {
		at = whole
	}
	if at <= 0 || at > float64(p.Steps) {
		return 0, pos.Errorf("the time %g is outside (0, %g]; readings must come after time 0 and no later than t_end, so remove it or change t_end", t, p.End)
	}
	return at, nil
}

// LastStep returns the last step that any reading depends on.
func (s Schedule) LastStep() int {
	last := 0.0
	for _, g := range s {
		last = max(last, g.At[len(g.At)-1])
	}
	return int(math.Ceil(last))
}

func (s Schedule) arrays() arrays.Set {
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
		s, at = append(s, Group{int(first[g]), int(end[g]), at[:n]}), at[n:]
	}
	return s
}
