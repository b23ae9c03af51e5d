// Package figures describes each figure of the report once. The page's script
// draws from these descriptions and so do the figure files, so a new figure is
// an entry in sections.go, and perhaps a table in package results.
//
// A description names a table or a layer, and is drawn for whichever cases have it.
package figures

import (
	"math"
	"slices"

	"github.com/postcov/postcov/internal/output/figure"
	"github.com/postcov/postcov/stages/report/internal/results"
)

// Section is a part of the page. It has figures, or fields to choose from.
type Section struct {
	ID      string `json:"id"`
	Heading string `json:"-"`
	// Parts says what the named parts of its tables are, such as "Sensor". Each
	// part gets its own figures.
	Parts string `json:"parts,omitempty"`
	// WholeSweep overlays all cases at first, and not just those chosen.
	WholeSweep bool     `json:"wholeSweep,omitempty"`
	Figures    []Figure `json:"figures,omitempty"`
	Fields     []Field  `json:"fields,omitempty"`
}

// Figure shows a table as a Chart, as a Listing, or as places on a Plan.
type Figure struct {
	// Name is that of its files.
	Name    string `json:"name"`
	Table   string `json:"table"`
	Caption string `json:"caption,omitempty"`
	// Unless names a column with which the figure is left out.
	Unless string `json:"unless,omitempty"`
	// File is set if it is also written as files. These count in every run's time.
	File bool `json:"-"`

	Chart *Chart `json:"chart,omitempty"`
	// Listing has the columns of a table of numbers. The first heads the rows' names.
	Listing []Column `json:"listing,omitempty"`
	// Plan is a field without values, whose pins matter.
	Plan *Field `json:"plan,omitempty"`
}

// Column is a table's column with its label.
type Column struct {
	Name  string `json:"name"`
	Label string `json:"label"`
	// Time is set for model times, which are shown as dates if there is a clock.
	Time bool `json:"time,omitempty"`
}

// Chart overlays the traces of several cases.
type Chart struct {
	X figure.Axis `json:"x"`
	Y figure.Axis `json:"y"`
	// ByName lists the rows' names down the y axis. The traces then have no Y.
	ByName bool `json:"byName,omitempty"`
	// WideX makes the x axis logarithmic if its values are positive and span a
	// factor of wideRatio.
	WideX bool `json:"wideX,omitempty"`
	// Traces has first the one without which there is no chart.
	Traces []Trace `json:"traces"`
	Levels *Levels `json:"levels,omitempty"`
	// Tell has further columns to give for the row under the pointer.
	Tell []Column `json:"tell,omitempty"`
}

// Trace draws some columns, if the table has them. Among several cases, a case
// has a colour and one entry in the legend, and otherwise each trace has an entry.
type Trace struct {
	Label string       `json:"label,omitempty"`
	Shape figure.Shape `json:"shape,omitempty"`
	X     string       `json:"x"`
	Y     string       `json:"y,omitempty"`
	Lower string       `json:"lower,omitempty"`
	Upper string       `json:"upper,omitempty"`
	// Muted is grey in every case, and Faint is a lighter band or a thinner interval.
	Muted bool `json:"muted,omitempty"`
	Faint bool `json:"faint,omitempty"`
}

// Levels are dashed horizontal lines: those At, and the values of a column in
// the figure's table or in another.
type Levels struct {
	Label  string    `json:"label"`
	At     []float64 `json:"at,omitempty"`
	Table  string    `json:"table,omitempty"`
	Column string    `json:"column,omitempty"`
}

// Field is a map of Offset + Scale·Layer·Factor, or of its square root.
type Field struct {
	ID    string `json:"id"`
	Label string `json:"label"`
	About string `json:"about,omitempty"`
	Layer string `json:"layer"`
	// Factor is a second layer on the same view, with one frame.
	Factor string  `json:"factor,omitempty"`
	Offset float64 `json:"offset"`
	Scale  float64 `json:"scale"`
	Root   bool    `json:"root,omitempty"`
	Signed Signed  `json:"signed,omitempty"`
	Pins   []Pins  `json:"pins"`
	// Named writes the names of pins without a value beside them, if they are few.
	Named bool `json:"named,omitempty"`
	// Beside is the ID of the field to show next to this one at first, if it is the
	// first and there is no estimate.
	Beside string `json:"beside,omitempty"`
	File   bool   `json:"-"`
}

// Signed says when a field gets colours that are centred on zero. One that never
// does is never negative.
type Signed string

// The ways to be signed.
const (
	Always    Signed = "always"
	Sometimes Signed = "sometimes"
)

func (f Field) value(layer, factor float64) float64 {
	v := f.Offset + f.Scale*layer*factor
	if f.Signed == "" && v < 0 {
		v = 0
	}
	if f.Root {
		return math.Sqrt(v)
	}
	return v
}

// Pins mark the rows of a table with columns x, y and z. It may have the size of
// boxes, or the ends x1, y1 … z2 of lines.
type Pins struct {
	Table string `json:"table"`
	// Noun is what one of them is.
	Noun   string        `json:"noun"`
	Symbol figure.Symbol `json:"symbol"`
	// Value is the column that a symbol shows as a number or a colour.
	Value string `json:"value,omitempty"`
}

func (t Trace) fits(p results.Part) bool {
	return !slices.ContainsFunc([]string{t.X, t.Y, t.Lower, t.Upper}, func(name string) bool { return name != "" && p.Columns[name] == nil })
}

// fits reports whether the figure has something to show of a part.
func (f Figure) fits(p results.Part) bool {
	return p.Columns[f.Unless] == nil && (f.Chart == nil || f.Chart.Traces[0].fits(p))
}

// Sections returns the sections that have something to show, with just those
// figures and fields.
func Sections(r *results.Report) []Section {
	var out []Section
	for _, s := range sections(r) {
		s.Figures = slices.DeleteFunc(s.Figures, func(f Figure) bool {
			return !slices.ContainsFunc(r.Sources, func(from *results.Source) bool {
				return from.Tables[f.Table] != nil && slices.ContainsFunc(from.Tables[f.Table].Parts, f.fits)
			})
		})
		s.Fields = slices.DeleteFunc(s.Fields, func(f Field) bool {
			return !slices.ContainsFunc(r.Sources, func(from *results.Source) bool {
				return from.Layers[f.Layer] != nil && from.Layers[f.Layer].Frames != nil
			})
		})
		if len(s.Figures)+len(s.Fields) > 0 {
			out = append(out, s)
		}
	}
	return out
}
