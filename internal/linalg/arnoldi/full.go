package arnoldi

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"

	"github.com/postcov/postcov/internal/linalg/dense"
)

// Operator is a symmetric positive semidefinite operator on plain vectors.
type Operator interface {
	Dim() int
	// Apply sets y ← H·x and leaves x as it is.
	Apply(ctx context.Context, x, y dense.Matrix) (Work, error)
}

// Sampler is an operator H = FᵀF that can start the process half a step ahead.
type Sampler interface {
	// Sample sets y ← Fᵀ·g for a random g.
	Sample(ctx context.Context, rng *rand.Rand, y dense.Matrix) (Work, error)
}

// Full is a Basis of plain vectors.
type Full struct {
	op      Operator
	blocks  []dense.Matrix
	size    int
	pending dense.Matrix
	// coupled is the first block in which H·pending has more than rounding.
	coupled int
	// relaxed, if set, stands in for op.
	relaxed Operator
	// borrowed counts the leading blocks that belong to another basis too.
	borrowed int
}

// NewFull returns an empty basis.
func NewFull(op Operator) *Full { return &Full{op: op} }

// Matrix returns the vectors of a basis that Ritz made.
func (f *Full) Matrix() dense.Matrix { return f.blocks[0] }

// Seed implements Basis.
func (f *Full) Seed(ctx context.Context, width int, rng *rand.Rand) (pending int, w Work, err error) {
	width = min(width, f.op.Dim()-f.size)
	if s, ok := f.op.(Sampler); ok {
		f.pending = dense.New(f.op.Dim(), width)
		if w, err = s.Sample(ctx, rng, f.pending); err != nil {
			return 0, w, err
		}
	} else {
		f.pending = dense.Gaussian(f.op.Dim(), width, rng)
	}
	_, err = f.orthonormalize(f.pending, 0, rng)
	return width, w, err
}

// Expand implements Basis.
func (f *Full) Expand(ctx context.Context, rng *rand.Rand) (dense.Matrix, Work, error) {
	x, n := f.pending, f.op.Dim()
	y := dense.New(n, x.Cols)
	op := f.op
	if f.relaxed != nil {
		op = f.relaxed
	}
	w, err := op.Apply(ctx, x, y)
	if err != nil {
		return dense.Matrix{}, w, err
	}
	from := f.coupled
	f.coupled, f.blocks, f.size = len(f.blocks), append(f.blocks, x), f.size+x.Cols
	if room := n - f.size; room < x.Cols {
		f.pending = dense.Gaussian(n, room, rng)
		_, err = f.orthonormalize(f.pending, 0, rng)
		return dense.VStack(dense.MulTNBlocks(f.blocks, y), dense.MulTN(f.pending, y)), w, err
	}
	f.pending = y
	h, err := f.orthonormalize(y, from, rng)
	return h, w, err
}

// orthonormalize overwrites y with an orthonormal Q that is orthogonal to V,
// and returns h with y = [V Q]·h. Where y has too low a rank, Q is filled up
// with random vectors. The first pass only removes the blocks from the given
// one on; it is repeated over all blocks until one changes little.
func (f *Full) orthonormalize(y dense.Matrix, from int, rng *rand.Rand) (dense.Matrix, error) {
	h := dense.New(f.size+y.Cols, y.Cols)
	if y.Cols == 0 {
		return h, nil
	}
	r, norm := dense.Identity(y.Cols), 0.0
	for pass := range 12 {
		if blocks := f.blocks[from:]; len(blocks) > 0 {
			c := dense.MulTNBlocks(blocks, y)
			dense.GemmBlocks(-1, blocks, c, 1, y)
			dense.Gemm(dense.N, dense.N, 1, c, r, 1, h.RowRange(f.size-c.Rows, f.size))
		}
		squares, v, err := dense.SymEig(dense.MulTN(y, y))
		if err != nil {
			return h, ErrNotFinite
		}
		least := 1e-15 * max(squares[0], 1)
		if pass == 0 {
			norm, least = math.Sqrt(max(squares[0], 0)), max(1e-15*squares[0], 1e-290)
		}
		lengths, inverses := make([]float64, y.Cols), make([]float64, y.Cols)
		for j, s := range squares {
			lengths[j] = math.Sqrt(max(s, least))
			inverses[j] = 1 / lengths[j]
		}
		r = dense.MulTN(v, r)
		r.ScaleRows(lengths)
		v.ScaleCols(inverses)
		dense.RightMul(y, v)
		if pass > 0 && squares[0] < 4 && squares[y.Cols-1] > 0.25 {
			h.RowRange(f.size, h.Rows).CopyFrom(r)
			return h, nil
		}
		for j, s := range squares {
			if row := r.RowRange(j, j+1); s <= least && (norm < 1e-140 || row.Norm() <= 1e-14*norm) {
				row.Zero()
				y.ColRange(j, j+1).CopyFrom(randomUnit(y.Rows, rng))
			}
		}
		from = 0
	}
	return h, errors.New("the Arnoldi basis could not be kept orthogonal")
}

func randomUnit(n int, rng *rand.Rand) dense.Matrix {
	x := dense.Gaussian(n, 1, rng)
	x.Scale(1 / x.Norm())
	return x
}

// Restart implements Basis.
func (f *Full) Restart(s dense.Matrix) error {
	for i, block := range f.blocks[:f.borrowed] {
		f.blocks[i] = block.Clone()
	}
	f.borrowed = 0
	dense.RotateBlocks(f.blocks, s)
	var kept []dense.Matrix
	for left, i := s.Cols, 0; left > 0; i++ {
		width := min(left, f.blocks[i].Cols)
		kept, left = append(kept, f.blocks[i].ColRange(0, width)), left-width
	}
	f.blocks, f.size, f.coupled = kept, s.Cols, 0
	return nil
}

// Ritz implements Basis.
func (f *Full) Ritz(s dense.Matrix) (*Full, error) {
	v := dense.New(f.op.Dim(), s.Cols)
	if s.Cols > 0 {
		dense.GemmBlocks(1, f.blocks, s, 0, v)
	}
	op := f.op
	if inexact, is := op.(Relaxer); is {
		op = inexact.Linear()
	}
	return &Full{op: op, blocks: []dense.Matrix{v}, size: s.Cols}, nil
}
