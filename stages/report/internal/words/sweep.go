package words

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/postcov/postcov/stages/report/internal/results"
)

// solved returns the cases that have a result.
func solved(r *results.Report) []*results.Case {
	return slices.DeleteFunc(slices.Clone(r.Cases), func(c *results.Case) bool { return c.Spectrum == nil && c.Simulation == nil })
}

// onAverage is the topic of a design that serves a whole sweep.
const onAverage = "Best on average"

// Answer returns the findings that follow the verdict: those of the one case, or
// of the sweep as a whole.
func Answer(r *results.Report) []Finding {
	cases := solved(r)
	switch {
	case len(cases) == 0:
		return []Finding{{"Result", "No point has a result."}}
	case len(r.Cases) == 1:
		return Of(r, cases[0])
	case len(cases) == 1:
		return append([]Finding{{"Result", "Only " + name(cases[0]) + " has a result."}}, Of(r, cases[0])...)
	}
	var words []Finding
	var averages []*results.Design
	for _, c := range cases {
		if c.Average != nil && !slices.Contains(averages, c.Average) {
			averages, words = append(averages, c.Average), append(words, Finding{onAverage, design(c.Average)})
		}
	}
	for _, topic := range []struct {
		name, measure string
		say           func([]*results.Case) string
	}{
		{"Forecast", "exceedance", risksOverall},
		{"Design", "criterion", designsOverall},
		{fits, "misfit", howWellOverall},
		{informs, "information_gain", directionsOverall},
		{falls, "peak_fall", howFarOverall},
		{truncates, "peak_fall", howTightOverall},
	} {
		if with := having(cases, topic.measure); len(with) > 0 {
			words = append(words, Finding{topic.name, topic.say(with)})
		}
	}
	if i := slices.IndexFunc(cases, func(c *results.Case) bool { return c.Estimate != nil && c.Estimate.Bounded }); i >= 0 {
		words = append(words, Finding{"Bounds", "With " + name(cases[i]) + ", and wherever else there are bounds: " + bounded(cases[i])})
	}
	if words == nil {
		return []Finding{{"Simulation", "The sweep has " + counted(len(cases), "simulation") + "."}}
	}
	return words
}

// name returns a case's label for running text, where a line must not break at =.
func name(c *results.Case) string { return strings.ReplaceAll(c.Label, " = ", nbsp+"="+nbsp) }

func share(some, all int) string {
	if some == all {
		return "every result"
	}
	return fmt.Sprintf("%d of the %d results", some, all)
}

// extremes returns the first cases with the least and the greatest of a measure.
func extremes(cases []*results.Case, name string) (least, greatest *results.Case) {
	order := func(a, b *results.Case) int { return cmp.Compare(measure(a, name), measure(b, name)) }
	return slices.MinFunc(cases, order), slices.MaxFunc(cases, order)
}

// span returns the range of a measure.
func span(cases []*results.Case, name string, digits int) string {
	least, most := extremes(cases, name)
	return between(significant(measure(least, name), digits), significant(measure(most, name), digits))
}

func risksOverall(cases []*results.Case) string {
	least, most := extremes(cases, "exceedance")
	worst := byRisk(most.Forecast)[0]
	if chance(worst.Exceedance) == chance(byRisk(least.Forecast)[0].Exceedance) {
		return fmt.Sprintf("In every result the greatest chance of passing a limit is %s. With %s it is that of %s.", chance(worst.Exceedance), name(most), quoted(worst.Name))
	}
	return fmt.Sprintf("The chance of passing a limit is greatest for %s with %s, at %s. With %s it is at most %s.",
		quoted(worst.Name), name(most), chance(worst.Exceedance), name(least), chance(byRisk(least.Forecast)[0].Exceedance))
}

func designsOverall(cases []*results.Case) string {
	first := cases[0].Design
	if !slices.ContainsFunc(cases, func(c *results.Case) bool { return !slices.Equal(c.Design.Picks, first.Picks) }) {
		return "Every result has the same picks. With " + name(cases[0]) + ": " + design(first)
	}
	return "The picks differ between the results. With " + name(cases[0]) + ": " + design(first)
}

