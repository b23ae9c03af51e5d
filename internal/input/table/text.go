package table

import (
	"slices"
	"strings"

	"github.com/postcov/postcov/internal/input/textfile"
)

func (r *reader) readText(text string) error {
	h, rows := r.findHeader(text)
	if h.found == 0 && !h.complete() {
		columns := wanted(r.layouts[0]) + r.otherLayout(0)
		if strings.TrimSpace(text) == "" {
			return r.at(0).Errorf("the file is empty; it needs the header %s and rows below it", columns)
		}
		first, _, _ := strings.Cut(strings.TrimSpace(text), "\n")
		if h.byNumber() {
			return r.at(1).Errorf("no row has numbers or dates in the columns that the setting columns gives, and the file starts with %s; count the columns from 1", textfile.Quote(first))
		}
		return r.at(1).Errorf("there is no header with the columns %s, and the file starts with %s; add that header above the rows, or say where they are, as in columns: {%s: 1}",
			columns, textfile.Quote(first), r.layouts[0][0].Name)
	}
	if err := r.adopt(h); err != nil {
		return err
	}
	r.delimiter, r.bytes = rows.delimiter, len(text)
	b := body{reader: r, rows: rows, above: map[string]bool{}}
	if isTOA5(text) && h.line == 2 {
		for b.rows.line <= 4 && !slices.ContainsFunc(b.rows.peek(), isValue) {
			b.rows.skipLine()
		}
	}
	for line := range strings.Lines(text[:len(text)-len(b.rows.rest)]) {
		b.above[strings.TrimSuffix(line, "\n")] = true
	}
	r.reserve(strings.Count(b.rows.rest, "\n") + 1)
	b.allHashed = allHashed(b.rows.rest)
	b.rowNames = b.hasRowNames()
	return b.read()
}

// body reads the rows below the header.
type body struct {
	*reader
	rows splitter
	// above has the lines above the first row, which joined files repeat.
	above map[string]bool
	// allHashed is set if every line starts with #, which then is part of a name.
	allHashed bool
	// rowNames is set if each row starts with a cell that the header lacks.
	rowNames   bool
	keptMarked bool
	// width is the number of cells in the last row.
	width int
}

func (b *body) read() error {
	var buffer []string
	shortest := 0
	for b.rows.rest != "" {
		start := b.rows
		if start.rest[0] == '\n' {
			b.rows.skipLine()
			continue
		}
		if b.comment() || !startsNumber(strings.TrimPrefix(start.rest, `"`)) && (b.above[start.first()] || isTOA5(start.rest)) {
			if isTOA5(start.rest) {
				b.rows.skipLine()
				if !slices.Equal(b.rows.peek(), b.header) {
					return b.secondTable(start.line)
				}
			}
			b.rows.skipLine()
			continue
		}
		var err error
		buffer, err = b.next(buffer[:0])
		if err != nil {
			return err
		}
		fields := buffer
		if b.rowNames && len(fields) > 0 {
			fields = fields[1:]
		}
		for b.header != nil && len(fields) > len(b.header) && fields[len(fields)-1] == "" {
			fields = fields[:len(fields)-1]
		}
		switch {
		case isBlank(fields) || slices.Equal(fields, b.header):
			continue
		case b.Len() == 0 && (b.units(fields) || isFormats(fields)):
			b.above[start.first()] = true
			continue
		case isFormats(fields):
			return b.secondTable(start.line - 1)
		}
		unended := b.rows.rest == "" && !strings.HasSuffix(start.rest, "\n")
		if unended && b.cut(start.line, fields, shortest) {
			break
		}
		if b.Len() == 0 || len(fields) < shortest {
			shortest = len(fields)
		}
		if err := b.checkWidth(start, len(fields), shortest); err != nil {
			return err
		}
		if err := b.add(start.line, fields); err != nil {
			return err
		}
	}
	return nil
}

func (b *body) secondTable(line int) error {
	return b.at(line).Errorf("another table starts here, with other columns; put each in a file of its own")
}

