package words

import (
	"math"
	"slices"
	"strconv"

	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/stages/report/internal/results"
)

// Measure is a number that sums up a case.
type Measure struct {
	Name  string `json:"name"`
	Label string `json:"label"`
	// Whole is set for counts.
	Whole bool `json:"whole"`

	// heading is the measure's in the table of points, if it has a column there.
	heading string
}

// measures that have no other source are the summary table's columns.
var measures = []Measure{
	{"informed", "Kept eigenvalues above 1", true, "Informed"},
	{"kept", "Eigenpairs kept", true, "Kept"},
	{"largest_eigenvalue", "Largest eigenvalue", false, "Largest eigenvalue"},
	{"information_gain", "Information gain (nats)", false, "Information gain"},
	{"dof_signal", "Degrees of freedom for signal", false, ""},
	{"peak_fall", "Largest variance reduction (%)", false, "Largest reduction, %"},
	{"mean_fall", "Mean variance reduction (%)", false, "Mean reduction, %"},
	{"gap", "Widest gap between the bounds (%)", false, "Widest gap, %"},
	{"misfit", "RMS standardized residual", false, "RMS misfit"},
	{"chi2", "χ² per reading", false, "χ² per reading"},
	{"log_evidence", "Log evidence", false, "Log evidence"},
	{"failed_checks", "Checks failed", true, "Checks failed"},
	{"exceedance", "Greatest chance of passing a limit (%)", false, "Chance of passing, %"},
	{"criterion", "Criterion with all picks", false, "Criterion"},
	{"iterations", "Iterations", true, "Iterations"},
	{"max_rank", "Largest rank", true, "Largest rank"},
	{"spatial_solves", "Spatial solves", true, "Spatial solves"},
	{"next_eigenvalue", "First eigenvalue left out", false, ""},
	{"nx", "Unknowns in space", true, ""},
}

// Measures returns those that some case has.
func Measures(r *results.Report) []Measure {
	return slices.DeleteFunc(slices.Clone(measures), func(m Measure) bool { return len(having(r.Cases, m.Name)) == 0 })
}

// Of returns the measure of a case, or NaN if it has none.
func (m Measure) Of(c *results.Case) float64 { return measure(c, m.Name) }

// having returns the cases that have a measure.
func having(cases []*results.Case, name string) []*results.Case {
	return slices.DeleteFunc(slices.Clone(cases), func(c *results.Case) bool { return math.IsNaN(measure(c, name)) })
}

// ofEigenpairs are the measures that a sequential run lacks.
var ofEigenpairs = []string{"informed", "kept", "largest_eigenvalue", "next_eigenvalue", "dof_signal", "iterations", "max_rank"}

func measure(c *results.Case, name string) float64 {
	s, e := c.Spectrum, c.Estimate
	switch {
	case s == nil, s.Sequential && slices.Contains(ofEigenpairs, name):
		return math.NaN()
	case name == "informed":
		return float64(s.Informed)
	case name == "peak_fall" && c.Variance != nil:
		best, _ := ratios(c.Variance)
		return 100 * (1 - best)
	case name == "mean_fall" && c.Variance != nil:
		_, mean := ratios(c.Variance)
		return 100 * (1 - mean)
	case name == "gap" && c.Variance != nil:
		return 100 * c.Variance.Gap
	case name == "misfit" && e != nil:
		return e.Misfit
	case name == "chi2" && e != nil:
		return e.Chi2 / float64(e.Readings)
	case name == "log_evidence" && e != nil:
		return e.LogEvidence
	case name == "failed_checks" && e != nil && e.Checks != nil:
		return float64(len(failedChecks(e)))
	case name == "exceedance" && c.Forecast != nil && len(c.Forecast.Targets) > 0:
		return 100 * byRisk(c.Forecast)[0].Exceedance
	case name == "criterion" && c.Design != nil && len(c.Design.Values) > 0:
		return c.Design.Values[len(c.Design.Values)-1]
	}
	if v, ok := s.Summary[name]; ok {
		return v
	}
	return math.NaN()
}

// ratios returns the least and the mean ratio of posterior to prior variance: of
// the first field, or else among the rates.
func ratios(v *results.Variance) (least, mean float64) {
	if len(v.Fields) > 0 {
		return v.Fields[0].Posterior / v.Fields[0].Prior, v.Fields[0].Mean
	}
	if len(v.Rates) == 0 {
		return math.NaN(), math.NaN()
	}
	least = math.Inf(1)
	for _, rate := range v.Rates {
		least, mean = min(least, rate.Posterior/rate.Prior), mean+rate.Posterior/rate.Prior
	}
	return least, mean / float64(len(v.Rates))
}

// cell returns a measure's value as the table of points shows it.
func (m Measure) cell(v float64) string {
	switch {
	case math.IsNaN(v):
		return "–"
	case m.Whole:
		return strconv.FormatFloat(v, 'f', 0, 64)
	case m.Name == "log_evidence":
		return strconv.FormatFloat(v, 'f', 2, 64)
	case v > 99.9 && v < 100:
		_, text := apart(100, v)
		return text
	}
	return significant(v, 4)
}

// Table has a row for each case.
type Table struct {
	Variables, Measures []string
	Rows                []Row
}

// Row has a case's values of the sweep's variables, and its measures.
type Row struct {
	Point            int
	Values, Measures []string
	Failed           bool
}

// Tabulate returns the table of points.
func Tabulate(r *results.Report) Table {
	var t Table
	shown := slices.DeleteFunc(Measures(r), func(m Measure) bool { return m.heading == "" })
	for _, m := range shown {
		t.Measures = append(t.Measures, m.heading)
	}
	for _, v := range r.Variables {
		t.Variables = append(t.Variables, v.Name)
	}
	for _, c := range r.Cases {
		line := Row{Point: c.Point, Failed: c.Failure != ""}
		for i, v := range r.Variables {
			line.Values = append(line.Values, setting.Shorten(v.Values[c.At[i]], 80))
		}
		for _, m := range shown {
			cell := m.cell(m.Of(c))
			if m.Name == "informed" && c.Spectrum != nil && c.Spectrum.Truncated() {
				cell = "≥ " + cell
			}
			line.Measures = append(line.Measures, cell)
		}
		t.Rows = append(t.Rows, line)
	}
	return t
}
