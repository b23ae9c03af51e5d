package assemble

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/input/table"
	"github.com/postcov/postcov/internal/input/textfile"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/pde/fem"
	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
)

// sensors are points, or boxes if they have a size. Without places there is one
// sensor that sees the whole domain.
type sensors struct {
	dim   int
	at    []mesh.Point
	names []string
	size  float64
	// origin is where each sensor was written, or one place for all.
	origin   []setting.Pos
	layout   stage.Setting
	warnings []string
}

var sensorFiles fileCache[int, sensors]

func readSensors(c stage.Config, g geometry) (s sensors, err error) {
	v := c.Settings.Get("sensors")
	if v.Form != setting.IsMap {
		return sensors{dim: g.dim, names: []string{""}, layout: stage.Set("sensors", "all")}, nil
	}
	given := slices.DeleteFunc([]string{"grid", "at", "file"}, func(key string) bool { return !v.Get(key).Given() })
	if len(given) == 0 {
		return s, v.Errorf("sensors does not say where they are; add one of grid, at and file")
	} else if len(given) > 1 {
		return s, v.Errorf("sensors has both %s and %s; keep one", given[0], given[1])
	}
	switch places := v.Get(given[0]); given[0] {
	case "grid":
		s, err = sensorGrid(places, g)
	case "at":
		s, err = sensorList(places, g.dim)
	default:
		var f stage.File
		if f, err = c.Open("sensors", places); err == nil {
			s, err = sensorFiles.get(f, g.dim, func() (sensors, error) { return sensorFile(f, g.dim) })
		}
	}
	if err != nil {
		return s, err
	}
	if s.dim, s.size = g.dim, v.Get("size").Float(0); s.names == nil {
		s.names = make([]string, len(s.at))
	}
	return s, s.check(g)
}

func sensorGrid(v setting.Value, g geometry) (sensors, error) {
	if len(v.Items) != g.dim {
		return sensors{}, v.Errorf("the sensors' grid has %s but the mesh is %d-D; give a count for each axis", plural(len(v.Items), "number"), g.dim)
	}
	counts, total := []int{}, 1
	for _, item := range v.Items {
		counts, total = append(counts, item.Int(0)), total*item.Int(0)
	}
	if total > maxSensors {
		return sensors{}, v.Errorf("the grid has %d sensors, above the limit of %d; use fewer, or sensors: all", total, maxSensors)
	}
	at := make([]mesh.Point, total)
	for i := range at {
		rest := i
		for a, n := range counts {
			at[i][a] = g.bounds.Lo[a] + (g.bounds.Hi[a]-g.bounds.Lo[a])*float64(rest%n+1)/float64(n+1)
			rest /= n
		}
	}
	return sensors{at: at, origin: []setting.Pos{v.Pos}, layout: stage.Set("sensors.grid", counts)}, nil
}

func sensorList(v setting.Value, dim int) (s sensors, err error) {
	var places [][]float64
	for i, item := range v.Items {
		place := item.Floats()
		if item.Form == setting.IsNumber {
			place = []float64{item.Number}
		}
		if len(place) != dim {
			return s, item.Errorf("sensor %d has %s but the mesh is %d-D; write at: [[%s], …]",
				i, plural(len(place), "coordinate"), dim, strings.Join(strings.Split(axisNames[:dim], ""), ", "))
		}
		var p mesh.Point
		copy(p[:], withoutNegativeZeros(place))
		places, s.at, s.origin = append(places, place), append(s.at, p), append(s.origin, item.Pos)
	}
	s.layout = stage.Set("sensors.at", places)
	return s, nil
}

func sensorFile(f stage.File, dim int) (s sensors, err error) {
	const nameColumn, sensorColumn = 3, 4
	t, err := table.Read(f.Name, f.Data, append(vectorColumns("", dim),
		table.Column{Name: "name", Optional: true, Text: true}, table.Column{Name: "sensor", Optional: true, Text: true})...)
	if err != nil {
		return s, err
	}
	if t.Len() > maxSensors {
		return s, t.Pos(maxSensors).Errorf("the file has %d sensors, above the limit of %d; use fewer, or sensors: all", t.Len(), maxSensors)
	}
	if s.at, s.warnings, err = readVectors(t, 0, dim, "", "sensors"); err != nil {
		return s, err
	}
	// Names may be headed as in the readings. Ignoring them would turn sensors
	// that are numbered from 1 into the wrong rows.
	column := nameColumn
	if !t.Has(column) {
		column = sensorColumn
	}
	lines := map[string]int{}
	for row := range t.Len() {
		name := strings.Clone(t.Text(row, column))
		if line, twice := lines[name]; twice && name != "" {
			return s, t.Pos(row).Errorf("the name %s is on line %d too; give each sensor a name of its own", textfile.Quote(name), line)
		}
		lines[name] = t.Pos(row).Line
		s.names, s.origin = append(s.names, name), append(s.origin, t.Pos(row))
	}
	if i := slices.IndexFunc(s.names, textfile.Garbled); i >= 0 && t.Legacy() {
		s.warnings = append(s.warnings, fmt.Sprintf("the sensors' file is not Unicode and was read as Windows-1252, which gives names such as %s; if they look wrong, save it and the readings as UTF-8", textfile.Quote(s.names[i])))
	}
	s.layout = stage.Set("sensors", "file")
	return s, nil
}

