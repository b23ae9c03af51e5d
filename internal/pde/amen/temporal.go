package amen

import (
	"math"
	"slices"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/lowrank"
)

// temporal returns the solution U·Gᵀ of the Galerkin system
//
//	UᵀLU·g_k = UᵀEU·g_{k−1} + Uᵀf_k,
//
// and its distance from y. U is orthonormal, and spans the correction's space
// factor and the orthonormal kept, which holds that of y.
//
// Where wind enters through an open boundary, a projection can have growing modes
// that the whole system lacks, or be singular. So the system is also solved with
// such modes damped, and the result with the smaller residual is taken; if neither
// is finite, y + correction is.
func (it *iteration) temporal(y, correction lowrank.Matrix, kept dense.Matrix) (next lowrank.Matrix, change float64, err error) {
	if !correction.U.Finite() {
		return next, 0, lowrank.ErrNotFinite
	}
	u, err := extend(kept, correction.U, 0)
	if err != nil {
		return next, 0, err
	}
	before := dense.Mul(y.V, dense.MulTN(y.U, u))
	found := slices.DeleteFunc(it.trajectories(u), func(g dense.Matrix) bool { return !(g.Norm() < 1e150) })
	size := func(g dense.Matrix) float64 { return it.residual(lowrank.Matrix{U: u, V: g}).Norm() }
	var g dense.Matrix
	switch {
	case len(found) == 0:
		g = dense.Mul(correction.V, dense.MulTN(correction.U, u))
		g.AddScaled(1, before)
	case len(found) == 2 && size(found[1]) < size(found[0]):
		g = found[1]
	default:
		g = found[0]
	}
	before.AddScaled(-1, g)
	return lowrank.Matrix{U: u, V: g}, max(before.Norm(), correction.U.Norm()), nil
}

// trajectories returns G for the system projected on u, unless that is singular,
// and for its damped form, if it has growing modes.
func (it *iteration) trajectories(u dense.Matrix) []dense.Matrix {
	m := u.Cols
	s, l := dense.MulTN(u, apply(it.s, u)), dense.MulTN(u, apply(it.e, u))
	l.AddScaled(1, s)
	solved, err := dense.Solve(l, dense.HStack(s, dense.MulTN(u, it.f.U)))
	if err != nil || !solved.Finite() {
		return nil
	}
	decay, load := solved.ColRange(0, m), dense.MulNT(it.f.V, solved.ColRange(m, solved.Cols))
	found := []dense.Matrix{march(decay, load)}
	if damped, ok := damp(decay, it.nt); ok {
		found = append(found, march(damped, load))
	}
	return found
}

// march returns the rows g_k = g_{k−1} − decay·g_{k−1} + load_k, from g₀ = 0. In
// this form short steps lose no digits.
func march(decay, load dense.Matrix) dense.Matrix {
	g := load.Clone()
	for k := 1; k < g.Rows; k++ {
		previous, row := g.Row(k-1), g.Row(k)
		for i := range row {
			row[i] += previous[i] - dense.Dot(decay.Row(i), previous)
			if math.Abs(row[i]) < 1e-100 { // F has norm 1, and subnormal numbers are slow
				row[i] = 0
			}
		}
	}
	return g
}

// damp reflects into the unit circle the eigenvalues of the step I − decay that
// more than double a mode in nt steps. It reports whether there were any.
func damp(decay dense.Matrix, nt int) (dense.Matrix, bool) {
	step := complement(decay)
	power := step
	for k := 1; k < nt; k *= 2 {
		if power = dense.Mul(power, power); power.Norm() < 1 {
			break
		}
	}
	if power.Norm() <= 2*math.Sqrt(float64(step.Rows)) {
		return decay, false
	}
	t, z, moduli, err := schur(step)
	if err != nil {
		return decay, false
	}
	found := false
	for i, modulus := range moduli {
		if float64(nt)*math.Log2(modulus) <= 1 {
			continue
		}
		found = true
		lo, hi := i, i+1 // the columns of the diagonal block
		if i > 0 && t.At(i, i-1) != 0 {
			lo--
		} else if hi < t.Rows && t.At(hi, i) != 0 {
			hi++
		}
		t.Slice(i, i+1, lo, hi).Scale(1 / (modulus * modulus))
	}
	return complement(dense.MulNT(dense.Mul(z, t), z)), found
}

// complement returns I − a.
func complement(a dense.Matrix) dense.Matrix {
	c := dense.Identity(a.Rows)
	c.AddScaled(-1, a)
	return c
}
