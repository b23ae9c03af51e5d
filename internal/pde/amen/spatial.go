package amen

import (
	"context"
	"math"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/ldu"
	"github.com/postcov/postcov/internal/linalg/lowrank"
)

// spatial returns a correction X·Vᵀ to y, from at most the given number of GMRES
// steps on the Galerkin system
//
//	τS·X + E·X·(VᵀDᵀV) = R·V,   R = F − τS·y − E·y·Dᵀ,
//
// and the norm of the preconditioned right-hand side. V is orthonormal and spans
// the time factors of y and of R, the latter down to cut·‖y‖.
func (it *iteration) spatial(ctx context.Context, y lowrank.Matrix, cut float64, steps int) (correction lowrank.Matrix, defect float64, err error) {
	v, _ := dense.QR(dense.HStack(y.V, it.f.V))
	dy := difference(y.V)
	if v, err = extend(v, dy, cut*y.V.Norm()); err != nil {
		return correction, 0, err
	}
	// In the Schur basis each column of X has its own rate of change in time, and
	// the diagonal blocks say most about the system.
	coupling, z, rates, err := schur(dense.MulTN(difference(v), v))
	if err != nil {
		return correction, 0, err
	}
	v = dense.Mul(v, z)
	p, err := it.preconditioner(ctx, rates)
	if err != nil {
		return correction, 0, err
	}
	precondition := func(x dense.Matrix) {
		p.solve(it.op, x)
		it.stats.SpatialSolves += x.Cols
	}

	rhs := dense.Mul(it.f.U, dense.MulTN(it.f.V, v))
	work := dense.Mul(y.U, dense.MulTN(y.V, v))
	it.s.Mul(-1, work, 1, rhs)
	dense.Gemm(dense.N, dense.N, 1, y.U, dense.MulTN(dy, v), 0, work)
	it.e.Mul(-1, work, 1, rhs)
	precondition(rhs)
	defect = rhs.Norm()

	x, err := gmres(ctx, rhs, steps, func(x dense.Matrix) dense.Matrix {
		out := apply(it.s, x)
		dense.Gemm(dense.N, dense.N, 1, x, coupling, 0, work)
		it.e.Mul(1, work, 1, out)
		precondition(out)
		return out
	})
	return lowrank.Matrix{U: x, V: v}, defect, err
}

// blockDiagonal stands for diag(dⱼ·E + τS), with each block replaced by a multiple
// of the nearest cached shift.
type blockDiagonal struct {
	groups []group
	scales []float64
}

// group is the columns that share a factor.
type group struct {
	factor  *ldu.Factor
	columns []int
}

func (it *iteration) preconditioner(ctx context.Context, rates []float64) (blockDiagonal, error) {
	p := blockDiagonal{make([]group, len(it.shifts.levels)), make([]float64, len(rates))}
	for j, d := range rates {
		factor, level, err := it.shifts.factor(ctx, it.shifts.nearest(d))
		if err != nil {
			return p, err
		}
		p.groups[level] = group{factor, append(p.groups[level].columns, j)}
		// This multiple is as far off where E dominates as where S does. Nothing
		// changes more slowly than once in the horizon.
		p.scales[j] = math.Sqrt(math.Pow(ratio, float64(level)) / max(d, 1/float64(it.nt)))
	}
	return p, nil
}

// solve overwrites x with the preconditioner's inverse applied to it.
func (p blockDiagonal) solve(op dense.Op, x dense.Matrix) {
	for _, g := range p.groups {
		if len(g.columns) == 0 {
			continue
		}
		block := dense.New(x.Rows, len(g.columns))
		for i := range x.Rows {
			from, to := x.Row(i), block.Row(i)
			for k, j := range g.columns {
				to[k] = from[j]
			}
		}
		g.factor.Solve(op, block)
		for i := range x.Rows {
			from, to := block.Row(i), x.Row(i)
			for k, j := range g.columns {
				to[j] = p.scales[j] * from[k]
			}
		}
	}
}
