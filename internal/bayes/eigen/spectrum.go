package eigen

import "github.com/postcov/postcov/internal/linalg/arnoldi"

// Spectrum is what an algorithm finds beside the eigenvectors.
type Spectrum struct {
	// Values and Residuals belong to the kept pairs.
	Values, Residuals []float64
	// Next bounds the other eigenvalues, and those below Floor cannot be told from 0.
	Next, Floor float64
	// Sharp says that the pairs are free of the rounding of a Gram matrix, which is
	// near Floor. Strength, if known, is the largest eigenvalue without any biases.
	Sharp    bool
	Strength float64
	// Doubt, if it is not 0, is an error of the Hessian's products that exceeds the
	// tolerance, on the scale of the eigenvalues.
	Doubt   float64
	History []arnoldi.Iteration
	// Method is the solver in time that was used. Unreached says that it is stepping
	// because no expansion was exact enough.
	Method    string
	Unreached bool
}

// Largest returns the largest eigenvalue, kept or not.
func (s Spectrum) Largest() float64 {
	if len(s.Values) == 0 {
		return s.Next
	}
	return s.Values[0]
}
