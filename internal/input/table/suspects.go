package table

import (
	"slices"
	"strings"

	"github.com/postcov/postcov/internal/input/textfile"
)

var formulaError = pattern(`^#[A-Z][A-Z/0]+[!?]$|^#N/A$`)

// comment reports whether the next line is one. A spreadsheet's #REF! starts none,
// nor does a name such as #3 or %RH, but among plain names that gets a warning.
func (b *body) comment() bool {
	line := strings.TrimLeft(b.rows.rest, " ")
	if line == "" || line[0] != '#' && line[0] != '%' && !strings.HasPrefix(line, "//") {
		return false
	}
	fields := b.rows.peek()
	if len(fields) == 0 || len(fields) == 1 && len(b.header) > 1 || len(fields[0]) < 2 || fields[0][1] == ' ' || line[0] == '/' {
		return true
	}
	if formulaError().MatchString(fields[0]) {
		return false
	}
	var name *column
	for _, c := range b.present {
		if col := &b.columns[c]; col.place == 0 && !col.Text {
			return true
		} else if col.place == 0 {
			name = col
		}
	}
	switch {
	case b.allHashed || name != nil && name.Hashes:
		return false
	case name == nil || line[0] == '#' && !startsNumber(fields[0][1:]):
		return true
	case !b.keptMarked:
		b.keptMarked = true
		b.warn(b.rows.line, "the row that starts with %s was kept, as that may be a name; to make it a comment, start it with # and a space, and to keep it, put the name in quotes",
			textfile.Quote(fields[0]))
	}
	return false
}

func allHashed(text string) bool {
	for line := range strings.Lines(text) {
		if line[0] != '#' && strings.TrimSpace(line) != "" {
			return false
		}
	}
	return true
}

// cut looks at a last row that has no line ending, as when a file was copied while
// the logger wrote it. It warns if the row or its last number is shorter than all
// above it, and reports whether the row lacks a cell that is needed.
func (b *body) cut(line int, fields []string, shortest int) bool {
	const seems = "the file ends without a line break and its last row seems cut off"
	// In a short row, the last cell that is there may be cut too.
	whole := len(fields)
	if b.Len() >= habit {
		whole--
	}
	needed := func(c column) bool { return (!c.Optional || c.Label) && c.place >= whole }
	if len(fields) < shortest && slices.ContainsFunc(b.columns[:b.asked], needed) {
		b.warn(line, "%s, so it is left out; copy the file again, or if the row is whole, end it with a line break", seems)
		return true
	}
	for _, c := range b.present {
		col := &b.columns[c]
		if last := len(fields) - 1; col.place == last && !col.Text && b.shorter(fields[last], col.cells) {
			b.warn(line, "%s at %s; copy the file again, or if the row is whole, end it with a line break", seems, textfile.Quote(fields[last]))
			break
		}
	}
	return false
}

// habit is the number of rows that show how a file writes its numbers.
const habit = 6

// shorter reports whether a cell has fewer characters after its decimal mark than
// any of the others, or if none has a mark, fewer altogether.
func (b *body) shorter(cell string, others []string) bool {
	marked := slices.ContainsFunc(others, func(other string) bool { return strings.ContainsAny(other, marks) })
	length := func(text string) int {
		if at := strings.IndexAny(text, marks); at >= 0 {
			return len(text) - at
		} else if marked {
			return 0
		}
		return len(text)
	}
	count := 0
	for _, other := range others {
		if b.isGap(other) && cell != "" {
			continue
		}
		if b.isGap(other) || length(other) <= length(cell) {
			return false
		}
		count++
	}
	return count >= habit && (cell == "" || !b.isGap(cell))
}
