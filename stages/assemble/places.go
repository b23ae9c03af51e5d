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
	"github.com/postcov/postcov/internal/setting"
)

// placesSpec returns the keys that place and name sensors or emitters, as the noun says.
func placesSpec(noun, columns string) setting.Map {
	point := setting.OneOf{coordinate, perAxis(coordinate)}
	line := setting.Map{
		{Name: "from", Doc: "One end of a line.", Spec: point, Required: true},
		{Name: "to", Doc: "Its other end.", Spec: point, Required: true},
	}
	file := slices.Clone(table.Fields)
	at := slices.Index(file.Names(), "file")
	file[at].Required, file[at].Doc = false, "A table with a row for each "+noun+": x, y, z and optionally "+columns+"."
	return slices.Concat(setting.Map{
		{Name: "grid", Doc: "The number n of " + noun + "s along each axis, at i/(n+1) of its length.", Spec: perAxis(setting.Integer{Min: 1, Max: maxSensors})},
		{Name: "at", Doc: "The coordinates of each " + noun + ", or the ends of its line.", Spec: setting.List{Of: append(point, line), Min: 1, Max: maxSensors}},
		{Name: "names", Doc: "A name for each " + noun + " of at or grid; without them they are numbered from 0.", Spec: setting.List{Of: setting.Text{}, Min: 1, Max: maxSensors}},
		{Name: "size", Doc: "The edge of a box around each " + noun + "; without it they are points.", Spec: length},
	}, file)
}

// places are where the sensors or the emitters are: points and lines, or boxes if
// they have a size.
type places struct {
	// noun is "sensor" or "emitter".
	noun string
	dim  int
	// lines has an entry for each place. A point is a line without length.
	lines []mesh.Line
	// names are empty for places without one.
	names []string
	size  float64
	// std has each sensor's own noise, or 0. It is nil if none has one.
	std []float64
	// origin is where each place was written, or one position for all.
	origin   []setting.Pos
	written  []stage.Setting
	warnings []string
}

// readPlaces reads the map that stands under the noun's plural.
func readPlaces(c stage.Config, noun string, g geometry) (p places, err error) {
	key := noun + "s"
	v := c.Settings.Get(key)
	given := slices.DeleteFunc([]string{"grid", "at", "file"}, func(key string) bool { return !v.Get(key).Given() })
	stray := firstGiven(v, table.Fields.Names()...)
	switch {
	case len(given) == 0:
		return p, v.Errorf("%s does not say where they are; add one of grid, at and file", key)
	case len(given) > 1:
		return p, v.Errorf("%s has both %s and %s; keep one", key, given[0], given[1])
	case given[0] != "file" && stray != "":
		return p, v.Get(stray).Errorf("%s has %s, which says how to read a file, but no file; remove it", key, stray)
	case given[0] == "file" && v.Get("names").Given():
		return p, v.Get("names").Errorf("%s has both a file and names; put the names into the file's column name", key)
	}
	p = places{noun: noun, dim: g.dim}
	switch given[0] {
	case "grid":
		err = p.readGrid(v.Get("grid"), g.bounds)
	case "at":
		err = p.readList(v.Get("at"))
	default:
		p, err = p.fromFile(c, v)
	}
	if err == nil && p.names == nil {
		err = p.readNames(v.Get("names"))
	}
	if err != nil {
		return p, err
	}
	p.size = v.Get("size").Float(0)
	if p.size > 0 {
		p.written = append(slices.Clip(p.written), stage.Set(key+".size", p.size))
	}
	return p, p.check(g)
}

func (p *places) readGrid(v setting.Value, bounds mesh.Box) error {
	if len(v.Items) != p.dim {
		return v.Errorf("the %ss' grid has %s but the mesh is %d-D; give a count for each axis", p.noun, plural(len(v.Items), "number"), p.dim)
	}
	counts, total := []int{}, 1
	for _, item := range v.Items {
		counts, total = append(counts, item.Int(0)), total*item.Int(0)
	}
	if total > maxSensors {
		return v.Errorf("the grid has %d %ss, above the limit of %d; use fewer", total, p.noun, maxSensors)
	}
	p.lines = make([]mesh.Line, total)
	for i := range p.lines {
		var at mesh.Point
		rest := i
		for a, n := range counts {
			at[a] = bounds.Lo[a] + (bounds.Hi[a]-bounds.Lo[a])*float64(rest%n+1)/float64(n+1)
			rest /= n
		}
		p.lines[i] = mesh.Line{From: at, To: at}
	}
	p.origin, p.written = []setting.Pos{v.Pos}, []stage.Setting{stage.Set(p.noun+"s.grid", counts)}
	return nil
}

func (p *places) readList(v setting.Value) error {
	var written [][]float64
	for i, item := range v.Items {
		ends := []setting.Value{item, item}
		if item.Form == setting.IsMap {
			ends = []setting.Value{item.Get("from"), item.Get("to")}
		}
		var points [2]mesh.Point
		for k, end := range ends {
			coordinates := end.Floats()
			if end.Form == setting.IsNumber {
				coordinates = []float64{end.Number}
			}
			if len(coordinates) != p.dim {
				return end.Errorf("%s %d has %s but the mesh is %d-D; write at: [[%s], …]",
					p.noun, i, plural(len(coordinates), "coordinate"), p.dim, strings.Join(axisNames[:p.dim], ", "))
			}
			copy(points[k][:], withoutNegativeZeros(coordinates))
		}
		row := points[0][:p.dim:p.dim]
		if points[1] != points[0] {
			row = append(row, points[1][:p.dim]...)
		}
		written = append(written, row)
		p.lines, p.origin = append(p.lines, mesh.Line{From: points[0], To: points[1]}), append(p.origin, item.Pos)
	}
	p.written = []stage.Setting{stage.Set(p.noun+"s.at", written)}
	return nil
}

