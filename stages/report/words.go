package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/postcov/postcov/internal/schema"
)

// finding is one part of the answer.
type finding struct {
	Topic string `json:"topic"`
	Text  string `json:"text"`
}

// The topics of the findings.
const informs, falls, bounds, fits = "Information", "Uncertainty", "Bounds", "Estimate"

// words returns a case's answer.
func (r *report) words(c *showcase) []finding {
	words := []finding{}
	if c.Spectrum == none {
		return words
	}
	s, at := r.Spectra[c.Spectrum], r.Setups[c.Setup]
	words = append(words, finding{informs, s.directions()})
	if c.Variance != none && r.Variances[c.Variance].overall.node != none {
		v := r.Variances[c.Variance]
		words = append(words, finding{falls, v.howFar(at)}, finding{bounds, v.howTight(s)})
	}
	if c.Estimate != none {
		words = append(words, finding{fits, r.Estimates[c.Estimate].howWell(at)})
	}
	return words
}

func (s *spectrum) subject() string {
	switch s.Unknown {
	case schema.Initial:
		return "the initial state"
	case schema.Steady:
		return "the steady source"
	}
	return "the source"
}

// truncated reports whether eigenvalues above 1 may have been left out. The
// summary has an upper estimate of the first that was.
func (s *spectrum) truncated() bool {
	return s.summary["next_eigenvalue"] > 1 && (s.Threshold == 0 || s.Threshold > 1)
}

func (s *spectrum) directions() string {
	kept, next := s.Eigenvalues.Rows, significant(s.summary["next_eigenvalue"], 3)
	var text string
	switch {
	case s.truncated() && s.informed == 0:
		text = "This run does not tell in how many directions the data inform"
	case s.truncated():
		text = "The data inform at least " + counted(s.informed, "direction") + " of"
	case s.informed == 0:
		text = "The data inform no direction of"
	default:
		text = "The data inform " + counted(s.informed, "direction") + " of"
	}
	text += " " + s.subject() + " more than the prior does (eigenvalues above 1). "
	if kept == 0 {
		return text + "No eigenvalue was kept; the largest is about " + next + "."
	}
	rule := ""
	if s.Threshold > 0 {
		rule = " above the threshold " + significant(s.Threshold, 6)
	}
	text += fmt.Sprintf("The run kept %s%s, the largest being %s, for an information gain of %s nats.",
		counted(kept, "eigenvalue"), rule, significant(s.summary["largest_eigenvalue"], 4), significant(s.summary["information_gain"], 3))
	if s.truncated() {
		text += " The first one left out is about " + next + ", so the full gain is larger."
	}
	return text
}

func (v *variance) howFar(at *setup) string {
	f := v.overall
	if f.posterior >= f.prior {
		return "The variance shown is the prior's everywhere."
	}
	subject := "The variance"
	if v.Course != nil {
		subject = "Averaged over time, the variance"
	}
	from, to := apart(f.prior, f.posterior)
	text := fmt.Sprintf("%s fell most %s: by %s, from %s to %s. Its mean over the domain fell by %s",
		subject, at.whereabouts(f.node), fallen(f.posterior/f.prior), from, to, fallen(f.mean))
	if v.Course != nil {
		text += fmt.Sprintf(", and most at t = %s, by %s", significant(v.bestTime, 4), fallen(v.bestRatio))
	}
	return text + "."
}

// loose reports whether the bounds are further apart than the variance fell.
func (v *variance) loose() bool { return v.overall.mean-v.overall.meanLower > 1-v.overall.mean }

func (v *variance) howTight(s *spectrum) string {
	where := "at every node"
	if v.Course != nil {
		where = "at every node of the steps written"
	}
	if v.gap <= 0 {
		return "The upper and lower bounds of the variance agree " + where + "."
	}
	text := fmt.Sprintf("The variance shown is an upper bound: %s, the untruncated one is at most %s lower.", where, atMost(v.gap))
	switch {
	case !v.loose():
	case s.Threshold > 0:
		text += " On average that gap is wider than the fall itself; a lower threshold narrows it."
	default:
		text += " On average that gap is wider than the fall itself; a higher count narrows it."
	}
	return text
}

func (e *estimate) howWell(at *setup) string {
	subject := "The MAP point"
	if e.Course != nil {
		subject = "The MAP point's mean over time"
	}
	text := fmt.Sprintf("%s peaks at %s, %s.", subject, significant(e.peakValue, 4), at.whereabouts(e.peak))
	if e.peakValue == 0 {
		text = subject + " is zero everywhere."
	}
	if e.Fit.Rows == 0 {
		return text
	}
	return text + fmt.Sprintf(" The fit to the %s has a root-mean-square residual of %s noise standard deviations.",
		counted(e.Fit.Rows, "reading"), significant(e.misfit, 3))
}

