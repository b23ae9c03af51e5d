package report

import (
	"math"
	"strconv"

	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/output/decimate"
)

// numbers are written to JSON with six digits beyond those that they all share,
// and with null for any that is not finite.
type numbers []float64

func (ns numbers) MarshalJSON() ([]byte, error) {
	digits := 6
	if lo, hi := decimate.Range(ns); hi > lo && !math.IsInf(hi-lo, 0) {
		digits += max(int(math.Log10(max(hi, -lo)/(hi-lo))), 0)
	}
	out := []byte{'['}
	for i, v := range ns {
		if i > 0 {
			out = append(out, ',')
		}
		switch {
		case v-v != 0:
			out = append(out, "null"...)
		case v == math.Trunc(v) && math.Abs(v) < 1e15:
			out = strconv.AppendInt(out, int64(v), 10)
		default:
			out = strconv.AppendFloat(out, v, 'g', min(digits, 17), 64)
		}
	}
	return append(out, ']'), nil
}

// curves are some rows of a table's numeric columns.
type curves struct {
	// Rows counts the whole table's.
	Rows    int                `json:"rows"`
	Columns map[string]numbers `json:"columns"`
}

// column returns a column of floats or of integers.
func column(a *arrays.Reader, name string) []float64 {
	for _, c := range a.Set {
		if c.Name == name && c.Type == arrays.Int64 {
			out := make([]float64, len(c.Int64s))
			for i, v := range c.Int64s {
				out[i] = float64(v)
			}
			return out
		}
	}
	return a.Floats(name)
}

// readCurves keeps the rows that choose picks among a table's n.
func readCurves(a *arrays.Reader, choose func(n int) []int, names ...string) curves {
	c := curves{Rows: len(column(a, names[0])), Columns: map[string]numbers{}}
	rows := choose(c.Rows)
	for _, name := range names {
		all := column(a, name)
		if len(all) != c.Rows {
			a.Failf("column %q has %d rows, not %d", name, len(all), c.Rows)
			return c
		}
		kept := make(numbers, len(rows))
		for i, row := range rows {
			kept[i] = all[row]
		}
		c.Columns[name] = kept
	}
	return c
}

// evenly picks up to limit rows, evenly spread.
func evenly(limit int) func(int) []int {
	return func(n int) []int { return decimate.Spread(n, limit) }
}

// leading picks up to limit rows: a third from the start, and the rest evenly.
func leading(limit int) func(int) []int {
	return func(n int) []int {
		head := min(n, limit/3)
		rows := decimate.Spread(head, head)
		for _, row := range decimate.Spread(n-head, limit-head) {
			rows = append(rows, head+row)
		}
		return rows
	}
}
