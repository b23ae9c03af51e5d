package eig

import (
	"math"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/arnoldi"
	"github.com/postcov/postcov/internal/pde/spacetime"
)

// warn gives the warnings of an answer. drift is that of spacetime.System.
func (t *task) warn(env stage.Env, s answer, drift float64) {
	kept, top := len(s.Values), s.Largest()
	for _, warning := range t.warnings {
		env.Warn("%s", warning)
	}
	switch {
	case len(t.problem.SensorNames) == 0:
	case top == 0 || s.exact != nil && s.gain < 1e-12:
		env.Warn("the readings do not depend on the unknown, so the posterior is the prior; check the sensors, the times and the Dirichlet boundary")
	case t.algorithm == byFilter{}:
	case kept == 0:
		env.Warn("no eigenvalue is above the threshold %g (the largest is %.3g), so the variance is the prior's; lower the threshold", t.threshold, top)
	case kept < t.count && kept == t.unknowns():
		env.Warn("count is %d, but there are only %d unknowns; all their eigenvalues are kept", t.count, kept)
	case kept < t.count:
		env.Warn("count is %d, but only %d eigenvalues can be told from zero (the others are below %.1e); those are kept", t.count, kept, s.Floor)
	case t.count == 0 && t.threshold < s.Floor && s.Next <= 2*s.Floor && kept < t.unknowns():
		env.Warn("eigenvalues below %.1e cannot be told from zero beside the largest, so any between that and the threshold are left out", s.Floor)
	case s.Next > s.Values[kept-1]*(1-1e-6):
		env.Warn("eigenvalues %d and %d differ by less than a millionth, so which of their directions is kept is delicate; "+
			"the variance bounds hold either way, and keeping a few more or fewer avoids it", kept, kept+1)
	}
	strength := max(s.Strength, s.Floor/arnoldi.Noise)
	// In random problems an eigenvalue is off by up to the drift, and a mean by less than
	// a thirtieth of the drift times the ratio of signal to noise, in its deviations.
	if drift > 5e-7 || drift*math.Sqrt(strength) > 0.03 {
		env.Warn("the operator is ill-conditioned: diffusion across the thinnest cell is so much faster than the slowest change of the state, that rounding may "+
			"shift the state by %.0e of itself, and the results may miss their accuracy; check nu and the units, or use thicker cells or fewer dimensions", drift)
	}
	if s.Floor > 1e-2 && !s.Sharp || strength > 1e13 {
		env.Warn("the largest eigenvalue is %.1e, so large that the errors of the %s method may reach the small eigenvalues and variances; check the units of the noise and the prior", strength, s.Method)
	}
	if s.Doubt > 0 {
		env.Warn("rounding in the solves exceeds the tolerance, and any eigenvalue may be off by about %.1e; "+
			"the operator is ill-conditioned, so check nu, the mesh and any matrices, or try method: stepping", s.Doubt)
	}
	if s.Unreached && (t.problem.Method == spacetime.LowRank || t.problem.Steps > 1000) {
		env.Warn("no low-rank expansion reached the tolerance, so the time steps were taken one by one; the result is as exact, but took longer")
	}
}
