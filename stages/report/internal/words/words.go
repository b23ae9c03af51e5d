// Package words says in plain sentences what a sweep has found, and whether to
// believe it. All its numbers come from the full results.
package words

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/stages/report/internal/results"
)

// Finding is one part of the answer.
type Finding struct {
	Topic string `json:"topic"`
	Text  string `json:"text"`
}

// The topics that a case and a sweep have in common.
const informs, falls, truncates, fits = "Information", "Uncertainty", "Truncation", "Fit"

// maxNamedItems is the most rates, targets or offsets that a sentence names.
const maxNamedItems = 3

// Of returns a case's answer, with what users ask first at the top.
func Of(r *results.Report, c *results.Case) []Finding {
	words := []Finding{}
	add := func(topic string, sentences ...string) {
		if text := strings.Join(slices.DeleteFunc(sentences, func(s string) bool { return s == "" }), " "); text != "" {
			words = append(words, Finding{topic, text})
		}
	}
	if e := c.Estimate; e != nil {
		add("Estimate", append(fieldEstimates(e), rates(r, e.Rates))...)
	}
	if c.Forecast != nil {
		add("Forecast", forecast(r, c.Forecast))
	}
	if c.Design != nil {
		add("Design", design(c.Design))
	}
	if c.Calibration != nil {
		add("Calibration", calibration(c.Calibration), widening(c.Estimate))
	}
	if e := c.Estimate; e != nil {
		add(fits, howWell(e), offsets(e.Offsets))
		add("Bounds", bounded(c))
	}
	if c.Periods != nil {
		add("Periods", periods(c.Periods, c.Estimate))
	}
	if c.Spectrum != nil {
		add(informs, directions(c.Spectrum))
	}
	if c.Spectrum != nil && c.Spectrum.AsInPaper {
		add("The paper's setting", "The prior is white and the readings are weighted by beta, as in the paper of Benner, Qiu and Stoll. "+
			"The variance and the information gain then depend on the mesh and the step. For numbers that converge, give the prior {std, length}, with beta_noise.")
	}
	if v := c.Variance; v != nil && len(v.Fields)+len(v.Rates) > 0 {
		add(falls, append(fieldFalls(r, v), rateFalls(v.Rates))...)
		add(truncates, howTight(v, c.Spectrum))
	}
	if c.Convergence != nil {
		add("Discretisation", convergence(c.Convergence))
	}
	if c.Simulation != nil {
		add("Simulation", simulation(r, c.Simulation))
	}
	return words
}

// Subtitle says what the page is about.
func Subtitle(sweep stage.Sweep) string {
	text := "Posterior uncertainty from the pipeline " + quoted(sweep.Name)
	if len(sweep.Variables) > 0 {
		text += fmt.Sprintf(", at %s over %s", counted(len(sweep.Points), "point"), strings.Join(sweep.Variables, ", "))
	}
	return text
}

// when returns a model time with its preposition, as a date if there is a clock.
func when(r *results.Report, t float64) string {
	if r.Calendar == nil {
		return "at t = " + significant(t, 4)
	}
	date := r.Calendar.Date(t)
	if date.Second() != 0 {
		return "on " + date.Format("2006-01-02 at 15:04:05")
	}
	return strings.TrimSpace("on " + date.Format("2006-01-02 at 15:04 ") + r.Zone)
}

// whereabouts says where a node is, and which sensor is nearest.
func whereabouts(p results.Place) string {
	var parts []string
	for a, x := range p.At {
		parts = append(parts, Rounded(x, p.Extent[a]/1000))
	}
	text := "at (" + strings.Join(parts, ","+nbsp) + ")"
	switch len(parts) {
	case 0:
		text = fmt.Sprintf("at node %d", p.Node)
	case 1:
		text = "at x = " + parts[0]
	}
	switch {
	case p.Sensor == "":
		return text
	case p.Named:
		return text + ", nearest to sensor " + quoted(p.Sensor)
	}
	return text + ", nearest to sensor " + p.Sensor
}

var unknownNames = map[string]string{
	schema.Initial: "the initial state", schema.Steady: "the steady source", schema.Source: "the source", schema.Rates: "the rates",
}

func subject(s *results.Spectrum) string {
	var names []string
	for _, unknown := range s.Unknowns {
		names = append(names, unknownNames[unknown])
	}
	return listed(names, len(names))
}

