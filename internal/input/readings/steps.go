package readings

import (
	"github.com/postcov/postcov/internal/input/table"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
)

// Placed is a reading with its time in units of the step.
type Placed struct {
	Reading
	At float64
}

// InSteps reads a file for a problem, and checks that its times are in (0, T].
// A steady problem has the one step 1.
func InSteps(name string, data []byte, p schema.Problem, needValues bool) ([]Placed, error) {
	rows, _, err := Load(table.File(name, data), Options{Sensors: p.SensorNames, End: p.End, Steady: p.Unknown == schema.Steady, NeedValues: needValues})
	placed := make([]Placed, len(rows))
	for i := 0; i < len(rows) && err == nil; i++ {
		if placed[i] = (Placed{rows[i], 1}); p.Unknown != schema.Steady {
			placed[i].At, err = p.InSteps(rows[i].Time, setting.Pos{File: name, Line: rows[i].Line})
		}
	}
	return placed, err
}
