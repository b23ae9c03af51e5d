package schema

import (
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/pde/equation"
)

// ForcingName is the artifact that holds Forcing. It is left out if all known
// data are zero.
const ForcingName = "forcing"

// Forcing is what is known to move the state.
type Forcing struct {
	// Start is y₀ at every node, or nil for 0.
	Start []float64
}

// Drive returns the known data at the times of the stages.
func (f Forcing) Drive(d Domain, eq equation.Equation, times []float64, tau float64) (equation.Drive, error) {
	return equation.Drive{Start: f.Start}, nil
}

// Arrays returns the artifact.
func (f Forcing) Arrays() arrays.Set { return arrays.Set{arrays.Floats("start", f.Start...)} }

// ReadForcing is the inverse of Forcing.Arrays.
func ReadForcing(r *arrays.Reader) Forcing { return Forcing{Start: r.Floats("start")} }
