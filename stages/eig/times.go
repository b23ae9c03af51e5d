package eig

import (
	"math"
	"slices"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/input/readings"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
)

const maxTimes = 1_000_000

var timesSetting = setting.Field{
	Name: "times",
	Doc:  "When the sensors are read, in (0, t_end]: at every step by default, or a list, a range, or just the readings in a file.",
	Spec: setting.OneOf{setting.List{Of: setting.Real, Min: 1, Max: maxTimes}, setting.Map{
		{Name: "from", Doc: "The first time of a range; every by default.", Spec: setting.Real},
		{Name: "to", Doc: "The time that a range does not pass; t_end by default.", Spec: setting.Real},
		{Name: "every", Doc: "The interval of a range.", Spec: setting.Positive},
		{Name: "file", Doc: "A CSV or Parquet table with the time and sensor of each reading.", Spec: setting.Text{}},
	}},
}

// configureTimes returns the schedule, which is nil for every step, and its
// canonical settings.
func configureTimes(c stage.Config, p schema.Problem) (schema.Schedule, []stage.Setting, error) {
	v, sensors := c.Settings.Get("times"), len(p.SensorNames)
	switch {
	case v.Get("file").Given() && len(v.Keys) > 1:
		return nil, nil, v.Errorf("times has both a file and a range; keep one of them")
	case v.Get("file").Given():
		schedule, err := scheduleOfFile(c, v.Get("file"), p)
		return schedule, nil, err
	case p.Unknown == schema.Steady && v.Given():
		return nil, nil, v.Errorf("a steady problem has no times; remove times, or change unknown")
	case p.Unknown == schema.Steady:
		return schema.EveryStep(sensors, 1), nil, nil
	case !v.Given():
		return nil, nil, nil
	}
	list, settings := v.Items, []stage.Setting{stage.Set("times", slices.Sorted(slices.Values(v.Floats())))}
	if v.Form == setting.IsMap {
		var err error
		if list, settings, err = timeRange(v, p.End); err != nil {
			return nil, nil, err
		}
	}
	at, seen := make([]float64, len(list)), map[float64]bool{}
	for i, t := range list {
		var err error
		if at[i], err = p.InSteps(t.Number, t.Pos); err != nil {
			return nil, nil, err
		}
		if seen[at[i]] {
			return nil, nil, t.Errorf("the time %g is listed twice; remove one", t.Number)
		}
		seen[at[i]] = true
	}
	slices.Sort(at)
	return schema.Schedule{{End: sensors, At: at}}, settings, nil
}

func timeRange(v setting.Value, end float64) (list []setting.Value, settings []stage.Setting, err error) {
	if !v.Get("every").Given() {
		return nil, nil, v.Errorf("a range of times needs its interval; add every")
	}
	every := v.Get("every").Number
	from, to := v.Get("from").Float(every), v.Get("to").Float(end)
	count := math.Floor((to-from)/every+1e-6) + 1
	if count < 1 {
		return nil, nil, v.Errorf("the range from %g to %g holds no time; make to the later one", from, to)
	}
	if count > maxTimes {
		return nil, nil, v.Errorf("the range holds %g times, and the limit is %d; make every larger", count, maxTimes)
	}
	for i := range int(count) {
		list = append(list, setting.Value{Pos: v.Pos, Number: min(to, from+float64(i)*every)})
	}
	return list, []stage.Setting{stage.Set("times.from", from), stage.Set("times.to", to), stage.Set("times.every", every)}, nil
}

func scheduleOfFile(c stage.Config, path setting.Value, p schema.Problem) (schema.Schedule, error) {
	f, err := c.Open("times", path)
	if err != nil {
		return nil, err
	}
	rows, err := readings.InSteps(f.Name, f.Data, p, false)
	if err != nil {
		return nil, err
	}
	times := make([][]float64, len(p.SensorNames))
	for _, r := range rows {
		times[r.Sensor] = append(times[r.Sensor], r.At)
	}
	return schema.NewSchedule(times), nil
}
