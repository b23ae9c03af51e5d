package linear

import "github.com/postcov/postcov/internal/linalg/dense"

// Errors returns a matrix whose Gram matrix is the posterior covariance of fᵀ·w, for
// the coordinates w of a model whose blocks are all Plain. A variance is then a sum
// of squares, and keeps its digits however far it is below the prior's. Errors may
// overwrite f.
func (m *Model) Errors(s Solver, f dense.Matrix) dense.Matrix {
	direct, ok := s.(unknownsSolver)
	if ok {
		dense.SolveUpper(dense.T, direct.u, f)
		return f
	}
	fit := s.Fit(m.Collect(f))
	f.AddScaled(-1, fit.Coordinates)
	return dense.VStack(f, fit.Residuals)
}

// Innovations returns a matrix whose Gram matrix is yᵀ·(I + T̄·M·T̄ᵀ)⁻¹·y, for a model
// with a field. If y has the whitened covariances of the readings with some
// quantities, that is what the readings take off their covariance. Innovations may
// overwrite y.
func Innovations(s Solver, y dense.Matrix) dense.Matrix {
	filtered, ok := s.(*Sequential)
	if ok {
		filtered.Noise.Colour(y)
		filtered.filter.Whiten(y)
		s = filtered.restSolver
	}
	f := s.(readingsSolver).factored
	if f.q.Rows == 0 {
		dense.SolveUpper(dense.T, f.u, y)
		return y
	}
	along := dense.MulTN(f.q, y)
	dense.Gemm(dense.N, dense.N, -1, f.q, along, 1, y)
	dense.SolveUpper(dense.T, f.u, along)
	return dense.VStack(y, along)
}
