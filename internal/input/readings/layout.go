package readings

import (
	"slices"
	"strconv"
	"strings"

	"github.com/postcov/postcov/internal/input/table"
	"github.com/postcov/postcov/internal/input/textfile"
	"github.com/postcov/postcov/internal/setting"
)

// Every layout starts with these columns. The sensors' own columns follow in a wide one.
const (
	timeColumn = iota
	sensorColumn
	valueColumn
	stdColumn
	flagColumn
	unitColumn
	wideColumns
)

// file is a table of readings in whichever layout it has.
type file struct {
	*table.Table
	Options
	source table.Source
	series []series
	// unread has the names of the sensors that a wide file has no column for.
	unread []string
}

// series is a column of values.
type series struct {
	column int
	// sensor is -1 if each row names its own.
	sensor int
	// std is nil without a formula.
	std func(row int) (float64, error)
}

// open reads the table in the first of these layouts that it has: time, sensor and
// value; time and a column for each sensor; time and sensor, if no values are
// needed; time and value, if there is just one sensor.
func open(s table.Source, o Options) (*file, error) {
	roles := map[string]bool{}
	for _, key := range s.Setting("columns").Keys {
		roles[key.Text] = true
	}
	hashes := slices.ContainsFunc(o.Sensors, func(name string) bool { return strings.IndexAny(name, "#%") == 0 })
	layout := func(sensor, value bool) []table.Column {
		return []table.Column{
			timeColumn:   {Name: "time", Time: !o.Steady, Text: o.Steady, Optional: o.Steady},
			sensorColumn: {Name: "sensor", Text: true, Optional: !sensor, Hashes: hashes, Also: []string{"sensor_name", "sensor_id", "name", "station"}},
			valueColumn:  {Name: "value", Optional: !value},
			stdColumn:    {Name: "std", Optional: true, Also: []string{"noise_std"}, Formula: s.Setting("std")},
			flagColumn:   {Name: "flag", Text: true, Optional: true, Also: []string{"qc", "qc_flag", "quality", "quality_flag", "valid"}},
			unitColumn:   {Name: "unit", Text: true, Optional: true, Also: []string{"units"}},
		}
	}
	names, placed := wideNames(o.Sensors, roles)
	wide, sensors := layout(false, false), []int(nil)
	for sensor, name := range names {
		if name != "" && (!placed || roles[name]) {
			wide, sensors = append(wide, table.Column{Name: name, Label: true, Optional: true}), append(sensors, sensor)
		}
	}
	if err := checkRoles(s, names); err != nil {
		return nil, err
	}
	var layouts [][]table.Column
	if !placed {
		layouts = append(layouts, layout(true, true))
	}
	if len(sensors) > 0 && (placed || !roles["sensor"] && !roles["value"]) {
		layouts = append(layouts, wide)
	}
	if !placed && !o.NeedValues {
		layouts = append(layouts, layout(true, false))
	}
	if !placed && len(o.Sensors) == 1 {
		layouts = append(layouts, layout(false, true))
	}
	t, chosen, err := s.ReadFirst(layouts...)
	if err != nil {
		return nil, err
	}
	f := &file{Table: t, Options: o, source: s}
	switch {
	case len(layouts[chosen]) > wideColumns:
		for i, sensor := range sensors {
			if t.Has(wideColumns + i) {
				f.series = append(f.series, series{column: wideColumns + i, sensor: sensor})
			} else {
				f.unread = append(f.unread, names[sensor])
			}
		}
	case t.Has(sensorColumn):
		f.series = []series{{column: valueColumn, sensor: -1}}
	case len(t.Unused()) > 0 && !roles["value"]:
		return nil, setting.Pos{File: s.Name()}.Errorf("the table has no column sensor; say which it is, as in columns: {sensor: %s}, or if all rows are the one sensor's, add columns: {value: value}",
			textfile.Quote(t.Unused()[0]))
	default:
		f.series = []series{{column: valueColumn}}
	}
	for i, c := range f.series {
		if s.Setting("std").Given() {
			f.series[i].std = t.Computed(stdColumn, c.column)
		}
	}
	return f, nil
}

var ownRoles = []string{"time", "sensor", "value", "std"}

// wideNames returns the header of each sensor in a wide file: its name, or without
// one its row. It is empty where that would be taken for something else. placed
// tells whether the setting columns names any of them.
func wideNames(sensors []string, roles map[string]bool) (names []string, placed bool) {
	taken := map[string]bool{}
	for _, name := range sensors {
		taken[name] = true
	}
	for row, name := range sensors {
		if number := strconv.Itoa(row); name == "" && !taken[number] {
			name = number
		} else if slices.Contains(ownRoles, name) {
			name = ""
		}
		names, placed = append(names, name), placed || name != "" && roles[name]
	}
	return names, placed
}

// checkRoles refuses two sensors that the setting columns gives one column, and a
// sensor's name with a slip in it.
func checkRoles(s table.Source, names []string) error {
	columns, owners := s.Setting("columns"), map[string]string{}
	for i, key := range columns.Keys {
		if !slices.Contains(names, key.Text) {
			near := setting.Nearest(key.Text, names)
			inFormula := strings.Contains(s.Setting("where").Text+s.Setting("std").Text, key.Text)
			if near != "" && !inFormula && !table.IsRole(key.Text) {
				return key.Errorf("columns has the role %s, but there is no such sensor; did you mean %s?", key.Quoted(), textfile.Quote(near))
			}
			continue
		}
		place := columns.Items[i].Text
		if owner, shared := owners[place]; shared {
			return key.Errorf("the sensors %s and %s are both given column %s; give each its own", textfile.Quote(owner), key.Quoted(), columns.Items[i].Brief())
		}
		owners[place] = key.Text
	}
	return nil
}
