package field

import (
	"fmt"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/input/table"
	"github.com/postcov/postcov/internal/input/textfile"
	"github.com/postcov/postcov/internal/input/vtu"
	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/setting"
)

// samples are the values that a file gives at some points, without its gaps.
type samples struct {
	// A scalar is the first entry of a value.
	points, values []mesh.Point
	components     int
	// on lists what the points may be, the likeliest first.
	on []Place
	// rows has the row of the table, or the entry of the array, of each sample.
	rows []int
	// table is nil for a VTU array, which is called array.
	table    *table.Table
	array    string
	file     setting.Pos
	warnings []string
}

// name says where in the file a sample is.
func (s *samples) name(i int) string {
	if s.table != nil {
		return fmt.Sprint("line ", s.table.Pos(s.rows[i]).Line)
	}
	return fmt.Sprintf("entry %d of the array %s", s.rows[i], textfile.Quote(s.array))
}

func (s *samples) errorf(i int, format string, args ...any) error {
	if s.table != nil {
		return s.table.Pos(s.rows[i]).Errorf(format, args...)
	}
	return s.file.Errorf("%s: %s", s.name(i), fmt.Sprintf(format, args...))
}

// unit returns the value of the last digit that the file gives of a coordinate.
func (s *samples) unit(i, axis int) float64 {
	if s.table != nil {
		return s.table.Unit(s.rows[i], axis)
	}
	return 0
}

func (f *file) newSamples() *samples {
	s := &samples{components: 1, on: []Place{Nodes, Cells}, file: f.pos()}
	if f.symbol != "" {
		s.components = f.Dim
	}
	return s
}

func (f *file) readPoints(t *table.Table) (*samples, error) {
	s := f.newSamples()
	s.table = t
	numbers := func(row, first, count int) (p mesh.Point, err error) {
		for a := 0; a < count && err == nil; a++ {
			p[a], err = t.Number(row, first+a)
		}
		return p, err
	}
	for row := range t.Len() {
		if f.interpolate() && t.Missing(row, valueColumn) {
			continue
		}
		point, err := numbers(row, 0, f.Dim)
		if err != nil {
			return nil, err
		}
		value, err := numbers(row, valueColumn, s.components)
		if err != nil {
			return nil, err
		}
		s.points, s.values, s.rows = append(s.points, point), append(s.values, value), append(s.rows, row)
	}
	s.warnings = slices.Clone(t.Warnings())
	for c, column := range f.columns() {
		isAxis := c < valueColumn || f.symbol != ""
		for row := 0; isAxis && c%3 >= f.Dim && t.Has(c) && row < t.Len(); row++ {
			v, err := t.Number(row, c)
			if err == nil && v != 0 {
				s.warnings = append(s.warnings, fmt.Sprintf("the column %s of the %s file is ignored, as the mesh is %d-D", column.Name, f.Role, f.Dim))
				break
			}
		}
	}
	return s, nil
}

// findArray returns the array that the setting names.
func (f *file) findArray(grid *vtu.Grid) (vtu.Array, error) {
	name := f.setting.Get("array")
	var names []string
	var found []vtu.Array
	for _, a := range grid.Arrays {
		names = append(names, a.Name)
		if a.Name == name.Text {
			found = append(found, a)
		}
	}
	if !name.Given() {
		return vtu.Array{}, f.setting.Errorf("%s names a VTU file but no array; add array: NAME, where %s", f.Role, setting.Suggest("", names, "arrays"))
	}
	if found == nil {
		return vtu.Array{}, name.Errorf("%s has no cell or point data %s; %s", f.source.Name(), name.Quoted(), setting.Suggest(name.Text, names, "arrays"))
	}
	// Of cell and point data of one name, take those that need no averaging.
	a := found[max(0, slices.IndexFunc(found, func(a vtu.Array) bool { return a.OnCells == (f.At == Cells) }))]
	if f.symbol == "" && a.Components != 1 || f.symbol != "" && a.Components != 3 && a.Components != f.Dim {
		return a, name.Errorf("the array %s has %s, but %s needs %d; choose another, or make one with ParaView's Calculator",
			name.Quoted(), setting.Count(a.Components, "component", "components"), f.Role, f.newSamples().components)
	}
	return a, nil
}

