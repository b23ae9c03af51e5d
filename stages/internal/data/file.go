package data

import (
	"fmt"

	"github.com/postcov/postcov/internal/bayes/observe"
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/input/readings"
	"github.com/postcov/postcov/internal/input/table"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
)

// Reading is a reading with its time in units of the step. A steady problem has the
// one step 1, and steady periods have their model times.
type Reading struct {
	readings.Reading
	At float64
}

// File is the readings of a file in its own order, or those of a simulate stage.
type File struct {
	// Name is the file's, and Key has the canonical settings that it was read with.
	Name, Key string
	Rows      []Reading
	Warnings  []string
	// ByStatus counts the readings for each schema.Status, if there are periods. It includes
	// those that Rows leaves out.
	ByStatus []int
}

// Opener returns a file as stage.Config.Open does.
type Opener func(role string, path setting.Value) (stage.File, error)

// Load reads the table that a setting names, for the unknowns of a problem.
func Load(c stage.Config, open Opener, role string, v setting.Value, p schema.Problem, needValues bool) (File, error) {
	source, err := table.Open(func(role string, path setting.Value) (string, []byte, error) {
		f, err := open(role, path)
		return f.Name, f.Data, err
	}, role, v, c.Clock)
	if err != nil {
		return File{}, err
	}
	rows, warnings, err := readings.Load(source, readings.Options{
		Sensors: p.SensorNames, End: p.End, Steady: p.Unknowns.IsSteady() && p.Periods == nil, Endless: p.SteadyPeriods(), NeedValues: needValues,
	})
	if err != nil {
		return File{}, err
	}
	f := File{Name: source.Name(), Key: source.Key(), Warnings: warnings}
	err = f.place(rows, p, source.Crop())
	return f, err
}

// Simulated returns the readings of a simulate stage.
func Simulated(made schema.Readings, p schema.Problem) (File, error) {
	rows := make([]readings.Reading, len(made.Time))
	for i := range rows {
		rows[i] = readings.Reading{Time: made.Time[i], Sensor: int(made.Sensor[i]), Value: made.Value[i]}
	}
	var f File
	err := f.place(rows, p, false)
	return f, err
}

func (f *File) place(rows []readings.Reading, p schema.Problem, crop bool) (err error) {
	f.Rows = make([]Reading, len(rows))
	for i := 0; i < len(rows) && err == nil; i++ {
		f.Rows[i] = Reading{rows[i], 1}
		if p.SteadyPeriods() {
			f.Rows[i].At = rows[i].Time + 0 // without a negative zero
		} else if !p.Unknowns.IsSteady() {
			f.Rows[i].At, err = p.InSteps(rows[i].Time, f.Pos(f.Rows[i]))
		}
	}
	if err == nil && p.Periods != nil {
		err = f.keepUsable(p, crop)
	}
	return err
}

// Pos returns the place of a reading.
func (f File) Pos(r Reading) setting.Pos { return setting.Pos{File: f.Name, Line: r.Line} }

// Schedule returns the schedule of just these readings.
func (f File) Schedule(sensors int) observe.Schedule {
	times := make([][]float64, sensors)
	for _, r := range f.Rows {
		times[r.Sensor] = append(times[r.Sensor], r.At)
	}
	return observe.NewSchedule(times)
}

// SensorName names a sensor in a message.
func SensorName(p schema.Problem, sensor int) string {
	if name := p.SensorNames[sensor]; name != "" {
		return fmt.Sprintf("sensor %q", name)
	}
	return fmt.Sprintf("sensor %d", sensor)
}
