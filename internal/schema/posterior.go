package schema

import (
	"slices"

	"github.com/postcov/postcov/internal/bayes/noise"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/sparse"
)

// The artifacts of the eig stage, beside the eigenvectors.
const (
	PosteriorName = "posterior"
	// PriorName holds PriorMatrices, and is left out for a prior without any.
	PriorName = "prior"
)

// Posterior is what it takes, with the eigenvectors, to use the covariance
// Γ − Σ λᵢ/(1 + λᵢ)·vᵢvᵢᵀ.
type Posterior struct {
	Unknowns Unknowns
	// Steps is nt and End is T. Both are 0 for a steady problem.
	Steps int
	End   float64
	// Values are the kept eigenvalues, and Next bounds all the others.
	Values []float64
	Next   float64
	// Weight multiplies Observation.W in the misfit, or is 0 if no number does.
	Weight float64
	// Noise is that of readings that are one number each. It has no Std for regions
	// that are observed as fields.
	Noise    noise.Model
	Schedule Schedule
}

// Time returns the time of a step.
func (p Posterior) Time(step int) float64 {
	if step == 0 {
		return 0
	}
	return p.End * float64(step) / float64(p.Steps)
}

// Arrays returns the artifact.
func (p Posterior) Arrays() arrays.Set {
	return slices.Concat(p.Unknowns.arrays(), arrays.Set{
		arrays.Int64s("steps", int64(p.Steps)),
		arrays.Floats("t_end", p.End),
		arrays.Floats("eigenvalues", p.Values...),
		arrays.Floats("next_eigenvalue", p.Next),
		arrays.Floats("weight", p.Weight),
		arrays.Floats("noise_std", p.Noise.Std...),
		arrays.Floats("noise_steps", p.Noise.Duration),
		arrays.Floats("offset_std", p.Noise.Offset),
		arrays.Floats("background_std", p.Noise.Background),
	}, scheduleArrays(p.Schedule))
}

// ReadPosterior is the inverse of Posterior.Arrays.
func ReadPosterior(r *arrays.Reader) Posterior {
	p := Posterior{
		Unknowns: readUnknowns(r), Steps: r.Int("steps"), End: r.Float("t_end"),
		Values: r.Floats("eigenvalues"), Next: r.Float("next_eigenvalue"), Weight: r.Float("weight"), Schedule: readSchedule(r),
	}
	if r.Has("noise_std") {
		p.Noise = noise.Model{Std: r.Floats("noise_std"), Duration: r.Float("noise_steps"), Offset: r.Float("offset_std"), Background: r.Float("background_std")}
	}
	return p
}

// PriorMatrices are those of a prior A⁻¹MA⁻¹.
type PriorMatrices struct{ A, M *sparse.CSR }

// Arrays returns the artifact.
func (m PriorMatrices) Arrays() arrays.Set {
	return append(CSRArrays("a", m.A), CSRArrays("m", m.M)...)
}

// ReadPriorMatrices is the inverse of PriorMatrices.Arrays.
func ReadPriorMatrices(r *arrays.Reader) PriorMatrices {
	return PriorMatrices{ReadCSR(r, "a"), ReadCSR(r, "m")}
}
