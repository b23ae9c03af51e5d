package figures

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/postcov/postcov/internal/output/decimate"
	"github.com/postcov/postcov/internal/output/figure"
	"github.com/postcov/postcov/stages/report/internal/results"
	"github.com/postcov/postcov/stages/report/internal/words"
)

// picture is a field of one case.
type picture struct {
	of    *results.Case
	label string
	*results.Layer
	values []float64
}

// pictures returns the field for each result that has kept it for a file.
func (f Field) pictures(r *results.Report) []picture {
	var out []picture
	for _, c := range r.Cases {
		l := r.Layer(c, f.Layer)
		if l == nil || l.Still == nil || slices.ContainsFunc(out, func(p picture) bool { return p.Layer == l }) {
			continue
		}
		p, factor := picture{c, f.Label, l, make([]float64, len(l.Still.Values))}, r.Layer(c, f.Factor)
		if l.Mean != nil {
			p.label += ", mean over time"
		}
		for i, v := range l.Still.Values {
			switch {
			case factor == nil:
				p.values[i] = f.value(v, 1)
			case factor.Still == nil:
				p.values[i] = f.value(v, factor.Flat)
			default:
				p.values[i] = f.value(v, factor.Still.Values[i])
			}
		}
		out = append(out, p)
	}
	return out
}

// faintest is the least part of a shared colour scale that a map may span.
const faintest = 0.1

// sharedRanges returns the ends of each map's colour scale. The maps share one,
// but those that would span next to nothing of it share another in the same way.
func sharedRanges(fields [][]float64) [][2]float64 {
	ranges, left := make([][2]float64, len(fields)), decimate.Spread(len(fields), len(fields))
	for i, values := range fields {
		ranges[i][0], ranges[i][1] = decimate.Range(values)
	}
	for len(left) > 0 {
		lo, hi := math.Inf(1), math.Inf(-1)
		for _, i := range left {
			lo, hi = min(lo, ranges[i][0]), max(hi, ranges[i][1])
		}
		var faint, plain []int
		for _, i := range left {
			if span := ranges[i][1] - ranges[i][0]; span > 0 && span < faintest*(hi-lo) {
				faint = append(faint, i)
			} else {
				plain = append(plain, i)
			}
		}
		if plain == nil {
			break
		}
		for _, i := range plain {
			ranges[i] = [2]float64{lo, hi}
		}
		left = faint
	}
	return ranges
}

// files returns one chart for the fields along a line, and a map for each other field.
func (f Field) files(r *results.Report) []File {
	pictures := f.pictures(r)
	mapped := make([][]float64, len(pictures))
	for i, p := range pictures {
		if p.Still.Mesh.Dim > 1 {
			mapped[i] = p.values
		}
	}
	ranges := sharedRanges(mapped)
	var files []File
	var lines figure.Chart
	for i, p := range pictures {
		mesh := p.Still.Mesh
		if mesh.Dim == 1 {
			lines = p.addLine(r, lines, f.Pins[0])
			continue
		}
		m := figure.Map{Title: p.of.Label, Label: p.label, Mesh: mesh, Values: p.values, Lo: ranges[i][0], Hi: ranges[i][1], Colors: figure.Sequential}
		if size := max(-m.Lo, m.Hi); f.Signed == Always || min(-m.Lo, m.Hi) > size/100 {
			m.Colors, m.Lo, m.Hi = figure.Diverging, -size, size
		}
		reach := math.Inf(1)
		if mesh.Dim == 3 {
			depth := mesh.Hi[2] - mesh.Lo[2]
			m.Z, reach = mesh.Plane(p.Still.Cut), depth/40
			m.Title = strings.TrimSuffix("z = "+words.Rounded(m.Z, depth/1000)+"; "+m.Title, "; ")
		}
		m.Pins = f.pins(r, p.of, m.Z, reach)
		files = append(files, File{f.ID + suffix(r, p.of), m})
	}
	if lines.Series != nil {
		files = append(files, File{f.ID, lines})
	}
	return files
}

