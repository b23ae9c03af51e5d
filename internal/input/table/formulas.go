package table

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/postcov/postcov/internal/input/formula"
	"github.com/postcov/postcov/internal/input/textfile"
	"github.com/postcov/postcov/internal/setting"
)

// bound is a formula with the columns that its variables stand for.
type bound struct {
	*formula.Formula
	names  []string
	inputs []input
	// own is the variable value where no column has that name, or -1.
	own int
}

// input is one variable. With equals it is 1 where the cell is that text, else 0.
type input struct {
	variable, column int
	equals           *string
}

var (
	identifier = pattern(`[\pL_][\pL\d_]*`)
	notWord    = pattern(`[^\pL\d_]+`)
	// quotedText matches a text in quotes with the comparison before it, or a name in backquotes.
	quotedText = pattern("(?:([\\pL_][\\pL\\d_]*|`[^`]*`)\\s*(==|!=)\\s*)?(\"[^\"]*\"|'[^']*')|`[^`]*`")
)

// variables returns the names that formulas may use, and the place of each: -1 for
// one that fits several. A column goes by its header, by that without its unit and
// with _ between its words, by the same in lower case, and by its role.
func (r *reader) variables() (names []string, places map[string]int, err error) {
	places = map[string]int{}
	word := func(header string) string {
		return strings.Trim(notWord().ReplaceAllString(withoutUnit(header), "_"), "_")
	}
	for _, spell := range []func(string) string{strings.TrimSpace, word, func(h string) string { return strings.ToLower(word(h)) }} {
		fresh := map[string]bool{}
		for place, header := range r.header {
			name := spell(header)
			if _, known := places[name]; !known && name != "" {
				names, places[name], fresh[name] = append(names, name), place, true
			} else if fresh[name] {
				places[name] = -1
			}
		}
	}
	roles := map[string]int{}
	for _, c := range r.present {
		roles[r.columns[c].Name] = r.columns[c].place
	}
	mentioned := identifier().FindAllString(r.source.Setting("where").Text+" "+r.source.Setting("std").Text, -1)
	for _, name := range mentioned {
		place, known := roles[name]
		if _, placed := r.role(name); placed && !known {
			place, err = r.locate(name, nil)
			if err != nil {
				return nil, nil, err
			}
			known = true
		}
		if old, taken := places[name]; known && !taken {
			names, places[name] = append(names, name), place
		} else if known && old < 0 {
			places[name] = place
		}
	}
	return names, places, nil
}

// bindFormulas compiles where and the computed columns, and adds the columns they use.
func (r *reader) bindFormulas() (err error) {
	if where := r.source.Setting("where"); where.Given() {
		r.where, err = r.bind("where", where, false)
		if err != nil {
			return err
		}
	}
	for c := range r.asked {
		if v := r.columns[c].Formula; v.Given() {
			computed, err := r.bind(r.columns[c].Name, v, true)
			if err != nil {
				return err
			}
			r.columns[c].formula = computed
		}
	}
	return nil
}

// bind compiles a formula. Formulas know only numbers, so a comparison with a text
// becomes a variable of its own, and a date its model time.
func (r *reader) bind(key string, v setting.Value, withValue bool) (*bound, error) {
	names, places, err := r.variables()
	if err != nil {
		return nil, err
	}
	b := &bound{names: names, own: -1}
	ambiguous := func(name string) error {
		return v.Errorf("%s uses %s, but several columns of %s are headed so; give one a name by its number, as in columns: {first: 3}", key, name, r.file)
	}
	var fault error
	text := quotedText().ReplaceAllStringFunc(v.Text, func(match string) string {
		parts := quotedText().FindStringSubmatch(match)
		if parts[3] == "" {
			return match
		}
		name, comparison, literal := strings.Trim(parts[1], "`"), parts[2], parts[3][1:len(parts[3])-1]
		date, notDate := r.clock.Time(setting.Value{Pos: v.Pos, Form: setting.IsText, Text: literal})
		place, known := places[name]
		switch {
		case notDate == nil:
			return parts[1] + comparison + "(" + strconv.FormatFloat(date, 'g', -1, 64) + ")"
		case name == "":
			fault = notDate
		case !known:
			return parts[1] // for the formula to refuse
		case place < 0:
			fault = ambiguous(name)
		}
		variable := fmt.Sprintf("text %d", len(b.names))
		b.inputs = append(b.inputs, input{len(b.names), r.need(Column{Name: name, Text: true}, place), &literal})
		b.names = append(b.names, variable)
		return "(`" + variable + "` " + comparison + " 1)"
	})
	if fault != nil {
		return nil, fault
	}
	if _, taken := places["value"]; withValue && !taken {
		b.own, b.names = len(b.names), append(b.names, "value")
	}
	b.Formula, err = formula.Compile(text, b.names)
	if err != nil {
		return nil, v.Errorf("%s, in the columns of %s: %v", key, r.file, err)
	}
	for i, name := range names {
		if b.Uses(name) && places[name] < 0 {
			return nil, ambiguous(name)
		} else if b.Uses(name) {
			b.inputs = append(b.inputs, input{variable: i, column: r.need(Column{Name: name, Time: true}, places[name])})
		}
	}
	return b, nil
}