func directions(s *results.Spectrum) string {
	gain, next := significant(s.Summary["information_gain"], 3), significant(s.Summary["next_eigenvalue"], 3)
	var text string
	switch {
	case s.Sequential:
		return fmt.Sprintf("The information gain about %s is %s nats. The sequential algorithm finds it exactly, without eigenvalues.", subject(s), gain)
	case s.Truncated() && s.Informed == 0:
		text = "This run does not tell in how many directions the data inform"
	case s.Truncated():
		text = "The data inform at least " + counted(s.Informed, "direction") + " of"
	case s.Informed == 0:
		text = "The data inform no direction of"
	default:
		text = "The data inform " + counted(s.Informed, "direction") + " of"
	}
	text += " " + subject(s) + " more than the prior does (eigenvalues above 1). "
	if s.Kept == 0 {
		return text + "No eigenvalue was kept; the largest is about " + next + "."
	}
	rule := ""
	if s.Threshold > 0 {
		rule = " above the threshold " + significant(s.Threshold, 6)
	}
	text += fmt.Sprintf("The run kept %s%s, the largest being %s, for an information gain of %s nats.",
		counted(s.Kept, "eigenvalue"), rule, significant(s.Summary["largest_eigenvalue"], 4), gain)
	if s.Truncated() {
		text += " The first one left out is about " + next + ", so the full gain is larger."
	}
	return text
}

const unchanged = "The variance shown is the prior's everywhere."

// varianceOf names the variance of one of so many fields.
func varianceOf(f *results.FieldVariance, fields int) string {
	switch {
	case f.InTime && fields > 1:
		return "Averaged over time, the source's variance"
	case f.InTime:
		return "Averaged over time, the variance"
	case fields > 1:
		return "The initial state's variance"
	}
	return "The variance"
}

func fieldFalls(r *results.Report, v *results.Variance) (sentences []string) {
	unknowns := len(v.Fields) + min(len(v.Rates), 1)
	for _, f := range v.Fields {
		name := varianceOf(f, unknowns)
		if f.Posterior >= f.Prior {
			if unknowns == 1 {
				return []string{unchanged}
			}
			sentences = append(sentences, name+" is the prior's everywhere.")
			continue
		}
		from, to := apart(f.Prior, f.Posterior)
		text := fmt.Sprintf("%s fell most %s: by %s, from %s to %s. Its mean over the domain fell by %s",
			name, whereabouts(f.Best), fallen(f.Posterior/f.Prior), from, to, fallen(f.Mean))
		if f.InTime {
			text += fmt.Sprintf(", and most %s, by %s", when(r, f.BestTime), fallen(f.BestRatio))
		}
		sentences = append(sentences, text+".")
	}
	return sentences
}

// loose reports whether the bounds of a variance are further apart than it fell.
func loose(v *results.Variance) bool {
	return slices.ContainsFunc(v.Fields, func(f *results.FieldVariance) bool { return f.Mean-f.MeanLower > 1-f.Mean }) ||
		slices.ContainsFunc(v.Rates, func(r results.RateVariance) bool { return r.Posterior-r.Lower > r.Prior-r.Posterior })
}

func howTight(v *results.Variance, s *results.Spectrum) string {
	var places []string
	if len(v.Fields) > 0 {
		places = []string{"at every node"}
		if v.Fields[0].InTime {
			places[0] += " of the steps written"
		}
	}
	if len(v.Rates) > 0 {
		places = append(places, "for every rate")
	}
	where := listed(places, 2)
	if v.Gap <= 0 {
		return "The upper and lower bounds of the variance agree " + where + "."
	}
	text := fmt.Sprintf("The variance shown is an upper bound: %s, the untruncated one is at most %s lower.", where, atMost(v.Gap))
	switch {
	case !loose(v):
	case s.Threshold > 0:
		text += " On average that gap is wider than the fall itself; a lower threshold narrows it."
	default:
		text += " On average that gap is wider than the fall itself; a higher count narrows it."
	}
	return text
}

func fieldEstimates(e *results.Estimate) (sentences []string) {
	joint := len(e.Fields)+min(len(e.Rates), 1) > 1
	for _, f := range e.Fields {
		name := "The MAP point"
		switch {
		case joint && f.InTime:
			name = "The source's mean over time"
		case joint:
			name = "The initial state"
		case f.InTime:
			name += "'s mean over time"
		}
		if f.Value == 0 {
			sentences = append(sentences, name+" is zero everywhere.")
		} else {
			sentences = append(sentences, fmt.Sprintf("%s peaks at %s, %s.", name, significant(f.Value, 4), whereabouts(f.Peak)))
		}
	}
	return sentences
}

func howWell(e *results.Estimate) string {
	if e.Readings == 0 {
		return ""
	}
	text := fmt.Sprintf("The fit to the %s has a root-mean-square residual of %s noise standard deviations.",
		counted(e.Readings, "reading"), significant(e.Misfit, 3))
	if math.IsNaN(e.LogEvidence) {
		return text
	}
	return text + fmt.Sprintf(" The log evidence is %.2f; among models of the same readings, higher is better.", e.LogEvidence)
}
