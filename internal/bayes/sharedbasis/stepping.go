package sharedbasis

import (
	"context"

	"github.com/postcov/postcov/internal/bayes/prior"
	"github.com/postcov/postcov/internal/linalg/arnoldi"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/ldu"
	"github.com/postcov/postcov/internal/linalg/lowrank"
)

// Stepping is the Hessian on whole fields, step after step with the dofs of one
// step together. Its expansion must be the one that takes the steps.
type Stepping struct{ Problem }

// Dim implements arnoldi.Operator.
func (s Stepping) Dim() int { return s.Expansion.E.Rows * s.Expansion.Steps }

// colour applies a root of the prior, or its transpose, to whole fields in place.
func (s Stepping) colour(x dense.Matrix, apply func(prior.Prior, dense.Matrix) dense.Matrix) {
	n, steps := s.Expansion.E.Rows, s.Expansion.Steps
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
	e, d, n, width := s.Expansion, s.Design, s.Expansion.E.Rows, x.Cols
	at := func(k int) dense.Matrix { return y.RowRange((k-1)*n, k*n) }
	y.CopyFrom(x)
	s.colour(y, prior.Prior.Root)

	state, next, work := dense.New(n, width), dense.New(n, width), dense.New(n, width)
	seen := dense.New(d.Steps+1, d.P.Rows*width)
	channels := func(m dense.Matrix, k int) dense.Matrix { return dense.Of(d.P.Rows, width, m.Row(k)) }
	for k := 1; k <= d.Steps && ctx.Err() == nil; k++ {
		state.AddScaled(e.Tau, at(k))
		e.Factor.Step(ldu.Step{Op: dense.N, E: e.E, Scale: 1, X: state, Y: next, Work: work})
		state, next = next, state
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
		e.Factor.Step(ldu.Step{Op: dense.T, E: e.Et, Scale: 1, X: state, Rows: load.Rows, Add: load.Add, Y: next, Work: work})
		state, next = next, state
		e.Et.Mul(e.Tau, state, 0, at(k))
	}
	s.colour(y, prior.Prior.RootT)
	return arnoldi.Work{Rank: min(n, e.Steps), Solves: 2 * width * d.Steps}, ctx.Err()
}

// Share returns the whole fields in the columns of v on common bases.
func (s Stepping) Share(v dense.Matrix, tolerance float64) (Shared, error) {
	n, steps := s.Expansion.E.Rows, s.Expansion.Steps
	fields := make([]lowrank.Matrix, v.Cols)
	for i := range fields {
		var err error
		if fields[i], err = truncate(dense.Of(steps, n, v.ColRange(i, i+1).Clone().Data).Transpose(), tolerance); err != nil {
			return Shared{}, err
		}
	}
	return Share(fields, n, steps, tolerance)
}
