package linear

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/postcov/postcov/internal/bayes/eigen"
	"github.com/postcov/postcov/internal/bayes/lagged"
	"github.com/postcov/postcov/internal/bayes/observe"
	"github.com/postcov/postcov/internal/bayes/prior"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/lowrank"
	"github.com/postcov/postcov/internal/pde/spacetime"
)

// Block returns the field with the covariance deviation²·Γ. For a history, rho is
// the correlation between one step and the next. Blocks of one table serve one
// goroutine at a time.
func (t *Table) Block(deviation, rho float64) Block {
	f := field{Table: t, deviation: deviation, inTime: prior.Temporal{N: t.Steps, Rho: rho}}
	f.factor = sync.OnceValue(func() dense.Matrix { return dense.RFactor(t.Basis) })
	if t.written.Rows > 0 {
		return newWritten(f)
	}
	kernel := t.Kernel.Clone()
	kernel.Scale(deviation)
	if t.Timing == spacetime.EachStep {
		return history{f, lagged.New(t.Schedule, kernel, t.Steps, rho)}
	}
	s, times := still{field: f}, t.Schedule.Times()
	for _, g := range t.Schedule {
		var rows []int32
		for _, at := range g.At {
			row, _ := slices.BinarySearch(times, at)
			rows = append(rows, int32(row))
		}
		s.mixes = append(s.mixes, slices.Repeat([]dense.Matrix{kernel.RowsAt(rows)}, g.End-g.First)...)
	}
	s.series = t.Schedule.Series()
	return s
}

// Within returns the table whose eigenvectors may leave out as much of the forward
// map, from whitened unknowns to readings, as has that Frobenius norm. If the noise
// is σ, a variance then changes by a share of at most 2·allowed/σ.
func (t Table) Within(allowed float64) *Table {
	t.allowed = allowed
	return &t
}

// field is what the blocks of a table have in common. Their coordinates weigh the
// columns of Basis, step after step, and M is Gram at each step.
type field struct {
	*Table
	deviation float64
	inTime    prior.Temporal
	// factor returns the triangular factor of Basis.
	factor func() dense.Matrix
}

func (f field) Dim() int { return f.Steps * f.Gram.Rows }

func (f field) triangle() dense.Matrix { return f.factor() }

func (f field) Weigh(w dense.Matrix) dense.Matrix {
	if f.Steps == 1 {
		return dense.Mul(f.Gram, w)
	}
	byStep := dense.Of(w.Cols*f.Steps, f.Gram.Rows, w.Transpose().Data)
	return dense.Of(w.Cols, w.Rows, dense.Mul(byStep, f.Gram).Data).Transpose()
}

// byStep returns one vector of coordinates with a row for each step.
func (f field) byStep(w dense.Matrix) dense.Matrix {
	return dense.Of(f.Steps, f.Gram.Rows, w.Clone().Data)
}

func (f field) Value(w dense.Matrix) (lowrank.Matrix, error) {
	inTime, mix := dense.QR(f.byStep(w))
	value, err := lowrank.Matrix{U: dense.MulNT(f.Basis, mix), V: inTime}.Truncate(1e-12)
	return lowrank.Matrix{U: prior.Colour(f.Space, f.deviation, value.U), V: f.inTime.Root(value.V)}, err
}

// Draw needs the whole of the white noise only along the directions in time that
// the steps depend on. Along the others it draws just what the terms see.
func (f field) Draw(rng *rand.Rand, steps []int) (Draw, error) {
	picks := dense.New(f.Steps, len(steps))
	for i, step := range steps {
		picks.Set(max(step, 1)-1, i, 1)
	}
	picks = f.inTime.RootT(picks)
	along, atSteps := dense.QR(picks)
	white := dense.Gaussian(f.Basis.Rows, along.Cols, rng)
	seen := dense.Mul(along, dense.MulTN(white, f.Basis))
	if along.Cols < f.Steps {
		root, err := f.gramRoot()
		if err != nil {
			return Draw{}, err
		}
		rest := dense.MulNT(dense.Gaussian(f.Steps, root.Cols, rng), root)
		dense.Gemm(dense.N, dense.N, -1, along, dense.MulTN(along, rest), 1, rest)
		seen.AddScaled(1, rest)
	}
	return Draw{Seen: dense.Of(f.Dim(), 1, seen.Data), Less: func(w dense.Matrix) dense.Matrix {
		sample := dense.Mul(white, atSteps)
		dense.Gemm(dense.N, dense.N, -1, f.Basis, dense.MulTN(f.byStep(w), picks), 1, sample)
		return prior.Colour(f.Space, f.deviation, sample)
	}}, nil
}

