package field

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"weak"

	"github.com/postcov/postcov/internal/input/parsed"
	"github.com/postcov/postcov/internal/input/table"
	"github.com/postcov/postcov/internal/input/vtu"
	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/setting"
)

// fileKey holds all that the fields of a file depend on, beside its bytes.
type fileKey struct {
	options string
	// A grid is built anew for each stage, and is told by its axes in options.
	listedMesh weak.Pointer[mesh.Mesh]
}

var files parsed.Cache[fileKey, []Field]

// file is a file that a field's setting names.
type file struct {
	Options
	setting setting.Value
	source  table.Source
	data    []byte
	// symbol is empty for a scalar.
	symbol string
}

// readFile returns the field in a file, or with a symbol the components of a vector.
func readFile(v setting.Value, o Options, symbol string) ([]Field, error) {
	f := file{Options: o, setting: v, symbol: symbol}
	open := func(role string, path setting.Value) (name string, data []byte, err error) {
		name, f.data, err = o.Open(role, path)
		return name, f.data, err
	}
	var err error
	f.source, err = table.Open(open, o.Role, v, o.Clock)
	if err != nil {
		return nil, err
	}
	key := fileKey{options: fmt.Sprintln(f.source.Name(), v.Pos, f.key(), symbol, o.Role, o.Clock.String(), o.At, o.Only == nil, o.Only, o.InTime, o.Sign)}
	if o.inSpace() {
		m := o.Mesh()
		key.options += fmt.Sprint(m.Axes(), coarsest(m).Grid)
		if m.Grid == nil {
			key.listedMesh = weak.Make(m)
		}
	}
	fields, err := files.Get(f.data, key, f.read)
	fields = slices.Clone(fields)
	for i := range fields {
		fields[i].key = f.key()
		fields[i] = fields[i].serving(v, o)
	}
	return fields, err
}

// coarsest returns the mesh before it was refined.
func coarsest(m *mesh.Mesh) *mesh.Mesh {
	if m.Refined != nil {
		return m.Refined.Coarse
	}
	return m
}

func (f *file) interpolate() bool { return f.setting.Get("interpolate").Bool }

func (f *file) key() string {
	options := map[string]any{"file": json.RawMessage(cmp.Or(f.source.Key(), "{}"))}
	if f.setting.Get("array").Given() {
		options["array"] = f.setting.Get("array").Text
	}
	if f.interpolate() {
		options["interpolate"] = true
	}
	return toJSON(options)
}

func (f *file) pos() setting.Pos { return setting.Pos{File: f.source.Name()} }

func (f *file) read() ([]Field, error) {
	if f.setting.Get("array").Given() || vtu.Recognise(f.data) {
		s, err := f.readArray()
		if err != nil {
			return nil, err
		}
		return f.place(s)
	}
	t, err := f.source.Read(f.columns()...)
	if err != nil {
		return nil, err
	}
	isSeries, err := f.holdsSeries(t)
	if err != nil {
		return nil, err
	}
	if isSeries {
		series, err := readSeries(t, f.source.Crop(), f.Options)
		series.pos, series.warnings = f.pos(), t.Warnings()
		return []Field{series}, err
	}
	s, err := f.readPoints(t)
	if err != nil {
		return nil, err
	}
	return f.place(s)
}

// The columns of a table: x, y and z, then the value and the time, or the three
// components of a vector.
const (
	valueColumn = 3
	timeColumn  = 4
)

func (f *file) columns() (columns []table.Column) {
	for a, name := range axisNames {
		columns = append(columns, table.Column{Name: name, Optional: f.symbol == "" || a >= f.Dim})
	}
	if f.symbol == "" {
		return append(columns, table.Column{Name: "value"}, table.Column{Name: "time", Time: true, Optional: true})
	}
	for a, name := range axisNames {
		columns = append(columns, table.Column{Name: f.symbol + name, Optional: a >= f.Dim})
	}
	return columns
}

// holdsSeries tells a series from values in space. A table may have the columns of
// both, as long as it is about one place or one time.
func (f *file) holdsSeries(t *table.Table) (bool, error) {
	if f.symbol != "" {
		return false, nil
	}
	varies := func(column int) bool {
		for row := 1; row < t.Len(); row++ {
			if t.Text(row, column) != t.Text(0, column) {
				return true
			}
		}
		return false
	}
	manyPlaces := varies(0) || varies(1) || varies(2)
	isSeries := t.Has(timeColumn) && !manyPlaces
	switch {
	case isSeries && !f.InTime:
		return false, f.pos().Errorf("the table is a time series, but %s cannot change in time; give a number, or a table of coordinates and values", f.Role)
	case isSeries:
		return true, nil
	case !f.inSpace():
		return false, f.pos().Errorf("the table is no time series, and cannot give %s in space, as %s; give the columns time and value, for one place", f.Role, f.whyNotInSpace())
	case f.InTime && varies(timeColumn):
		return false, f.pos().Errorf("the table has several places and several times, but gives %s either in space or in time; select rows with where, or write a formula", f.Role)
	}
	for a, name := range axisNames[:f.Dim] {
		if !t.Has(a) {
			mend := "it needs the columns " + setting.Join(append(axisNames[:f.Dim:f.Dim], "value"), "and")
			if f.InTime {
				mend += ", or time and value"
			}
			return false, f.pos().Errorf("the table for %s has no column %s; %s, or columns to say which they are", f.Role, name, mend)
		}
	}
	return false, nil
}

// place takes a file's values to the mesh.
func (f *file) place(s *samples) ([]Field, error) {
	err := f.check(s)
	if err != nil {
		return nil, err
	}
	transfer := f.matched
	if f.interpolate() {
		transfer = f.interpolated
	}
	components, err := transfer(s)
	if err != nil {
		return nil, err
	}
	fields, allZero := make([]Field, len(components)), true
	for c, values := range components {
		for i, v := range values {
			values[i], allZero = withoutSign(v), allZero && v == 0
		}
		fields[c].form = listed(values)
	}
	if allZero && f.symbol != "" {
		s.warnings = append(s.warnings, fmt.Sprintf("the %s in the file is 0 at every node", f.Role))
		clear(fields)
	}
	fields[0].warnings = s.warnings
	return fields, nil
}
