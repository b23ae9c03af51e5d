package bounded

import (
	"context"
	"math"

	"github.com/postcov/postcov/internal/linalg/dense"
)

// A solve that takes over slowIterations asks for a sharper inverse. mostIterations bounds
// it if there is none, and the search mends what an inexact step leaves.
const slowIterations, mostIterations = 100, 2000

// system is H + diag(d), on the entries that are not fixed.
type system struct {
	h Curvature
	d []float64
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

// solve returns the solution for b, which it overwrites, by conjugate gradients. It stops
// once the square of the error in the system's norm is about under tolerance, and else
// returns that square as short. That norm is in standard deviations, which package pcg's
// relative error is not.
func (s system) solve(ctx context.Context, b []float64, tolerance float64) (x []float64, short float64, err error) {
	x, r := make([]float64, len(b)), s.free(b)
	var inverse func(r []float64) []float64
	var p []float64
	var size float64
	sharpened := true
	for iteration := 0; iteration < mostIterations && ctx.Err() == nil; iteration++ {
		if iteration > 0 && iteration%slowIterations == 0 {
			if sharpened, err = s.h.Sharpen(); err != nil {
				return nil, 0, err
			}
		}
		if sharpened {
			if inverse, err = s.h.Inverse(ctx, s.d); err != nil {
				return nil, 0, err
			}
			p, sharpened = s.free(inverse(r)), false
			size = dense.Dot(r, p)
		}
		product := s.apply(p)
		step := size / dense.Dot(p, product)
		if !(step > 0) {
			break
		}
		dense.Axpy(step, p, x)
		dense.Axpy(-step, product, r)
		z := s.free(inverse(r))
		next := dense.Dot(r, z)
		if !(next > tolerance) {
			return x, 0, nil
		}
		dense.Axpy(next/size, p, z)
		p, size = z, next
	}
	return x, math.Abs(size), ctx.Err()
}
