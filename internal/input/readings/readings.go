// Package readings reads a table of measurements, with a row for each reading or
// a column for each sensor.
package readings

import (
	"slices"

	"github.com/postcov/postcov/internal/input/table"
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

// Fields are table.Fields with the readings' own.
var Fields = slices.Concat(table.Fields, setting.Map{
	{Name: "std", Spec: setting.Text{}, Doc: "Each reading's standard deviation, as a formula in the file's columns."},
})

// Spec is a path, or a map of Fields.
var Spec = setting.OneOf{setting.Text{}, Fields}

// Options say what the readings are for.
type Options struct {
	// Sensors has an entry for each sensor, empty if it has no name.
	Sensors []string
	// End is the run's last time.
	End float64
	// Steady is set for a problem without time, whose file needs no time column.
	Steady bool
	// Endless is set if any time will do, even a negative one. End is then not used.
	Endless bool
	// NeedValues is set unless a table of times and sensors alone will do.
	NeedValues bool
}
