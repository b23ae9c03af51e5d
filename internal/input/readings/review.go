package readings

import (
	"math"
	"slices"

	"github.com/postcov/postcov/internal/input/textfile"
	"github.com/postcov/postcov/internal/setting"
)

// review returns the table's warnings, and those about what its readings leave unsaid.
func (f *file) review(list []Reading) []string {
	warnings := f.Warnings()
	warn := func(line int, format string, args ...any) {
		warnings = append(warnings, f.Warning(line, format, args...))
	}
	if len(f.unread) > 0 && len(f.unread) <= 1000 {
		for _, header := range f.Unused() {
			if near := setting.Nearest(header, f.unread); near != "" && len(warnings) < 10 {
				warn(0, "the column %s is ignored, and the sensor %s has none; if they belong together, rename one or list the sensors in columns", textfile.Quote(header), textfile.Quote(near))
			}
		}
	}
	if a, b := f.differing(list, flagColumn, false); b >= 0 && !f.source.Setting("where").Given() {
		warn(f.Pos(b).Line, "the column %s is ignored, though it is %s here and %s on line %d; to use only the good rows, select them with where",
			textfile.Quote(f.Header(flagColumn)), textfile.Quote(f.Text(b, flagColumn)), textfile.Quote(f.Text(a, flagColumn)), f.Pos(a).Line)
	}
	if a, b := f.differing(list, unitColumn, true); b >= 0 {
		warn(f.Pos(b).Line, "the unit is %s here and %s on line %d, and no unit is converted; convert the values, or select one unit with where",
			textfile.Quote(f.Text(b, unitColumn)), textfile.Quote(f.Text(a, unitColumn)), f.Pos(a).Line)
	}
	if copied, original := f.copiedRun(list); copied > 0 {
		warn(copied, "the rows from here repeat those from line %d exactly, as when downloads overlap, and each counts as a reading of its own; remove the copies", original)
	}
	return warnings
}

// differing returns two rows of readings whose cells differ in a column, or -1.
func (f *file) differing(list []Reading, column int, skipEmpty bool) (first, other int) {
	first = -1
	for row, next := 0, 0; f.Has(column) && next < len(list); row++ {
		used := false
		for ; next < len(list) && list[next].Line == f.Pos(row).Line; next++ {
			used = true
		}
		switch {
		case !used || skipEmpty && f.Missing(row, column):
		case first < 0:
			first = row
		case f.Text(row, column) != f.Text(first, column):
			return first, row
		}
	}
	return -1, -1
}

// copiedRun returns the first line of three in a row whose readings all repeat
// earlier ones, and the line that it repeats. One or two may agree by chance.
func (f *file) copiedRun(list []Reading) (copied, original int) {
	latest := slices.Repeat([]float64{math.Inf(-1)}, len(f.Sensors))
	ascending := !slices.ContainsFunc(list, func(r Reading) bool {
		before := latest[r.Sensor]
		latest[r.Sensor] = r.Time
		return r.Time <= before
	})
	if ascending || f.Steady || !f.Has(f.series[0].column) {
		return 0, 0
	}
	lines, run := make(map[Reading]int, len(list)), 0
	for i, r := range list {
		line := r.Line
		r.Line = 0
		earlier, repeats := lines[r]
		switch {
		case !repeats:
			lines[r], run = line, 0
		case run == 0:
			copied, original, run = line, earlier, 1
		case line != list[i-1].Line:
			run++
		}
		if run == 3 {
			return copied, original
		}
	}
	return 0, 0
}
