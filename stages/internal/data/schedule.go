package data

import (
	"slices"

	"github.com/postcov/postcov/internal/input/readings"
	"github.com/postcov/postcov/internal/setting"
)

// ScheduleSpec says when sensors are read: a list, a range, or a table of readings.
var ScheduleSpec = setting.OneOf{TimeList, slices.Concat(RangeKeys, optional(readings.Fields))}

func optional(fields setting.Map) setting.Map {
	fields = slices.Clone(fields)
	for i := range fields {
		fields[i].Required = false
	}
	return fields
}

// IsTable reports whether a value that has passed ScheduleSpec names a table.
func IsTable(v setting.Value) (bool, error) {
	has := func(key setting.Field) bool { return v.Get(key.Name).Given() }
	isTable := slices.ContainsFunc(readings.Fields, has)
	switch {
	case isTable && slices.ContainsFunc(RangeKeys, has):
		return false, v.Errorf("times has both a file and a range; keep one of them")
	case isTable && !v.Get("file").Given():
		return false, v.Errorf("times has the settings of a table, but no file; add it")
	}
	return isTable, nil
}
