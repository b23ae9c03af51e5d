// Package table reads the tables that users bring: delimited text as loggers,
// spreadsheets and scripts save it, workbooks, and Parquet.
//
// A caller asks a Source for columns by their roles. Reading finds the header
// (header.go, find.go), collects those columns' cells as text (text.go,
// workbook.go, parquet.go), and turns them into numbers and times (number.go,
// times.go). A fault in one cell is reported when that cell is asked for, so a row
// that the caller leaves out cannot stop a run.
package table

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"sync"

	"github.com/postcov/postcov/internal/input/clock"
	"github.com/postcov/postcov/internal/setting"
)

// Column asks for one column.
type Column struct {
	// Name is the role, which the setting columns may give a place. Otherwise a
	// header matches it in any case, with a unit in brackets after it, and with
	// spaces or underscores inside it.
	Name     string
	Optional bool
	// Text is set for a column that need not hold numbers.
	Text bool
	// Time is set for a column of model times or dates. With the Name time, it is
	// found under the headers that loggers use, too.
	Time bool
	// Also lists other headers that mean the same, the likeliest first.
	Also []string
	// Label is set if Name is the user's, such as a sensor's. An exact header comes
	// first, and the table needs only one of all such columns.
	Label bool
	// Hashes is set if a cell that starts a line with # is no comment.
	Hashes bool
	// Formula, if given, computes the column from others. See Table.Computed.
	Formula setting.Value
}

// NameHeaders are the headers beside name under which a file names its sensors.
// Ignoring one would turn sensors that are numbered from 1 into the wrong rows.
var NameHeaders = slices.Concat([]string{"sensor", "sensor_name", "sensor_id", "sensor_no", "id"}, groupHeaders)

// groupHeaders may as well name a group of rows, so they count as a role's other
// headers only if it is required or their cells are distinct.
var groupHeaders = []string{"no", "nr", "number", "label", "station", "station_id", "well", "well_id", "probe", "logger", "point", "site", "site_id", "site_no"}

// Table holds the columns that were asked for, of the rows that are not empty
// and that the setting where selects. It is not changed once it has been read.
type Table struct {
	file  string
	clock clock.Clock
	// header is empty if the file has none.
	header []string
	// columns has those that were asked for, and then those that they depend on.
	columns []column
	asked   int
	// present lists the columns that the file has.
	present  []int
	lines    []int32
	marks    []string
	warnings []string
	// bytes is the size of the text that the cells are parts of.
	bytes int
}

type column struct {
	Column
	// place is the position in the file, or -1.
	place int
	cells []string
	// numbers has NaN for a cell that is no number, and faults the reason where that
	// is more than the cell's text tells.
	numbers []float64
	faults  map[int32]error
	// dated is set if the numbers came from dates.
	dated   bool
	formula *bound
}

// Len returns the number of rows.
func (t *Table) Len() int { return len(t.lines) }

// Has reports whether the file has a column, by its position in the call of Read.
func (t *Table) Has(column int) bool { return t.columns[column].place >= 0 }

// Header returns the header of a column that the file has, or else its role.
func (t *Table) Header(column int) string {
	if c := &t.columns[column]; c.place >= 0 && c.place < len(t.header) && t.header[c.place] != "" {
		return t.header[c.place]
	}
	return t.columns[column].Name
}

// Unused returns the headers of the columns that nothing has asked for.
func (t *Table) Unused() []string {
	headers := slices.Clone(t.header)
	for _, c := range t.present {
		if place := t.columns[c].place; place < len(headers) {
			headers[place] = ""
		}
	}
	return slices.DeleteFunc(headers, func(h string) bool { return h == "" })
}

// Warnings returns what the user should be told about the file.
func (t *Table) Warnings() []string { return slices.Clone(t.warnings) }

// Warning words a warning about a line, or with line 0 about the file. Warnings
// are stored with results, so it leaves out the folder.
func (t *Table) Warning(line int, format string, args ...any) string {
	return setting.Pos{File: filepath.Base(t.file), Line: line}.Errorf(format, args...).Error()
}

func (t *Table) warn(line int, format string, args ...any) {
	t.warnings = append(t.warnings, t.Warning(line, format, args...))
}

// Pos returns a row's line. In a Parquet file that is its number, from 1.
func (t *Table) Pos(row int) setting.Pos { return t.at(int(t.lines[row])) }

func (t *Table) at(line int) setting.Pos { return setting.Pos{File: t.file, Line: line} }

// Text returns a cell without the space around it. It is empty in a column that
// the file lacks. A number has been rewritten with a decimal point.
func (t *Table) Text(row, column int) string {
	if !t.Has(column) {
		return ""
	}
	return t.columns[column].cells[row]
}

// maxRows bounds what a small file can expand to.
const maxRows = 50_000_000

// reserve makes room for rows, but not for so many that a file of empty lines costs much.
func (t *Table) reserve(rows int) {
	rows = min(rows, (1<<23)/len(t.present))
	t.lines = slices.Grow(t.lines, rows)
	for _, c := range t.present {
		t.columns[c].cells = slices.Grow(t.columns[c].cells, rows)
	}
}

// add appends a row, unless all the cells that were asked for are empty.
func (t *Table) add(line int, fields []string) error {
	if !slices.ContainsFunc(t.present, func(c int) bool { return c < t.asked && cellAt(fields, t.columns[c].place) != "" }) {
		return nil
	}
	if t.Len() == maxRows || t.Len()*len(t.present) > 8*maxRows {
		return t.at(line).Errorf("the table passes the limit of %d rows or %d cells; thin it out", maxRows, 8*maxRows)
	}
	t.lines = append(t.lines, int32(line))
	for _, c := range t.present {
		col := &t.columns[c]
		col.cells = append(col.cells, cellAt(fields, col.place))
	}
	return nil
}

func cellAt(fields []string, place int) string {
	if place >= len(fields) {
		return ""
	}
	return fields[place]
}

// need adds a column that those asked for depend on, and returns its position.
func (t *Table) need(c Column, place int) int {
	t.columns, t.present = append(t.columns, column{Column: c, place: place}), append(t.present, len(t.columns))
	return len(t.columns) - 1
}

// fault notes why a cell is no number, in words that follow the cell's text.
func (c *column) fault(line int32, err error) {
	if c.faults == nil {
		c.faults = map[int32]error{}
	}
	c.faults[line] = err
}

// label names a column in a message.
func (c *column) label() string {
	if c.Label {
		return fmt.Sprintf("the reading of %q", setting.Shorten(c.Name, 60))
	}
	return c.Name
}

// pattern compiles a regular expression when it is first used, to keep the
// program's start quick.
func pattern(text string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(text) })
}
