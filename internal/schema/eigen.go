package schema

import (
	"github.com/postcov/postcov/internal/bayes/eigen"
	"github.com/postcov/postcov/internal/bayes/lagged"
	"github.com/postcov/postcov/internal/linalg/arrays"
)

// EigenvectorsName is the artifact that holds the Eigenvectors of the first unknown
// that is a field. Unknown.Artifact names those of the others.
const EigenvectorsName = "eigenvectors"

// Eigenvectors are one unknown's share of the kept eigenvectors.
type Eigenvectors = eigen.Vectors

// EigenvectorArrays returns the artifact.
func EigenvectorArrays(e Eigenvectors) arrays.Set {
	set := arrays.Set{arrays.Matrix("space", e.Space)}
	switch {
	case e.Implicit():
		// A reader that does not know this form must not take the basis for the vectors.
		set = append(arrays.Set{arrays.Matrix("basis", e.Space)}, arrays.Matrix("weights", e.Weights), arrays.Matrix("mix", e.Mix), arrays.Matrix("kernel", e.Lags.Kernel),
			arrays.Int64s("steps", int64(e.Lags.Steps)), arrays.Floats("prior_rho", e.Lags.Rho))
		return append(set, scheduleArrays(e.Lags.Schedule)...)
	case e.Factored():
		return append(set, arrays.Matrix("time", e.Time), arrays.Matrix("cores", e.Cores))
	}
	return set
}

// ReadEigenvectors is the inverse of EigenvectorArrays.
func ReadEigenvectors(r *arrays.Reader) Eigenvectors {
	if r.Has("basis") {
		return readImplicit(r)
	}
	e := Eigenvectors{Space: r.Matrix("space")}
	if r.Has("time") {
		e.Time, e.Cores = r.Matrix("time"), r.Matrix("cores")
	}
	return e
}

func readImplicit(r *arrays.Reader) Eigenvectors {
	schedule, kernel, steps, rho := readSchedule(r), r.Matrix("kernel"), r.Int("steps"), r.Float("prior_rho")
	e := Eigenvectors{Space: r.Matrix("basis"), Weights: r.Matrix("weights"), Mix: r.Matrix("mix")}
	if kernel.Rows < max(1, schedule.LastStep()) || kernel.Rows > steps || e.Weights.Rows != schedule.Len() || e.Mix.Rows != e.Space.Cols {
		r.Failf("the eigenvectors' weights do not fit their readings")
		return Eigenvectors{}
	}
	e.Lags = lagged.New(schedule, kernel, steps, rho)
	return e
}
