package table

import (
	"regexp"
	"slices"
	"strings"

	"github.com/postcov/postcov/internal/input/textfile"
)

// delimiters are tried in this order. A space stands for any run of blanks.
const delimiters = "\t;,| "

// headerLines is how far down the header is looked for.
const headerLines = 1000

func (t *Table) readText(data []byte) error {
	text, err := textfile.Decode(t.file, data)
	if err != nil {
		return err
	}
	t.legacy = textfile.Legacy(data)
	h, rows := t.findHeader(text)
	if h.found == 0 {
		if strings.TrimSpace(text) == "" {
			return t.at(0).Errorf("the file is empty; it needs the header %s and rows below it", t.wanted())
		}
		first, _, _ := strings.Cut(strings.TrimSpace(text), "\n")
		return t.at(1).Errorf("there is no header with the columns %s, and the file starts with %s; add that header above the rows",
			t.wanted(), textfile.Quote(first))
	}
	if err := t.adopt(h); err != nil {
		return err
	}
	var fields []string
	for rows.rest != "" {
		line := rows.line
		if t.comment(rows, len(h.fields)) {
			_, rows.rest, _ = strings.Cut(rows.rest, "\n")
			rows.line++
			continue
		}
		var closed bool
		if fields, closed = rows.next(fields[:0]); !closed {
			return t.at(line).Errorf(`a quote opens a cell and is not closed at its end; close it, and write "" for a quote inside the cell`)
		}
		for len(fields) > len(h.fields) && fields[len(fields)-1] == "" {
			fields = fields[:len(fields)-1]
		}
		if err := t.checkWidth(line, len(fields), len(h.fields), rows.delimiter); err != nil {
			return err
		}
		// Files that were joined end to end repeat their header.
		if !slices.Equal(fields, h.fields) && (t.Len() > 0 || !t.units(fields)) {
			t.add(line, fields)
		}
	}
	return t.settleMarks(rows.delimiter)
}

var (
	unitLike   = regexp.MustCompile(`^([-–]|[(\[].*[)\]]|[kcm]?m|ft|m?s|sec|min|hr?|d|(met(er|re)|second|minute|hour|day)s?|[kc]?m/[sh])$`)
	numberLike = regexp.MustCompile(`^\W*\d`)
)

// units reports whether a row gives the units of the columns, as loggers write
// below the header.
func (t *Table) units(fields []string) (some bool) {
	for c, p := range t.place {
		if p >= 0 && p < len(fields) && !t.columns[c].Text {
			if numberLike.MatchString(fields[p]) {
				return false
			}
			some = some || unitLike.MatchString(fields[p])
		}
	}
	return some
}

func (t *Table) checkWidth(line, cells, columns int, delimiter byte) error {
	mend := "give every column a heading"
	switch {
	case cells <= columns && (delimiter != ' ' || cells == columns || cells == 0):
		return nil
	case delimiter == ',':
		mend = "if the numbers have decimal commas, separate the columns with semicolons, and put quotes around text that has a comma"
	case delimiter == ' ':
		mend = "spaces cannot mark an empty cell or one with a space in it, so separate the columns with commas"
	}
	return t.at(line).Errorf("the row has %d cells but the header has %d; %s", cells, columns, mend)
}

// findHeader returns the first line that has all the required columns, or else
// the one that comes closest, and a splitter for the rows below it. A title may
// well mention the columns, so a line followed by another such line is passed over.
func (t *Table) findHeader(text string) (best header, rows splitter) {
	for line := 1; line <= headerLines && text != ""; line++ {
		first, rest, _ := strings.Cut(text, "\n")
		h, delimiter := t.matchLine(line, first)
		complete := best.found > 0 && len(best.missing) == 0
		if h.found > 0 && len(h.missing) == 0 || !complete && h.found > best.found {
			best, rows = h, splitter{rest, line + 1, delimiter}
		} else if complete && dataLike.MatchString(first) {
			break
		}
		text = rest
	}
	return best, rows
}

