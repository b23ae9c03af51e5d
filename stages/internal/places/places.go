// Package places reads where sensors, emitters and candidates for sensors are.
package places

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

// Most is the greatest number of places in a list. It keeps every index within 32 bits.
const Most = 1_000_000

// Lengths leave room for their cubes.
var (
	coordinate = setting.Number{Min: -1e50, Max: 1e50}
	length     = setting.Number{Min: 1e-50, Max: 1e50}
)

// Point is the spec of a point's coordinates.
var Point = setting.OneOf{coordinate, perAxis(coordinate)}

func perAxis(of setting.Spec) setting.List { return setting.List{Of: of, Min: 1, Max: 3} }

func plural(n int, noun string) string { return setting.Count(n, noun, noun+"s") }

// Spec returns the keys that place and name sensors, emitters or candidates, as the noun says.
func Spec(noun, columns string) setting.Map {
	line := setting.Map{
		{Name: "from", Doc: "One end of a line.", Spec: Point, Required: true},
		{Name: "to", Doc: "Its other end.", Spec: Point, Required: true},
	}
	file := slices.Clone(table.Fields)
	at := slices.Index(file.Names(), "file")
	file[at].Required, file[at].Doc = false, "A table with a row for each "+noun+": x, y, z and optionally "+columns+"."
	return slices.Concat(setting.Map{
		{Name: "grid", Doc: "The number n of " + noun + "s along each axis, at i/(n+1) of its length.", Spec: perAxis(setting.Integer{Min: 1, Max: Most})},
		{Name: "within", Doc: "The box that grid fills, in place of the mesh's. It may be flat, as the ground is.", Spec: setting.Map{
			{Name: "from", Doc: "Its lowest corner.", Spec: Point, Required: true},
			{Name: "to", Doc: "Its highest corner.", Spec: Point, Required: true},
		}},
		{Name: "at", Doc: "The coordinates of each " + noun + ", or the ends of its line.", Spec: setting.List{Of: append(slices.Clip(Point), line), Min: 1, Max: Most}},
		{Name: "names", Doc: "A name for each " + noun + " of at or grid; without them they are numbered from 0.", Spec: setting.List{Of: setting.Text{}, Min: 1, Max: Most}},
		{Name: "size", Doc: "The edge of a box around each " + noun + "; without it they are points.", Spec: length},
	}, file)
}

// List is where some sensors or emitters are: points and lines, or boxes if
// they have a size.
type List struct {
	// Noun is "sensor", "emitter" or "candidate".
	Noun string
	Dim  int
	// Lines has an entry for each place. A point is a line without length.
	Lines []mesh.Line
	// Names are empty for places without one.
	Names []string
	Size  float64
	// Std has each sensor's own noise, or 0. It is nil if none has one.
	Std []float64
	// origin is where each place was written, or one position for all.
	origin   []setting.Pos
	Written  []stage.Setting
	Warnings []string
}

// Read reads the map that stands under the noun's plural, for a mesh within some bounds.
// It does not check that the mesh holds the places.
func Read(c stage.Config, noun string, dim int, bounds mesh.Box) (p List, err error) {
	key := noun + "s"
	v := c.Settings.Get(key)
	given := slices.DeleteFunc([]string{"grid", "at", "file"}, func(key string) bool { return !v.Get(key).Given() })
	stray := slices.DeleteFunc(table.Fields.Names(), func(key string) bool { return !v.Get(key).Given() })
	switch {
	case len(given) == 0:
		return p, v.Errorf("%s does not say where they are; add one of grid, at and file", key)
	case len(given) > 1:
		return p, v.Errorf("%s has both %s and %s; keep one", key, given[0], given[1])
	case given[0] != "file" && len(stray) > 0:
		return p, v.Get(stray[0]).Errorf("%s has %s, which says how to read a file, but no file; remove it", key, stray[0])
	case given[0] != "grid" && v.Get("within").Given():
		return p, v.Get("within").Errorf("%s has within, which is the box of a grid, but no grid; remove it", key)
	case given[0] == "file" && v.Get("names").Given():
		return p, v.Get("names").Errorf("%s has both a file and names; put the names into the file's column name", key)
	}
	p = List{Noun: noun, Dim: dim}
	switch given[0] {
	case "grid":
		err = p.readGrid(v.Get("grid"), v.Get("within"), bounds)
	case "at":
		err = p.readList(v.Get("at"))
	default:
		p, err = p.fromFile(c, v)
	}
	if err == nil && p.Names == nil {
		err = p.readNames(v.Get("names"))
	}
	if err != nil {
		return p, err
	}
	p.Size = v.Get("size").Float(0)
	if p.Size > 0 {
		p.Written = append(slices.Clip(p.Written), stage.Set(key+".size", p.Size))
	}
	return p, p.CheckSize(bounds)
}