// answer returns the findings that open the page.
func (r *report) answer() []finding {
	solved := slices.DeleteFunc(slices.Clone(r.Cases), func(c *showcase) bool { return c.Spectrum == none })
	switch {
	case len(solved) == 0:
		return []finding{{"Result", "No point has a result."}}
	case len(r.Cases) == 1:
		return solved[0].Words
	case len(solved) == 1:
		return append([]finding{{"Result", "Only " + solved[0].name() + " has a result."}}, solved[0].Words...)
	}
	words := []finding{{informs, r.directionsOverall(solved)}}
	mapped := slices.DeleteFunc(slices.Clone(solved), func(c *showcase) bool { return math.IsNaN(r.measure(c, "peak_fall")) })
	if len(mapped) > 0 {
		words = append(words, finding{falls, r.howFarOverall(mapped)}, finding{bounds, r.howTightOverall(mapped)})
	}
	fitted := slices.DeleteFunc(solved, func(c *showcase) bool { return math.IsNaN(r.measure(c, "misfit")) })
	if len(fitted) > 0 {
		best, worst := r.extremes(fitted, "misfit")
		words = append(words, finding{fits, fmt.Sprintf("The MAP points fit the readings with a root-mean-square residual of %s noise standard deviations.",
			between(significant(r.measure(best, "misfit"), 3), significant(r.measure(worst, "misfit"), 3)))})
	}
	return words
}

// name returns a case's label for running text, where a line must not break at =.
func (c *showcase) name() string { return strings.ReplaceAll(c.Label, " = ", nbsp+"="+nbsp) }

func share(some, all int) string {
	if some == all {
		return "every result"
	}
	return fmt.Sprintf("%d of the %d results", some, all)
}

// extremes returns the first cases with the least and the greatest of a measure.
func (r *report) extremes(cases []*showcase, name string) (least, greatest *showcase) {
	order := func(a, b *showcase) int { return cmp.Compare(r.measure(a, name), r.measure(b, name)) }
	return slices.MinFunc(cases, order), slices.MaxFunc(cases, order)
}

func (r *report) directionsOverall(cases []*showcase) string {
	least, most := r.extremes(cases, "informed")
	fewest, greatest := r.Spectra[least.Spectrum].informed, r.Spectra[most.Spectrum].informed
	subject, truncated := r.Spectra[most.Spectrum].subject(), 0
	for _, c := range cases {
		s := r.Spectra[c.Spectrum]
		if s.subject() != subject {
			subject = "the unknown"
		}
		if s.truncated() {
			truncated++
		}
	}
	span := counted(greatest, "direction")
	switch {
	case fewest != greatest:
		span = fmt.Sprintf("%d to %d directions", fewest, greatest)
	case greatest == 0 && truncated == 0:
		span = "no direction"
	}
	text := fmt.Sprintf("Across the sweep, the data inform %s of %s more than the prior does (eigenvalues above 1)", span, subject)
	if fewest != greatest {
		text += ": the most with " + most.name() + ", and the fewest with " + least.name()
	}
	if truncated > 0 {
		text += ". In " + share(truncated, len(cases)) + " the true number may be higher, because too few eigenvalues were kept"
	}
	return text + "."
}

func (r *report) howFarOverall(cases []*showcase) string {
	_, best := r.extremes(cases, "peak_fall")
	least, most := r.extremes(cases, "mean_fall")
	v := r.Variances[best.Variance]
	if v.overall.posterior >= v.overall.prior {
		return "The variance shown is the prior's everywhere."
	}
	subject := "The variance"
	if v.Course != nil {
		subject = "Averaged over time, the variance"
	}
	return fmt.Sprintf("%s fell most with %s: by %s %s. Its mean over the domain fell by %s.",
		subject, best.name(), fallen(v.overall.posterior/v.overall.prior), r.Setups[best.Setup].whereabouts(v.overall.node),
		between(fallen(r.Variances[least.Variance].overall.mean), fallen(r.Variances[most.Variance].overall.mean)))
}

func (r *report) howTightOverall(cases []*showcase) string {
	best, worst := r.extremes(cases, "gap")
	narrow, wide := atMost(r.Variances[best.Variance].gap), atMost(r.Variances[worst.Variance].gap)
	text := "Each variance shown is an upper bound: the untruncated one is at most " + wide + " lower"
	if narrow != wide {
		text += ", and only " + narrow + " where the bounds are tightest (" + best.name() + ")"
	}
	loose := 0
	for _, c := range cases {
		if r.Variances[c.Variance].loose() {
			loose++
		}
	}
	if loose > 0 {
		text += ". In " + share(loose, len(cases)) + " that gap is on average wider than the fall itself; keeping more eigenpairs narrows it"
	}
	return text + "."
}
