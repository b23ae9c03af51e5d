package figures

import (
	"fmt"
	"slices"

	"github.com/postcov/postcov/internal/output/decimate"
	"github.com/postcov/postcov/internal/output/figure"
	"github.com/postcov/postcov/stages/report/internal/results"
)

const (
	// maxLabelled is the most cases that a legend names, and maxPartFiles the most
	// parts of a table that get files.
	maxLabelled, maxPartFiles = 12, 8
	wideRatio                 = 50
)

// shown is a case's part of a table.
type shown struct {
	of *results.Case
	results.Part
}

// chartFiles returns a chart that overlays the whole sweep, or one for each part.
func (f Figure) chartFiles(r *results.Report, noun string) []File {
	var names []string
	parts, seen := map[string][]shown{}, map[*results.Table]bool{}
	for _, c := range r.Cases {
		table := r.Table(c, f.Table)
		if table == nil || seen[table] {
			continue
		}
		seen[table] = true
		for _, p := range table.Parts {
			if !f.fits(p) {
				continue
			}
			if parts[p.Name] == nil {
				names = append(names, p.Name)
			}
			parts[p.Name] = append(parts[p.Name], shown{c, p})
		}
	}
	var files []File
	for i, name := range names[:min(len(names), maxPartFiles)] {
		chart, file := f.Chart.bind(r, parts[name]), f.Name
		if name != "" {
			chart.Title, file = noun+" "+name, fmt.Sprint(f.Name, "-", i+1)
		}
		files = append(files, File{file, chart})
	}
	return files
}

// bind fills the chart with the parts of some cases. bindChart in the page's
// script does the same.
func (ch Chart) bind(r *results.Report, parts []shown) figure.Chart {
	out := figure.Chart{X: ch.X, Y: ch.Y}
	labelled := decimate.Spread(len(parts), len(parts))
	if len(parts) > maxLabelled {
		labelled = decimate.Spread(len(parts), 5)
	}
	for i, p := range parts {
		style, label := slices.Index(labelled, i), p.of.Label
		if style == figure.Muted {
			label = "other points"
		}
		for _, t := range ch.Traces {
			if !t.fits(p.Part) {
				continue
			}
			s := figure.Series{Label: t.Label, Shape: t.Shape, Style: style, Faint: t.Faint,
				X: p.Columns[t.X], Y: p.Columns[t.Y], Lower: p.Columns[t.Lower], Upper: p.Columns[t.Upper]}
			switch {
			case t.Muted:
				s.Style = figure.Muted
			case len(parts) > 1:
				s.Label, label = label, ""
			}
			if s.Style == figure.Muted && s.Shape == figure.Band {
				s.Shape, s.Lower, s.Upper = figure.Curve, nil, nil
			}
			if ch.ByName {
				s.Y = rowsOf(&out.Y, p.Names, (float64(i)+0.5)/float64(len(parts))-0.5)
			}
			out.Series = append(out.Series, s)
		}
		if ch.Levels != nil {
			out.LevelLabel, out.Levels = ch.Levels.Label, append(out.Levels, ch.Levels.of(r, p)...)
		}
	}
	out.Levels = slices.Compact(slices.Sorted(slices.Values(out.Levels)))
	if ch.WideX {
		var all []float64
		for _, s := range out.Series {
			all = append(all, s.X...)
		}
		lo, hi := decimate.Range(all)
		out.X.Log = lo > 0 && hi >= wideRatio*lo
	}
	return out
}

// rowsOf returns where some names are on an axis, which gains those that are new.
// Shift, from −½ to ½, keeps the cases apart.
func rowsOf(axis *figure.Axis, names []string, shift float64) []float64 {
	places := make([]float64, len(names))
	for i, name := range names {
		if !slices.Contains(axis.Names, name) {
			axis.Names = append(axis.Names, name)
		}
		places[i] = -float64(slices.Index(axis.Names, name)) - 0.7*shift
	}
	return places
}

func (l Levels) of(r *results.Report, p shown) []float64 {
	columns := p.Columns
	if table := r.Table(p.of, l.Table); table != nil {
		columns = table.Parts[0].Columns
	}
	return slices.Concat(l.At, columns[l.Column])
}