func (p *List) readGrid(v, within setting.Value, bounds mesh.Box) error {
	if len(v.Items) != p.Dim {
		return v.Errorf("the %ss' grid has %s but the mesh is %d-D; give a count for each axis", p.Noun, plural(len(v.Items), "number"), p.Dim)
	}
	counts, total := []int{}, 1
	for _, item := range v.Items {
		counts, total = append(counts, item.Int(0)), total*item.Int(0)
	}
	if total > Most {
		return v.Errorf("the grid has %d %ss, above the limit of %d; use fewer", total, p.Noun, Most)
	}
	p.origin, p.Written = []setting.Pos{v.Pos}, []stage.Setting{stage.Set(p.Noun+"s.grid", counts)}
	if within.Given() {
		var err error
		if bounds, err = p.readWithin(within, counts); err != nil {
			return err
		}
		p.Written = append(p.Written, stage.Set(p.Noun+"s.within", [][]float64{bounds.Lo[:p.Dim], bounds.Hi[:p.Dim]}))
	}
	p.Lines = make([]mesh.Line, total)
	for i := range p.Lines {
		var at mesh.Point
		rest := i
		for a, n := range counts {
			at[a] = bounds.Lo[a] + (bounds.Hi[a]-bounds.Lo[a])*float64(rest%n+1)/float64(n+1)
			rest /= n
		}
		p.Lines[i] = mesh.Line{From: at, To: at}
	}
	return nil
}

func (p *List) readWithin(v setting.Value, counts []int) (box mesh.Box, err error) {
	var given [2]int
	box.Lo, given[0] = point(v.Get("from"))
	box.Hi, given[1] = point(v.Get("to"))
	if given != [2]int{p.Dim, p.Dim} {
		return box, v.Errorf("a corner of within does not fit the mesh, which is %d-D; write from and to as [%s]", p.Dim, strings.Join(axisNames[:p.Dim], ", "))
	}
	for a, n := range counts {
		switch {
		case box.Lo[a] > box.Hi[a]:
			return box, v.Errorf("within goes down from %g to %g along %s; swap them", box.Lo[a], box.Hi[a], axisNames[a])
		case box.Lo[a] == box.Hi[a] && n > 1:
			return box, v.Errorf("within is flat along %s, so %d %ss would share each place; give the grid a count of 1 there", axisNames[a], n, p.Noun)
		}
	}
	return box, nil
}

// point returns a setting of the spec Point, and how many coordinates it has.
func point(v setting.Value) (at mesh.Point, dim int) {
	coordinates := v.Floats()
	if v.Form == setting.IsNumber {
		coordinates = []float64{v.Number}
	}
	for a, x := range coordinates {
		at[a] = x + 0 // without a negative zero
	}
	return at, len(coordinates)
}

func (p *List) readList(v setting.Value) error {
	var written [][]float64
	for i, item := range v.Items {
		ends := []setting.Value{item, item}
		if item.Form == setting.IsMap {
			ends = []setting.Value{item.Get("from"), item.Get("to")}
		}
		var points [2]mesh.Point
		for k, end := range ends {
			var dim int
			if points[k], dim = point(end); dim != p.Dim {
				return end.Errorf("%s %d has %s but the mesh is %d-D; write at: [[%s], …]",
					p.Noun, i, plural(dim, "coordinate"), p.Dim, strings.Join(axisNames[:p.Dim], ", "))
			}
		}
		row := points[0][:p.Dim:p.Dim]
		if points[1] != points[0] {
			row = append(row, points[1][:p.Dim]...)
		}
		written = append(written, row)
		p.Lines, p.origin = append(p.Lines, mesh.Line{From: points[0], To: points[1]}), append(p.origin, item.Pos)
	}
	p.Written = []stage.Setting{stage.Set(p.Noun+"s.at", written)}
	return nil
}

