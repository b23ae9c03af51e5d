package linear

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"

	"github.com/postcov/postcov/internal/bayes/eigen"
	"github.com/postcov/postcov/internal/bayes/sequential"
	"github.com/postcov/postcov/internal/linalg/dense"
)

// Sequential is the solver whose cost is linear in the length of the record. A filter
// whitens the histories of the rates together with the noise. The other blocks, which
// have no history, then make a small model of their own with that for its noise.
type Sequential struct {
	readingsSolver
	// rates is the number of the block of Histories, which is the last.
	rates  int
	filter *sequential.Filter
	// rest is the model of the other blocks, and has none if there are none.
	rest       *Model
	restSolver Solver
	restPairs  func() (singular, error)
	smoothed   func() sequential.Smoothed
}

// Filter returns the sequential solver of a model whose last block is Histories.
func (m *Model) Filter(ctx context.Context) (*Sequential, error) {
	s := &Sequential{rates: len(m.Blocks) - 1}
	system, err := s.system(m)
	if err != nil {
		return nil, err
	}
	var held int64
	s.filter, err = sequential.Factorize(ctx, system, func(bytes int64) error {
		held = bytes
		return m.Reserve(bytes)
	})
	if errors.Is(err, dense.ErrNotDefinite) {
		err = ErrSwamped
	}
	if err != nil {
		return nil, err
	}
	s.smoothed = sync.OnceValue(s.filter.Smooth)
	s.rest = &Model{Blocks: m.Blocks[:s.rates], Noise: m.Noise, filter: s.filter, Reserve: func(bytes int64) error { return m.Reserve(held + bytes) }}
	s.restPairs = sync.OnceValues(s.rest.singularPairs)
	if s.rates > 0 {
		s.restSolver, err = s.rest.Factorize()
	}
	s.readingsSolver = readingsSolver{factored: factored{Model: m}, other: s.solveWhitened}
	return s, err
}

// system returns the filter's model.
func (s *Sequential) system(m *Model) (sequential.Model, error) {
	h := m.Blocks[s.rates].(*Histories)
	reduced, err := h.Reduce()
	if err != nil {
		return sequential.Model{}, err
	}
	var sensors []int
	for _, series := range h.series {
		sensors = append(sensors, series.Sensor)
	}
	// An error of the system, in units of the noise, changes log det by up to that much
	// for each reading. A correlation in time adds up the errors of that many lags.
	together := min(float64(h.InTime.N), (1+h.InTime.Rho)/(1-h.InTime.Rho))
	tolerance := min(1e-7, 1e-4/float64(m.Noise.Len())) / math.Sqrt(m.Noise.Precision()*together)
	system, err := sequential.Realize(reduced, h.Std, sensors, h.Lags.Rows, tolerance)
	return sequential.Model{System: system, Rho: h.InTime.Rho, Steps: h.InTime.N, Noise: m.Noise}, err
}

// solveWhitened overwrites y with (I + T̄·M·T̄ᵀ)⁻¹·y.
func (s *Sequential) solveWhitened(y dense.Matrix) {
	s.Noise.Colour(y)
	s.filter.Whiten(y)
	if s.rates > 0 {
		y.CopyFrom(s.restSolver.Fit(y).Residuals)
	}
	s.filter.WhitenT(y)
	s.Noise.ColourT(y)
}

// LogDet implements Solver.
func (s *Sequential) LogDet() float64 {
	logDet := s.filter.LogDet() - s.Noise.LogDet()
	if s.rates > 0 {
		logDet += s.restSolver.LogDet()
	}
	return logDet
}

// eachEffect calls visit with C⁻¹ times what is read of a few eigenvectors of the other
// blocks, where C is the filter's covariance, each scaled by 1/√(1 + λ).
func (s *Sequential) eachEffect(visit func(effects dense.Matrix)) error {
	if s.rates == 0 {
		return nil
	}
	pairs, err := s.restPairs()
	for lo := 0; lo < len(pairs.values); lo += vectorsAtOnce {
		hi := min(len(pairs.values), lo+vectorsAtOnce)
		effects := pairs.vectors.ColRange(lo, hi).Clone()
		s.filter.WhitenT(effects)
		for j, gain := range eigen.Gains(pairs.values[lo:hi]) {
			effects.ColRange(j, j+1).Scale(math.Sqrt(gain))
		}
		visit(effects)
	}
	return err
}

// Variances implements Solver. They are NaN if the other blocks' are not finite.
func (s *Sequential) Variances(block int) []float64 {
	h := s.Blocks[block].(*Histories)
	variances := slices.Clone(s.smoothed().Variances)
	for i := range variances {
		variances[i] *= math.Pow(h.Std[i%len(h.Std)], 2)
	}
	// What stays unknown of the other blocks is mistaken for rates.
	err := s.eachEffect(func(effects dense.Matrix) {
		mistaken := h.Colour(h.Spread(effects))
		for i := range variances {
			variances[i] += dense.Dot(mistaken.Row(i), mistaken.Row(i))
		}
	})
	if err != nil {
		return slices.Repeat([]float64{math.NaN()}, len(variances))
	}
	return variances
}

// Precisions returns the diagonal of (GΓGᵀ + R)⁻¹.
func (s *Sequential) Precisions() ([]float64, error) {
	precisions := slices.Clone(s.smoothed().Precisions)
	err := s.eachEffect(func(effects dense.Matrix) {
		for i := range precisions {
			precisions[i] -= dense.Dot(effects.Row(i), effects.Row(i))
		}
	})
	return precisions, err
}

// Field returns the variances of a block other than the last, without truncation,
// given its prior's.
func (s *Sequential) Field(block int, prior []float64) (eigen.Posterior, error) {
	all, err := s.restPairs()
	if err != nil {
		return eigen.Posterior{}, err
	}
	// The eigenvector of a faint value is mostly rounding, magnified by 1/√λ. Its share
	// of the reduction, v·√(λ/(1 + λ)), is not. So a faint pair enters as that vector,
	// with an infinite value that takes all of it from the prior.
	values, scales := slices.Clone(all.values), inverseRoots(all.values)
	for i, value := range values {
		if value < 1 {
			values[i], scales[i] = math.Inf(1), 1/math.Sqrt(1+value)
		}
	}
	weights := all.vectors.Clone()
	weights.ScaleCols(scales)
	s.filter.WhitenT(weights)
	field := eigen.Posterior{Vectors: s.Blocks[block].Vectors(weights, dense.Matrix{}), Values: values, Prior: prior}
	return eigen.Posterior{Prior: prior, Exact: field.At(1).Upper}, nil
}
