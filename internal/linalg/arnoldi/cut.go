package arnoldi

import (
	"context"

	"github.com/postcov/postcov/internal/linalg/dense"
)

// Projector is an Operator whose products are too coarse to tell close eigenvalues
// apart, but which can do better at a higher price.
type Projector interface {
	// Project returns xᵀ·H·x, as exactly as it can.
	Project(ctx context.Context, x dense.Matrix) (dense.Matrix, Work, error)
}

// projecting is a Basis whose operator may be a Projector.
type projecting interface {
	// project is Projector.Project for V·s. It returns no rows if there is none.
	project(ctx context.Context, s dense.Matrix) (dense.Matrix, Work, error)
}

// sharpenCut corrects the Ritz pairs of a cluster that w's cut divides. An error of the
// operator turns them among themselves by that error over their gaps, but the space
// that they span far less. So the projection on it tells which of them to keep.
func (p *process[B]) sharpenCut(ctx context.Context, w *watcher, values []float64, s dense.Matrix) error {
	basis, can := any(p.basis).(projecting)
	kept := w.Kept(values)
	first, end := kept, clusterEnd(values, kept, w.floor(values))
	if !can || end == kept {
		return nil
	}
	for first > 0 && values[first-1]*(1-clusterGap) < values[kept] {
		first--
	}
	cluster := s.ColRange(first, end)
	projected, work, err := basis.project(ctx, cluster)
	if err != nil || projected.Rows == 0 {
		return err
	}
	last := &w.history[len(w.history)-1]
	last.Solves += work.Solves
	sharp, rotation, err := dense.SymEig(projected)
	if err != nil {
		return err
	}
	dense.RightMul(cluster, rotation)
	copy(values[first:], sharp)
	for i := max(first, 1); i < len(values); i++ {
		values[i] = min(values[i], values[i-1])
	}
	return nil
}

func (f *Full) project(ctx context.Context, s dense.Matrix) (dense.Matrix, Work, error) {
	op, can := f.op.(Projector)
	if !can {
		return dense.Matrix{}, Work{}, nil
	}
	x := dense.New(f.op.Dim(), s.Cols)
	dense.GemmBlocks(1, f.blocks, s, 0, x)
	return op.Project(ctx, x)
}