func howWellOverall(cases []*results.Case) string {
	text := "The estimates fit the readings with a root-mean-square residual of " + span(cases, "misfit", 3) + " noise standard deviations."
	cases = having(cases, "log_evidence")
	if len(cases) < 2 || slices.ContainsFunc(cases, func(c *results.Case) bool { return c.Estimate.Digest != cases[0].Estimate.Digest }) {
		return text
	}
	cases = largestFirst(cases, func(c *results.Case) float64 { return c.Estimate.LogEvidence })
	best, next := cases[0].Estimate.LogEvidence, cases[1].Estimate.LogEvidence
	if best-next < 0.005 {
		return text + fmt.Sprintf(" The best log evidence is %.2f, which several results share.", best)
	}
	return text + fmt.Sprintf(" The readings are likeliest with %s: its log evidence of %.2f is %.2f above the next.", name(cases[0]), best, best-next)
}

func directionsOverall(cases []*results.Case) string {
	if len(having(cases, "informed")) < len(cases) {
		_, most := extremes(cases, "information_gain")
		return "Across the sweep, the information gain is " + span(cases, "information_gain", 3) + " nats, and greatest with " + name(most) + "."
	}
	least, most := extremes(cases, "informed")
	fewest, greatest := least.Spectrum.Informed, most.Spectrum.Informed
	unknown, truncated := subject(most.Spectrum), 0
	for _, c := range cases {
		if subject(c.Spectrum) != unknown {
			unknown = "the unknown"
		}
		if c.Spectrum.Truncated() {
			truncated++
		}
	}
	count := counted(greatest, "direction")
	switch {
	case fewest != greatest:
		count = fmt.Sprintf("%d to %d directions", fewest, greatest)
	case greatest == 0 && truncated == 0:
		count = "no direction"
	}
	text := fmt.Sprintf("Across the sweep, the data inform %s of %s more than the prior does (eigenvalues above 1)", count, unknown)
	if fewest != greatest {
		text += ": the most with " + name(most) + ", and the fewest with " + name(least)
	}
	if truncated > 0 {
		text += ". In " + share(truncated, len(cases)) + " the true number may be higher, because too few eigenvalues were kept"
	}
	return text + "."
}

func howFarOverall(cases []*results.Case) string {
	_, best := extremes(cases, "peak_fall")
	least, most := extremes(cases, "mean_fall")
	v := best.Variance
	ratio, _ := ratios(v)
	_, leastMean := ratios(least.Variance)
	_, mostMean := ratios(most.Variance)
	means := between(fallen(leastMean), fallen(mostMean))
	switch {
	case ratio >= 1:
		return unchanged
	case len(v.Fields) == 0:
		return fmt.Sprintf("A rate's variance fell most with %s, by %s. On average over the rates it fell by %s.", name(best), fallen(ratio), means)
	}
	return fmt.Sprintf("%s fell most with %s: by %s %s. Its mean over the domain fell by %s.",
		varianceOf(v.Fields[0], len(best.Spectrum.Unknowns)), name(best), fallen(ratio), whereabouts(v.Fields[0].Best), means)
}

func howTightOverall(cases []*results.Case) string {
	best, worst := extremes(cases, "gap")
	narrow, wide := atMost(best.Variance.Gap), atMost(worst.Variance.Gap)
	text := "Each variance shown is an upper bound: the untruncated one is at most " + wide + " lower"
	if narrow != wide {
		text += ", and only " + narrow + " where the bounds are tightest (" + name(best) + ")"
	}
	count := 0
	for _, c := range cases {
		if loose(c.Variance) {
			count++
		}
	}
	if count > 0 {
		text += ". In " + share(count, len(cases)) + " that gap is on average wider than the fall itself; keeping more eigenpairs narrows it"
	}
	return text + "."
}
