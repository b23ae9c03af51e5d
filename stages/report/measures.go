package report

import (
	"math"
	"strconv"
)

// measure is a number that sums up a case.
type measure struct {
	Name  string `json:"name"`
	Label string `json:"label"`
	// Whole is set for counts.
	Whole bool `json:"whole"`

	// heading is the measure's in the table of points, if it has a column there.
	heading string
}

// measures that have no other source are the summary table's columns.
var measures = []measure{
	{"informed", "Kept eigenvalues above 1", true, "Informed"},
	{"kept", "Eigenpairs kept", true, "Kept"},
	{"largest_eigenvalue", "Largest eigenvalue", false, "Largest eigenvalue"},
	{"information_gain", "Information gain (nats)", false, "Information gain"},
	{"dof_signal", "Degrees of freedom for signal", false, ""},
	{"peak_fall", "Largest variance reduction (%)", false, "Largest reduction, %"},
	{"mean_fall", "Mean variance reduction (%)", false, "Mean reduction, %"},
	{"gap", "Widest gap between the bounds (%)", false, "Widest gap, %"},
	{"misfit", "RMS standardized residual", false, "RMS misfit"},
	{"iterations", "Iterations", true, "Iterations"},
	{"max_rank", "Largest rank", true, "Largest rank"},
	{"spatial_solves", "Spatial solves", true, "Spatial solves"},
	{"next_eigenvalue", "First eigenvalue left out", false, ""},
	{"nx", "Unknowns in space", true, ""},
}

// conclude gives a case its measures and its words.
func (r *report) conclude(c *showcase) {
	c.Words, c.Measures = r.words(c), make(numbers, len(measures))
	for i, m := range measures {
		c.Measures[i] = r.measure(c, m.Name)
	}
}

// measure returns NaN if the case has no such measure.
func (r *report) measure(c *showcase, name string) float64 {
	if c.Spectrum == none {
		return math.NaN()
	}
	s := r.Spectra[c.Spectrum]
	switch {
	case name == "informed":
		return float64(s.informed)
	case name == "peak_fall" && c.Variance != none:
		f := r.Variances[c.Variance].overall
		return 100 * (1 - f.posterior/f.prior)
	case name == "mean_fall" && c.Variance != none:
		return 100 * (1 - r.Variances[c.Variance].overall.mean)
	case name == "gap" && c.Variance != none:
		return 100 * r.Variances[c.Variance].gap
	case name == "misfit" && c.Estimate != none:
		return r.Estimates[c.Estimate].misfit
	}
	if v, ok := s.summary[name]; ok {
		return v
	}
	return math.NaN()
}

// cell returns a measure's value as the table of points shows it.
func (m measure) cell(v float64) string {
	switch {
	case math.IsNaN(v):
		return "–"
	case m.Whole:
		return strconv.FormatFloat(v, 'f', 0, 64)
	case v > 99.9 && v < 100:
		_, text := apart(100, v)
		return text
	}
	return significant(v, 4)
}
