package results

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/output/decimate"
	"github.com/postcov/postcov/internal/setting"
)

// Numbers are written to JSON with six digits beyond those that they all share,
// and with null for any that is not finite.
type Numbers []float64

// MarshalJSON implements json.Marshaler.
func (ns Numbers) MarshalJSON() ([]byte, error) {
	digits := 6
	if lo, hi := decimate.Range(ns); hi > lo && !math.IsInf(hi-lo, 0) {
		digits += max(int(math.Log10(max(hi, -lo)/(hi-lo))), 0)
	} else {
		// A lone number may be a coordinate far from the origin.
		digits = 10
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

// Table is some of a result table. It has a part for each rate, sensor or
// target that has a figure of its own, and otherwise one part.
type Table struct {
	Parts []Part `json:"parts"`
	// Omitted counts the parts that there was no room for.
	Omitted int `json:"omitted,omitempty"`
	// First is the part to show first.
	First int `json:"first,omitempty"`
}

// Part is some rows of a table.
type Part struct {
	Name string `json:"name,omitempty"`
	// Of counts the rows that these were chosen from, and is 0 if they are all.
	Of      int                `json:"of,omitempty"`
	Columns map[string]Numbers `json:"columns"`
	// Names has a name for each row, if rows have names.
	Names []string `json:"names,omitempty"`
}

// Len returns the number of rows.
func (p Part) Len() int {
	for _, values := range p.Columns {
		return len(values)
	}
	return 0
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

// maxName is the most characters in a name.
const maxName = 60

// columns are whole columns of a table.
type columns struct {
	rows   int
	values map[string][]float64
	// names is the column name, if it was asked for.
	names []string
}

// readColumns reads numeric columns, and "name". One whose name ends in ? may be missing.
func readColumns(a *arrays.Reader, names ...string) columns {
	c := columns{values: map[string][]float64{}}
	for i, name := range names {
		name, optional := strings.CutSuffix(name, "?")
		var rows int
		switch {
		case optional && !a.Has(name):
			continue
		case name == "name":
			c.names = a.Texts(name)
			rows = len(c.names)
		default:
			c.values[name] = column(a, name)
			rows = len(c.values[name])
		}
		if i == 0 {
			c.rows = rows
		}
		if rows != c.rows {
			a.Failf("column %q has %d rows, not %d", name, rows, c.rows)
		}
	}
	return c
}

// at returns an entry, or NaN if there is no such column.
func (c columns) at(name string, row int) float64 {
	if c.values[name] == nil {
		return math.NaN()
	}
	return c.values[name][row]
}

// derive adds a column.
func (c columns) derive(name string, value func(row int) float64) {
	values := make([]float64, c.rows)
	for row := range values {
		values[row] = value(row)
	}
	c.values[name] = values
}

// normal95 is the number of standard deviations that hold 95 % of a normal distribution.
const normal95 = 1.959963984540054

// deriveInterval adds the columns lower and upper, with a suffix, from the mean
// and a variance. It does nothing if one of these is missing.
func (c columns) deriveInterval(variance, suffix string) {
	means, variances := c.values["mean"], c.values[variance]
	if means == nil || variances == nil {
		return
	}
	c.derive("lower"+suffix, func(row int) float64 { return means[row] - normal95*math.Sqrt(variances[row]) })
	c.derive("upper"+suffix, func(row int) float64 { return means[row] + normal95*math.Sqrt(variances[row]) })
}

// deriveRoot adds the square root of a column, if there is that column.
func (c columns) deriveRoot(name, of string) {
	if squares := c.values[of]; squares != nil {
		c.derive(name, func(row int) float64 { return math.Sqrt(squares[row]) })
	}
}

// only returns those of some columns that there are.
func (c columns) only(names ...string) columns {
	out := columns{rows: c.rows, values: map[string][]float64{}}
	for _, name := range names {
		if name == "name" {
			out.names = c.names
		} else if c.values[name] != nil {
			out.values[name] = c.values[name]
		}
	}
	return out
}

// all returns the numbers of all rows.
func (c columns) all() []int { return decimate.Spread(c.rows, c.rows) }

// part copies some rows, which were chosen from so many. A column in which they
// have no number is left out.
func (c columns) part(rows []int, of int) Part {
	p := Part{Columns: map[string]Numbers{}}
	if of > len(rows) {
		p.Of = of
	}
	for name, all := range c.values {
		kept := make(Numbers, len(rows))
		for i, row := range rows {
			kept[i] = all[row]
		}
		if slices.ContainsFunc(kept, func(v float64) bool { return !math.IsNaN(v) }) {
			p.Columns[name] = kept
		}
	}
	for i := 0; c.names != nil && i < len(rows); i++ {
		p.Names = append(p.Names, c.name(rows[i]))
	}
	return p
}

func (c columns) name(row int) string { return setting.Shorten(c.names[row], maxName) }

// table returns a table of one part, or nil if there are no rows.
func (c columns) table(rows []int) *Table {
	if len(rows) == 0 {
		return nil
	}
	return &Table{Parts: []Part{c.part(rows, c.rows)}}
}
