package words

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/postcov/postcov/stages/report/internal/results"
)

// interval returns a value with its 95 % interval.
func interval(v results.Value) string {
	half := (v.Upper - v.Lower) / 2
	return fmt.Sprintf("%s (95%s%%: %s to %s)", measured(v.Mean, half), nbsp, measured(v.Lower, half), measured(v.Upper, half))
}

// largestFirst returns some items in falling order of a key.
func largestFirst[T any](items []T, key func(T) float64) []T {
	return slices.SortedStableFunc(slices.Values(items), func(a, b T) int { return cmp.Compare(key(b), key(a)) })
}

// some describes the first few items, and says how many others there are.
func some[T any](items []T, noun, others string, describe func(T) string) string {
	var sentences []string
	for _, item := range items[:min(len(items), maxNamedItems)] {
		sentences = append(sentences, describe(item))
	}
	if rest := len(items) - maxNamedItems; rest > 0 {
		sentences = append(sentences, fmt.Sprintf("The table %s has %s.", others, counted(rest, "more "+noun)))
	}
	return strings.Join(sentences, " ")
}

func rates(r *results.Report, all []results.Rate) string {
	size := func(rate results.Rate) float64 { return max(math.Abs(rate.Peak.Mean), math.Abs(rate.Least)) }
	totals := ""
	text := some(largestFirst(all, size), "rate", "rates", func(rate results.Rate) string {
		if rate.Constant {
			return "The rate " + quoted(rate.Name) + " is " + interval(rate.Peak) + "."
		}
		if rate.Faint {
			return fmt.Sprintf("The history of %s is at no time clearly different from 0. Its 95%s%% band is typically ±%s.", quoted(rate.Name), nbsp, significant(rate.HalfWidth, 2))
		}
		text := fmt.Sprintf("The history of %s runs between %s and %s, and is highest %s. Its 95%s%% band is typically ±%s.", quoted(rate.Name),
			measured(rate.Least, rate.HalfWidth), measured(rate.Peak.Mean, rate.HalfWidth), when(r, rate.PeakTime), nbsp, significant(rate.HalfWidth, 2))
		if !math.IsNaN(rate.Released) {
			text += " Over the run it adds up to " + significant(rate.Released, 3) + "."
			totals = " For the uncertainty of a total, make it a target of a predict stage."
		}
		return text
	})
	return text + totals
}

func rateFalls(all []results.RateVariance) string {
	if len(all) == 0 {
		return ""
	}
	all = largestFirst(all, func(v results.RateVariance) float64 { return -v.Posterior / v.Prior })
	fall := func(v results.RateVariance) string {
		if v.Posterior >= v.Prior {
			return quoted(v.Name) + " stays at " + significant(math.Sqrt(v.Prior), 3)
		}
		from, to := apart(math.Sqrt(v.Prior), math.Sqrt(v.Posterior))
		return fmt.Sprintf("%s fell from %s to %s", quoted(v.Name), from, to)
	}
	if len(all) == 1 {
		return "Over the whole run, the standard deviation of " + fall(all[0]) + "."
	}
	return fmt.Sprintf("Of the %d rates, the standard deviation of %s, which is the most; that of %s, which is the least.", len(all), fall(all[0]), fall(all[len(all)-1]))
}

func offsets(all []results.Offset) string {
	var parts []string
	for _, o := range largestFirst(all, func(o results.Offset) float64 { return math.Abs(o.Mean) }) {
		parts = append(parts, quoted(o.Name)+" "+plusMinus(o.Mean, o.Std))
	}
	if parts == nil {
		return ""
	}
	return "The offsets, with one standard deviation, are: " + listed(parts, maxNamedItems) + "."
}

// bounded says which numbers heed the bounds of an estimate, and which do not.
func bounded(c *results.Case) string {
	e := c.Estimate
	if !e.Bounded {
		return ""
	}
	text := "The estimate keeps within its bounds."
	var ignoring []string
	if len(e.Rates) > 0 {
		text += " So do the rates' 95" + nbsp + "% intervals, which come from the truncated Gaussian; an estimate that is on a bound may lie just outside its interval."
		ignoring = append(ignoring, "the column variance of the rates")
	}
	if len(e.Fields) > 0 {
		ignoring = append(ignoring, "the variance and the samples of the field")
	}
	if c.Variance != nil {
		ignoring = append(ignoring, "all of the variance stage")
	}
	if c.Forecast != nil {
		ignoring = append(ignoring, "the forecasts' bands and chances")
	}
	if c.Calibration != nil {
		ignoring = append(ignoring, "variance_total")
	}
	ignoring = append(ignoring, "the information gain", "the evidence", "the residuals of readings that are left out")
	text += " These ignore the bounds: " + listed(ignoring, len(ignoring)) + ". Where a bound holds the estimate, such a variance is too large."
	if c.Forecast != nil {
		text += " The forecasts follow the estimate, so they take it to stay on a bound even where the readings cannot tell."
	}
	return text
}

// byRisk returns the targets with those that are likeliest to pass a limit first.
func byRisk(f *results.Forecast) []results.Target {
	return largestFirst(f.Targets, func(t results.Target) float64 { return t.Exceedance })
}

