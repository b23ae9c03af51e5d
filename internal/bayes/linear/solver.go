package linear

import (
	"errors"
	"math"

	"github.com/postcov/postcov/internal/linalg/dense"
)

// Solver gives the posterior without truncation.
type Solver interface {
	// Fit returns the posterior mean for each column of whitened readings.
	Fit(y dense.Matrix) Fit
	// LogDet returns log det(I + T̄·M·T̄ᵀ), which is twice the information gain.
	LogDet() float64
	// Variances returns that of each entry of a Plain block's unknown.
	Variances(block int) []float64
}

// Fit is a posterior mean for the whitened readings y.
type Fit struct {
	// Residuals is (I + T̄·M·T̄ᵀ)⁻¹·y, and Coordinates is T̄ᵀ times that.
	Residuals, Coordinates dense.Matrix
}

// ErrSwamped says that the noise is lost in the rounding of the signal.
var ErrSwamped = errors.New("the prior's signal is over 1e7 times the noise, which is lost in its rounding; check the units of the noise and the prior")

// refinements is the number of solves for a mean. Each gains as many digits as
// rounding leaves of the noise beside the largest eigenvalue.
const refinements = 3

// entriesAtOnce bounds the width of the blocks of entries.
const entriesAtOnce = 256

// Factorize returns the solver that uses a dense Cholesky factor.
func (m *Model) Factorize() (Solver, error) {
	s, err := m.side(2)
	if err != nil {
		return nil, err
	}
	f := factored{Model: m}
	switch s {
	case amongReadings:
		f.u = m.gram()
	case amongFewer:
		var r dense.Matrix
		f.q, r = dense.QR(m.matrix())
		f.u = dense.Mul(r, m.Weigh(r.Transpose()))
	default:
		f.u = dense.Gram(dense.N, m.matrix())
	}
	for i := range f.u.Rows {
		f.u.Row(i)[i]++
	}
	if dense.Cholesky(f.u) != nil {
		return nil, ErrSwamped
	}
	if s == amongUnknowns {
		return unknownsSolver{f}, nil
	}
	return readingsSolver{factored: f}, nil
}

// factored holds the Cholesky factor u of I plus the matrix of a side. q, if it has
// rows, leads from that side to the readings.
type factored struct {
	*Model
	u, q dense.Matrix
}

func (f factored) LogDet() (sum float64) {
	for i := range f.u.Rows {
		sum += 2 * math.Log(f.u.At(i, i))
	}
	return sum
}

// divide sets x ← (uᵀu)⁻¹·x.
func (f factored) divide(x dense.Matrix) {
	dense.SolveUpper(dense.T, f.u, x)
	dense.SolveUpper(dense.N, f.u, x)
}

// eachEntry returns what variances makes of the entries of a block, a few at a time.
func (f factored) eachEntry(block int, variances func(entries dense.Matrix) []float64) (all []float64) {
	b := f.Blocks[block].(Plain)
	for lo := 0; lo < b.Dim(); lo += entriesAtOnce {
		entries := b.Entries(lo, min(b.Dim(), lo+entriesAtOnce))
		whole := dense.New(f.Dim(), entries.Cols)
		f.Part(block, whole).CopyFrom(entries)
		all = append(all, variances(whole)...)
	}
	return all
}

// readingsSolver has the factor among the readings, or among fewer.
type readingsSolver struct {
	factored
	// other, if set, solves in place of the factor.
	other func(y dense.Matrix)
}

// solve overwrites y with (I + T̄·M·T̄ᵀ)⁻¹·y.
func (s readingsSolver) solve(y dense.Matrix) {
	if s.other != nil {
		s.other(y)
		return
	}
	if s.q.Rows == 0 {
		s.divide(y)
		return
	}
	along := dense.MulTN(s.q, y)
	dense.Gemm(dense.N, dense.N, -1, s.q, along, 1, y)
	s.divide(along)
	dense.Gemm(dense.N, dense.N, 1, s.q, along, 1, y)
}

func (s readingsSolver) Fit(y dense.Matrix) Fit {
	f, defect := Fit{dense.New(y.Rows, y.Cols), dense.New(s.Dim(), y.Cols)}, y.Clone()
	for round := range refinements {
		if round > 0 {
			defect.CopyFrom(y)
			defect.AddScaled(-1, f.Residuals)
			defect.AddScaled(-1, s.Collect(s.Weigh(f.Coordinates)))
		}
		s.solve(defect)
		f.Residuals.AddScaled(1, defect)
		f.Coordinates.AddScaled(1, s.Spread(defect))
	}
	return f
}

// Variances adds up the two causes of the error of a mean, the other unknowns and
// the noise. Subtracting from the prior would lose the digits of a small variance.
func (s readingsSolver) Variances(block int) []float64 {
	return s.eachEntry(block, func(entries dense.Matrix) []float64 {
		weights := s.Collect(entries)
		if s.Strength() > strongSignal/100 {
			// The error of one solve enters at second order, but beside the prior's variance.
			fit := s.Fit(weights)
			weights = fit.Residuals
			entries.AddScaled(-1, fit.Coordinates)
		} else {
			s.solve(weights)
			entries.AddScaled(-1, s.Spread(weights))
		}
		variances := columnDots(entries, s.Weigh(entries))
		dense.Axpy(1, columnDots(weights, weights), variances)
		return variances
	})
}

// unknownsSolver has the factor of the posterior's precision.
type unknownsSolver struct{ factored }

func (s unknownsSolver) Fit(y dense.Matrix) Fit {
	f := Fit{y.Clone(), dense.New(s.Dim(), y.Cols)}
	for range refinements {
		change := s.Spread(f.Residuals)
		change.AddScaled(-1, f.Coordinates)
		s.divide(change)
		f.Coordinates.AddScaled(1, change)
		f.Residuals.CopyFrom(y)
		f.Residuals.AddScaled(-1, s.Collect(f.Coordinates))
	}
	return f
}

func (s unknownsSolver) Variances(block int) []float64 {
	return s.eachEntry(block, func(entries dense.Matrix) []float64 {
		dense.SolveUpper(dense.T, s.u, entries)
		return columnDots(entries, entries)
	})
}

// columnDots returns the inner products of corresponding columns.
func columnDots(a, b dense.Matrix) []float64 {
	sums := make([]float64, a.Cols)
	for i := range a.Rows {
		other := b.Row(i)
		for j, v := range a.Row(i) {
			sums[j] += v * other[j]
		}
	}
	return sums
}
