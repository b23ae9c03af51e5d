package spacetime

import (
	"context"
	"math"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/ldu"
	"github.com/postcov/postcov/internal/linalg/sparse"
)

// Drift estimates the relative error that the rounding of S leaves in the state.
//
// The entries of a row of S nearly cancel on a smooth state, so their rounding acts
// as a spurious decay of up to ε·|S|·1. That matters where the fastest diffusion, across
// the thinnest cell, is some 1e9 times faster than the state's slowest change. The
// error is the response to that load, which for a steady system makes it ε times the
// condition number of R. Skeel, "Scaling for numerical stability in Gaussian
// elimination", J. ACM 26 (1979).
func (s *System) Drift(ctx context.Context) (float64, error) {
	const epsilon, negligible, powers = 0x1p-53, 1e-11, 3
	ofS, ofE := absoluteRowSums(s.S), absoluteRowSums(s.E)
	bound := 0.0
	for i, sum := range ofS.Data {
		bound = max(bound, epsilon*s.End*sum/ofE.Data[i])
	}
	if s.Steps > 0 && bound < negligible {
		return bound, nil
	}
	shift := s.stageShift()
	if s.Steps > 0 && len(s.factors) > 0 {
		shift = s.factors[len(s.factors)-1].Shift
	}
	f, err := s.Factorize(ctx, shift)
	if err != nil {
		return 0, err
	}
	response, next := dense.New(ofS.Rows, 1), dense.New(ofS.Rows, 1)
	f.Factor.Step(ldu.Step{E: s.E, Add: ofS, Y: response})
	if s.Steps == 0 {
		return epsilon * largest(response), nil
	}
	// That is one step of the length shift. The later ones add a geometric series.
	first, kept := epsilon*shift*largest(response), 1.0
	for range powers {
		f.Factor.Step(ldu.Step{E: s.E, Scale: 1 / max(largest(response), 1e-300), X: response, Y: next})
		response, next, kept = next, response, min(1, largest(next))
	}
	return first * min(max(1, s.End/shift), 1/(1-kept)), nil
}

func absoluteRowSums(a *sparse.CSR) dense.Matrix {
	sums := dense.New(a.Rows, 1)
	for i := range a.Rows {
		_, values := a.Row(i)
		for _, v := range values {
			sums.Data[i] += math.Abs(v)
		}
	}
	return sums
}

func largest(x dense.Matrix) (size float64) {
	for _, v := range x.Data {
		size = max(size, math.Abs(v))
	}
	return size
}
