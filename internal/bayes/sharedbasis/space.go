package sharedbasis

import (
	"context"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/pde/spacetime"
)

// solveWidth is the most vectors that go through the factors together.
const solveWidth = 32

// space is the axis with A_j = P·q_j(Z)·K⁻¹F·R. Its data have the inner product W.
type space struct {
	bases
	Problem
	whole bool
	// seen[j] is A_j·Right.
	seen    []dense.Matrix
	scratch spacetime.Scratch
	solves  int
}

func newSpace(p Problem, whole bool) *space {
	channels, terms := p.Design.P.Rows, p.Response.Terms
	s := &space{Problem: p, whole: whole, seen: emptyCores(terms, channels)}
	s.bases = bases{dense.New(p.Response.E.Rows, 0), dense.New(channels, 0), metric{p.Design.W}, emptyCores(terms, 0)}
	if whole {
		s.cores = s.seen
		return s
	}
	// Channels that are never read have no length.
	g := p.Design.Groups[0]
	if g.Hi-g.Lo < channels {
		w := *p.Design.W
		w.Val = make([]float64, len(w.Val))
		copy(w.Val[w.Ptr[g.Lo]:w.Ptr[g.Hi]], p.Design.W.Val[w.Ptr[g.Lo]:])
		s.metric.w = &w
	}
	return s
}

func (s *space) growRight(ctx context.Context, x dense.Matrix) error {
	if x.Cols == 0 {
		return nil
	}
	old, fields := s.right.Cols, root(s.Space, x)
	s.right = dense.HStack(s.right, x)
	for j := range s.seen {
		s.seen[j] = dense.HStack(s.seen[j], dense.New(s.Design.P.Rows, x.Cols))
	}
	for lo := 0; lo < x.Cols; lo += solveWidth {
		hi := min(x.Cols, lo+solveWidth)
		err := s.Response.Each(ctx, dense.N, s.Response.Load(fields.ColRange(lo, hi)), &s.scratch, func(j int, v dense.Matrix) {
			s.Design.P.Mul(1, v, 0, s.seen[j].ColRange(old+lo, old+hi))
		})
		if err != nil {
			return err
		}
	}
	s.solves += x.Cols * len(s.seen)
	if !s.whole {
		weighted := s.metric.times(s.left)
		for j, seen := range s.seen {
			s.cores[j] = dense.HStack(s.cores[j], dense.MulTN(weighted, seen.ColRange(old, seen.Cols)))
		}
	}
	return nil
}

func (s *space) growLeft(y dense.Matrix) {
	s.left = dense.HStack(s.left, y)
	weighted := s.metric.times(y)
	for j, seen := range s.seen {
		s.cores[j] = dense.VStack(s.cores[j], dense.MulTN(weighted, seen))
	}
}

func (s *space) forward(c []dense.Matrix) dense.Matrix {
	y := dense.New(s.Design.P.Rows, c[0].Cols)
	for j, seen := range s.seen {
		dense.Gemm(dense.N, dense.N, 1, seen, c[j], 1, y)
	}
	return y
}

// adjoint applies W too, unless there is no left basis: then the core has.
func (s *space) adjoint(ctx context.Context, c []dense.Matrix) (dense.Matrix, error) {
	weighted := s.metric.times(s.left)
	sum, err := s.Response.Sum(ctx, dense.T, s.Design.Rows, &s.scratch, func(j int) dense.Matrix {
		if s.whole {
			return s.Design.Load(c[j]).Add
		}
		return s.Design.Load(dense.Mul(weighted, c[j])).Add
	})
	if err != nil {
		return sum, err
	}
	s.solves += sum.Cols * len(c)
	x := dense.New(sum.Rows, sum.Cols)
	s.Response.InT.Mul(1, sum, 0, x)
	return rootT(s.Space, x), nil
}
