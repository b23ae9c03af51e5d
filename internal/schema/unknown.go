package schema

import (
	"strings"

	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/pde/spacetime"
)

// The kinds of unknowns.
const (
	Initial = "initial"
	Source  = "source"
	Steady  = "steady"
	Rates   = "rates"
)

// Sequential is the algorithm that is linear in the length of the record.
const Sequential = "sequential"

// Unknown is one of the things that are inferred, with its prior.
type Unknown struct {
	Kind   string
	Timing spacetime.Timing
	// Names has one for each entry of an unknown that is not a field on the dofs.
	Names []string
	// Scale is s for the white prior s·I, and 1 for any other.
	Scale float64
	// Rho is the prior correlation between one step of a history and the next.
	Rho float64
	// Variance is the diagonal of Γ, or of its factor in space. That of a field is
	// only known once the eig stage has run.
	Variance []float64
	// Exact has the posterior variance of each entry if there are no eigenpairs.
	Exact []float64
	// Prefix starts the names of its artifacts and arrays. It is empty for the first
	// field, and else the kind and an underscore.
	Prefix string
}

// IsField reports whether the unknown has an entry for each dof.
func (u Unknown) IsField() bool { return u.Names == nil }

// InTime reports whether the unknown has a value at each step.
func (u Unknown) InTime() bool {
	return u.Timing == spacetime.EachStep || u.Timing == spacetime.Constant
}

// Artifact returns this unknown's name for EigenvectorsName or PriorName.
func (u Unknown) Artifact(name string) string { return u.Prefix + name }

// Unknowns are inferred together. Fields come first.
type Unknowns []Unknown

// Name returns the kinds, joined by plus signs.
func (all Unknowns) Name() string {
	var kinds []string
	for _, u := range all {
		kinds = append(kinds, u.Kind)
	}
	return strings.Join(kinds, "+")
}

// IsSteady reports whether the problem has no time.
func (all Unknowns) IsSteady() bool { return len(all) > 0 && all[0].Timing == spacetime.Steady }

func (all Unknowns) arrays() arrays.Set {
	set := arrays.Set{arrays.Texts("unknown", all.Name())}
	for _, u := range all {
		set = append(set, arrays.Texts(u.Prefix+"timing", string(u.Timing)), arrays.Floats(u.Prefix+"prior_variance", u.Variance...),
			arrays.Floats(u.Prefix+"prior_scale", u.Scale), arrays.Floats(u.Prefix+"prior_rho", u.Rho))
		if u.Exact != nil {
			set = append(set, arrays.Floats(u.Prefix+"variance", u.Exact...))
		}
		if !u.IsField() {
			set = append(set, arrays.Texts(u.Prefix+"names", u.Names...))
		}
	}
	return set
}

// firstTimings are those of the posteriors that were stored without one.
var firstTimings = map[string]spacetime.Timing{Initial: spacetime.AtStart, Source: spacetime.EachStep, Steady: spacetime.Steady}

func readUnknowns(r *arrays.Reader) (all Unknowns) {
	for kind := range strings.SplitSeq(r.Text("unknown"), "+") {
		u := Unknown{Kind: kind, Timing: firstTimings[kind]}
		if r.Has(kind + "_timing") {
			u.Prefix = kind + "_"
		}
		if r.Has(u.Prefix + "timing") {
			u.Timing = spacetime.Timing(r.Text(u.Prefix + "timing"))
		}
		if r.Has(u.Prefix + "variance") {
			u.Exact = r.Floats(u.Prefix + "variance")
		}
		if r.Has(u.Prefix + "names") {
			u.Names = r.Texts(u.Prefix + "names")
		}
		u.Variance, u.Scale, u.Rho = r.Floats(u.Prefix+"prior_variance"), r.Float(u.Prefix+"prior_scale"), r.Float(u.Prefix+"prior_rho")
		all = append(all, u)
	}
	return all
}
