package hessian

import (
	"slices"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/pde/spacetime"
)

// Mix turns y₀ and the terms of a trajectory into the rows of a group's data.
type Mix struct {
	// Dense has a column for y₀ and one for each term.
	Dense dense.Matrix
	// pick stands in for it, with its transpose, where the terms are the steps.
	pick, place *sparse.CSR
}

func (m Mix) rows() int {
	if m.pick != nil {
		return m.pick.Rows
	}
	return m.Dense.Rows
}

// apply sets y ← op(m)·x.
func (m Mix) apply(op dense.Op, x, y dense.Matrix) {
	switch {
	case m.pick == nil:
		dense.Gemm(op, dense.N, 1, m.Dense, x, 0, y)
	case op == dense.N:
		m.pick.Mul(1, x, 0, y)
	default:
		m.place.Mul(1, x, 0, y)
	}
}

// Readings returns, for each group, the mix whose rows are its readings.
func (d *Design) Readings(e spacetime.Expansion) []Mix {
	if e.IsStepping() {
		return d.eachMix(func(g Group) Mix { return Mix{pick: g.Pick, place: g.Pick.Transpose()} })
	}
	steps := withStart(e.C, e.Terms)
	steps.Set(0, 0, 1)
	return d.eachMix(func(g Group) Mix { return Mix{Dense: g.picked(steps)} })
}

// withStart returns c with a row and a column of zeros for y₀ in front, and with
// zero columns up to that many terms.
func withStart(c dense.Matrix, terms int) dense.Matrix {
	steps := dense.New(c.Rows+1, terms+1)
	steps.Slice(1, c.Rows+1, 1, c.Cols+1).CopyFrom(c)
	return steps
}

func (g Group) picked(steps dense.Matrix) dense.Matrix {
	m := dense.New(g.Pick.Rows, steps.Cols)
	g.Pick.Mul(1, steps, 0, m)
	return m
}

// eachMix calls build once for each distinct list of times.
func (d *Design) eachMix(build func(Group) Mix) []Mix {
	mixes := make([]Mix, len(d.Groups))
	for i, g := range d.Groups {
		same := slices.IndexFunc(d.Groups[:i], func(h Group) bool { return slices.Equal(h.At, g.At) })
		if same >= 0 {
			mixes[i] = mixes[same]
		} else {
			mixes[i] = build(g)
		}
	}
	return mixes
}

// Compress returns mixes that give the same Hessian, with no more rows than
// columns. From here on nothing depends on nt.
func Compress(mixes []Mix) []Mix {
	short := slices.Clone(mixes)
	for i, m := range mixes {
		if m.pick == nil && m.Dense.Rows > m.Dense.Cols {
			short[i].Dense = dense.RFactor(m.Dense)
		}
	}
	return short
}
