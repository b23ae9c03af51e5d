package report

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/output/decimate"
	"github.com/postcov/postcov/internal/output/figure"
	"github.com/postcov/postcov/internal/sys/par"
)

// file is a figure with the name that it is written under. No user's text goes
// into a name.
type file struct {
	name   string
	figure figure.Figure
}

func writeFigures(ctx context.Context, env stage.Env, files []file) error {
	formats := []struct {
		extension string
		encode    func(figure.Figure) []byte
	}{{".png", figure.PNG}, {".svg", figure.SVG}}
	data := make([][]byte, len(files)*len(formats))
	par.For(len(data), func(i int) {
		if ctx.Err() == nil {
			data[i] = formats[i%len(formats)].encode(files[i/len(formats)].figure)
		}
	})
	if err := ctx.Err(); err != nil {
		return err
	}
	for i := range data {
		env.PutFile("figures/"+files[i/len(formats)].name+formats[i%len(formats)].extension, data[i])
	}
	return nil
}

func (r *report) figures() []file {
	var variances, estimates []picture
	for _, v := range r.Variances {
		variances = append(variances, picture{v.still, v.first, v.Course != nil})
	}
	for _, e := range r.Estimates {
		estimates = append(estimates, picture{e.still, e.first, e.Course != nil})
	}
	return slices.Concat(r.fieldFiles("variance", "Posterior variance", variances), r.fieldFiles("estimate", "MAP point", estimates), r.curveFiles())
}

// maxLabelled is the most curves that a legend names.
const maxLabelled = 12

func (r *report) curveFiles() []file {
	labelled := decimate.Spread(len(r.Spectra), len(r.Spectra))
	if len(labelled) > maxLabelled {
		labelled = decimate.Spread(len(r.Spectra), 5)
	}
	var files []file
	add := func(name string, table func(*spectrum) curves, x, y string, chart figure.Chart) {
		shown, others := false, "other points"
		for i, s := range r.Spectra {
			columns := table(s).Columns
			series := figure.Series{Label: s.first.Label, X: columns[x], Y: columns[y], Muted: !slices.Contains(labelled, i)}
			if series.Muted {
				series.Label, others = others, ""
			}
			chart.Series = append(chart.Series, series)
			shown = shown || slices.ContainsFunc(series.Y, func(v float64) bool { return v > 0 })
		}
		if shown {
			files = append(files, file{name, chart})
		}
	}
	var thresholds []float64
	for _, s := range r.Spectra {
		if s.Threshold > 0 && !slices.Contains(thresholds, s.Threshold) {
			thresholds = append(thresholds, s.Threshold)
		}
	}
	eigenvalues, iterations := func(s *spectrum) curves { return s.Eigenvalues }, func(s *spectrum) curves { return s.Iterations }
	index, iteration := figure.Axis{Label: "Index", Whole: true}, figure.Axis{Label: "Iteration", Whole: true}
	rank := func(label string) figure.Axis { return figure.Axis{Label: label, Whole: true, Zero: true} }
	add("spectrum", eigenvalues, "index", "eigenvalue",
		figure.Chart{X: index, Y: figure.Axis{Label: "Eigenvalue", Log: true}, Levels: thresholds, LevelLabel: "threshold"})
	add("ranks", iterations, "iteration", "rank", figure.Chart{X: iteration, Y: rank("Largest rank")})
	if slices.ContainsFunc(r.Spectra, (*spectrum).isSource) {
		add("eigenvector-ranks", eigenvalues, "index", "rank", figure.Chart{X: index, Y: rank("Rank of the eigenvector")})
	}
	return files
}

// picture is a field of one case. Its still is nil if it gets no file.
type picture struct {
	*still
	of       *showcase
	timeMean bool
}

func (p picture) label(field string) string {
	if p.timeMean {
		return field + ", mean over time"
	}
	return field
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

// fieldFiles returns one chart for the fields along a line, and a map for each
// other field.
func (r *report) fieldFiles(name, field string, pictures []picture) []file {
	pictures = slices.DeleteFunc(pictures, func(p picture) bool { return p.still == nil })
	mapped := make([][]float64, len(pictures))
	for i, p := range pictures {
		if p.mesh.Dim > 1 {
			mapped[i] = p.values
		}
	}
	ranges := sharedRanges(mapped)
	var files []file
	var lines figure.Chart
	for i, p := range pictures {
		s := r.Setups[p.of.Setup]
		if p.mesh.Dim == 1 {
			lines = p.addLine(lines, field, s)
			continue
		}
		colors, lo, hi := figure.Sequential, ranges[i][0], ranges[i][1]
		if size := max(-lo, hi); min(-lo, hi) > size/100 {
			colors, lo, hi = figure.Diverging, -size, size
		}
		m := figure.Map{Title: p.of.Label, Label: p.label(field), Mesh: p.mesh, Values: p.values, Lo: lo, Hi: hi, Colors: colors, SensorSize: s.Size}
		reach := math.Inf(1)
		if p.mesh.Dim == 3 {
			depth := p.mesh.Hi[2] - p.mesh.Lo[2]
			m.Z, reach = p.mesh.Plane(p.cut), max(s.Size/2, depth/40)
			m.Title = strings.TrimSuffix("z = "+rounded(m.Z, depth/1000)+"; "+m.Title, "; ")
		}
		for _, at := range s.Sensors {
			if len(at.At) == 2 || math.Abs(at.At[2]-m.Z) <= reach {
				m.Sensors = append(m.Sensors, [2]float64(at.At))
			}
		}
		files = append(files, file{name + r.suffix(p.of), m})
	}
	if lines.Series != nil {
		files = append(files, file{name, lines})
	}
	return files
}

// addLine adds the field to a chart, which marks the sensors if all its fields share them.
func (p picture) addLine(chart figure.Chart, field string, s *setup) figure.Chart {
	var marks []float64
	for _, at := range s.Sensors {
		marks = append(marks, at.At[0])
	}
	if chart.Series == nil {
		chart = figure.Chart{X: figure.Axis{Label: "x"}, Y: figure.Axis{Label: p.label(field)}, Marks: marks, MarkLabel: "sensors"}
	}
	if !slices.Equal(marks, chart.Marks) {
		chart.Marks = nil
	}
	if s.domain.Mesh == nil {
		chart.X = figure.Axis{Label: "Node", Whole: true}
	}
	chart.Series = append(chart.Series, figure.Series{Label: p.of.Label, X: p.mesh.Axes[0], Y: p.values})
	return chart
}

// suffix tells a case's files from the others', by its point and its branch.
func (r *report) suffix(c *showcase) string {
	switch {
	case len(r.Cases) == 1:
		return ""
	case r.Cases[len(r.Cases)-1].branch == 0:
		return fmt.Sprintf("-%d", c.Point)
	}
	return fmt.Sprintf("-%d-%d", c.Point, c.branch+1)
}
