package results

import (
	"cmp"
	"errors"
	"math"
)

// Design is the result of a design or an average_design stage. Its tables are picks,
// candidates, worth and progress, which has the criterion under its own name, from no
// picks to all. Those of an average start with AveragePrefix.
type Design struct {
	Source
	// average is set if it serves the whole sweep.
	average bool
	// Criterion is information, variance or targets.
	Criterion string
	// Picks names the chosen candidates in order, and Values has the criterion after each.
	Picks      []string
	Values     []float64
	Candidates int
	// Installed is the criterion before any pick. No choice of as many candidates has
	// more information than Bound, which is NaN for the other criteria.
	Installed, Bound float64
	// Most and Least are the installed sensors whose loss would cost most and least.
	Most, Least Worth
}

// Worth is what losing a sensor would cost. It has no name if there is no sensor.
type Worth struct {
	Name string
	Loss float64
}

func (d *Design) wants() shares { return shares{tables: 4} }

// AveragePrefix starts the names of the tables of an average design.
const AveragePrefix = "average-"

// storedAverage starts the names of those that its stage stores.
const storedAverage = "average_"

func (d *Design) load(r *Report) error {
	stored, shown := "", ""
	d.Criterion = cmp.Or(d.word("criterion"), "information")
	if d.average {
		stored, shown = storedAverage, AveragePrefix
		// Cases that lack their own design have no average either.
		d.Criterion = d.first.Design.Criterion
	}
	d.keepTargetPlaces(r)
	setup := d.first.Setup
	setup.showSite(r)
	axes := Axes[:0]
	if m := setup.domain.Mesh; m != nil {
		axes = Axes[:m.Dim()]
	}
	d.Installed, d.Bound = math.NaN(), math.NaN()
	return errors.Join(
		d.readTable(stored+"design_summary", []string{"installed", "bound"}, func(c columns) error {
			if c.rows > 0 {
				d.Installed, d.Bound = c.at("installed", 0), c.at("bound", 0)
			}
			return nil
		}),
		d.readTable(stored+"design", append([]string{"name", "pick", "criterion"}, axes...), func(c columns) error {
			for row := range c.rows {
				d.Picks = append(d.Picks, c.name(row))
			}
			d.Values = c.values["criterion"]
			d.put(shown+"picks", c.table(leading(c.rows, r.budget.rows)))
			progress := columns{rows: 1 + c.rows, values: map[string][]float64{d.Criterion: append([]float64{d.Installed}, d.Values...)}}
			progress.derive("pick", func(row int) float64 { return float64(row) })
			progress.derive("bound", func(int) float64 { return d.Bound })
			d.put(shown+"progress", progress.table(leading(progress.rows, r.budget.rows)))
			return nil
		}),
		d.readTable(stored+"candidates", append([]string{"name", "gain"}, axes...), func(c columns) error {
			d.Candidates = c.rows
			d.put(shown+"candidates", c.table(extremes(c.all(), r.budget.rows, c.values["gain"])))
			return nil
		}),
		d.readTable(stored+"worth", []string{"name", "loss"}, func(c columns) error {
			loss := c.values["loss"]
			if c.rows > 0 {
				most, least := greatest(c.rows, 1, func(row int) float64 { return loss[row] })[0], greatest(c.rows, 1, func(row int) float64 { return -loss[row] })[0]
				d.Most, d.Least = Worth{c.name(most), loss[most]}, Worth{c.name(least), loss[least]}
			}
			d.put(shown+"worth", c.table(greatest(c.rows, r.budget.named(), func(row int) float64 { return loss[row] })))
			return nil
		}))
}
