package table

import (
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/postcov/postcov/internal/input/textfile"
)

// largest bounds the numbers in a table, to leave room to compute with them.
const largest = 1e100

// Number returns a cell as a finite number.
func (t *Table) Number(row, column int) (float64, error) {
	text, name := t.Text(row, column), t.columns[column].Name
	value, ok := textfile.Number(text)
	switch {
	case ok && math.Abs(value) <= largest:
		return value, nil
	case ok:
		return 0, t.Pos(row).Errorf("%s is %s, too large to compute with; keep it within ±%g", name, text, largest)
	case text == "":
		return 0, t.Pos(row).Errorf("%s is empty; fill it in or remove the row", name)
	case dateLike.MatchString(text):
		return 0, t.Pos(row).Errorf("%s is %s, a date or a time of day; write a plain number in the units of the pipeline", name, textfile.Quote(text))
	}
	return 0, t.Pos(row).Errorf("%s is %s, not a finite number; write one such as 0.25 or 1e-3, without a unit", name, textfile.Quote(text))
}

// Missing reports whether a cell is empty, or says so as R, NumPy, SQL or a
// spreadsheet would.
func (t *Table) Missing(row, column int) bool {
	switch strings.ToLower(t.Text(row, column)) {
	case "", "na", "n/a", "#n/a", "nan", "null":
		return true
	}
	return false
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

var (
	dateLike = regexp.MustCompile(`^\d+(:\d\d|[-/.]\d+[-/.]\d+)`)
	// twoWays matches 1,234 and 1.234, whose mark may set off decimals or thousands.
	twoWays = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}[.,]\d{3}$`)
	// grouped matches numbers with thousands set off, by their decimal mark.
	grouped = [2]*regexp.Regexp{
		regexp.MustCompile(`^[-+]?[1-9]\d{0,2}([, '’\x{a0}\x{202f}]\d{3})+(\.\d+)?$`),
		regexp.MustCompile(`^[-+]?[1-9]\d{0,2}([. '’\x{a0}\x{202f}]\d{3})+(,\d+)?$`),
	}
)

const marks = ".,"

// evidence is what the numbers that can be read in one way only say about each
// of the marks.
type evidence struct{ decimal, thousands [2]bool }

// plain rewrites a number that can be read in one way only, and notes its marks.
// It leaves anything else as it is.
func (e *evidence) plain(cell string) string {
	for m := range marks {
		if text := strings.Replace(cell, marks[m:m+1], ".", 1); strings.Contains(cell, marks[m:m+1]) {
			if _, ok := textfile.Number(text); ok {
				e.decimal[m] = true
				return text
			}
		}
	}
	for m := range marks {
		if len(cell) > 4 && grouped[m].MatchString(cell) {
			e.decimal[m] = e.decimal[m] || strings.Contains(cell, marks[m:m+1])
			e.thousands[1-m] = e.thousands[1-m] || strings.Contains(cell, marks[1-m:2-m])
			return strings.Map(func(r rune) rune {
				if r == rune(marks[m]) {
					return '.'
				} else if r == '-' || r >= '0' && r <= '9' {
					return r
				}
				return -1
			}, cell)
		}
	}
	return cell
}

// settleMarks rewrites all numbers with a decimal point and nothing between the
// thousands. One such as 1,234 is read as the file's other numbers are written.
func (t *Table) settleMarks(delimiter byte) error {
	type cell struct{ row, column int }
	var open []cell
	var e evidence
	for c, cells := range t.cells {
		if t.columns[c].Text {
			continue
		}
		for r, text := range cells {
			text = strings.ReplaceAll(text, "−", "-")
			if n := len(text); n > 4 && (text[n-4] == '.' || text[n-4] == ',') && twoWays.MatchString(text) {
				open = append(open, cell{r, c})
			} else {
				text = e.plain(text)
			}
			cells[r] = text
		}
	}
	var seen [2]bool
	for _, c := range open {
		seen[markOf(t.cells[c.column][c.row])] = true
	}
	for _, c := range open {
		text := t.cells[c.column][c.row]
		m, whole, rest := markOf(text), text[:len(text)-4], text[len(text)-3:]
		usual := !e.decimal[1-m] && !seen[1-m] && (m == 0 || delimiter == ';')
		// Between commas, a quoted 1,234 among decimal points is a formatted cell.
		formatted := m == 1 && delimiter == ',' && e.decimal[0]
		switch {
		case (e.thousands[m] || formatted) && !e.decimal[m]:
			t.cells[c.column][c.row] = whole + rest
		case !e.thousands[m] && (usual || e.decimal[m] && !e.decimal[1-m]):
			t.cells[c.column][c.row] = whole + "." + rest
		default:
			return t.Pos(c.row).Errorf("%s is %s, which is ambiguous: the file's other numbers do not tell whether it has a decimal mark (%s.%s) or a thousands separator (%s%s); write all numbers with a decimal point and no separator",
				t.columns[c.column].Name, text, whole, rest, whole, rest)
		}
	}
	return nil
}

// markOf returns the place in marks of the mark in a number that twoWays matches.
func markOf(text string) int { return strings.IndexByte(marks, text[len(text)-4]) }
