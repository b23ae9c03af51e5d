// Package amen solves the space-time system of implicit Euler in low-rank form,
// by the alternating method (AMEn) that Benner, Qiu and Stoll use.
//
// With L = E + τS and C = −(shift down), (I⊗L + C⊗E)·vec Y = vec F is the matrix
// equation
//
//	τS·Y + E·Y·Dᵀ = F,   D = I + C.
//
// A sweep projects it twice. On the time factor of Y, enriched with that of the
// residual, it is a large spatial system, which GMRES solves roughly with a
// block-diagonal preconditioner. On the space factor, enriched with that
// solution, it is a small temporal system, which is solved directly. An SVD then
// truncates the result.
package amen

import (
	"context"
	"fmt"
	"math"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/lowrank"
	"github.com/postcov/postcov/internal/linalg/sparse"
)

const (
	// maxSweeps is several times what the hardest problems tried need.
	maxSweeps = 80
	// guard is the share of the tolerance that truncation may use up. A projected
	// system magnifies what is cut from its basis.
	guard = 1e-2
	// rounding is the relative size below which a direction is noise.
	rounding = 1e-15
	// GMRES starts with fewSteps in a sweep, because the temporal solve makes the
	// best of a rough direction. Slow sweeps double that, up to manySteps.
	fewSteps, manySteps = 4, 32
	// maxKept bounds the space basis that slow sweeps pass on untruncated.
	maxKept = 500
)

// Solver solves one space-time system and its transpose. It is safe for
// concurrent use, and a result does not depend on the calls before it.
type Solver struct {
	forward, adjoint pencil
	shifts           *shifts
	nt               int
	tol              float64
	sweeps           int
}

// pencil is op(E) and τ·op(S).
type pencil struct {
	op   dense.Op
	e, s *sparse.CSR
}

// Stats describes one solve.
type Stats struct {
	// SpatialSolves counts the vectors that went through a sparse factor.
	SpatialSolves int
	// Sweeps counts the pairs of a spatial and a temporal projection.
	Sweeps int
	// Rank is the rank of the solution when truncated at the tolerance.
	Rank int
	// Residual is ‖L⁻¹·(F − τS·Y − E·Y·Dᵀ)‖ / ‖Y‖ for the solution returned.
	Residual float64
}

// NotConvergedError reports a solve that did not reach its tolerance.
type NotConvergedError struct {
	Sweeps, Rank int
	// Estimate is the last estimate of the relative error.
	Estimate, Tolerance float64
}

func (e *NotConvergedError) Error() string {
	return fmt.Sprintf("amen did not converge: after %d sweeps, at rank %d, the error is about %.1e and the tolerance is %.1e",
		e.Sweeps, e.Rank, e.Estimate, e.Tolerance)
}

// New returns a solver for nt steps of length tau, whose solutions have a
// relative error of at most about tol in the Frobenius norm. E and S are square,
// of one size and in elimination order; tau, nt and tol are positive. Sparse
// factors are computed when first needed, at most Factors(nt) of them.
func New(e, s *sparse.CSR, tau float64, nt int, tol float64) *Solver {
	if e.Rows != e.Cols || s.Rows != e.Rows || s.Cols != e.Cols {
		panic("amen: E and S must be square and of one size")
	}
	if !(tau > 0) || nt < 1 || !(tol > 0) {
		panic("amen: tau, nt and tol must be positive")
	}
	s = sparse.Sum(0, e, tau, s)
	forward := pencil{dense.N, e, s}
	return &Solver{
		forward: forward,
		adjoint: pencil{dense.T, e.Transpose(), s.Transpose()},
		shifts:  newShifts(forward, nt),
		nt:      nt,
		tol:     tol,
		sweeps:  maxSweeps,
	}
}