// next appends the cells of one row. Ditto marks would pair up as quotes and
// swallow what lies between them, so a row that looks like that is read again.
func (b *body) next(fields []string) ([]string, error) {
	start := b.rows
	fields, closed := b.rows.next(fields)
	swallowed := closed && b.rows.line > start.line+1 && b.holdsRow(start)
	if closed && !swallowed && (len(fields) >= len(b.header) || !strings.Contains(start.first(), `"`)) {
		return fields, nil
	}
	literal := start
	literal.dittos = true
	cells := literal.peek()
	switch {
	case slices.Contains(cells, `"`) && (len(cells) == len(b.header) || b.header == nil):
		b.rows = start
		b.rows.skipLine()
		return cells, nil
	case swallowed:
		return nil, b.at(start.line).Errorf(`a quote opens a cell that takes in the rows down to line %d; close it on its own line, and write "" for a quote inside a cell`, b.rows.line-1)
	case !closed && !strings.Contains(start.rest, "\n"):
		return nil, b.at(start.line).Errorf("the file ends inside a quoted cell, so its last row seems cut off; remove that row, or copy the file again")
	case !closed:
		return nil, b.at(start.line).Errorf(`a quote opens a cell and is not closed at its end; close it, and write "" for a quote inside the cell`)
	}
	return fields, nil
}

// holdsRow reports whether one of the further lines of the row that was just read
// is a row in itself.
func (b *body) holdsRow(start splitter) bool {
	start.dittos = true
	for start.skipLine(); start.line < b.rows.line; start.skipLine() {
		fields, values, others := start.peek(), 0, 0
		for _, c := range b.present {
			cell := strings.TrimSuffix(cellAt(fields, b.columns[c].place), `"`)
			switch {
			case b.columns[c].Text || b.isGap(cell):
			case isValue(cell):
				values++
			default:
				others++
			}
		}
		if values > 0 && others == 0 && len(fields) >= max(2, len(b.header)-1) {
			return true
		}
	}
	return false
}

// units reports whether a row gives the units of the columns, as loggers write
// below the header.
func (b *body) units(fields []string) (some bool) {
	for _, c := range b.present {
		if col := &b.columns[c]; !col.Text {
			cell := cellAt(fields, col.place)
			if numberLike().MatchString(cell) && !strings.HasPrefix(cell, "1/") || isValue(cell) {
				return false
			}
			some = some || unitLike().MatchString(cell)
		}
	}
	return some
}

var numberLike = pattern(`^\W*\d`)

// hasRowNames reports whether the rows are as R's write.table leaves them: each
// starts with its number in quotes, for which the header has no cell.
func (b *body) hasRowNames() bool {
	rows, seen, bare := b.rows, map[string]bool{}, false
	if !strings.HasPrefix(rows.rest, `"`) {
		return false
	}
	for rows.rest != "" {
		line := rows.first()
		fields, closed := rows.next(nil)
		if closed && isBlank(fields) {
			continue
		}
		if !closed || len(fields) != len(b.header)+1 || line == "" || line[0] != '"' || strings.Trim(fields[0], "0123456789.") != "" || seen[fields[0]] {
			return false
		}
		seen[fields[0]] = true
		// R leaves numbers bare. Where all is quoted, or the last cell is always
		// empty, the cell without a header may as well be the last.
		bare = bare || strings.Count(line, `"`) < 2*len(fields) && fields[len(fields)-1] != ""
	}
	return bare
}

func (b *body) checkWidth(row splitter, cells, shortest int) error {
	mend, columns, of := "give every column a heading", len(b.header), "the header has"
	if b.header == nil {
		// Without a header, only the other rows tell that a cell has moved.
		columns, of = shortest, "another has"
		if cells == shortest && b.Len() > 0 {
			columns = b.width
		}
		b.width = cells
	}
	switch {
	case cells == columns || cells < columns && row.delimiter != ' ' || b.header == nil && row.delimiter != ' ':
		return nil
	case cells == columns+1 && strings.HasPrefix(row.rest, `"`):
		mend = "give every column a heading, or if R wrote the file, use row.names = FALSE"
	case row.delimiter == ',':
		mend = "if the numbers have decimal commas, separate the columns with semicolons, and put quotes around text that has a comma"
	case row.delimiter == ' ':
		mend = "spaces cannot mark an empty cell or one with a space in it, so separate the columns with commas"
	}
	if cells == columns+1 && strings.HasPrefix(row.rest, "1"+string(row.delimiter)) {
		mend += "; if R wrote the file, use row.names = FALSE"
	}
	return b.at(row.line).Errorf("the row has %d cells but %s %d; %s", cells, of, columns, mend)
}
