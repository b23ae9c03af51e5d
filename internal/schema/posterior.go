package schema

import (
	"github.com/postcov/postcov/internal/linalg/arrays"
)

// The artifacts of the eig stage, beside the eigenvectors.
const (
	PosteriorName = "posterior"
	// PriorName holds A and M of a prior A⁻¹MA⁻¹, and is left out for a white one.
	PriorName = "prior"
)

// Posterior is what it takes, with the eigenvectors, to use the covariance
// Γ − Σ λᵢ/(1 + λᵢ)·vᵢvᵢᵀ.
type Posterior struct {
	Unknown string
	// Steps is nt and End is T. Both are 0 for a steady problem.
	Steps int
	End   float64
	// Values are the kept eigenvalues, and Next bounds all the others.
	Values []float64
	Next   float64
	// PriorVariance is the diagonal of Γ, or of its factor in space, on the dofs.
	PriorVariance []float64
	// PriorScale is s for the white prior s·I, and 1 for any other.
	PriorScale float64
	// PriorRho is the prior correlation between one step of a source and the next.
	PriorRho float64
	// Weight multiplies Observation.W in the misfit.
	Weight   float64
	Schedule Schedule
}

// Gains returns λᵢ/(1 + λᵢ) for the kept eigenvalues.
func (p Posterior) Gains() []float64 {
	gains := make([]float64, len(p.Values))
	for i, v := range p.Values {
		gains[i] = v / (1 + v)
	}
	return gains
}

// Time returns the time of a step.
func (p Posterior) Time(step int) float64 { return p.End * float64(step) / float64(p.Steps) }

// Arrays returns the artifact.
func (p Posterior) Arrays() arrays.Set {
	return append(arrays.Set{
		arrays.Texts("unknown", p.Unknown),
		arrays.Int64s("steps", int64(p.Steps)),
		arrays.Floats("t_end", p.End),
		arrays.Floats("eigenvalues", p.Values...),
		arrays.Floats("next_eigenvalue", p.Next),
		arrays.Floats("prior_variance", p.PriorVariance...),
		arrays.Floats("prior_scale", p.PriorScale),
		arrays.Floats("prior_rho", p.PriorRho),
		arrays.Floats("weight", p.Weight),
	}, p.Schedule.arrays()...)
}

// ReadPosterior is the inverse of Posterior.Arrays.
func ReadPosterior(r *arrays.Reader) Posterior {
	return Posterior{
		Unknown: r.Text("unknown"), Steps: r.Int("steps"), End: r.Float("t_end"),
		Values: r.Floats("eigenvalues"), Next: r.Float("next_eigenvalue"),
		PriorVariance: r.Floats("prior_variance"), PriorScale: r.Float("prior_scale"), PriorRho: r.Float("prior_rho"),
		Weight: r.Float("weight"), Schedule: readSchedule(r),
	}
}