// evaluate returns a formula's value for each row. own is the column for value.
func (t *Table) evaluate(b *bound, own int) []float64 {
	columns := make([][]float64, len(b.names))
	if b.own >= 0 {
		columns[b.own] = []float64{math.NaN()}
		if own >= 0 && t.Has(own) {
			columns[b.own] = t.columns[own].numbers
		}
	}
	for _, in := range b.inputs {
		c := &t.columns[in.column]
		values := make([]float64, t.Len())
		for row, cell := range c.cells {
			switch _, fill := c.faults[t.lines[row]].(fillError); {
			case in.equals != nil && cell == *in.equals:
				values[row] = 1
			case in.equals != nil:
			case fill:
				values[row] = math.NaN()
			case math.IsNaN(c.numbers[row]):
				values[row] = truth(cell)
			default:
				values[row] = c.numbers[row]
			}
		}
		columns[in.variable] = values
	}
	out := make([]float64, t.Len())
	b.Eval(columns, out)
	return out
}

// truth returns 1 for true, 0 for false, and NaN for any other text.
func truth(cell string) float64 {
	switch {
	case strings.EqualFold(cell, "true"):
		return 1
	case strings.EqualFold(cell, "false"):
		return 0
	}
	return math.NaN()
}

// blame returns the fault of a cell that leaves a formula without a value, or nil.
func (t *Table) blame(b *bound, row int, gaps bool) error {
	for _, in := range b.inputs {
		if in.equals != nil || !gaps && t.Missing(row, in.column) || !math.IsNaN(truth(t.Text(row, in.column))) {
			continue
		}
		if _, err := t.Number(row, in.column); err != nil {
			return err
		}
	}
	return nil
}

// Computed evaluates a column that has a Formula, and returns a function that gives
// each row's finite value. If the file has no column named value, that name stands
// for the column own.
func (t *Table) Computed(column, own int) func(row int) (float64, error) {
	c := &t.columns[column]
	values := t.evaluate(c.formula, own)
	return func(row int) (float64, error) {
		if math.Abs(values[row]) <= largest {
			return values[row], nil
		}
		if err := t.blame(c.formula, row, true); err != nil {
			return 0, err
		}
		return 0, t.Pos(row).Errorf("the formula %s for %s gives %g in this row; correct it, or leave the row out with where", textfile.Quote(c.Formula.Text), c.Name, values[row])
	}
}

// selectRows keeps the rows for which where holds. One for which a gap leaves
// that open is left out.
func (r *reader) selectRows() error {
	if r.where == nil {
		return nil
	}
	values := r.evaluate(r.where, -1)
	for row, value := range values {
		if !math.IsNaN(value) {
			continue
		}
		if err := r.blame(r.where, row, false); err != nil {
			return err
		}
	}
	r.lines = keep(r.lines, values)
	for _, c := range r.present {
		col := &r.columns[c]
		col.cells, col.numbers = keep(col.cells, values), keep(col.numbers, values)
	}
	if where := r.source.Setting("where"); r.Len() == 0 {
		return where.Errorf("where is %s, which holds for none of the %d rows of %s; loosen it", where.Quoted(), len(values), r.file)
	}
	return nil
}

// keep returns the entries whose condition is neither 0 nor NaN.
func keep[T any](entries []T, conditions []float64) []T {
	kept := entries[:0]
	for i, e := range entries {
		if math.Abs(conditions[i]) > 0 {
			kept = append(kept, e)
		}
	}
	return kept
}
