package table

import (
	"slices"
	"strings"

	"github.com/postcov/postcov/internal/input/clock"
	"github.com/postcov/postcov/internal/input/textfile"
)

// headerLines is how far down the header is looked for.
const headerLines = 1000

// delimiters returns those to try, in order. A space stands for any run of blanks.
func (r *reader) delimiters() []byte {
	if r.delimiter != 0 {
		return []byte{r.delimiter}
	}
	return []byte("\t;,| ")
}

// findHeader returns the header of the first layout that the text has, or else
// the line that comes closest to one, and a splitter for the rows below it.
func (r *reader) findHeader(text string) (best header, rows splitter) {
	var lines []splitter
	for rest := text; len(lines) < headerLines && rest != ""; {
		lines = append(lines, splitter{rest: rest, line: len(lines) + 1})
		_, rest, _ = strings.Cut(rest, "\n")
	}
	for layout, columns := range r.layouts {
		m, search := r.matcher(layout, columns), r.byNames
		if m.byNumber() {
			search = r.byShape
		}
		h, below := search(m, lines)
		if h.complete() {
			return h, below
		}
		if layout == 0 || h.found > best.found {
			best, rows = h, below
		}
	}
	return best, rows
}

// dataLike matches a line in which a cell starts with a number.
var dataLike = pattern(`^[^#]*?(^|[\t;,|])\s*"?[-+−]?[.,]?\d|^\s*(\S+\s+)?[-+−]?\.?\d|^#\S`)

// byNames returns the first line that has all the required columns, or else the
// one that comes closest. A title may well mention the columns, so a line followed
// by another such line is passed over.
func (r *reader) byNames(m *matcher, lines []splitter) (best header, rows splitter) {
	best.matcher = m
	for _, line := range lines {
		h, below := r.matchLine(m, line)
		complete := best.found > 0 && best.complete()
		if h.found > 0 && h.complete() || !complete && h.found > best.found {
			best, rows = h, below
		} else if complete && dataLike().MatchString(line.first()) {
			break
		}
	}
	return best, rows
}

// matchLine splits a line at the delimiter that shows the most columns.
func (r *reader) matchLine(m *matcher, line splitter) (best header, below splitter) {
	for _, d := range r.delimiters() {
		line.delimiter = d
		if d != ' ' && d != r.delimiters()[0] && strings.IndexByte(line.first(), d) < 0 {
			continue
		}
		h := m.match(line.line, headerCells(line))
		better := h.found > best.found || h.found > 0 && h.found == best.found && len(h.missing) < len(best.missing)
		if better && !h.isData() {
			best, below = h, line
			below.skipLine()
		}
	}
	return best, below
}

// isData reports whether a line that has too few telling names to be sure of is
// a row or a title, as in "1,mast,0.5" or "Start time,2024-06-28".
func (h header) isData() bool {
	if h.found == 0 || !h.anyLabel && len(h.numbered) == 0 {
		return false
	}
	if !slices.ContainsFunc(h.fields, func(cell string) bool { return !isValue(cell) }) {
		return true
	}
	labels := 0
	for column := range h.claims {
		if h.columns[column].Label {
			labels++
		}
	}
	for place, cell := range h.fields {
		_, isDate := clock.Parse(cell)
		if isDate || clock.IsTimeOfDay(cell) {
			return true
		}
		claimed := len(h.exact[cell]) > 0 && !slices.ContainsFunc(h.numbered, func(c claim) bool { return c.place == place })
		if h.anyLabel && h.found == labels && isValue(cell) && !claimed {
			return true
		}
	}
	return false
}

// headerCells splits one line as a header.
func headerCells(line splitter) []string {
	fields := line.peek()
	if line.delimiter == ' ' {
		// A comment sign before the header, and units, are no columns.
		fields = slices.DeleteFunc(fields, func(f string) bool { return f == "#" || f == "%" || strings.IndexAny(f, "([") == 0 })
	}
	return fields
}

// isValue reports whether a cell is a number, a date or a time of day.
func isValue(cell string) bool {
	_, isNumber := textfile.Number(strings.Replace(cell, ",", ".", 1))
	_, isDate := clock.Parse(cell)
	return isNumber || isDate || clock.IsTimeOfDay(cell)
}

func startsNumber(cell string) bool {
	cell = strings.TrimLeft(cell, "+-−.,")
	return cell != "" && cell[0] >= '0' && cell[0] <= '9'
}

func isBlank(fields []string) bool {
	return !slices.ContainsFunc(fields, func(f string) bool { return f != "" })
}

// isTOA5 reports whether a text starts as Campbell's loggers write it. The names
// are on its second line, and units and processing on the next two.
func isTOA5(text string) bool { return strings.HasPrefix(strings.TrimPrefix(text, `"`), "TOA5") }

var (
	unitLike   = pattern(`^([-–]|[(\[].*[)\]]|[kcm]?m|ft|m?s|sec|min|hr?|d|TS|UTC|(met(er|re)|second|minute|hour|day)s?|[kc]?m/[sh]|(?i:[ymd]{2,4}[-/.][md]{2}[-/.][ymd]{2,4}.*))$`)
	formatLike = pattern(`^\d+[sdn]$`)
)

// isFormats reports whether a row gives the widths and types of an RDB file's columns.
func isFormats(fields []string) bool {
	for _, f := range fields {
		if len(f) < 2 || f[len(f)-1] < 'd' || !formatLike().MatchString(f) {
			return false
		}
	}
	return len(fields) > 1
}
