// Package pcg solves symmetric positive definite systems by preconditioned
// conjugate gradients: M. Hestenes and E. Stiefel, J. Res. Nat. Bur. Standards 49 (1952).
package pcg

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/linalg/dense"
)

const (
	maxIterations = 5000
	// refinements bounds the rounds of Refine, which rounding may keep from ending.
	refinements = 5
	// memory bounds the bytes of the directions that are kept.
	memory = 1 << 29
)

// System is A with a preconditioner M.
type System struct {
	// Apply returns A·x in a new slice.
	Apply func(x []float64) ([]float64, error)
	// Precondition returns M⁻¹·r in a new slice.
	Precondition func(r []float64) []float64
}

// Solve improves x until the residual r = b − A·x has √(rᵀM⁻¹r) ≤ tolerance·‖x‖.
// If I ≤ M ≤ A, that bounds the relative error of x. Each direction is made
// conjugate to the first ones, as many as fit in memory, so that rounding does
// not bring back the large eigenvalues that they have dealt with.
func (s System) Solve(ctx context.Context, b, x []float64, tolerance float64) (iterations int, err error) {
	r := slices.Clone(b)
	if norm(x) > 0 {
		ax, err := s.Apply(x)
		if err != nil {
			return 0, err
		}
		dense.Axpy(-1, ax, r)
	}
	return s.improve(ctx, r, x, tolerance)
}

// direction is one that has been searched, with A·p and pᵀA·p.
type direction struct {
	p, ap  []float64
	energy float64
}

// improve is Solve, given the residual, which it overwrites.
func (s System) improve(ctx context.Context, r, x []float64, tolerance float64) (iterations int, err error) {
	var kept []direction
	for ; iterations < maxIterations; iterations++ {
		if err := ctx.Err(); err != nil {
			return iterations, err
		}
		p := s.Precondition(r)
		size := dense.Dot(r, p)
		if math.IsNaN(size) || math.IsInf(size, 0) {
			break
		}
		if math.Sqrt(math.Abs(size)) <= tolerance*norm(x) {
			return iterations, nil
		}
		for _, d := range slices.Backward(kept) {
			dense.Axpy(-dense.Dot(d.ap, p)/d.energy, d.p, p)
		}
		ap, err := s.Apply(p)
		if err != nil {
			return iterations, err
		}
		energy := dense.Dot(p, ap)
		if !(energy > 0) {
			break
		}
		if len(kept) > 0 && 16*len(x)*len(kept) > memory {
			kept = kept[:len(kept)-1]
		}
		kept = append(kept, direction{p, ap, energy})
		// Rounding leaves a little of r along the earlier directions, where no later
		// one could remove it.
		for _, d := range slices.Backward(kept) {
			step := dense.Dot(r, d.p) / d.energy
			dense.Axpy(step, d.p, x)
			dense.Axpy(-step, d.ap, r)
		}
	}
	return iterations, fmt.Errorf("conjugate gradients did not converge in %d iterations", iterations)
}

// Refine improves x as Solve does, for a system whose residual can be computed more
// exactly than b − A·x. That of least squares can, since the misfit is small beside
// the data. This is iterative refinement, in which A need only be right to a digit or
// two; see Å. Björck, "Numerical Methods for Least Squares Problems" (1996), 2.9.
func (s System) Refine(ctx context.Context, residual func(x []float64) ([]float64, error), x []float64, tolerance float64) error {
	for range refinements {
		r, err := residual(x)
		if err != nil {
			return err
		}
		iterations, err := s.improve(ctx, r, x, tolerance)
		if err != nil || iterations == 0 {
			return err
		}
	}
	return nil
}

func norm(x []float64) float64 { return dense.Of(1, len(x), x).Norm() }

// LowRank returns the preconditioner M = I + V·diag(λ)·Vᵀ, for orthonormal
// columns V, given the gains λ/(1 + λ).
func LowRank(v dense.Matrix, gains []float64) func([]float64) []float64 {
	return func(r []float64) []float64 {
		z := dense.Of(len(r), 1, slices.Clone(r))
		c := dense.MulTN(v, z)
		// Taking the whole part along V out, twice, and putting 1/(1 + λ) of it back
		// keeps M⁻¹ positive even if V is orthonormal only to a few digits.
		dense.Gemm(dense.N, dense.N, -1, v, c, 1, z)
		back := dense.MulTN(v, z)
		for i, g := range gains {
			back.Data[i] -= (1 - g) * c.Data[i]
		}
		dense.Gemm(dense.N, dense.N, -1, v, back, 1, z)
		return z.Data
	}
}
