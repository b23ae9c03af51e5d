package spacetime

import (
	"context"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/ldu"
)

// The late terms of an expansion have small coefficients, so their rounding matters
// little. Both precisions share the room of one Scratch: two blocks in single precision
// lie in its work block, and their own work block in one that is not in use.

// PrefersSingle reports whether terms in single precision are cheaper.
func (r *Recurrence) PrefersSingle() bool {
	return r.Factor.PrefersSingle() && r.factor(0).PrefersSingle()
}

// SingleBytes returns the memory that the terms in single precision take.
func (r *Recurrence) SingleBytes() int64 {
	bytes := r.Factor.SingleBytes() + 8*int64(len(r.E.Val))
	if r.EarlyTerms > 0 {
		bytes += r.Early.Factor.SingleBytes()
	}
	return bytes
}

// doubles returns how many terms of a block that wide are made in double precision.
func (r *Recurrence) doubles(width int) int {
	if width%dense.SingleLanes != 0 {
		return r.Terms
	}
	return max(1, r.Terms-r.Singles)
}

func halves(work dense.Matrix) (a, b dense.Singles) {
	return dense.SinglesIn(work.Rows, work.Cols, work.Data), dense.SinglesIn(work.Rows, work.Cols, work.Data[len(work.Data)/2:])
}

func (r *Recurrence) singleStep(op dense.Op, j int, x, y, work dense.Singles) ldu.SingleStep {
	s := ldu.SingleStep{Op: op, E: r.singleMass(op), X: x, Y: y, Work: work}
	s.Scale, s.Alpha = r.weights(j)
	return s
}

// EachMixed is Each, but it makes the last Singles terms in single precision and passes
// them to visitSingle.
func (r *Recurrence) EachMixed(ctx context.Context, op dense.Op, load Load, s *Scratch, visit func(j int, v dense.Matrix), visitSingle func(j int, v dense.Singles)) error {
	doubles := r.doubles(max(load.X.Cols, load.Add.Cols))
	last, before, free, err := r.first(ctx, op, doubles, load, s, visit)
	if err != nil || doubles == r.Terms {
		return err
	}
	v, old := halves(free)
	if v.Round(last); r.back(doubles-1) != 0 {
		old.Round(before)
	}
	work, _ := halves(before)
	for j := doubles - 1; j < r.Terms-1; j++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		step := r.singleStep(op, j, v, old, work)
		step.Beta = r.back(j)
		r.factor(j + 1).StepSingle(step)
		v, old = old, v
		visitSingle(j+1, v)
	}
	return nil
}

// sumSingles does Clenshaw's rule from the last term down to the term first. It leaves
// the sum so far in b, and the one before in old.
func (r *Recurrence) sumSingles(ctx context.Context, op dense.Op, first int, rows []int32, last dense.Matrix, term func(j int) dense.Matrix, b, old, free dense.Matrix) error {
	sum, before := halves(free)
	work, _ := halves(b)
	add, _ := halves(dense.New(last.Rows, last.Cols))
	add.Round(last)
	r.factor(r.Terms - 1).StepSingle(ldu.SingleStep{Op: op, Rows: rows, Add: add, Y: sum, Work: work})
	for j := r.Terms - 2; j >= first; j-- {
		if err := ctx.Err(); err != nil {
			return err
		}
		add.Round(term(j))
		step := r.singleStep(op, j, sum, before, work)
		step.Rows, step.Add, step.Beta = rows, add, r.back(j+1)
		r.factor(j).StepSingle(step)
		sum, before = before, sum
	}
	if sum.Widen(b); r.back(first) != 0 {
		before.Widen(old)
	}
	return nil
}
