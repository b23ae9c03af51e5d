package words

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/stages/report/internal/results"
)

// Grade says how far to believe a result.
type Grade string

// The grades.
const (
	// Sound has passed every check, without a warning.
	Sound Grade = "sound"
	// Unchecked has had no readings to be checked against.
	Unchecked Grade = "unchecked"
	// Doubtful has warnings.
	Doubtful Grade = "doubtful"
	// Unsound has failed a check.
	Unsound Grade = "unsound"
)

// Verdict says whether the results can be believed. It has no headline if there are none.
type Verdict struct {
	Grade          Grade
	Headline, Text string
	// Findings are those of the failed checks, and Passed those of the others.
	Findings, Passed []string
}

func failedChecks(e *results.Estimate) []results.Check {
	return slices.DeleteFunc(slices.Clone(e.Checks), func(c results.Check) bool { return c.Passed })
}

// repeats reports whether a warning says what one of some findings says, which
// may start with the point that it is from.
func repeats(warning string, findings []string) bool {
	core := func(text string) string { return strings.ToLower(strings.TrimSuffix(text, ".")) }
	return slices.ContainsFunc(findings, func(finding string) bool {
		return core(finding) == core(warning) || strings.HasSuffix(core(finding), ": "+core(warning))
	})
}

// excess returns by how many standard deviations χ² with n degrees of freedom is
// too large, by the cube root of Wilson and Hilferty (1931).
func excess(chi2 float64, n int) float64 {
	variance := 2 / (9 * float64(n))
	return (math.Cbrt(chi2/float64(n)) - 1 + variance) / math.Sqrt(variance)
}

// rareExcess is passed by chance in one run of a thousand.
const rareExcess = 3.09

// Judge returns the verdict on a case.
func Judge(c *results.Case) Verdict {
	e := c.Estimate
	if e == nil || e.Checks == nil && math.IsNaN(e.Chi2) {
		return unchecked(len(c.Warnings))
	}
	var v Verdict
	for _, check := range e.Checks {
		finding := sentence(setting.Shorten(check.Finding, results.MaxMessage))
		switch {
		case !check.Passed:
			v.Findings = append(v.Findings, finding)
		case check.Finding != "":
			v.Passed = append(v.Passed, finding)
		}
	}
	if !math.IsNaN(e.Chi2) {
		v.Text = fmt.Sprintf("χ² is %s for %s; a right model gives %d ± %s. ", significant(e.Chi2, 4), counted(e.Readings, "reading"),
			e.Readings, significant(math.Sqrt(2*float64(e.Readings)), 2))
	}
	if excess(e.Chi2, e.Readings) < -rareExcess {
		v.Text += "That is low: the noise or the prior is stated wider than the readings need. "
	}
	if e.Checks == nil && excess(e.Chi2, e.Readings) > rareExcess {
		v.Findings = []string{"The readings are further from the model than the noise and the prior allow; check the model, noise_std and prior."}
	}
	warnings := len(slices.DeleteFunc(slices.Clone(c.Warnings), func(w string) bool { return repeats(w, v.Findings) }))
	switch {
	case v.Findings != nil:
		v.Grade, v.Headline = Unsound, "The model as stated does not fit the readings."
		v.Text += "Do not rely on the estimate or its error bars until this is mended:"
	case warnings > 0:
		v.Grade, v.Headline = Doubtful, "The model fits the readings, but the run has "+counted(warnings, "warning")+"."
		v.Text += "A good fit does not rule out what a warning says."
	default:
		v.Grade, v.Headline = Sound, "The model fits the readings."
		v.Text += "No check speaks against the error bars, which hold for the model as stated."
	}
	return v
}

func unchecked(warnings int) Verdict {
	v := Verdict{Grade: Unchecked, Headline: "The model has not been checked against readings.",
		Text: "These numbers hold if the model, the prior and the noise are as stated."}
	if warnings > 0 {
		v.Grade, v.Headline = Doubtful, "The model has not been checked against readings, and the run has "+counted(warnings, "warning")+"."
	}
	return v
}

// JudgeAll returns the verdict that opens the page.
func JudgeAll(r *results.Report) Verdict {
	cases := solved(r)
	switch len(cases) {
	case 0:
		return Verdict{}
	case 1:
		return Judge(cases[0])
	}
	var warnings []string
	var fitting, unsound []*results.Case
	for _, c := range cases {
		for _, w := range c.Warnings {
			if !slices.Contains(warnings, w) {
				warnings = append(warnings, w)
			}
		}
		switch {
		case Judge(c).Grade == Unsound:
			unsound = append(unsound, c)
		case c.Estimate != nil && (c.Estimate.Checks != nil || !math.IsNaN(c.Estimate.Chi2)):
			fitting = append(fitting, c)
		}
	}
	checked := len(fitting) + len(unsound)
	if checked == 0 {
		return unchecked(len(warnings))
	}
	v := Verdict{Grade: Sound, Headline: "The model fits the readings in every result that has some.",
		Text: "No check speaks against the error bars, which hold for the model as stated."}
	if len(unsound) == 0 {
		if len(warnings) > 0 {
			v.Grade, v.Text = Doubtful, "But the run has "+counted(len(warnings), "warning")+", which a good fit does not rule out."
		}
		return v
	}
	v.Grade, v.Headline = Unsound, "The model as stated does not fit the readings in "+share(len(unsound), checked)+"."
	v.Text = "Do not rely on those estimates or their error bars."
	if len(fitting) > 0 {
		var names []string
		for _, c := range fitting[:min(len(fitting), maxNamed)] {
			names = append(names, name(c))
		}
		v.Grade, v.Text = Doubtful, v.Text+" Among those that fit: "+strings.Join(names, "; ")+"."
	}
	for _, c := range unsound[:min(len(unsound), maxNamed)] {
		v.Findings = append(v.Findings, "With "+name(c)+": "+Judge(c).Findings[0])
	}
	return v
}
