package readings

import (
	"math"
	"slices"

	"github.com/postcov/postcov/internal/input/table"
	"github.com/postcov/postcov/internal/input/textfile"
	"github.com/postcov/postcov/internal/setting"
)

// Load returns at least one reading, in the file's order, and warnings. The file
// has a row for each reading, or a column for each sensor. Gaps are left out, and
// a sensor may be read twice at one time.
//
// Times are in [0, End]. With crop, the rows outside (0, End] are left out, so that
// a logger that ticks with the steps gives one reading for each step. In a steady
// problem every time is 0. Every fault is a *setting.Error.
func Load(s table.Source, o Options) ([]Reading, []string, error) {
	f, err := open(s, o)
	if err != nil {
		return nil, nil, err
	}
	list := make([]Reading, 0, f.Len()*len(f.series))
	cropped, directory := 0, newDirectory(o.Sensors)
	for row := range f.Len() {
		gaps := !slices.ContainsFunc(f.series, func(c series) bool { return !f.isGap(row, c) })
		r := Reading{Line: f.Pos(row).Line}
		if !o.Steady {
			var inside bool
			r.Time, inside, err = f.time(row, gaps)
			if err != nil {
				return nil, nil, err
			}
			if !inside && !gaps {
				cropped++
			}
			if !inside {
				continue
			}
		}
		for _, c := range f.series {
			// A row in another delimiter has no value either, so a gap must still show
			// a time, or without one a sensor.
			r.Sensor = c.sensor
			if c.sensor < 0 {
				r.Sensor, err = directory.find(f.Text(row, sensorColumn), f.Pos(row))
				if err != nil {
					return nil, nil, err
				}
			}
			if f.isGap(row, c) {
				continue
			}
			r.Value, r.Std, err = f.value(row, c)
			if err != nil {
				return nil, nil, err
			}
			list = append(list, r)
		}
	}
	switch {
	case len(list) > 0:
		return list, f.review(list), nil
	case cropped > 0:
		return nil, nil, setting.Pos{File: s.Name()}.Errorf("all %d rows, from %s to %s, are outside the run, which is %s; change the clock or t_end",
			cropped, textfile.Quote(f.Text(0, timeColumn)), textfile.Quote(f.Text(f.Len()-1, timeColumn)), f.run())
	}
	return nil, nil, setting.Pos{File: s.Name()}.Errorf("every value is empty, so there are no readings; fill in the value column")
}

func (f *file) isGap(row int, c series) bool { return f.Has(c.column) && f.Missing(row, c.column) }

// time returns a row's time, and whether the row counts. One of gaps never does.
func (f *file) time(row int, gaps bool) (t float64, counts bool, err error) {
	// A time that misses the end only by rounding is the end.
	end := f.End * (1 + 1e-12)
	earliest, latest := f.Between(row, timeColumn)
	outside := !f.Endless && (latest < 0 || earliest > end)
	if outside && (gaps || f.source.Crop()) || gaps && f.Missing(row, timeColumn) {
		return 0, false, nil
	}
	t, err = f.Time(row, timeColumn)
	switch {
	case err != nil:
		return 0, false, err
	case f.Endless:
		return t, !gaps, nil
	case outside && f.Dated(timeColumn):
		return 0, false, f.Pos(row).Errorf("the time %s is outside the run, which is %s; add crop: true beside file to leave such rows out, or change the clock or t_end",
			textfile.Quote(f.Text(row, timeColumn)), f.run())
	case outside && f.source.Clock().Set() && t > max(2*f.End, 2e4):
		return 0, false, f.Pos(row).Errorf("the time %s is outside [0, %g], as a number is a model time; if it counts days or seconds from an epoch, write it as a date, if it is a date in digits, add dates: ymd, or else add crop: true",
			f.Text(row, timeColumn), f.End)
	case outside:
		return 0, false, f.Pos(row).Errorf("the time %g is outside [0, %g]; add crop: true beside file to leave such rows out, or change t_end", t, f.End)
	}
	return min(math.Abs(t), f.End), !gaps && !(t == 0 && f.source.Crop()), nil
}

// run words the run's extent.
func (f *file) run() string {
	if c := f.source.Clock(); f.Dated(timeColumn) {
		const layout = "2006-01-02 15:04:05"
		return "from " + c.Date(0).Format(layout) + " to " + c.Date(f.End).Format(layout)
	}
	return "from 0 to " + setting.FormatNumber(f.End)
}

// value returns a reading and its standard deviation, which is 0 if it has none.
func (f *file) value(row int, c series) (value, std float64, err error) {
	if f.Has(c.column) {
		value, err = f.Number(row, c.column)
		if err != nil {
			return 0, 0, err
		}
	}
	switch {
	case c.std != nil:
		std, err = c.std(row)
	case f.Has(stdColumn) && !f.Missing(row, stdColumn):
		std, err = f.Number(row, stdColumn)
	default:
		return value, 0, nil
	}
	if err == nil && !(std >= 1e-100) {
		err = f.Pos(row).Errorf("std is %g, but a standard deviation is above 0; correct it, or leave the cell empty to take the sensor's", std)
	}
	return value, std, err
}
