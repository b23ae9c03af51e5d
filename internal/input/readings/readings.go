// Package readings reads a table of measurements: time, sensor and value.
package readings

import (
	"github.com/postcov/postcov/internal/input/table"
	"github.com/postcov/postcov/internal/input/textfile"
	"github.com/postcov/postcov/internal/setting"
)

// Reading is what one sensor read at one time.
type Reading struct {
	Time float64
	// Sensor is the sensor's row, from 0.
	Sensor int
	// Value is 0 if the file has no such column.
	Value float64
	// Std is the reading's standard deviation, or 0 if the file gives none.
	Std float64
	// Line is the reading's place in the file.
	Line int
}

const timeColumn, sensorColumn, valueColumn = 0, 1, 2

// Read returns the readings in the file's order: at least one, and no two of one
// sensor at one time. sensorNames has an entry for each sensor, empty if it has
// no name. A row without a value is a gap and is left out. Unless needValues is
// set, the value column may be missing altogether. The range of the times is the
// caller's to check. Every fault is a *setting.Error.
func Read(name string, data []byte, sensorNames []string, needValues bool) ([]Reading, error) {
	return read(table.File(name, data), sensorNames, needValues, false)
}

// ReadSteady is Read for a problem without time, whose file needs no time
// column. Every Time is 0, so each sensor has at most one reading.
func ReadSteady(name string, data []byte, sensorNames []string, needValues bool) ([]Reading, error) {
	return read(table.File(name, data), sensorNames, needValues, true)
}

func read(s table.Source, sensorNames []string, needValues, steady bool) ([]Reading, error) {
	t, err := s.Read(table.Column{Name: "time", Optional: steady},
		table.Column{Name: "sensor", Text: true}, table.Column{Name: "value", Optional: !needValues})
	if err != nil {
		return nil, err
	}
	type slot struct {
		time   float64
		sensor int
	}
	var out []Reading
	sensors, lines := newDirectory(sensorNames), make(map[slot]int, t.Len())
	for row := range t.Len() {
		pos, label := t.Pos(row), t.Text(row, sensorColumn)
		gap := t.Has(valueColumn) && t.Missing(row, valueColumn)
		r := Reading{Line: pos.Line}
		if !steady {
			if r.Time, err = t.Number(row, timeColumn); err != nil {
				return nil, err
			}
		}
		// A row in another delimiter has no value either, so a gap must still show
		// a time, or without one a sensor.
		if gap && !steady {
			continue
		}
		if r.Sensor, err = sensors.find(label, pos); err != nil {
			return nil, err
		} else if gap {
			continue
		}
		if t.Has(valueColumn) {
			if r.Value, err = t.Number(row, valueColumn); err != nil {
				return nil, err
			}
		}
		if line, twice := lines[slot{r.Time, r.Sensor}]; twice && steady {
			return nil, pos.Errorf("sensor %s has a reading on line %d already, and a steady problem takes one; keep one, or their mean", textfile.Quote(label), line)
		} else if twice {
			return nil, pos.Errorf("sensor %s has a reading at time %g on line %d already; keep one, or their mean", textfile.Quote(label), r.Time, line)
		}
		lines[slot{r.Time, r.Sensor}] = r.Line
		out = append(out, r)
	}
	if len(out) == 0 {
		return nil, setting.Pos{File: s.Name()}.Errorf("every value is empty, so there are no readings; fill in the value column")
	}
	return out, nil
}
