package estimate

import (
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/schema"
)

// addCoverage adds the table that counts periods and readings by their status.
func (r *run) addCoverage() {
	p := r.problem
	if p.Periods == nil {
		return
	}
	count := len(schema.Statuses)
	periods, readings, used := make([]int64, count), make([]int64, count), make([]int64, count)
	var names []string
	for _, status := range schema.Statuses {
		names, readings[status] = append(names, status.String()), int64(r.readings.ByStatus[status])
	}
	for period := range p.Periods.Status {
		periods[p.StatusOf(period)]++
	}
	for _, row := range r.rows {
		used[p.StatusAt(r.readings.Rows[row].At)]++
	}
	r.tables.Add(schema.CoverageTable, arrays.Set{
		arrays.Texts("status", names...), arrays.Int64s("periods", periods...), arrays.Int64s("readings", readings...), arrays.Int64s("used", used...),
	})
}
