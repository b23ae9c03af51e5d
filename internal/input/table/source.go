package table

import (
	"encoding/json"
	"slices"
	"strconv"

	"github.com/postcov/postcov/internal/input/clock"
	"github.com/postcov/postcov/internal/input/textfile"
	"github.com/postcov/postcov/internal/setting"
)

// Fields are the keys of the map that may stand wherever a table is named. A
// stage with keys of its own joins them with slices.Concat.
var Fields = setting.Map{
	{Name: "file", Spec: setting.Text{}, Required: true, Doc: "The table: delimited text, a workbook or Parquet, which may be compressed."},
	{Name: "columns", Spec: setting.Dict{Of: setting.Text{}},
		Doc: "For each role, such as time, value or a sensor's name, its header or its column's number from 1."},
	{Name: "dates", Spec: setting.Words{"mdy", "dmy", "ymd"}, Doc: "The order of month, day and year, where the file's own dates leave it open."},
	{Name: "crop", Spec: setting.Bool{}, Default: "false", Doc: "Leave out the rows outside the run."},
	{Name: "missing", Spec: setting.OneOf{setting.List{Of: setting.Text{}}, setting.Text{}}, Doc: "Values that mark a gap, such as [-9999, Ice]."},
	{Name: "where", Spec: setting.Text{}, Doc: "A formula in the table's columns that selects rows."},
	{Name: "sheet", Spec: setting.Text{}, Doc: "A workbook's sheet, by name or by number from 1. Needed only if several hold data."},
	{Name: "encoding", Spec: setting.Text{}, Doc: "The code page of a text that is not Unicode, such as windows-1251 or shift_jis."},
}

// Spec is a path, or a map of Fields.
var Spec = setting.OneOf{setting.Text{}, Fields}

// Opener returns the content of the file that a setting names, and the name to
// show in messages.
type Opener func(role string, path setting.Value) (name string, data []byte, err error)

// Source is a table's file with the settings that say how to read it.
type Source struct {
	name     string
	data     []byte
	settings setting.Value
	clock    clock.Clock
}

// Open opens the table of a value that has passed Spec, or a map with Fields.
func Open(open Opener, role string, v setting.Value, c clock.Clock) (Source, error) {
	s, path := Source{clock: c, settings: setting.Value{Pos: v.Pos}}, v
	if v.Form == setting.IsMap {
		s.settings, path = v, v.Get("file")
	}
	if encoding := s.Setting("encoding"); encoding.Given() && !textfile.KnownEncoding(encoding.Text) {
		return s, encoding.Errorf("there is no encoding %s; give a code page such as windows-1251, iso-8859-2, cp850, shift_jis or gbk", encoding.Quoted())
	}
	for _, place := range s.Setting("columns").Items {
		if number, ok := columnNumber(place); ok && number < 1 {
			return s, place.Errorf("there is no column %d; count columns from 1, and put a header that is a number in quotes", number)
		}
	}
	var err error
	s.name, s.data, err = open(role, path)
	return s, err
}

// columnNumber returns the number that an entry of columns gives, unless it gives a
// header. 0.25 and the USGS's 69928_00060 are headers, though YAML takes them for numbers.
func columnNumber(place setting.Value) (int, bool) {
	number, err := strconv.Atoi(place.Text)
	return number, err == nil && place.Form == setting.IsNumber
}

// Name returns the file's name, for messages.
func (s Source) Name() string { return s.name }

// Clock returns the clock that the table's dates are read by.
func (s Source) Clock() clock.Clock { return s.clock }

// Setting returns a key of the table's map. It is absent if there is only a path.
func (s Source) Setting(key string) setting.Value { return s.settings.Get(key) }

// Crop reports whether rows outside the run are to be left out. That is up to
// the caller, who knows the run.
func (s Source) Crop() bool { return s.Setting("crop").Bool }

// Key returns as canonical JSON all that decides how the file is read, apart
// from the clock: Fields but for the path, and the std of readings. It is empty
// if none is given.
func (s Source) Key() string {
	options := map[string]any{}
	for _, name := range []string{"dates", "where", "sheet", "encoding", "std"} {
		if v := s.Setting(name); v.Given() {
			options[name] = v.Text
		}
	}
	if columns := s.Setting("columns"); len(columns.Keys) > 0 {
		places := map[string]any{}
		for i, role := range columns.Keys {
			places[role.Text] = columns.Items[i].Text
			if number, ok := columnNumber(columns.Items[i]); ok {
				places[role.Text] = number
			}
		}
		options["columns"] = places
	}
	if s.Setting("missing").Given() {
		options["missing"] = s.missing()
	}
	if s.Crop() {
		options["crop"] = true
	}
	if len(options) == 0 {
		return ""
	}
	text, err := json.Marshal(options)
	if err != nil {
		panic("table: " + err.Error())
	}
	return string(text)
}

// missing returns the user's marks of a gap, in order.
func (s Source) missing() []string {
	v, marks := s.Setting("missing"), []string{}
	if v.Given() && v.Form != setting.IsList {
		marks = append(marks, v.Text)
	}
	for _, item := range v.Items {
		marks = append(marks, item.Text)
	}
	slices.Sort(marks)
	return slices.Compact(marks)
}

// File returns the source of a file without settings or a clock.
func File(name string, data []byte) Source { return Source{name: name, data: data} }