// Solve returns Y with op(I⊗L + C⊗E)·vec Y = vec F. Y.U is orthonormal, and the
// columns of Y.V are orthogonal and descend in norm. Y keeps the directions down
// to a hundredth of the tolerance or less. If the tolerance lies below what
// rounding allows, Y solves a system within rounding of the given one.
func (s *Solver) Solve(ctx context.Context, op dense.Op, f lowrank.Matrix) (lowrank.Matrix, Stats, error) {
	if f.U.Rows != s.forward.e.Rows || f.V.Rows != s.nt {
		panic("amen: the right-hand side has the wrong shape")
	}
	f, err := f.Truncate(rounding)
	if err != nil || f.Rank() == 0 {
		return f, Stats{}, err
	}
	// The transpose is a system of the same form in reversed time.
	it := iteration{Solver: s, pencil: s.forward, f: f}
	if op == dense.T {
		it.pencil = s.adjoint
		reverseRows(f.V)
	}
	scale := f.V.Norm()
	f.V.Scale(1 / scale)
	y, err := it.run(ctx)
	if err != nil {
		return lowrank.Matrix{}, it.stats, err
	}
	if op == dense.T {
		reverseRows(y.V)
	}
	it.stats.Rank = lowrank.Cut(y.V.ColNorms(), s.tol)
	y.V.Scale(scale)
	return y, it.stats, nil
}

// iteration is the state of one solve.
type iteration struct {
	*Solver
	pencil
	f     lowrank.Matrix
	stats Stats
}

// run sweeps until the preconditioned residual of the spatial system, the change
// that a sweep makes and the true residual are all within the tolerance. The
// last alone would not do: the error may be nt times as large.
func (it *iteration) run(ctx context.Context) (lowrank.Matrix, error) {
	y := lowrank.Zero(it.f.U.Rows, it.nt)
	cut := max(guard*it.tol, rounding)
	steps, estimate, best := fewSteps, 1.0, math.Inf(1)
	kept := y.U
	for it.stats.Sweeps < it.sweeps {
		it.stats.Sweeps++
		correction, defect, err := it.spatial(ctx, y, cut, steps)
		if err != nil {
			return y, err
		}
		next, change, err := it.temporal(y, correction, kept)
		if err != nil {
			return y, err
		}
		if y, err = next.TruncateOrthonormal(cut); err != nil {
			return y, err
		}
		estimate = max(defect, change) / y.V.Norm()
		slow := estimate > best/2
		best = min(best, estimate)
		if estimate <= it.tol || slow && estimate < 1e-7 {
			residual, backward, err := it.check(ctx, y)
			if err != nil {
				return y, err
			}
			it.stats.Residual = residual
			if max(estimate, residual) <= it.tol || slow && backward <= 10*rounding {
				return y, nil
			}
		}
		// The first sweeps are slow by nature, while the rank builds up. Later ones
		// lack either GMRES steps or directions that truncation took.
		if slow && (estimate < 0.1 || it.stats.Sweeps > 6) {
			steps, cut = min(2*steps, manySteps), max(cut/4, rounding)
		}
		// A system that grows may need a far larger basis than its solution's rank.
		if kept = y.U; steps >= 4*fewSteps && next.Rank() < maxKept {
			kept = next.U
		}
	}
	return y, &NotConvergedError{it.stats.Sweeps, y.Rank(), estimate, it.tol}
}

// residual returns F − τS·y − E·y·Dᵀ.
func (it *iteration) residual(y lowrank.Matrix) lowrank.Matrix {
	return lowrank.Sum([]float64{1, -1, -1}, []lowrank.Matrix{
		it.f, {U: apply(it.s, y.U), V: y.V}, {U: apply(it.e, y.U), V: difference(y.V)},
	})
}

// check returns Stats.Residual for y, and the backward error
// ‖R‖ / (‖F‖ + (‖τS‖ + 2‖E‖)·‖Y‖) of its residual R.
func (it *iteration) check(ctx context.Context, y lowrank.Matrix) (residual, backward float64, err error) {
	r := it.residual(y)
	// With the time factor made orthonormal, the space factor has the norm of R.
	space := dense.MulNT(r.U, dense.RFactor(r.V))
	size := y.V.Norm()
	backward = space.Norm() / (it.f.V.Norm() + (rowSumNorm(it.s)+2*rowSumNorm(it.e))*size)
	l, _, err := it.shifts.factor(ctx, 0)
	if err != nil {
		return 0, 0, err
	}
	l.Solve(it.op, space)
	it.stats.SpatialSolves += space.Cols
	return space.Norm() / size, backward, nil
}