func (f *file) readArray() (*samples, error) {
	if !f.inSpace() {
		return nil, f.setting.Errorf("%s is given by a VTU file, but %s; give a number", f.Role, f.whyNotInSpace())
	}
	for _, key := range f.setting.Keys {
		if !slices.Contains([]string{"file", "array", "interpolate", "missing"}, key.Text) {
			return nil, key.Errorf("%s is for tables, not for a VTU file; remove it", key.Text)
		}
	}
	grid, err := vtu.Read(f.source.Name(), f.data)
	if err != nil {
		return nil, err
	}
	a, err := f.findArray(grid)
	if err != nil {
		return nil, err
	}
	s := f.newSamples()
	s.array, s.on = a.Name, []Place{Nodes}
	if a.OnCells {
		s.on = []Place{Cells}
	}
	isGap, ignored := f.gapTest(), false
	rows, points := grid.Places(a.OnCells)
	for i, row := range rows {
		entry := a.Values[row*a.Components:][:a.Components]
		if slices.ContainsFunc(entry[:s.components], isGap) {
			continue
		}
		var point, value mesh.Point
		copy(point[:f.Dim], points[i][:])
		copy(value[:s.components], entry)
		s.points, s.values, s.rows = append(s.points, point), append(s.values, value), append(s.rows, row)
		ignored = ignored || slices.ContainsFunc(entry[s.components:], func(v float64) bool { return v != 0 })
	}
	if ignored {
		s.warnings = append(s.warnings, fmt.Sprintf("the array %s has components beyond the mesh's %d axes, which are ignored", textfile.Quote(a.Name), f.Dim))
	}
	if grid.Dim() > f.Dim {
		return nil, s.file.Errorf("the file's cells are %d-D but the mesh is %d-D; save a slice of them in the xy plane", grid.Dim(), f.Dim)
	}
	return s, s.checkFills()
}

// gapTest returns the test for NaN and the marks of the setting missing.
func (f *file) gapTest() func(float64) bool {
	missing := f.setting.Get("missing")
	var marks []float32
	for _, item := range append([]setting.Value{missing}, missing.Items...) {
		mark, isNumber := textfile.Number(item.Text)
		if isNumber {
			marks = append(marks, float32(mark))
		}
	}
	return func(v float64) bool { return math.IsNaN(v) || slices.Contains(marks, float32(v)) }
}

// checkFills looks for fill values in an array. A table checks its own columns.
func (s *samples) checkFills() error {
	column := make([]float64, len(s.values))
	for c := range s.components {
		for i, v := range s.values {
			column[i] = v[c]
		}
		for _, fill := range textfile.Fills(column) {
			i := slices.Index(column, fill.Value)
			text := fmt.Sprintf("%.9g looks like a mark for a missing value; replace it, or add missing: [%.9[1]g] and interpolate: true", fill.Value)
			if fill.Sure {
				return s.errorf(i, "%s", text)
			}
			s.warnings = append(s.warnings, fmt.Sprintf("%s, %s: %s", s.file.File, s.name(i), text))
		}
	}
	return nil
}

// check checks the values of the samples.
func (f *file) check(s *samples) error {
	if len(s.values) == 0 {
		return s.file.Errorf("every value of %s is missing; give some", f.Role)
	}
	sizes := make([]float64, len(s.values))
	for i, value := range s.values {
		for _, v := range value[:s.components] {
			fault := f.Sign.fault(v)
			if fault != "" {
				return s.errorf(i, "%s is %.6g at %s; %s", f.Role, v, s.points[i].Format(f.Dim), fault)
			}
		}
		sizes[i] = value.Norm()
	}
	// A conductivity may span many orders of magnitude, but not a velocity.
	if f.symbol != "" && len(sizes) > 3 {
		sorted := slices.Sorted(slices.Values(sizes))
		top, usual := sorted[len(sorted)-1], sorted[len(sorted)-2-len(sorted)/20]
		if usual > 0 && top > 1000*usual && usual < 100*sorted[len(sorted)/2] {
			s.warnings = append(s.warnings, fmt.Sprintf("%s, %s: the %s is %.4g, where nearly all others are at most %.4g; check that it is no mark for a missing value",
				s.file.File, s.name(slices.Index(sizes, top)), f.Role, top, usual))
		}
	}
	return nil
}
