package table

import (
	"bytes"
	"slices"
	"strings"

	"github.com/postcov/postcov/internal/input/textfile"
	"github.com/postcov/postcov/internal/setting"
)

// Read reads the table of a file without settings or a clock.
func Read(name string, data []byte, columns ...Column) (*Table, error) {
	return File(name, data).Read(columns...)
}

// Read reads a table that has at least one row. Other columns than those asked
// for are ignored. Every fault is a *setting.Error.
func (s Source) Read(columns ...Column) (*Table, error) {
	t, _, err := s.ReadFirst(columns)
	return t, err
}

// ReadFirst is Read for a table that may have one of several layouts. It takes
// the first whose columns the file has, and returns its position.
func (s Source) ReadFirst(layouts ...[]Column) (*Table, int, error) {
	key := s.cacheKey(layouts)
	if known, ok := recent.get(key); ok {
		return known.table, known.layout, nil
	}
	r := &reader{Table: &Table{file: s.name, clock: s.clock, marks: s.missing()}, source: s, layouts: layouts, date: -1, zone: -1}
	for _, step := range []func() error{r.checkRoles, r.collect, r.convert, r.selectRows, r.review} {
		if err := step(); err != nil {
			return nil, 0, err
		}
	}
	recent.put(entry{key, r.Table, r.layout})
	return r.Table, r.layout, nil
}

// reader is a table while it is being read.
type reader struct {
	*Table
	source  Source
	layouts [][]Column
	layout  int
	// delimiter is 0 for Parquet.
	delimiter byte
	// legacy is set if the code page of the text had to be guessed.
	legacy bool
	where  *bound
	// date and zone are the columns that complete a column of times, or -1.
	date, zone int
}

// sharedRoles may stand in the setting columns although a reader has no use for
// them, so that one map can serve a file's sensors, readings and series.
var sharedRoles = strings.Fields("time date zone sensor name value std flag unit x y z x2 y2 z2 wx wy wz")

// IsRole reports whether a name is one of the roles that any table may be given.
func IsRole(name string) bool { return slices.Contains(sharedRoles, name) }

// checkRoles refuses a role that nothing asks for, which is likely misspelt.
func (r *reader) checkRoles() error {
	given := r.source.Setting("columns").Keys
	if len(given) == 0 {
		return nil
	}
	var roles []string
	known := map[string]bool{}
	for _, c := range slices.Concat(r.layouts...) {
		if !known[c.Name] {
			known[c.Name], roles = true, append(roles, c.Name)
		}
	}
	inFormulas := identifier().FindAllString(r.source.Setting("where").Text+" "+r.source.Setting("std").Text, -1)
	for _, role := range given {
		if !known[role.Text] && !IsRole(role.Text) && !slices.Contains(inFormulas, role.Text) {
			return role.Errorf("columns has the role %s, which means nothing here; %s", role.Quoted(), setting.Suggest(role.Text, roles, "roles"))
		}
	}
	return nil
}

// collect fills in the cells.
func (r *reader) collect() error {
	data, err := textfile.Unpack(r.file, r.source.data)
	if err != nil {
		return err
	}
	sheet, encoding := r.source.Setting("sheet"), r.source.Setting("encoding").Text
	var text string
	switch {
	case bytes.HasPrefix(data, []byte("PK\x03\x04")):
		text, err = r.sheetText(data, sheet)
		r.delimiter = '\t'
	case bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")):
		return r.at(0).Errorf("this is an old or encrypted Office document; save it as .xlsx without a password, or as CSV")
	case sheet.Given():
		return sheet.Errorf("sheet is given, but %s is no workbook; remove it", r.file)
	case bytes.HasPrefix(data, []byte("PAR1")):
		return r.readParquet(data)
	default:
		r.legacy = encoding == "" && textfile.Legacy(data)
		text, err = textfile.DecodeAs(r.file, data, encoding)
	}
	if err != nil {
		return err
	}
	return r.readText(text)
}

// convert fills in the numbers.
func (r *reader) convert() error {
	if r.Len() == 0 {
		return r.at(0).Errorf("the table has a header but no rows; add a row of %s", wanted(r.layouts[r.layout]))
	}
	if err := r.readNumbers(); err != nil {
		return err
	}
	for _, c := range r.present {
		if r.columns[c].Time {
			if err := r.readDates(c); err != nil {
				return err
			}
		}
	}
	return nil
}

// lookalikes are the headers that may hold an optional role, but need not.
var lookalikes = map[string][]string{
	"std": strings.Fields("sigma σ sd stdev stddev standarddeviation se stderr standarderror err error unc uncertainty noise precision accuracy variance weight"),
}

// review looks for what would make results wrong without stopping the run.
func (r *reader) review() error {
	for _, c := range r.present {
		col := &r.columns[c]
		switch {
		case col.Text && c < r.asked:
			r.reviewNames(c)
		case !col.Text && !(col.Time && c < r.asked) && !col.dated:
			r.findFills(col)
		}
	}
	r.present = slices.DeleteFunc(r.present, func(c int) bool { return !r.Has(c) })
	for _, c := range r.columns[:r.asked] {
		if c.place >= 0 || c.formula != nil || lookalikes[c.Name] == nil {
			continue
		}
		for _, header := range r.Unused() {
			if slices.Contains(lookalikes[c.Name], heading(header)) {
				r.warn(0, "the column %s is ignored; if it holds standard deviations, add columns: {%s: %[1]s}, and if not, rename it", textfile.Quote(header), c.Name)
			}
		}
	}
	// A row must not have been selected by a fill value.
	for row := 0; r.where != nil && row < r.Len(); row++ {
		for _, input := range r.where.inputs {
			if _, fill := r.columns[input.column].faults[r.lines[row]].(fillError); fill {
				return r.cellError(row, input.column)
			}
		}
	}
	return nil
}

func (r *reader) reviewNames(c int) {
	col, header := &r.columns[c], heading(r.Header(c))
	_, placed := r.role(col.Name)
	grouping := slices.ContainsFunc(groupHeaders, func(h string) bool { return squeeze(h) == header })
	if col.Optional && !placed && grouping && header != squeeze(col.Name) && !distinct(col.cells) {
		col.place = -1
		return
	}
	if row := slices.IndexFunc(col.cells, textfile.Garbled); row >= 0 && r.legacy {
		r.warn(int(r.lines[row]), "the file is not Unicode and was read as Windows-1252, which gives names such as %s; if they look wrong, state its code page, as in encoding: windows-1251",
			textfile.Quote(col.cells[row]))
	}
}

func distinct(cells []string) bool {
	return len(slices.Compact(slices.Sorted(slices.Values(cells)))) == len(cells)
}
