package sharedbasis

import (
	"errors"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/lowrank"
	"github.com/postcov/postcov/internal/sys/par"
)

// Shared holds fields Space·Cᵢ·Timeᵀ on orthonormal bases. Row i of Cores is Cᵢ.
type Shared struct{ Space, Time, Cores dense.Matrix }

func (s Shared) core(i int) dense.Matrix { return dense.Of(s.Space.Cols, s.Time.Cols, s.Cores.Row(i)) }

// Share puts fields of norm about one on common bases, which hold them to
// tolerance. Each has an orthonormal U and orthogonal V, as Truncate leaves them.
func Share(fields []lowrank.Matrix, dofs, steps int, tolerance float64) (Shared, error) {
	s := Shared{Space: dense.New(dofs, 0), Time: dense.New(steps, 0)}
	for _, f := range fields {
		u := f.U.Clone()
		u.ScaleCols(f.V.ColNorms())
		inSpace, err1 := metric{}.cover(s.Space, u, tolerance/2)
		inTime, err2 := metric{}.cover(s.Time, f.V, tolerance/2)
		if err := errors.Join(err1, err2); err != nil {
			return s, err
		}
		s.Space, s.Time = dense.HStack(s.Space, inSpace), dense.HStack(s.Time, inTime)
	}
	s.Cores = dense.New(len(fields), s.Space.Cols*s.Time.Cols)
	for i, f := range fields {
		dense.Gemm(dense.N, dense.T, 1, dense.MulTN(s.Space, f.U), dense.MulTN(s.Time, f.V), 0, s.core(i))
	}
	return s, nil
}

// smallFactors truncates each core at its own tolerance.
func (s Shared) smallFactors(tolerance func(i int) float64) ([]lowrank.Matrix, error) {
	factors, errs := make([]lowrank.Matrix, s.Cores.Rows), make([]error, s.Cores.Rows)
	par.For(len(factors), func(i int) { factors[i], errs[i] = truncate(s.core(i), tolerance(i)) })
	return factors, errors.Join(errs...)
}

// truncate returns a matrix in the form that lowrank.Matrix.Truncate leaves.
func truncate(a dense.Matrix, tolerance float64) (lowrank.Matrix, error) {
	if a.Rows == 0 || a.Cols == 0 {
		return lowrank.Zero(a.Rows, a.Cols), nil
	}
	u, values, v, err := dense.SVD(a)
	if err != nil {
		return lowrank.Matrix{}, err
	}
	rank := lowrank.Cut(values, tolerance)
	m := lowrank.Matrix{U: u.ColRange(0, rank).Clone(), V: v.ColRange(0, rank).Clone()}
	m.V.ScaleCols(values[:rank])
	return m, nil
}

// Compress truncates each of some orthonormal fields at its own tolerance, drops from
// the bases what no field then uses, and returns the ranks. It makes the fields
// orthonormal again, each to those before it: an error in that changes a variance by
// as much of the prior's, which may be many orders larger.
func (s Shared) Compress(tolerance func(i int) float64) (Shared, []int, error) {
	factors, err := s.smallFactors(tolerance)
	if err != nil {
		return s, nil, err
	}
	ranks, least := make([]int, len(factors)), 1.0
	for i, f := range factors {
		ranks[i], least = f.Rank(), min(least, tolerance(i))
	}
	small, err := Share(factors, s.Space.Cols, s.Time.Cols, least)
	if err != nil {
		return s, nil, err
	}
	overlaps := dense.Gram(dense.T, small.Cores)
	if dense.Cholesky(overlaps) == nil {
		dense.SolveUpper(dense.T, overlaps, small.Cores)
	}
	return Shared{dense.Mul(s.Space, small.Space), dense.Mul(s.Time, small.Time), small.Cores}, ranks, nil
}
