// Package periods reads a table of changing conditions. Each row holds from its time
// until that of the next, and its columns are variables for formulas.
package periods

import (
	"cmp"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/input/table"
	"github.com/postcov/postcov/internal/input/textfile"
	"github.com/postcov/postcov/internal/setting"
)

// Row is one period.
type Row struct {
	Start float64
	// Values has one for each variable, which is NaN for a gap.
	Values []float64
	Pos    setting.Pos
}

// Read returns at least one row, in the order of time, and warnings. Each variable is
// a name at the place where it is used. Rows of one time count once, so a file that
// has a row for each sensor will do; they may fill each other's gaps, but not differ.
func Read(s table.Source, variables []setting.Value) ([]Row, []string, error) {
	columns := []table.Column{{Name: "time", Time: true}}
	for _, v := range variables {
		columns = append(columns, table.Column{Name: v.Text, Optional: true})
	}
	t, err := s.Read(columns...)
	if err != nil {
		return nil, nil, err
	}
	for i, v := range variables {
		if !t.Has(1 + i) {
			return nil, nil, v.Errorf("the formula has the name %s, which is no column of %s; %s", v.Quoted(), s.Name(), setting.Suggest(v.Text, headers(t, len(columns)), "columns"))
		}
	}
	var rows []Row
	place, values := map[float64]int{}, make([]float64, len(variables))
	for row := range t.Len() {
		start, err := t.Time(row, 0)
		for i := 0; i < len(values) && err == nil; i++ {
			values[i] = math.NaN()
			if !t.Missing(row, 1+i) {
				values[i], err = t.Number(row, 1+i)
			}
		}
		if err != nil {
			return nil, nil, err
		}
		earlier, repeats := place[start]
		if !repeats {
			place[start], rows = len(rows), append(rows, Row{start, slices.Clone(values), t.Pos(row)})
			continue
		}
		clash := rows[earlier].merge(values)
		if clash >= 0 {
			return nil, nil, t.Pos(row).Errorf("line %d has this time too, but another %s; keep one of the rows, or select with where", rows[earlier].Pos.Line, textfile.Quote(t.Header(1+clash)))
		}
	}
	slices.SortFunc(rows, func(a, b Row) int { return cmp.Compare(a.Start, b.Start) })
	return rows, t.Warnings(), nil
}

func headers(t *table.Table, asked int) (all []string) {
	for column := 1; column < asked; column++ {
		if t.Has(column) {
			all = append(all, t.Header(column))
		}
	}
	return append(all, t.Unused()...)
}

// merge fills the row's gaps, and returns the first variable that differs, or -1.
func (r Row) merge(values []float64) int {
	for i, v := range values {
		if math.IsNaN(r.Values[i]) {
			r.Values[i] = v
		} else if !math.IsNaN(v) && v != r.Values[i] {
			return i
		}
	}
	return -1
}

// Interval returns the time from one row to the next if they come from a logger that
// ticks, and else 0. It takes a dozen rows to tell, of which three in four keep the beat.
func Interval(rows []Row) float64 {
	const fewest = 12
	if len(rows) < fewest {
		return 0
	}
	var lengths []float64
	for i, r := range rows[1:] {
		lengths = append(lengths, r.Start-rows[i].Start)
	}
	slices.Sort(lengths)
	usual, count := lengths[len(lengths)/2], len(lengths)
	lengths = slices.DeleteFunc(lengths, func(length float64) bool { return math.Abs(length-usual) > 0.01*usual })
	if 4*len(lengths) < 3*count {
		return 0
	}
	return usual
}
