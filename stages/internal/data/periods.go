package data

import (
	"fmt"
	"slices"

	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
)

// reasons say why a reading of steady periods cannot be used.
var reasons = map[schema.Status]string{
	schema.Calm:    "in calm periods, which have no steady state or no finite gain",
	schema.Gap:     "in gaps of the periods, where the conditions are not known",
	schema.Outside: "before the first period",
}

// keepUsable counts the readings by the status of their periods. If those are steady it
// leaves out the readings that have none to use, with a warning unless crop is set.
func (f *File) keepUsable(p schema.Problem, crop bool) error {
	f.ByStatus = make([]int, len(schema.Statuses))
	firstLine, overdue, total := map[schema.Status]int{}, []Reading(nil), len(f.Rows)
	f.Rows = slices.DeleteFunc(f.Rows, func(r Reading) bool {
		status := p.StatusAt(r.At)
		f.ByStatus[status]++
		if f.ByStatus[status] == 1 {
			firstLine[status] = r.Line
		}
		if status == schema.Usable && p.SteadyPeriods() && p.Periods.Overdue(r.At) {
			overdue = append(overdue, r)
		}
		return status != schema.Usable && p.SteadyPeriods()
	})
	if len(f.Rows) == 0 {
		return setting.Pos{File: f.Name}.Errorf("none of the %d readings is in a usable period: %d are in calm ones, %d in gaps, and %d before the first; check the times of both tables",
			total, f.ByStatus[schema.Calm], f.ByStatus[schema.Gap], f.ByStatus[schema.Outside])
	}
	for _, status := range schema.Statuses[1:] {
		if f.ByStatus[status] > 0 && p.SteadyPeriods() && !crop {
			f.warn(firstLine[status], "left out %d of the %d readings, from this one on, as they are %s; add crop: true beside file to accept that", f.ByStatus[status], total, reasons[status])
		}
	}
	if overdue != nil {
		f.warn(overdue[0].Line, "the periods have a row every %g, but for %s from this one on the last row is older, and was taken to hold still; "+
			"add hold beside the periods' file to say how long a row holds", p.Periods.Interval, setting.Count(len(overdue), "reading", "readings"))
	}
	return nil
}

func (f *File) warn(line int, format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	if f.Name != "" {
		text = fmt.Sprintf("%s:%d: %s", f.Name, line, text)
	}
	f.Warnings = append(slices.Clip(f.Warnings), text)
}
