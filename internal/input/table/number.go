package table

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/postcov/postcov/internal/input/clock"
	"github.com/postcov/postcov/internal/input/textfile"
	"github.com/postcov/postcov/internal/setting"
)

// largest bounds the numbers in a table, to leave room to compute with them.
const largest = 1e100

// Number returns a cell as a finite number. In a Time column, it is the model time.
func (t *Table) Number(row, column int) (float64, error) {
	c := &t.columns[column]
	value := math.NaN()
	if c.numbers != nil {
		value = c.numbers[row]
	} else if number, ok := textfile.Number(t.Text(row, column)); ok {
		value = number
	}
	if !(math.Abs(value) <= largest) || c.faults != nil && c.faults[t.lines[row]] != nil {
		return 0, t.cellError(row, column)
	}
	return value, nil
}

// cellError says why a cell is no number.
func (t *Table) cellError(row, column int) error {
	c, pos := &t.columns[column], t.Pos(row)
	text, name := t.Text(row, column), c.label()
	quoted := textfile.Quote(text)
	_, isNumber := textfile.Number(text)
	_, isDate := clock.Parse(text)
	switch fault := c.faults[t.lines[row]]; {
	case fault != nil:
		return pos.Errorf("%s is %s, which %v", name, quoted, fault)
	case text == "":
		return pos.Errorf("%s is empty; fill it in or remove the row", name)
	case text == `"`:
		return pos.Errorf("%s is a ditto mark; write the number out", name)
	case t.isMarked(text):
		return pos.Errorf("%s is %s, which marks a gap where there can be none; fill it in or remove the row", name, quoted)
	case isNumber:
		return pos.Errorf("%s is %s, too large to compute with; keep it within ±%g", name, text, largest)
	case c.Time && clock.IsTimeOfDay(text):
		return pos.Errorf("%s is %s, a time of day without a date; say where the dates are, as in columns: {date: 1}, or write a plain number", name, quoted)
	case c.Time && (column < t.asked || c.dated):
		return pos.Errorf("%s is %s, neither a finite number nor a date; write one such as 0.25 or 2024-06-28 12:00", name, quoted)
	case isDate || clock.IsTimeOfDay(text):
		return pos.Errorf("%s is %s, a date or a time of day; write a plain number in the units of the pipeline", name, quoted)
	case startsNumber(text) || t.isGap(text):
		return pos.Errorf("%s is %s, not a finite number; write one such as 0.25 or 1e-3, without a unit", name, quoted)
	}
	return pos.Errorf("%s is %s, not a finite number; write one such as 0.25 or 1e-3, or if it marks a gap, add missing: [%[2]s]", name, quoted)
}

// Missing reports whether a cell is empty, or says so as a logger, R, NumPy, SQL,
// a spreadsheet or the setting missing would.
func (t *Table) Missing(row, column int) bool {
	if numbers := t.columns[column].numbers; numbers != nil && !math.IsNaN(numbers[row]) {
		return false
	}
	return t.isGap(t.Text(row, column))
}

func (t *Table) isGap(text string) bool {
	for _, word := range [...]string{"", "na", "n/a", "#n/a", "nan", "-nan", "nat", "null", "<na>"} {
		if len(word) == len(text) && strings.EqualFold(word, text) {
			return true
		}
	}
	return t.isMarked(text)
}

// isMarked reports whether the setting missing has a text, or the same number. Single
// precision is enough, as a fill value may have passed through it.
func (t *Table) isMarked(text string) bool {
	if len(t.marks) == 0 {
		return false
	}
	value, isNumber := textfile.Number(text)
	return slices.ContainsFunc(t.marks, func(mark string) bool {
		if number, ok := textfile.Number(mark); ok && isNumber {
			return value == number || value == float64(float32(number)) || math.Abs(number) > 1e19 && math.Abs(value/number-1) <= 2e-3
		}
		return strings.EqualFold(mark, text)
	})
}

// Unit returns the value of the last digit that was written of a number.
func (t *Table) Unit(row, column int) float64 {
	text, exponent := t.Text(row, column), 0
	if at := strings.IndexAny(text, "eEdD"); at >= 0 {
		exponent, _ = strconv.Atoi(text[at+1:])
		text = text[:at]
	}
	_, decimals, _ := strings.Cut(text, ".")
	return math.Pow10(exponent - len(decimals))
}

// fillError is the fault of a cell that holds a fill value.
type fillError string

func (e fillError) Error() string {
	return "is a fill value that stands for no data; correct it or mark it as a gap with missing: [" + string(e) + "], or if it is real, write missing: []"
}

// findFills refuses the cells that surely hold fill values, and warns of those that may.
func (r *reader) findFills(c *column) {
	if r.source.Setting("missing").Given() && len(r.marks) == 0 {
		return
	}
	for _, fill := range textfile.Fills(c.numbers) {
		text := setting.FormatNumber(fill.Value)
		if !fill.Sure {
			r.warn(int(r.lines[slices.Index(c.numbers, fill.Value)]), "%s is %s, which is far from the others and often stands for no data; if it does, add missing: [%[2]s], and if not, missing: []", c.label(), text)
			continue
		}
		for row, value := range c.numbers {
			if value == fill.Value {
				c.fault(r.lines[row], fillError(text))
			}
		}
	}
}
