package assemble

import (
	"math"
	"slices"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/input/formula"
	"github.com/postcov/postcov/internal/input/periods"
	"github.com/postcov/postcov/internal/input/table"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
)

var periodsSetting = setting.Field{
	Name: "periods",
	Doc:  "A table of changing conditions, with a column time. Each row holds until the next, and its columns are variables in this stage's formulas.",
	Spec: setting.OneOf{setting.Text{}, append(slices.Clone(table.Fields),
		setting.Field{Name: "hold", Spec: setting.Positive, Doc: "The longest time for which a row holds; after it there is a gap until the next row."})},
}

// weather is the periods of a site, and the coefficients as they depend on them.
type weather struct {
	*schema.Periods
	schema.Conditions
	// origin has the line of each period.
	origin []setting.Pos
	// grows is set once a negative decay has been warned of.
	grows bool
}

// readPeriods reads the columns that the formulas use, if there are periods.
func (r *fieldReader) readPeriods() error {
	c, v := r.config, r.config.Settings.Get("periods")
	if !v.Given() {
		return nil
	}
	if v.Get("crop").Bool {
		r.warn("crop has no effect on periods, of which the run takes just those it needs; remove it")
	}
	source, err := table.Open(c.Opener(), "periods", v, c.Clock)
	if err != nil {
		return err
	}
	variables := mentioned(nil, c.Settings.Get("sensors").Get("gain"))
	for _, f := range slices.Concat(mediumSpec, knownSpec, setting.Map{{Name: "boundary"}}) {
		variables = mentioned(variables, c.Settings.Get(f.Name))
	}
	rows, warnings, err := periods.Read(source, variables)
	if err != nil {
		return err
	}
	w := &weather{Periods: &schema.Periods{Hold: v.Get("hold").Float(math.Inf(1)), Interval: periods.Interval(rows), Values: dense.New(len(rows), len(variables))}}
	for _, v := range variables {
		w.Names = append(w.Names, v.Text)
	}
	for i, row := range rows {
		status := schema.Usable
		if slices.ContainsFunc(row.Values, math.IsNaN) {
			status = schema.Gap
		}
		w.Start, w.Status, w.origin = append(w.Start, row.Start), append(w.Status, status), append(w.origin, row.Pos)
		copy(w.Values.Row(i), row.Values)
	}
	if !slices.Contains(w.Status, schema.Usable) {
		return rows[0].Pos.Errorf("no row has a value for each of %s; fill in the gaps, or check missing", setting.Join(w.Names, "and"))
	}
	r.weather = w
	r.written = append(r.written, stage.Set("periods", source.Key()), stage.Set("periods.hold", v.Get("hold").Float(0)))
	r.warn(warnings...)
	return nil
}

// mentioned adds the variables in a setting's formulas to a list, each at its first use.
func mentioned(list []setting.Value, v setting.Value) []setting.Value {
	switch {
	case v.Get("file").Given():
	case v.Form == setting.IsText && !slices.Contains([]string{"none", "open", unknownWord}, v.Text):
		for _, name := range formula.Names(v.Text) {
			listed := slices.ContainsFunc(list, func(other setting.Value) bool { return other.Text == name })
			if !listed && name != "t" && !slices.Contains(axisNames, name) {
				list = append(list, setting.Value{Pos: v.Pos, Form: setting.IsText, Text: name})
			}
		}
	default:
		for _, item := range v.Items {
			list = mentioned(list, item)
		}
	}
	return list
}

// open returns the variables without values. A site without periods has none.
func (w *weather) open() map[string]float64 {
	if w == nil {
		return nil
	}
	variables := map[string]float64{}
	for _, name := range w.Names {
		variables[name] = math.NaN()
	}
	return variables
}

// atStart returns the variables of the last complete row by time 0, or else of the first.
func (w *weather) atStart() map[string]float64 {
	if w == nil {
		return nil
	}
	chosen := -1
	for period, start := range w.Start {
		if w.Status[period] != schema.Gap && (chosen < 0 || start <= 0) {
			chosen = period
		}
	}
	return w.Variables(chosen)
}

// varies reports whether a setting is a formula in the variables.
func (w *weather) varies(v setting.Value) bool { return w != nil && mentioned(nil, v) != nil }

// blame returns a fault of a formula as one of a period's row.
func (w *weather) blame(period int, err error) error {
	return w.origin[period].Errorf("with %s from this row: %v", w.Describe(period), err)
}
