package linear

import (
	"context"

	"github.com/postcov/postcov/internal/bayes/prior"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/pde/spacetime"
)

// Basis returns the columns that Tabulate would give to a few series, for a survey
// of more of them than a table could hold. It takes one adjoint trajectory for each.
func (s *Survey) Basis(ctx context.Context, mix dense.Matrix, series []int32) (dense.Matrix, error) {
	few := *s
	few.readers = s.readers.Permute(series, nil)
	n := s.readers.Cols
	basis, room := dense.New(n, len(series)*mix.Rows), dense.New(mix.Rows+termsAtOnce, n*len(series))
	err := few.fill(ctx, 0, len(series), mix, basis, room, new(spacetime.Scratch))
	return prior.ColourT(s.table.Space, 1, basis), err
}

// Products returns Basisᵀ·x for all series. It takes one forward trajectory for each
// column of x, however many series there are.
func (s *Survey) Products(ctx context.Context, mix, x dense.Matrix) (dense.Matrix, error) {
	const widest = 32
	series, terms := s.readers.Rows, mix.Rows
	products, scratch := dense.New(series*terms, x.Cols), new(spacetime.Scratch)
	for lo := 0; lo < x.Cols; lo += widest {
		width := min(widest, x.Cols-lo)
		fields := prior.Colour(s.table.Space, 1, x.ColRange(lo, lo+width).Clone())
		seen := dense.New(s.Terms+1, series*width)
		see := func(j int, term dense.Matrix) { s.readers.Mul(1, term, 0, dense.Of(series, width, seen.Row(j+1))) }
		see(-1, fields)
		err := s.Each(ctx, dense.N, s.Load(fields), scratch, see)
		if err != nil {
			return products, err
		}
		mixed := dense.Mul(mix, seen)
		for i := range series {
			products.Slice(i*terms, (i+1)*terms, lo, lo+width).CopyFrom(mixed.ColRange(i*width, (i+1)*width))
		}
	}
	return products, nil
}

// TableOf returns the table that a block was made from, or nil if it is no field.
func TableOf(b Block) *Table {
	switch b := b.(type) {
	case still:
		return b.Table
	case written:
		return b.Table
	case history:
		return b.Table
	}
	return nil
}
