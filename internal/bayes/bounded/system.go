package bounded

import (
	"context"
	"slices"

	"github.com/postcov/postcov/internal/linalg/dense"
)

// mostIterations bounds one solve. The search mends what an inexact step leaves.
const mostIterations = 2000

// system is H + diag(d), on the entries that are not fixed.
type system struct {
	h       Curvature
	d       []float64
	inverse func(r []float64) []float64
	// fixed is nil, or is not 0 for the entries that stay 0.
	fixed []int8
}

func (s system) free(x []float64) []float64 {
	for i, side := range s.fixed {
		if side != 0 {
			x[i] = 0
		}
	}
	return x
}

func (s system) apply(x []float64) []float64 {
	y := s.h.Apply(x)
	for i, d := range s.d {
		y[i] += d * x[i]
	}
	return s.free(y)
}

// solve returns the solution for b by conjugate gradients, from a guess or from 0. It
// stops once the square of the error in the system's norm is about under tolerance. That
// norm is in standard deviations, which package pcg's relative error is not.
func (s system) solve(ctx context.Context, b, guess []float64, tolerance float64) []float64 {
	x, r := make([]float64, len(b)), s.free(slices.Clone(b))
	if guess != nil {
		copy(x, guess)
		dense.Axpy(-1, s.apply(x), r)
	}
	p := s.free(s.inverse(r))
	size := dense.Dot(r, p)
	for iteration := 0; iteration < mostIterations && size > 0 && ctx.Err() == nil; iteration++ {
		product := s.apply(p)
		step := size / dense.Dot(p, product)
		if !(step > 0) {
			break
		}
		dense.Axpy(step, p, x)
		dense.Axpy(-step, product, r)
		z := s.free(s.inverse(r))
		next := dense.Dot(r, z)

		if !(next > tolerance) {
			break
		}
		dense.Axpy(next/size, p, z)
		p, size = z, next
	}
	return x
}
