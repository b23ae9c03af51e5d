// Package table reads the tables that users bring: delimited text in the forms
// that spreadsheets and scripts save, and Parquet.
package table

import (
	"bytes"
	"slices"
	"strings"

	"github.com/postcov/postcov/internal/input/textfile"
	"github.com/postcov/postcov/internal/setting"
)

// Column asks for one column.
type Column struct {
	// Name is in lower case. A header matches it in any case, with a unit in
	// brackets after it, and with spaces or underscores inside it.
	Name     string
	Optional bool
	// Text is set for a column that need not hold numbers.
	Text bool
	// Time is set for a column of model times or dates.
	Time bool
	// Also lists other headers that mean the same, the likeliest first.
	Also []string
}

// Table holds the columns that were asked for, of the rows that are not empty.
type Table struct {
	file    string
	columns []Column
	// place is each column's position in the file, or -1.
	place  []int
	cells  [][]string
	lines  []int32
	legacy bool
}

// Read reads a table that has at least one row. Other columns than those asked
// for are ignored. Every fault is a *setting.Error.
func Read(name string, data []byte, columns ...Column) (*Table, error) {
	t := &Table{file: name, columns: columns, cells: make([][]string, len(columns))}
	read := t.readText
	if bytes.HasPrefix(data, []byte("PAR1")) {
		read = t.readParquet
	}
	if err := read(data); err != nil {
		return nil, err
	}
	if t.Len() == 0 {
		return nil, t.at(0).Errorf("the table has a header but no rows; add a row of %s", t.wanted())
	}
	return t, nil
}

// Len returns the number of rows.
func (t *Table) Len() int { return len(t.lines) }

// Legacy reports whether the code page of the text had to be guessed.
func (t *Table) Legacy() bool { return t.legacy }

// Has reports whether the file has a column, by its position in the call of Read.
func (t *Table) Has(column int) bool { return t.place[column] >= 0 }

// Pos returns a row's line. In a Parquet file that is its number, from 1.
func (t *Table) Pos(row int) setting.Pos { return t.at(int(t.lines[row])) }

func (t *Table) at(line int) setting.Pos { return setting.Pos{File: t.file, Line: line} }

// Text returns a cell without the space around it. It is empty in a column that
// the file lacks. A number has been rewritten with a decimal point.
func (t *Table) Text(row, column int) string {
	if !t.Has(column) {
		return ""
	}
	return t.cells[column][row]
}

// add appends a row, unless all its cells are empty.
func (t *Table) add(line int, fields []string) {
	if !slices.ContainsFunc(t.place, func(p int) bool { return p >= 0 && p < len(fields) && fields[p] != "" }) {
		return
	}
	t.lines = append(t.lines, int32(line))
	for c, p := range t.place {
		if p >= len(fields) {
			t.cells[c] = append(t.cells[c], "")
		} else if p >= 0 {
			t.cells[c] = append(t.cells[c], fields[p])
		}
	}
}

// wanted returns the required columns as a header.
func (t *Table) wanted() string {
	var names []string
	for _, c := range t.columns {
		if !c.Optional {
			names = append(names, c.Name)
		}
	}
	return strings.Join(names, ",")
}

// heading reduces a header cell to the name that it stands for.
func heading(cell string) string {
	if at := strings.IndexAny(cell, "(["); at > 0 && strings.ContainsAny(cell[len(cell)-1:], ")]") {
		cell = cell[:at]
	}
	return strings.Map(func(r rune) rune {
		if strings.ContainsRune(" \u00a0\ufeff_#%'", r) {
			return -1
		}
		return r
	}, strings.ToLower(cell))
}

// header is a row that may be the header.
type header struct {
	line    int
	fields  []string
	place   []int
	found   int
	missing []string
	twice   string
}

func (t *Table) match(line int, fields []string) header {
	h := header{line: line, fields: fields}
	names := make([]string, len(fields))
	for i, f := range fields {
		names[i] = heading(f)
	}
	for _, c := range t.columns {
		p := slices.Index(names, c.Name)
		h.place = append(h.place, p)
		if p >= 0 {
			h.found++
			if slices.Contains(names[p+1:], c.Name) {
				h.twice = c.Name
			}
		} else if !c.Optional {
			h.missing = append(h.missing, c.Name)
		}
	}
	return h
}

// adopt takes the columns from a header, if it has them all.
func (t *Table) adopt(h header) error {
	pos := t.at(h.line)
	if len(h.missing) > 0 {
		return pos.Errorf("the header %s has no column %s; the table needs the columns %s",
			textfile.Quote(strings.Join(h.fields, ",")), strings.Join(h.missing, " or "), t.wanted())
	}
	if h.twice != "" {
		return pos.Errorf("two columns are headed %s; rename or remove one", h.twice)
	}
	t.place = h.place
	return nil
}