func (s sensors) points() bool { return s.at != nil && s.size == 0 }

func (s sensors) boxes() []mesh.Box {
	boxes := make([]mesh.Box, len(s.at))
	for i, p := range s.at {
		boxes[i] = mesh.Cube(p, s.size, s.dim)
	}
	return boxes
}

// label names a sensor in a message.
func (s sensors) label(i int) string {
	name := fmt.Sprint(i)
	if s.names[i] != "" {
		name = textfile.Quote(s.names[i])
	}
	return fmt.Sprintf("sensor %s at %s", name, s.at[i].Format(s.dim))
}

// onMesh reports for each sensor whether the mesh holds it, or a part of its box.
func (s sensors) onMesh(g geometry) []bool {
	if g.file != nil && !s.points() {
		return fem.Overlaps(g.file.Mesh, s.boxes())
	}
	on := make([]bool, len(s.at))
	if g.file != nil {
		for i, l := range g.file.Mesh.Locate(s.at) {
			on[i] = l.Nodes != nil
		}
		return on
	}
	for i, box := range s.boxes() {
		on[i] = true
		for a, n := range g.grid {
			from, to := fem.Span(box.Lo[a], box.Hi[a], g.bounds.Hi[a], n)
			on[i] = on[i] && (from < to || s.points() && mesh.InInterval(box.Lo[a], g.bounds.Hi[a], n))
		}
	}
	return on
}

func (s sensors) check(g geometry) error {
	origin := func(i int) setting.Pos { return s.origin[min(i, len(s.origin)-1)] }
	for i, p := range s.at {
		if s.size > 0 && s.size < 1e-9*math.Sqrt(p.Dot(p)) && !p.Outside(g.bounds) {
			return origin(i).Errorf("a size of %g is lost in the rounding of the coordinates of %s; leave size out to get point sensors", s.size, s.label(i))
		}
	}
	on := s.onMesh(g)
	i := slices.Index(on, false)
	if i < 0 {
		return nil
	}
	subject, where, others := s.label(i), "which runs "+g.extent(), ""
	if !s.points() {
		subject = "the box of " + subject
	}
	if !s.at[i].Outside(g.bounds) {
		where = "in a hole or beyond its boundary"
	}
	if n := len(slices.DeleteFunc(on, func(on bool) bool { return on })); n > 1 {
		others = fmt.Sprintf(" (%d sensors are outside in all)", n)
	}
	return origin(i).Errorf("%s is outside the mesh, %s%s; move it inside or remove it", subject, where, others)
}

// channels estimates the rows of the observation operator.
func (s sensors) channels(g geometry, dofs int) int {
	if s.at == nil {
		return dofs
	} else if s.points() {
		return len(s.at)
	}
	edges, volume := g.bounds.Hi.Sub(g.bounds.Lo), 1.0
	for _, edge := range edges[:g.dim] {
		volume *= edge
	}
	each := 1.0
	for a, edge := range edges[:g.dim] {
		h := math.Pow(volume/float64(g.nodes), 1/float64(g.dim))
		if g.grid != nil {
			h = edge / float64(g.grid[a])
		}
		each *= min(s.size, edge)/h + 2
	}
	return len(s.at) * min(dofs, int(each))
}

func (s sensors) settings() []stage.Setting {
	if s.size == 0 {
		return []stage.Setting{s.layout}
	}
	return []stage.Setting{s.layout, stage.Set("sensors.size", s.size)}
}

func (s sensors) artifact() schema.Sensors {
	at := dense.New(len(s.at), s.dim)
	for i, p := range s.at {
		copy(at.Row(i), p[:])
	}
	return schema.Sensors{Names: s.names, At: at, Size: s.size}
}