func forecast(r *results.Report, f *results.Forecast) string {
	text := some(byRisk(f), "target", "predictions", func(t results.Target) string {
		name, at := quoted(t.Name), ""
		if t.Time != 0 || t.Times > 1 {
			at = " " + when(r, t.Time)
		}
		switch {
		case math.IsNaN(t.Mean):
			before, after := apart(t.PriorStd, t.Std)
			return fmt.Sprintf("The readings would bring the standard deviation of %s%s from %s to %s.", name, at, before, after)
		case math.IsNaN(t.Exceedance) && t.Times > 1:
			return fmt.Sprintf("%s peaks%s, at %s.", name, at, interval(t.Value))
		case math.IsNaN(t.Exceedance):
			return fmt.Sprintf("%s is %s%s.", name, interval(t.Value), at)
		case t.Times > 1:
			text := fmt.Sprintf("%s is likeliest to pass its limit of %s%s, with a chance of %s; it is then %s.",
				name, significant(t.Limit, 6), at, chance(t.Exceedance), interval(t.Value))
			if t.Onset < t.Time {
				text += " The chance is first above one half " + when(r, t.Onset) + "."
			}
			return text
		}
		return fmt.Sprintf("%s is %s%s, and passes its limit of %s with a chance of %s.", name, interval(t.Value), at, significant(t.Limit, 6), chance(t.Exceedance))
	})
	if f.Calibrated && text != "" {
		text += " That includes the calibration's uncertainty."
	}
	return text
}

var criterionNames = map[string]string{
	"information": "the information gain in nats", "variance": "the unknown's mean variance", "targets": "the sum of the targets' variances",
}

func design(d *results.Design) string {
	var names []string
	for _, name := range d.Picks {
		names = append(names, quoted(name))
	}
	var text string
	if n := len(names); n > 0 {
		picks := "the picks in order are "
		if n == 1 {
			picks = "the pick is "
		}
		before, after := apart(d.Installed, d.Values[n-1])
		text = fmt.Sprintf("Among %s, %s%s. That takes %s from %s to %s.",
			counted(d.Candidates, "candidate"), picks, listed(names, 6), criterionNames[d.Criterion], before, after)
	}
	if !math.IsNaN(d.Bound) {
		text += " No choice of as many can exceed " + roundedUp(d.Bound, 3) + "."
	}
	if d.Most.Name != d.Least.Name {
		text += fmt.Sprintf(" Of the installed sensors, losing %s would cost most (%s), and losing %s least (%s).",
			quoted(d.Most.Name), significant(d.Most.Loss, 3), quoted(d.Least.Name), significant(d.Least.Loss, 3))
	}
	return strings.TrimSpace(text)
}

func calibration(c *results.Calibration) string {
	var parts []string
	for _, v := range c.Variables {
		value := plusMinus(v.Value, v.Std)
		if math.IsNaN(v.Std) || math.IsInf(v.Std, 0) {
			value = significant(v.Value, 4) + " (with no standard deviation)"
		}
		parts = append(parts, v.Name+nbsp+"="+nbsp+value)
	}
	text := "The readings are likeliest with " + listed(parts, 8) + ", found in " + counted(c.Trials, "trial")
	if c.Failed > 0 {
		text += fmt.Sprintf(", of which %d failed", c.Failed)
	}
	return text + ". Only the forecasts, variance_total and what is labelled with the calibration include their uncertainty."
}

// widening says how much the calibrated variables add to the rates' uncertainty.
func widening(e *results.Estimate) string {
	if e == nil || len(e.Rates) == 0 {
		return ""
	}
	ratio := func(r results.Rate) float64 { return r.Peak.TotalStd / r.Peak.Std }
	rate := largestFirst(e.Rates, ratio)[0]
	if !(ratio(rate) > 1) {
		return ""
	}
	from, to := apart(rate.Peak.Std, rate.Peak.TotalStd)
	where := " at its peak"
	if rate.Constant {
		where = ""
	}
	return fmt.Sprintf("It raises the standard deviation of %s%s from %s to %s.", quoted(rate.Name), where, from, to)
}

func convergence(c *results.Convergence) string {
	var sentences []string
	for _, change := range c.Changes {
		size, halved := significant(100*change.Size, 2)+nbsp+"%", "the step"
		if change.InStd {
			size = significant(change.Size, 2) + " standard deviations"
		}
		if change.InSpace {
			halved = "the cells' size"
		}
		sentences = append(sentences, fmt.Sprintf("Halving %s moves %s by %s.", halved, change.Quantity, size))
	}
	if sentences == nil {
		return ""
	}
	return strings.Join(sentences, " ") + " Nothing of the same kind moves more."
}

func simulation(r *results.Report, s *results.Simulation) string {
	if s.Readings == 0 {
		return "The state was simulated, without readings."
	}
	text := fmt.Sprintf("The simulation has %s from %s. The largest is %s, at sensor %s",
		counted(s.Readings, "reading"), counted(s.Sensors, "sensor"), significant(s.Peak, 4), quoted(s.PeakSensor))
	if s.PeakTime != 0 {
		text += " " + when(r, s.PeakTime)
	}
	return text + "."
}
