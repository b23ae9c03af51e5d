package results

import (
	"cmp"
	"encoding/json"
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/schema"
)

// Forecast is a predict stage's result. Its tables are forecasts, with a part for
// each target that has several times, targets, with a row for each target, and
// target-places.
// Its layers are state-mean, state-variance and state-exceedance.
type Forecast struct {
	Source
	Targets []Target
	// Calibrated is set if the targets, the chances and the state's variance have the
	// uncertainty of the calibrated variables.
	Calibrated bool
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
	names := []string{"name", "t", "prior_variance", "variance", "mean?", "exceedance?", "limit?", stage.TotalVariance + "?", totalChance + "?"}
	f.keepTargetPlaces(r)
	return errors.Join(
		f.readTable("predictions", names, func(c columns) error {
			f.keepTargets(c, r.budget)
			return nil
		}),
		f.readTable("state", []string{"t", "variance", "mean?", "exceedance?", stage.TotalVariance + "?", totalChance + "?"}, func(c columns) error {
			f.preferTotals(c)
			c = c.only("t", "variance", "mean", "exceedance")
			layers := map[string]string{"mean": "state-mean", "variance": "state-variance", "exceedance": "state-exceedance"}
			return f.states(r, f.first.Setup.domain, c, r.budget.estimate, layers)
		}))
}

const totalChance = "exceedance_total"

// preferTotals puts the variance and the chance that include a calibration in the place
// of those that take its values for exact, and reports whether it has.
func (f *Forecast) preferTotals(c columns) bool {
	total := c.values[stage.TotalVariance]
	if total == nil || slices.ContainsFunc(total, math.IsNaN) {
		return false
	}
	f.Calibrated, c.values["variance"] = true, total
	if c.values[totalChance] != nil {
		c.values["exceedance"] = c.values[totalChance]
	}
	return true
}

// keepTargetPlaces adds the table target-places, with the targets that are points.
func (s *Source) keepTargetPlaces(r *Report) {
	var found schema.Sensors
	var coordinates []float64
	for _, setting := range s.result.Settings {
		name, isTarget := strings.CutPrefix(setting.Name, "targets.")
		name, isPoint := strings.CutSuffix(name, ".at")
		var at []float64
		if isTarget && isPoint && json.Unmarshal([]byte("["+strings.Trim(setting.Value, "[]")+"]"), &at) == nil {
			found.Names, coordinates = append(found.Names, name), append(coordinates, at...)
		}
	}
	if n := len(found.Names); n > 0 {
		found.At = dense.Of(n, len(coordinates)/n, coordinates)
		s.put("target-places", places(found, r.budget.named()))
	}
}

func (f *Forecast) keepTargets(c columns, b budget) {
	c.deriveInterval("variance", "")
	c.deriveInterval(stage.TotalVariance, "_total")
	given, interval := c.only("exceedance"), ""
	if f.preferTotals(c) {
		interval = "_total"
		c.derive("chance_given", func(row int) float64 { return 100 * given.at("exceedance", row) })
	}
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
		t.Lower, t.Upper = c.at("lower"+interval, row), c.at("upper"+interval, row)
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
	shown := []string{"t", "mean", "lower", "upper", "lower_total", "upper_total", "limit", "chance", "chance_given", "prior", "deviation"}
	f.put("targets", &Table{Parts: []Part{c.only(append(shown, "name")...).part(rows, len(groups))}})
	if !math.IsNaN(f.Targets[0].Mean) {
		shown = shown[:len(shown)-2]
	}
	groups = slices.DeleteFunc(groups, func(g group) bool { return len(g.rows) == 1 })
	f.put("forecasts", c.only(shown...).histories(groups, b.rows, risk, "upper", "deviation"))
}