// dataLike matches a line in which a cell starts with a number.
var dataLike = regexp.MustCompile(`^[^#]*?(^|[\t;,|])\s*"?[-+−]?[.,]?\d|^\s*(\S+\s+)?[-+−]?\.?\d|^#\S`)

// matchLine splits a line at the delimiter that shows the most columns.
func (t *Table) matchLine(line int, text string) (best header, delimiter byte) {
	for _, d := range []byte(delimiters) {
		s := splitter{rest: text, delimiter: d}
		fields, _ := s.next(nil)
		if d == ' ' {
			// A comment sign before the header, and units, are no columns.
			fields = slices.DeleteFunc(fields, func(f string) bool { return f == "#" || f == "%" || strings.IndexAny(f, "([") == 0 })
		}
		if h := t.match(line, fields); h.found > best.found {
			best, delimiter = h, d
		}
	}
	return best, delimiter
}

var formulaError = regexp.MustCompile(`^#[A-Z][A-Z/0]+[!?]?$`)

// comment reports whether the next line is one. A name such as #3, or a
// spreadsheet's #REF!, does not start a comment.
func (t *Table) comment(rows splitter, columns int) bool {
	if rows.rest[0] != '#' {
		return false
	}
	rows.rest, _, _ = strings.Cut(rows.rest, "\n")
	fields, closed := rows.next(nil)
	if !closed || fields[0] == "#" || strings.HasPrefix(fields[0], "# ") {
		return true
	}
	if c := slices.Index(t.place, 0); c >= 0 && !t.columns[c].Text {
		return !formulaError.MatchString(fields[0])
	}
	return len(fields) == 1 && columns > 1
}

// splitter cuts text into rows of cells. Unlike encoding/csv it takes blanks
// around a quoted cell and a quote inside a bare one, yet notices a quote that
// is left open, which would swallow the rows below it.
type splitter struct {
	rest      string
	line      int
	delimiter byte
}

// next appends the cells of one row, and reports whether its quotes were closed.
func (s *splitter) next(fields []string) (_ []string, closed bool) {
	for {
		s.skipBlanks()
		if s.delimiter == ' ' && (s.rest == "" || s.rest[0] == '\n') {
			break
		}
		var cell string
		if strings.HasPrefix(s.rest, `"`) {
			if cell, closed = s.quoted(); !closed {
				return fields, false
			}
		} else {
			end := 0
			for end < len(s.rest) && !s.ends(s.rest[end]) {
				end++
			}
			cell, s.rest = s.rest[:end], s.rest[end:]
		}
		fields = append(fields, strings.TrimSpace(cell))
		if s.rest == "" || s.rest[0] == '\n' {
			break
		}
		if s.delimiter != ' ' {
			s.rest = s.rest[1:]
		}
	}
	s.rest = strings.TrimPrefix(s.rest, "\n")
	s.line++
	return fields, true
}

func (s *splitter) ends(c byte) bool {
	return c == s.delimiter || c == '\n' || c == '\t' && s.delimiter == ' '
}

func (s *splitter) skipBlanks() {
	for s.rest != "" && (s.rest[0] == ' ' || s.rest[0] == '\t' && s.delimiter != '\t') {
		s.rest = s.rest[1:]
	}
}

func (s *splitter) quoted() (cell string, closed bool) {
	for end := 1; end < len(s.rest); end++ {
		if s.rest[end] != '"' {
			continue
		}
		if strings.HasPrefix(s.rest[end+1:], `"`) {
			end++
			continue
		}
		cell, s.rest = strings.ReplaceAll(s.rest[1:end], `""`, `"`), s.rest[end+1:]
		s.line += strings.Count(cell, "\n")
		if s.delimiter != ' ' {
			s.skipBlanks()
		}
		return cell, s.rest == "" || s.ends(s.rest[0])
	}
	return "", false
}
