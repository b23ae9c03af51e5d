package results

import (
	"cmp"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/engine/stage"
)

// RateVariance has the variances of a rate, as means over time.
type RateVariance struct {
	Name                    string
	Prior, Posterior, Lower float64
}

// isSteady reports whether each rate has one value.
func isSteady(c columns, groups []group) bool { return len(groups) == c.rows }

func (v *Variance) keepRates(c columns, b budget) {
	all, groups := variancesOf(c), c.byName()
	v.Gap = max(v.Gap, all.widestGap())
	groups = slices.DeleteFunc(groups, func(g group) bool { return !(g.mean(all.prior) > 0) })
	for _, g := range groups {
		v.Rates = append(v.Rates, RateVariance{g.name, g.mean(all.prior), g.mean(all.upper), g.mean(all.lower)})
	}
	c.deriveRoot("prior", "prior_variance")
	c.deriveRoot("deviation", "variance")
	if isSteady(c, c.byName()) {
		v.put("steady-variance", c.only("name", "prior", "deviation").table(greatest(c.rows, b.named(), func(row int) float64 { return -all.ratio(row) })))
		return
	}
	informed := func(g group) float64 { return -g.mean(all.upper) / g.mean(all.prior) }
	v.put("rate-variance", c.only("t", "prior", "deviation").histories(groups, b.rows, informed, "deviation"))
}

// Value is an uncertain number with its 95 % interval.
type Value struct {
	Mean, Lower, Upper float64
	// Std is its standard deviation, and TotalStd has the uncertainty of calibrated
	// variables too. That is NaN without a calibration.
	Std, TotalStd float64
}

func (c columns) value(row int) Value {
	return Value{c.at("mean", row), c.at("lower", row), c.at("upper", row), math.Sqrt(c.at("variance", row)), math.Sqrt(c.at(stage.TotalVariance, row))}
}

// Rate sums up the estimate of one rate.
type Rate struct {
	Name string
	// Constant is set if it has one value, which is Peak.
	Constant bool
	// Peak is its greatest value, at PeakTime, and Least its least.
	Peak            Value
	PeakTime, Least float64
	// HalfWidth is the median over time of half its 95 % interval.
	HalfWidth float64
	// Faint is set if that interval holds 0 at all times.
	Faint bool
	// Released is the integral of an emitter's history, and otherwise NaN.
	Released float64
}

func (e *Estimate) keepRates(c columns, b budget) {
	mean, groups := c.values["mean"], c.byName()
	if !e.Bounded {
		// That band would cross the bounds.
		c.deriveInterval(stage.TotalVariance, "_total")
	}
	size := func(g group) float64 { return math.Abs(mean[g.peak(mean)]) }
	for _, g := range groups {
		e.Rates = append(e.Rates, summarize(c, g, e.first.Setup.emitters[c.names[g.rows[0]]]))
	}
	shown := []string{"mean", "lower", "upper", "lower_total", "upper_total"}
	if !slices.ContainsFunc(e.Rates, func(r Rate) bool { return !r.Constant }) {
		var rows []int
		for _, i := range greatest(len(groups), b.named(), func(i int) float64 { return size(groups[i]) }) {
			rows = append(rows, groups[i].rows[0])
		}
		e.put("steady-rates", &Table{Parts: []Part{c.only(append(shown, "name")...).part(rows, len(groups))}})
		return
	}
	e.put("rates", c.only(append(shown, "t")...).histories(groups, 2*b.rows, size, "lower", "upper"))
}

func summarize(c columns, g group, emitter bool) Rate {
	mean, times := c.values["mean"], c.values["t"]
	byMean := func(i, j int) int { return cmp.Compare(mean[i], mean[j]) }
	peak := slices.MaxFunc(g.rows, byMean)
	r := Rate{Name: g.name, Peak: c.value(peak), PeakTime: times[peak], Least: mean[slices.MinFunc(g.rows, byMean)], Released: math.NaN()}
	widths := make([]float64, len(g.rows))
	for i, row := range g.rows {
		widths[i] = (c.values["upper"][row] - c.values["lower"][row]) / 2
	}
	r.Faint = !slices.ContainsFunc(g.rows, func(row int) bool { return c.values["lower"][row] > 0 || c.values["upper"][row] < 0 })
	slices.Sort(widths)
	r.HalfWidth = widths[len(widths)/2]
	r.Constant = r.Least == r.Peak.Mean && widths[0] == widths[len(widths)-1]
	if emitter && !r.Constant {
		// A rate is constant across each step, and the steps are equal.
		r.Released = g.mean(mean) * times[g.rows[len(g.rows)-1]]
	}
	return r
}
