package linear

import (
	"context"
	"slices"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/sparse"
)

// cancelled is the share of a sum below which what a subtraction leaves of it is
// computed again, by a solve.
const cancelled = 1e-7

// Precisions returns the diagonal of C⁻¹ = (GΓGᵀ + R)⁻¹, and pᵀC⁻¹p for each row p of
// patterns. It costs about as much as making the solver did.
func (p *Posterior) Precisions(ctx context.Context, patterns *sparse.CSR) (ofReadings, ofPatterns []float64, err error) {
	n := p.Noise.Len()
	all := belowIdentity(patterns)
	precisions, sizes := p.Noise.Precisions(all)
	// add adds the squares of some whitened columns of a factor of C⁻¹.
	add := func(sign float64, columns dense.Matrix) {
		p.Noise.WhitenT(columns)
		seen := all.Times(columns)
		for i := range precisions {
			precisions[i] += sign * dense.Dot(seen.Row(i), seen.Row(i))
		}
	}
	switch s := p.Solver.(type) {
	case *Sequential:
		ofReadings, err = s.Precisions()
		clear(precisions)
		copy(precisions, ofReadings)
	case unknownsSolver:
		// (I + T̄·T̄ᵀ)⁻¹ = I − T̄·u⁻¹·u⁻ᵀ·T̄ᵀ.
		s.eachInverseColumns(ctx, func(columns dense.Matrix) { add(-1, p.Collect(columns)) })
	case readingsSolver:
		if s.q.Rows == 0 {
			clear(precisions)
			clear(sizes)
			s.eachInverseColumns(ctx, func(columns dense.Matrix) { add(1, columns) })
			break
		}
		add(-1, s.q.Clone())
		s.eachInverseColumns(ctx, func(columns dense.Matrix) { add(1, dense.Mul(s.q, columns)) })
	default:
		clear(precisions)
	}
	if err != nil {
		return nil, nil, err
	}

	var again []int32
	for i, precision := range precisions {
		if !(precision > cancelled*sizes[i]) {
			again = append(again, int32(i))
		}
	}
	for rows := range slices.Chunk(again, vectorsAtOnce) {
		if ctx.Err() != nil {
			break
		}
		y := all.Permute(rows, nil).Dense().Transpose()
		p.Noise.Whiten(y)
		fit := p.Solver.Fit(y)
		ofNoise, ofPrior := columnDots(fit.Residuals, fit.Residuals), columnDots(fit.Coordinates, p.Weigh(fit.Coordinates))
		for j, row := range rows {
			precisions[row] = ofNoise[j] + ofPrior[j]
		}
	}
	return precisions[:n], precisions[n:], ctx.Err()
}

// belowIdentity returns the identity with the rows of a below it.
func belowIdentity(a *sparse.CSR) *sparse.CSR {
	top := sparse.Identity(a.Cols)
	all := &sparse.CSR{Rows: a.Cols + a.Rows, Cols: a.Cols, Ptr: slices.Clone(top.Ptr), Idx: slices.Concat(top.Idx, a.Idx), Val: slices.Concat(top.Val, a.Val)}
	for _, end := range a.Ptr[1:] {
		all.Ptr = append(all.Ptr, int32(a.Cols)+end)
	}
	return all
}

// eachInverseColumns calls visit with the columns of u⁻¹, some at a time.
func (f factored) eachInverseColumns(ctx context.Context, visit func(columns dense.Matrix)) {
	for lo := 0; lo < f.u.Rows && ctx.Err() == nil; lo += entriesAtOnce {
		hi := min(f.u.Rows, lo+entriesAtOnce)
		columns := dense.New(f.u.Rows, hi-lo)
		columns.RowRange(lo, hi).CopyFrom(dense.Identity(hi - lo))
		dense.SolveUpper(dense.N, f.u.Slice(0, hi, 0, hi), columns.RowRange(0, hi))
		visit(columns)
	}
}