func (p *List) readNames(v setting.Value) error {
	p.Names = make([]string, len(p.Lines))
	if !v.Given() {
		return nil
	}
	if len(v.Items) != len(p.Lines) {
		return v.Errorf("names has %s for %s; give one for each", plural(len(v.Items), "name"), plural(len(p.Lines), p.Noun))
	}
	taken := map[string]bool{}
	for i, item := range v.Items {
		name := strings.TrimSpace(item.Text)
		if name == "" {
			return item.Errorf("the name of %s %d is empty; give each %[1]s a name", p.Noun, i)
		}
		if taken[name] {
			return item.Errorf("the name %s is listed twice; give each %s a name of its own", textfile.Quote(name), p.Noun)
		}
		p.Names[i], taken[name] = name, true
	}
	p.Written = append(p.Written, stage.Set(p.Noun+"s.names", p.Names))
	return nil
}

// HasLength reports whether a place is a line, and no point.
func HasLength(l mesh.Line) bool { return l.From != l.To }

// Middle returns the point, or the middle of the line, of a place.
func (p List) Middle(i int) mesh.Point {
	l := p.Lines[i]
	return l.From.Plus(0.5, l.To.Sub(l.From))
}

// Middles returns a row for each place.
func (p List) Middles() dense.Matrix {
	at := dense.New(len(p.Lines), p.Dim)
	for i := range p.Lines {
		middle := p.Middle(i)
		copy(at.Row(i), middle[:])
	}
	return at
}

// Ends returns both ends of each place in a row, or no rows if none is a line.
func (p List) Ends() dense.Matrix {
	if !slices.ContainsFunc(p.Lines, HasLength) {
		return dense.Matrix{}
	}
	ends := dense.New(len(p.Lines), 2*p.Dim)
	for i, l := range p.Lines {
		copy(ends.Row(i), slices.Concat(l.From[:p.Dim], l.To[:p.Dim]))
	}
	return ends
}

// Boxes returns the box around each place.
func (p List) Boxes() []mesh.Box {
	boxes := make([]mesh.Box, len(p.Lines))
	for i, l := range p.Lines {
		boxes[i] = mesh.Cube(l.From, p.Size, p.Dim)
	}
	return boxes
}

// Locate returns the weights of the nodes at each point, and in the mean along each line.
func (p List) Locate(m *mesh.Mesh) []mesh.Location {
	located := m.Locate(p.Starts())
	lines := slices.DeleteFunc(slices.Clone(p.Lines), func(l mesh.Line) bool { return !HasLength(l) })
	if len(lines) == 0 {
		return located
	}
	means := m.Along(lines)
	for i, l := range p.Lines {
		if HasLength(l) {
			located[i], means = means[0], means[1:]
		}
	}
	return located
}

// Starts returns the point, or the first end, of each place.
func (p List) Starts() []mesh.Point {
	points := make([]mesh.Point, len(p.Lines))
	for i, l := range p.Lines {
		points[i] = l.From
	}
	return points
}

// Means returns the weights of the nodes in the mean over each place.
func (p List) Means(m *mesh.Mesh, space *fem.Space) []mesh.Location {
	if p.Size == 0 {
		return p.Locate(m)
	}
	return RegionMeans(space.Regions(p.Boxes()))
}

// RegionMeans returns the weights of the nodes in the mean over each region.
func RegionMeans(regions []fem.Region) []mesh.Location {
	means := make([]mesh.Location, len(regions))
	for i, r := range regions {
		means[i] = r.Mean
	}
	return means
}

// Label names a place in a message.
func (p List) Label(i int) string {
	name := fmt.Sprint(i)
	if p.Names[i] != "" {
		name = textfile.Quote(p.Names[i])
	}
	l := p.Lines[i]
	if HasLength(l) {
		return fmt.Sprintf("%s %s from %s to %s", p.Noun, name, l.From.Format(p.Dim), l.To.Format(p.Dim))
	}
	return fmt.Sprintf("%s %s at %s", p.Noun, name, l.From.Format(p.Dim))
}

// Position returns where a place was written.
func (p List) Position(i int) setting.Pos { return p.origin[min(i, len(p.origin)-1)] }

// CheckSize returns an error for a place that cannot have the size.
func (p List) CheckSize(bounds mesh.Box) error {
	for i, l := range p.Lines {
		if p.Size > 0 && HasLength(l) {
			return p.Position(i).Errorf("%s is a line, which cannot have a size; leave size out", p.Label(i))
		}
		if p.Size > 0 && p.Size < 1e-9*math.Sqrt(l.From.Dot(l.From)) && !l.From.Outside(bounds) {
			return p.Position(i).Errorf("a size of %g is lost in the rounding of the coordinates of %s; leave size out to get point %ss", p.Size, p.Label(i), p.Noun)
		}
	}
	return nil
}
