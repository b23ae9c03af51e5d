package estimate

import (
	"fmt"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/input/readings"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
)

// slack is how far, in steps, the time of a reading may be from the one that the
// eig stage expects, as when a spreadsheet has rounded it.
const slack = 0.01

// matched is a file of readings laid on the eig stage's schedule.
type matched struct {
	// values has a matrix for each group, with a row for each time and a column
	// for each sensor.
	values []dense.Matrix
	// used are the readings in the file's order, and unused counts the others.
	used   []slot
	unused int
}

// slot is a reading with its place in the values.
type slot struct {
	readings.Placed
	group, row, column int
}

// match reads the file. The covariance is that of the schedule, so a reading that
// the schedule expects and the file lacks would make it too small: that is an error.
func match(f stage.File, p schema.Problem) (*matched, error) {
	rows, err := readings.InSteps(f.Name, f.Data, p, true)
	if err != nil {
		return nil, err
	}
	schedule := p.Schedule
	if schedule == nil {
		schedule = schema.EveryStep(len(p.SensorNames), p.Steps)
	}
	groupOf, expected := slices.Repeat([]int{-1}, len(p.SensorNames)), 0
	for i, g := range schedule {
		for s := g.First; s < g.End; s++ {
			groupOf[s], expected = i, expected+len(g.At)
		}
	}
	// taken gives the reading that is nearest to each time of each sensor.
	taken, slots := map[[2]int]int{}, make([]slot, len(rows))
	for i, r := range rows {
		if slots[i] = (slot{Placed: r, group: groupOf[r.Sensor]}); slots[i].group < 0 {
			continue
		}
		g := schedule[slots[i].group]
		slots[i].row, slots[i].column = nearest(g.At, r.At), r.Sensor-g.First
		key, at := [2]int{r.Sensor, slots[i].row}, g.At[slots[i].row]
		if rival, known := taken[key]; math.Abs(r.At-at) <= slack && (!known || math.Abs(r.At-at) < math.Abs(rows[rival].At-at)) {
			taken[key] = i
		}
	}
	if len(taken) < expected {
		return nil, missing(f, p, schedule, taken, expected)
	}
	m := &matched{unused: len(rows) - expected}
	for _, g := range schedule {
		m.values = append(m.values, dense.New(len(g.At), g.End-g.First))
	}
	for i, s := range slots {
		if j, known := taken[[2]int{s.Sensor, s.row}]; known && j == i {
			m.values[s.group].Set(s.row, s.column, s.Value)
			m.used = append(m.used, s)
		}
	}
	return m, nil
}

func nearest(sorted []float64, at float64) int {
	i, _ := slices.BinarySearch(sorted, at)
	if i == len(sorted) || i > 0 && at-sorted[i-1] < sorted[i]-at {
		return i - 1
	}
	return i
}

func missing(f stage.File, p schema.Problem, schedule schema.Schedule, taken map[[2]int]int, expected int) error {
	first := ""
	for _, g := range schedule {
		for i := 0; i < len(g.At)*(g.End-g.First) && first == ""; i++ {
			row, sensor := i/(g.End-g.First), g.First+i%(g.End-g.First)
			if _, known := taken[[2]int{sensor, row}]; known {
				continue
			}
			if first = sensorName(p, sensor); p.Unknown != schema.Steady {
				first += fmt.Sprintf(" at time %.10g", g.At[row]*p.End/float64(p.Steps))
			}
		}
	}
	return setting.Pos{File: f.Name}.Errorf("%d of the %d readings that the eig stage counts on are missing, first %s; "+
		"to use just the readings in this file, set times: {file: …} to it in the eig stage", expected-len(taken), expected, first)
}

func sensorName(p schema.Problem, sensor int) string {
	if name := p.SensorNames[sensor]; name != "" {
		return fmt.Sprintf("sensor %q", name)
	}
	return fmt.Sprintf("sensor %d", sensor)
}
