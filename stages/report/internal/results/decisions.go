package results

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/engine/stage"
)

// Forecast is a predict stage's result. Its tables are forecasts, with a part for
// each target that has several times, and targets, with a row for each target.
// Its layers are state-mean, state-variance and state-exceedance.
type Forecast struct {
	Source
	Targets []Target
}

// Target is a prediction at its most telling time: when it is likeliest to pass
// its limit, else when it is largest in size, else when it is least certain.
type Target struct {
	Name string
	// Times counts its times.
	Times int
	Time  float64
	// Value has NaN for all but Std if there are no readings.
	Value
	PriorStd float64
	// Limit and Exceedance are NaN if it has no limit.
	Limit, Exceedance float64
	// Onset is the first of its times at which it is more likely than not to be above the limit, or NaN.
	Onset float64
}

func (f *Forecast) wants() shares {
	return shares{f.ifHas(3, "predictions"), f.ifHas(estimateShares, "state")}
}

func (f *Forecast) load(r *Report) error {
	names := []string{"name", "t", "prior_variance", "variance", "mean?", "exceedance?", "limit?", stage.TotalVariance + "?"}
	return errors.Join(
		f.readTable("predictions", names, func(c columns) error {
			f.keepTargets(c, r.budget)
			return nil
		}),
		f.readTable("state", []string{"t", "variance", "mean?", "exceedance?"}, func(c columns) error {
			layers := map[string]string{"mean": "state-mean", "variance": "state-variance", "exceedance": "state-exceedance"}
			return f.states(r, f.first.Setup.domain, c, r.budget.estimate, layers)
		}))
}

func (f *Forecast) keepTargets(c columns, b budget) {
	c.deriveInterval("variance", "")
	c.deriveInterval(stage.TotalVariance, "_total")
	c.deriveRoot("prior", "prior_variance")
	c.deriveRoot("deviation", "variance")
	c.derive("chance", func(row int) float64 { return 100 * c.at("exceedance", row) })
	telling := func(g group) int {
		return slices.MaxFunc(g.rows, func(i, j int) int {
			return cmp.Or(cmp.Compare(c.at("exceedance", i), c.at("exceedance", j)),
				cmp.Compare(math.Abs(c.at("mean", i)), math.Abs(c.at("mean", j))), cmp.Compare(c.at("variance", i), c.at("variance", j)))
		})
	}
	groups := c.byName()
	for _, g := range groups {
		row := telling(g)
		t := Target{Name: g.name, Times: len(g.rows), Time: c.at("t", row), Value: c.value(row), PriorStd: c.at("prior", row),
			Limit: c.at("limit", row), Exceedance: c.at("exceedance", row), Onset: math.NaN()}
		if first := slices.IndexFunc(g.rows, func(row int) bool { return c.at("exceedance", row) > 0.5 }); first >= 0 {
			t.Onset = c.at("t", g.rows[first])
		}
		f.Targets = append(f.Targets, t)
	}
	risk := func(g group) float64 { return c.at("exceedance", telling(g)) }
	var rows []int
	for _, i := range greatest(len(groups), b.named(), func(i int) float64 { return risk(groups[i]) }) {
		rows = append(rows, telling(groups[i]))
	}
	if rows == nil {
		return
	}
	shown := []string{"t", "mean", "lower", "upper", "lower_total", "upper_total", "limit", "chance", "prior", "deviation"}
	f.put("targets", &Table{Parts: []Part{c.only(append(shown, "name")...).part(rows, len(groups))}})
	if !math.IsNaN(f.Targets[0].Mean) {
		shown = shown[:len(shown)-2]
	}
	groups = slices.DeleteFunc(groups, func(g group) bool { return len(g.rows) == 1 })
	f.put("forecasts", c.only(shown...).histories(groups, b.rows, risk, "upper", "deviation"))
}

// Design is a design stage's result. Its tables are picks, candidates, worth and
// progress, which has the criterion under its own name, from no picks to all.
type Design struct {
	Source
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

func (d *Design) load(r *Report) error {
	d.Criterion = cmp.Or(d.word("criterion"), "information")
	setup := d.first.Setup
	setup.showSite(r)
	axes := Axes[:0]
	if m := setup.domain.Mesh; m != nil {
		axes = Axes[:m.Dim()]
	}
	d.Installed, d.Bound = math.NaN(), math.NaN()
	return errors.Join(
		d.readTable("design_summary", []string{"installed", "bound"}, func(c columns) error {
			if c.rows > 0 {
				d.Installed, d.Bound = c.at("installed", 0), c.at("bound", 0)
			}
			return nil
		}),
		d.readTable("design", append([]string{"name", "pick", "criterion"}, axes...), func(c columns) error {
			for row := range c.rows {
				d.Picks = append(d.Picks, c.name(row))
			}
			d.Values = c.values["criterion"]
			d.put("picks", c.table(leading(c.rows, r.budget.rows)))
			progress := columns{rows: 1 + c.rows, values: map[string][]float64{d.Criterion: append([]float64{d.Installed}, d.Values...)}}
			progress.derive("pick", func(row int) float64 { return float64(row) })
			progress.derive("bound", func(int) float64 { return d.Bound })
			d.put("progress", progress.table(leading(progress.rows, r.budget.rows)))
			return nil
		}),
		d.readTable("candidates", append([]string{"name", "gain"}, axes...), func(c columns) error {
			d.Candidates = c.rows
			d.put("candidates", c.table(extremes(c.all(), r.budget.rows, c.values["gain"])))
			return nil
		}),
		d.readTable("worth", []string{"name", "loss"}, func(c columns) error {
			loss := c.values["loss"]
			if c.rows > 0 {
				most, least := greatest(c.rows, 1, func(row int) float64 { return loss[row] })[0], greatest(c.rows, 1, func(row int) float64 { return -loss[row] })[0]
				d.Most, d.Least = Worth{c.name(most), loss[most]}, Worth{c.name(least), loss[least]}
			}
			d.put("worth", c.table(greatest(c.rows, r.budget.named(), func(row int) float64 { return loss[row] })))
			return nil
		}))
}
