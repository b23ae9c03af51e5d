package readings

import (
	"slices"

	"github.com/postcov/postcov/internal/input/table"
	"github.com/postcov/postcov/internal/setting"
)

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
	// NeedValues is set unless a table of times and sensors alone will do.
	NeedValues bool
}

// Load returns the readings in the file's order, and warnings.
func Load(s table.Source, o Options) ([]Reading, []string, error) {
	list, err := read(s, o.Sensors, o.NeedValues, o.Steady)
	return list, nil, err
}