func (p *places) readNames(v setting.Value) error {
	p.names = make([]string, len(p.lines))
	if !v.Given() {
		return nil
	}
	if len(v.Items) != len(p.lines) {
		return v.Errorf("names has %s for %s; give one for each", plural(len(v.Items), "name"), plural(len(p.lines), p.noun))
	}
	taken := map[string]bool{}
	for i, item := range v.Items {
		name := strings.TrimSpace(item.Text)
		if name == "" {
			return item.Errorf("the name of %s %d is empty; give each %[1]s a name", p.noun, i)
		}
		if taken[name] {
			return item.Errorf("the name %s is listed twice; give each %s a name of its own", textfile.Quote(name), p.noun)
		}
		p.names[i], taken[name] = name, true
	}
	p.written = append(p.written, stage.Set(p.noun+"s.names", p.names))
	return nil
}

func hasLength(l mesh.Line) bool { return l.From != l.To }

// middle returns the point, or the middle of the line, of a place.
func (p places) middle(i int) mesh.Point {
	l := p.lines[i]
	return l.From.Plus(0.5, l.To.Sub(l.From))
}

// middles returns a row for each place.
func (p places) middles() dense.Matrix {
	at := dense.New(len(p.lines), p.dim)
	for i := range p.lines {
		middle := p.middle(i)
		copy(at.Row(i), middle[:])
	}
	return at
}

func (p places) boxes() []mesh.Box {
	boxes := make([]mesh.Box, len(p.lines))
	for i, l := range p.lines {
		boxes[i] = mesh.Cube(l.From, p.size, p.dim)
	}
	return boxes
}

// locate returns the weights of the nodes at each point, and in the mean along each line.
func (p places) locate(m *mesh.Mesh) []mesh.Location {
	located := m.Locate(p.starts())
	lines := slices.DeleteFunc(slices.Clone(p.lines), func(l mesh.Line) bool { return !hasLength(l) })
	if len(lines) == 0 {
		return located
	}
	means := m.Along(lines)
	for i, l := range p.lines {
		if hasLength(l) {
			located[i], means = means[0], means[1:]
		}
	}
	return located
}

func (p places) starts() []mesh.Point {
	points := make([]mesh.Point, len(p.lines))
	for i, l := range p.lines {
		points[i] = l.From
	}
	return points
}

// means returns the weights of the nodes in the mean over each place.
func (p places) means(m *mesh.Mesh, space *fem.Space) []mesh.Location {
	if p.size == 0 {
		return p.locate(m)
	}
	return regionMeans(space.Regions(p.boxes()))
}

func regionMeans(regions []fem.Region) []mesh.Location {
	means := make([]mesh.Location, len(regions))
	for i, r := range regions {
		means[i] = r.Mean
	}
	return means
}

// label names a place in a message.
func (p places) label(i int) string {
	name := fmt.Sprint(i)
	if p.names[i] != "" {
		name = textfile.Quote(p.names[i])
	}
	l := p.lines[i]
	if hasLength(l) {
		return fmt.Sprintf("%s %s from %s to %s", p.noun, name, l.From.Format(p.dim), l.To.Format(p.dim))
	}
	return fmt.Sprintf("%s %s at %s", p.noun, name, l.From.Format(p.dim))
}

func (p places) position(i int) setting.Pos { return p.origin[min(i, len(p.origin)-1)] }

// onMesh reports for each place whether the mesh holds its point, all of its
// line, or a part of its box.
func (p places) onMesh(g geometry) []bool {
	switch {
	case p.size > 0:
		return g.overlaps(p.boxes())
	case !slices.ContainsFunc(p.lines, hasLength):
		return g.holds(p.starts())
	}
	on := make([]bool, len(p.lines))
	for i, location := range p.locate(g.mesh()) {
		on[i] = location.Nodes != nil
	}
	return on
}

func (p places) check(g geometry) error {
	for i, l := range p.lines {
		if p.size > 0 && hasLength(l) {
			return p.position(i).Errorf("%s is a line, which cannot have a size; leave size out", p.label(i))
		}
		if p.size > 0 && p.size < 1e-9*math.Sqrt(l.From.Dot(l.From)) && !l.From.Outside(g.bounds) {
			return p.position(i).Errorf("a size of %g is lost in the rounding of the coordinates of %s; leave size out to get point %ss", p.size, p.label(i), p.noun)
		}
	}
	on := p.onMesh(g)
	i := slices.Index(on, false)
	if i < 0 {
		return nil
	}
	subject, where, others := p.label(i), "which runs "+g.extent(), ""
	if p.size > 0 {
		subject = "the box of " + subject
	} else if hasLength(p.lines[i]) {
		subject = "a part of " + subject
	}
	if !p.lines[i].From.Outside(g.bounds) && !p.lines[i].To.Outside(g.bounds) {
		where = "in a hole or beyond its boundary"
	}
	outside := len(slices.DeleteFunc(on, func(on bool) bool { return on }))
	if outside > 1 {
		others = fmt.Sprintf(" (%d %ss are outside in all)", outside, p.noun)
	}
	return p.position(i).Errorf("%s is outside the mesh, %s%s; move it inside or remove it", subject, where, others)
}
