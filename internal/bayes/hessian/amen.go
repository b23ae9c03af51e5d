package hessian

import (
	"context"
	"errors"

	"github.com/postcov/postcov/internal/bayes/prior"
	"github.com/postcov/postcov/internal/linalg/arnoldi"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/lowrank"
	"github.com/postcov/postcov/internal/pde/amen"
	"github.com/postcov/postcov/internal/pde/spacetime"
	"github.com/postcov/postcov/internal/sys/par"
)

// AMEn is the Hessian by the paper's solver: one space-time solve forward and
// one backward for each vector.
type AMEn struct {
	*spacetime.System
	design *Design
	solver *amen.Solver
	// prior is nil for R = I.
	prior prior.Prior
}

// NewAMEn returns the Hessian whose solves have that relative error.
func NewAMEn(s *spacetime.System, d *Design, p prior.Prior, tolerance float64) AMEn {
	return AMEn{s, d, amen.New(s.E, s.S, s.Tau, s.Steps, tolerance), p}
}

// Round solves forward for the right-hand side f, weighs what is read, and solves
// backward. start is the field at step 0, or has no columns. Round returns the
// adjoint trajectory, and the load that the readings put on step 0 itself.
func (h AMEn) Round(ctx context.Context, f lowrank.Matrix, start dense.Matrix) (p lowrank.Matrix, direct dense.Matrix, w arnoldi.Work, err error) {
	y, forward, err := h.solver.Solve(ctx, dense.N, f)
	if err != nil {
		return p, direct, w, err
	}
	d, rank := h.design, start.Cols+y.Rank()
	space, time := dense.HStack(start, y.U), dense.New(d.Steps+1, rank)
	time.Slice(1, time.Rows, start.Cols, rank).CopyFrom(y.V.RowRange(0, d.Steps))
	if start.Cols > 0 {
		time.Set(0, 0, 1)
	}
	seen := dense.New(d.P.Rows, rank)
	d.P.Mul(1, space, 0, seen)

	var parts []lowrank.Matrix
	var ones []float64
	for _, g := range d.Groups {
		channels, steps := dense.New(g.Hi-g.Lo, rank), dense.New(h.Steps+1, rank)
		g.W.Mul(1, seen.RowRange(g.Lo, g.Hi), 0, channels)
		g.Pick.Transpose().Mul(1, g.picked(time), 0, steps.RowRange(0, d.Steps+1))
		part, err := lowrank.Matrix{U: channels, V: steps}.Truncate(1e-15)
		if err != nil {
			return p, direct, w, err
		}
		part.U = dense.VStack(dense.New(g.Lo, part.Rank()), part.U, dense.New(d.P.Rows-g.Hi, part.Rank()))
		parts, ones = append(parts, part), append(ones, 1)
	}
	load := lowrank.Sum(ones, parts)
	touched := d.Load(load.U).Add
	load.U = dense.New(h.E.Rows, load.Rank())
	for i, row := range d.Rows {
		copy(load.U.Row(int(row)), touched.Row(i))
	}
	p, backward, err := h.solver.Solve(ctx, dense.T, lowrank.Matrix{U: load.U, V: load.V.RowRange(1, h.Steps+1)})
	w = arnoldi.Work{Rank: max(forward.Rank, backward.Rank), Solves: forward.SpatialSolves + backward.SpatialSolves}
	return p, load.Column(0), w, err
}

// Dim implements arnoldi.Operator, for an initial unknown.
func (h AMEn) Dim() int { return h.E.Rows }

// Apply implements arnoldi.Operator, for an initial unknown.
func (h AMEn) Apply(ctx context.Context, x, y dense.Matrix) (total arnoldi.Work, err error) {
	if h.prior != nil {
		x = h.prior.Root(x.Clone())
	}
	works, errs := make([]arnoldi.Work, x.Cols), make([]error, x.Cols)
	par.For(x.Cols, func(i int) {
		start, f := x.ColRange(i, i+1), lowrank.Matrix{U: dense.New(x.Rows, 1), V: dense.New(h.Steps, 1)}
		h.E.Mul(1, start, 0, f.U)
		f.V.Set(0, 0, 1)
		p, direct, work, err := h.Round(ctx, f, start)
		if works[i], errs[i] = work, err; err == nil {
			h.Et.Mul(1, p.Column(0), 1, direct)
			y.ColRange(i, i+1).CopyFrom(direct)
		}
	})
	if h.prior != nil {
		y.CopyFrom(h.prior.RootT(y))
	}
	for _, w := range works {
		total = total.Add(w)
	}
	return total, errors.Join(errs...)
}