// pins returns a case's places that are within reach of the height z. There is a
// legend if they are of several kinds.
func (f Field) pins(r *results.Report, c *results.Case, z, reach float64) []figure.Pins {
	var out []figure.Pins
	for _, p := range f.Pins {
		table := r.Table(c, p.Table)
		if table == nil {
			continue
		}
		columns, pins := table.Parts[0].Columns, figure.Pins{Label: p.Noun + "s", Symbol: p.Symbol}
		if sizes := columns["size"]; sizes != nil {
			pins.Size = sizes[0]
		}
		for i, x := range columns["x"] {
			if columns["z"] != nil && math.Abs(columns["z"][i]-z) > max(reach, pins.Size/2) {
				continue
			}
			pins.X, pins.Y = append(pins.X, x), append(pins.Y, columns["y"][i])
			if columns["x1"] != nil {
				pins.Lines = append(pins.Lines, [4]float64{columns["x1"][i], columns["y1"][i], columns["x2"][i], columns["y2"][i]})
			}
			if names := table.Parts[0].Names; f.Named && p.Value == "" && len(names) <= maxNamedPins {
				pins.Names = append(pins.Names, names[i])
			}
			if values := columns[p.Value]; values != nil {
				pins.Value = append(pins.Value, values[i])
			}
		}
		out = append(out, pins)
	}
	if len(out) == 1 {
		out[0].Label = ""
	}
	return out
}

// The most cases whose plan is written as files, and the most pins of a kind that get names.
const maxPlans, maxNamedPins = 4, 12

// planFiles returns a map of the site, seen from above, for some of the cases that have the figure's table.
func (f Figure) planFiles(r *results.Report) []File {
	var files []File
	seen := map[*results.Table]bool{nil: true}
	for _, c := range r.Cases {
		table, site := r.Table(c, f.Table), r.Layer(c, f.Plan.Layer)
		if seen[table] || site == nil || site.Still == nil || site.Still.Mesh.Dim == 1 {
			continue
		}
		seen[table] = true
		m := figure.Map{Title: c.Label, Label: f.Plan.Label, Mesh: site.Still.Mesh, Z: site.Still.Cut, Colors: figure.Sequential,
			Pins: f.Plan.pins(r, c, 0, math.Inf(1))}
		m.Lo, m.Hi = decimate.Range(table.Parts[0].Columns[f.Plan.Pins[0].Value])
		files = append(files, File{f.Name + suffix(r, c), m})
	}
	if len(files) == 1 && !slices.ContainsFunc(r.Cases, func(c *results.Case) bool { return r.Table(c, f.Table) == nil }) {
		// One plan serves every case.
		m := files[0].figure.(figure.Map)
		m.Title = ""
		return []File{{f.Name, m}}
	}
	var kept []File
	for _, i := range decimate.Spread(len(files), maxPlans) {
		kept = append(kept, files[i])
	}
	return kept
}

// addLine adds the field to a chart, which marks some places if all its fields share them.
func (p picture) addLine(r *results.Report, chart figure.Chart, pins Pins) figure.Chart {
	var marks []float64
	if table := r.Table(p.of, pins.Table); table != nil {
		marks = table.Parts[0].Columns["x"]
	}
	if chart.Series == nil {
		chart = figure.Chart{X: axis("x"), Y: axis(p.label), Marks: marks, MarkLabel: pins.Noun + "s"}
	}
	if !slices.Equal(marks, chart.Marks) {
		chart.Marks = nil
	}
	if r.Views[p.View].Numbered {
		chart.X = whole("Node")
	}
	chart.Series = append(chart.Series, figure.Series{Label: p.of.Label, X: p.Still.Mesh.Axes[0], Y: p.values, Style: len(chart.Series)})
	return chart
}

// suffix tells a case's files from the others', by its point and its branch.
func suffix(r *results.Report, c *results.Case) string {
	switch {
	case len(r.Cases) == 1:
		return ""
	case r.Cases[len(r.Cases)-1].Branch == 0:
		return fmt.Sprintf("-%d", c.Point)
	}
	return fmt.Sprintf("-%d-%d", c.Point, c.Branch+1)
}
