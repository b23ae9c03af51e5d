package table

import (
	"math"
	"regexp"
	"strings"

	"github.com/postcov/postcov/internal/input/textfile"
)

// grouped matches numbers with thousands set off, by their decimal mark.
var grouped = [2]func() *regexp.Regexp{
	pattern(`^[-+]?[1-9]\d{0,2}([, '’\x{a0}\x{202f}]\d{3})+(\.\d+)?$`),
	pattern(`^[-+]?[1-9]\d{0,2}([. '’\x{a0}\x{202f}]\d{3})+(,\d+)?$`),
}

// twoWays reports whether a text is like 1,234 or 1.234, whose mark may set off
// decimals or thousands.
func twoWays(text string) bool {
	if text != "" && (text[0] == '-' || text[0] == '+') {
		text = text[1:]
	}
	mark := len(text) - 4
	if mark < 1 || mark > 3 || text[mark] != '.' && text[mark] != ',' || text[0] == '0' {
		return false
	}
	for i := range len(text) {
		if i != mark && (text[i] < '0' || text[i] > '9') {
			return false
		}
	}
	return true
}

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
		if len(cell) > 4 && grouped[m]().MatchString(cell) {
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

// readNumbers rewrites all numbers with a decimal point and nothing between the
// thousands, and parses them. One such as 1,234 is read as the file's other numbers
// are written.
func (r *reader) readNumbers() error {
	type cell struct{ row, column int32 }
	var open []cell
	var e evidence
	var seen [2]bool
	for _, c := range r.present {
		col := &r.columns[c]
		if col.Text {
			continue
		}
		col.numbers = make([]float64, r.Len())
		for row, text := range col.cells {
			text = strings.ReplaceAll(text, "−", "-")
			col.cells[row] = text
			if twoWays(text) {
				open, seen[markOf(text)] = append(open, cell{int32(row), int32(c)}), true
				continue
			}
			value, ok := textfile.Number(text)
			if ok {
				e.decimal[0] = e.decimal[0] || strings.Contains(text, ".")
			} else if !strings.Contains(text, ":") {
				col.cells[row] = e.plain(text)
				value, ok = textfile.Number(col.cells[row])
			}
			col.numbers[row] = value
			if !ok || r.marksGap(c, col.cells[row]) {
				col.numbers[row] = math.NaN()
			}
		}
	}
	for _, c := range open {
		col := &r.columns[c.column]
		text := col.cells[c.row]
		m, whole, rest := markOf(text), text[:len(text)-4], text[len(text)-3:]
		usual := !e.decimal[1-m] && !seen[1-m] && (m == 0 || r.delimiter == ';')
		// Between commas, a quoted 1,234 among decimal points is a formatted cell.
		formatted := m == 1 && r.delimiter == ',' && e.decimal[0]
		switch {
		case (e.thousands[m] || formatted) && !e.decimal[m]:
			text = whole + rest
		case !e.thousands[m] && (usual || e.decimal[m] && !e.decimal[1-m]):
			text = strings.Replace(text, ",", ".", 1)
		default:
			return r.Pos(int(c.row)).Errorf("%s is %s, which is ambiguous: the file's other numbers do not tell whether it has a decimal mark (%s.%s) or a thousands separator (%s%s); write all numbers with a decimal point and no separator",
				col.label(), text, whole, rest, whole, rest)
		}
		col.cells[c.row] = text
		col.numbers[c.row], _ = textfile.Number(text)
		if r.marksGap(int(c.column), text) {
			col.numbers[c.row] = math.NaN()
		}
	}
	return nil
}

// marksGap reports whether the setting missing has a number. It is not meant for
// times, which may well be 0 or 9999.
func (r *reader) marksGap(column int, text string) bool {
	return !(r.columns[column].Time && column < r.asked) && r.isMarked(text)
}

// markOf returns the place in marks of the mark in a number that twoWays matches.
func markOf(text string) int { return strings.IndexByte(marks, text[len(text)-4]) }
