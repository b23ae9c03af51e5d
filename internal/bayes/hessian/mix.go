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
func (d *Design) Readings(r spacetime.Response) []Mix {
	if r.Picks == nil {
		steps := WithStart(r, r.Terms)
		return d.eachMix(func(g Group) Mix { return Mix{Dense: g.picked(steps)} })
	}
	entries := []sparse.Triplet{{Val: r.Start}}
	for k := range r.Picks.Rows {
		terms, weights := r.Picks.Row(k)
		for i, j := range terms {
			entries = append(entries, sparse.Triplet{Row: int32(k + 1), Col: j + 1, Val: weights[i]})
		}
	}
	steps := sparse.FromTriplets(r.Picks.Rows+1, r.Terms+1, entries)
	return d.eachMix(func(g Group) Mix {
		pick := sparse.Product(g.Pick, steps)
		return Mix{pick: pick, place: pick.Transpose()}
	})
}

// WithStart returns the coefficients of a response with a row for step 0 and a
// column for the field itself in front, and with zero columns up to that many terms.
func WithStart(r spacetime.Response, terms int) dense.Matrix {
	c := r.Coefficients()
	steps := dense.New(c.Rows+1, terms+1)
	steps.Slice(1, c.Rows+1, 1, c.Cols+1).CopyFrom(c)
	steps.Set(0, 0, r.Start)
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
