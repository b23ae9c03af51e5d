// Package data settles when the sensors are read, and lays files of readings on
// that schedule.
package data

import (
	"math"
	"slices"

	"github.com/postcov/postcov/internal/bayes/observe"
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/input/clock"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
)

const maxTimes = 1_000_000

// TimeList is a list of times, and RangeKeys are the keys of a range of them.
var (
	TimeList  = setting.List{Of: clock.TimeSpec, Min: 1, Max: maxTimes}
	RangeKeys = setting.Map{
		{Name: "from", Doc: "The first time of a range; without it, one interval after 0.", Spec: clock.TimeSpec},
		{Name: "to", Doc: "The time that a range does not pass; without it, t_end.", Spec: clock.TimeSpec},
		{Name: "every", Doc: "The interval of a range.", Spec: setting.Positive},
	}
	// TimesSpec is a list or a range.
	TimesSpec = setting.OneOf{TimeList, RangeKeys}
)

// Times returns the ascending times of a list or a range in units of the step, and
// their canonical settings under a name.
func Times(name string, v setting.Value, c clock.Clock, p schema.Problem) (at []float64, settings []stage.Setting, err error) {
	list := slices.Clone(v.Items)
	if v.Form == setting.IsMap {
		list, settings, err = timeRange(name, v, c, p)
	}
	var times []float64
	seen := map[float64]bool{}
	for i := 0; i < len(list) && err == nil; i++ {
		var t, step float64
		if t, err = c.Time(list[i]); err != nil {
			break
		}
		if step, err = p.InSteps(t, list[i].Pos); err == nil && seen[step] {
			err = list[i].Errorf("the time %g is listed twice; remove one", t)
		}
		seen[step], at, times = true, append(at, step), append(times, t)
	}
	if settings == nil && err == nil {
		settings = []stage.Setting{stage.Set(name, slices.Sorted(slices.Values(times)))}
	}
	slices.Sort(at)
	return at, settings, err
}

func timeRange(name string, v setting.Value, c clock.Clock, p schema.Problem) (list []setting.Value, settings []stage.Setting, err error) {
	if !v.Get("every").Given() {
		return nil, nil, v.Errorf("a range of times needs its interval; add every")
	}
	every := v.Get("every").Number
	from, to := every, p.End
	if p.SteadyPeriods() {
		from, to = p.Periods.Start[0], slices.Max(p.Periods.Start)
	}
	if v.Get("from").Given() {
		from, err = c.Time(v.Get("from"))
	}
	if v.Get("to").Given() && err == nil {
		to, err = c.Time(v.Get("to"))
	}
	count := math.Floor((to-from)/every+1e-6) + 1
	switch {
	case err != nil:
		return nil, nil, err
	case count < 1:
		return nil, nil, v.Errorf("the range from %g to %g holds no time; make to the later one", from, to)
	case count > maxTimes:
		return nil, nil, v.Errorf("the range holds %g times, and the limit is %d; make every larger", count, maxTimes)
	}
	for i := range int(count) {
		t := min(to, from+float64(i)*every)
		if !p.SteadyPeriods() || p.StatusAt(t) == schema.Usable {
			list = append(list, v.Pos.NumberValue(t))
		}
	}
	if list == nil {
		return nil, nil, v.Errorf("no time of the range from %g to %g is in a usable period; widen it", from, to)
	}
	return list, []stage.Setting{stage.Set(name+".from", from), stage.Set(name+".to", to), stage.Set(name+".every", every)}, nil
}

// Schedule returns the problem's schedule, written out if it is every step or period.
func Schedule(p schema.Problem) observe.Schedule {
	switch {
	case p.Schedule != nil:
		return p.Schedule
	case len(p.SensorNames) == 0:
		return observe.Schedule{}
	case p.SteadyPeriods():
		return observe.Schedule{{End: len(p.SensorNames), At: p.Periods.UsableStarts()}}
	case p.Unknowns.IsSteady():
		return observe.EveryStep(len(p.SensorNames), 1)
	}
	return observe.EveryStep(len(p.SensorNames), p.Steps)
}
