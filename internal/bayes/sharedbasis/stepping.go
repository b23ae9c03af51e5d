package sharedbasis

import (
	"context"

	"github.com/postcov/postcov/internal/bayes/prior"
	"github.com/postcov/postcov/internal/linalg/arnoldi"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/lowrank"
	"github.com/postcov/postcov/internal/pde/spacetime"
)

// Stepping is the Hessian on whole fields, step after step with the dofs of one
// step together. Its response must be the one that takes the steps.
type Stepping struct{ Problem }

// Dim implements arnoldi.Operator.
func (s Stepping) Dim() int { return s.Response.E.Rows * s.Response.Steps }

// colour applies a root of the prior, or its transpose, to whole fields in place.
func (s Stepping) colour(x dense.Matrix, apply func(prior.Prior, dense.Matrix) dense.Matrix) {
	n, steps := s.Response.E.Rows, s.Response.Steps
	if s.Time != nil {
		byStep := dense.Of(steps, n*x.Cols, x.Data)
		byStep.CopyFrom(apply(s.Time, byStep))
	}
	for k := 0; k < steps && s.Space != nil; k++ {
		step := x.RowRange(k*n, (k+1)*n)
		step.CopyFrom(apply(s.Space, step))
	}
}

// Apply implements arnoldi.Operator. y has no gaps between its rows.
func (s Stepping) Apply(ctx context.Context, x, y dense.Matrix) (arnoldi.Work, error) {
	e, d, n, width := s.Response, s.Design, s.Response.E.Rows, x.Cols
	at := func(k int) dense.Matrix { return y.RowRange((k-1)*n, k*n) }
	y.CopyFrom(x)
	s.colour(y, prior.Prior.Root)

	state, scratch := dense.New(n, width), new(spacetime.Scratch)
	share := e.Scheme.Gamma * e.Tau
	seen := dense.New(d.Steps+1, d.P.Rows*width)
	channels := func(m dense.Matrix, k int) dense.Matrix { return dense.Of(d.P.Rows, width, m.Row(k)) }
	for k := 1; k <= d.Steps && ctx.Err() == nil; k++ {
		load := spacetime.Load{Add: e.In.Times(at(k))}
		load.Add.Scale(share)
		e.Advance(e.Shifted, dense.N, state, scratch, func(int) spacetime.Load { return load })
		d.P.Mul(1, state, 0, channels(seen, k))
	}
	loads := dense.New(seen.Rows, seen.Cols)
	for _, g := range d.Groups {
		lo, hi := g.Lo*width, g.Hi*width
		g.Pick.Transpose().Mul(1, product(g.Pick, seen.ColRange(lo, hi)), 0, loads.ColRange(lo, hi))
	}

	y.Zero()
	state.Zero()
	for k := d.Steps; k >= 1 && ctx.Err() == nil; k-- {
		load := d.Load(product(d.W, channels(loads, k)))
		e.Advance(e.Shifted, dense.T, state, scratch, func(int) spacetime.Load { return load })
		e.InT.Mul(share, state, 0, at(k))
	}
	s.colour(y, prior.Prior.RootT)
	return arnoldi.Work{Rank: min(n, e.Steps), Solves: 2 * width * e.Terms}, ctx.Err()
}

// Share returns the whole fields in the columns of v on common bases.
func (s Stepping) Share(v dense.Matrix, tolerance float64) (Shared, error) {
	n, steps := s.Response.E.Rows, s.Response.Steps
	fields := make([]lowrank.Matrix, v.Cols)
	for i := range fields {
		var err error
		if fields[i], err = truncate(dense.Of(steps, n, v.ColRange(i, i+1).Clone().Data).Transpose(), tolerance); err != nil {
			return Shared{}, err
		}
	}
	return Share(fields, n, steps, tolerance)
}