// gramRoot returns L with L·Lᵀ = Gram. The terms differ in size by many orders, so
// the eigenvalues are taken of their correlations.
func (t *Table) gramRoot() (dense.Matrix, error) {
	if t.root.Rows > 0 {
		return t.root, nil
	}
	sizes, inverses := make([]float64, t.Gram.Rows), make([]float64, t.Gram.Rows)
	for i := range sizes {
		sizes[i] = math.Sqrt(t.Gram.At(i, i))
		inverses[i] = 1 / max(sizes[i], 1e-150)
	}
	correlations := t.Gram.Clone()
	correlations.ScaleRows(inverses)
	correlations.ScaleCols(inverses)
	values, root, err := dense.SymEig(correlations)
	if err != nil {
		return root, err
	}
	for i, v := range values {
		values[i] = math.Sqrt(max(v, 0))
	}
	root.ScaleCols(values)
	root.ScaleRows(sizes)
	t.root = root
	return root, nil
}

// still is a field without a history.
type still struct {
	field
	series []observe.Series
	// mixes make the readings of each series from its terms.
	mixes []dense.Matrix
}

// terms returns a view of the rows of one series' coordinates.
func (s still) terms(series int, w dense.Matrix) dense.Matrix {
	return w.RowRange(series*s.Kernel.Cols, (series+1)*s.Kernel.Cols)
}

func (s still) Collect(x dense.Matrix) dense.Matrix {
	y := dense.New(s.Schedule.Len(), x.Cols)
	for i, series := range s.series {
		dense.Gemm(dense.N, dense.N, 1, s.mixes[i], s.terms(i, x), 0, y.RowRange(series.Lo, series.Hi))
	}
	return y
}

func (s still) Spread(y dense.Matrix) dense.Matrix {
	w := dense.New(s.Dim(), y.Cols)
	for i, series := range s.series {
		dense.Gemm(dense.T, dense.N, 1, s.mixes[i], y.RowRange(series.Lo, series.Hi), 0, s.terms(i, w))
	}
	return w
}

func (s still) AddGram(k dense.Matrix) { k.AddScaled(1, s.Collect(s.Collect(s.Gram).Transpose())) }

func (s still) Fill(t dense.Matrix) {
	for i, series := range s.series {
		t.Slice(series.Lo, series.Hi, i*s.Kernel.Cols, (i+1)*s.Kernel.Cols).CopyFrom(s.mixes[i])
	}
}

func (s still) Vectors(weights, coordinates dense.Matrix) eigen.Vectors {
	if coordinates.Rows == 0 {
		coordinates = s.Spread(weights)
	}
	return eigen.Vectors{Space: prior.Colour(s.Space, s.deviation, dense.Mul(s.Basis, coordinates))}
}

// history is a field that changes from step to step.
type history struct {
	field
	lags *lagged.Map
}

func (h history) Collect(x dense.Matrix) dense.Matrix { return h.lags.Collect(x) }

func (h history) Spread(y dense.Matrix) dense.Matrix { return h.lags.Spread(y) }

func (h history) AddGram(k dense.Matrix) { h.lags.AddGram(h.Gram, k) }

func (h history) Fill(t dense.Matrix) { t.CopyFrom(h.Collect(dense.Identity(h.Dim()))) }

// skeleton returns a few coloured terms, and the mix that makes all from them. The
// terms of different sensors have much in common, and a rough one hardly sees a
// source that is smooth in time.
func (h history) skeleton() (space, mix dense.Matrix) {
	gains := slices.Repeat(h.lags.Gains(), h.Gram.Rows/h.Kernel.Cols)
	gram, trace, inverses := h.Gram.Clone(), 0.0, make([]float64, len(gains))
	gram.ScaleRows(gains)
	gram.ScaleCols(gains)
	for j, gain := range gains {
		trace, inverses[j] = trace+gram.At(j, j), 1/max(gain, 1e-150)
	}
	tolerance := min(1e-4, h.allowed/math.Sqrt(trace))
	if tolerance < 1e-9 {
		// The mix has the rounding of Gram, which would show in a small variance.
		tolerance = 0
	}
	kept, mix := lowrank.Skeleton(gram, tolerance)
	mix.ScaleRows(dense.Of(1, len(gains), gains).Columns(kept).Data)
	mix.ScaleCols(inverses)
	return prior.Colour(h.Space, 1, h.Basis.Columns(kept)), mix
}

func (h history) Vectors(weights, coordinates dense.Matrix) eigen.Vectors {
	space, mix := h.skeleton()
	if coordinates.Rows == 0 {
		weights = weights.Clone()
		weights.Scale(h.deviation)
		return eigen.Vectors{Space: space, Lags: h.lags, Weights: weights, Mix: mix}
	}
	v := eigen.Vectors{Space: space, Time: h.inTime.Root(dense.Identity(h.Steps)), Cores: dense.New(coordinates.Cols, mix.Rows*h.Steps)}
	for i := range v.Cores.Rows {
		dense.Gemm(dense.N, dense.T, h.deviation, mix, h.byStep(coordinates.ColRange(i, i+1)), 0, v.Core(i))
	}
	return v
}
