package provenance

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/postcov/postcov/internal/engine/yamlfile"
	"github.com/postcov/postcov/internal/input/clock"
	"github.com/postcov/postcov/internal/linalg/arrays"
)

// DateColumn is the column that gives a table's model times as dates.
const DateColumn = "datetime"

// Layout turns the tables that stages have stored into those of a run's results,
// where the columns stage and point and the sweep's variables come before them.
type Layout struct {
	record *Record
	clock  clock.Clock
}

// Column is a column of the results.
type Column struct {
	arrays.Array
	// Dates says that the integers are microseconds since 1970.
	Dates bool
	// RenamedFrom is the column's own name, if a sweep variable has taken it.
	RenamedFrom string
}

// Layout returns the layout of the run's tables.
func (r *Record) Layout() (Layout, error) {
	l := Layout{record: r}
	if len(r.Clock) == 0 {
		return l, nil
	}
	written, err := yamlfile.Parse("clock", string(r.Clock))
	if err == nil {
		l.clock, err = clock.Read(written)
	}
	if err != nil {
		return l, fmt.Errorf("the clock of run %s cannot be read: %v", r.Run, err)
	}
	return l, nil
}

// Columns returns a stage's table as the results have it: with its dates, and
// with no column that is named like a sweep variable.
func (l Layout) Columns(stage string, table arrays.Set) []Column {
	columns := make([]Column, len(table), len(table)+1)
	for i, a := range table {
		columns[i].Array = a
	}
	if dates, ok := l.dates(stage, table); ok {
		columns = append(columns, dates)
	}
	has := func(names []string, name string) bool {
		return slices.ContainsFunc(names, func(other string) bool { return strings.EqualFold(other, name) })
	}
	columns = slices.DeleteFunc(columns, func(c Column) bool { return has(l.record.Variables, c.Name) && !has(l.record.Beside, c.Name) })
	for i := range columns {
		for c, name := &columns[i], columns[i].Name; has(l.record.Variables, c.Name); {
			c.Name, c.RenamedFrom = c.Name+"_result", name
		}
	}
	return columns
}

func (l Layout) dates(stage string, table arrays.Set) (Column, bool) {
	at := slices.IndexFunc(l.record.Stages, func(s Stage) bool { return s.Name == stage })
	if at < 0 || !l.clock.Set() {
		return Column{}, false
	}
	for _, name := range l.record.Stages[at].Times {
		for _, a := range table {
			if a.Name != name || a.Type != arrays.Float64 {
				continue
			}
			micros := make([]int64, a.Len())
			for row, t := range a.Float64s {
				if row > 0 && t == a.Float64s[row-1] {
					micros[row] = micros[row-1]
				} else {
					micros[row] = l.clock.Date(t).UnixMicro()
				}
			}
			return Column{Array: arrays.Int64s(DateColumn, micros...), Dates: true}, true
		}
	}
	return Column{}, false
}

// Texts is like Columns, but has the dates as text in ISO 8601, with their
// offset from UTC if the clock has a zone.
func (l Layout) Texts(stage string, table arrays.Set) arrays.Set {
	format := "2006-01-02T15:04:05.999999"
	if l.clock.Zone() != "" {
		format += "Z07:00"
	}
	var set arrays.Set
	for _, c := range l.Columns(stage, table) {
		if c.Dates {
			zone, texts := l.clock.Date(0).Location(), make([]string, c.Len())
			for row, micros := range c.Int64s {
				if row > 0 && micros == c.Int64s[row-1] {
					texts[row] = texts[row-1]
				} else {
					texts[row] = time.UnixMicro(micros).In(zone).Format(format)
				}
			}
			c.Array = arrays.Texts(c.Name, texts...)
		}
		set = append(set, c.Array)
	}
	return set
}
