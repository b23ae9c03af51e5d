package linear

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/postcov/postcov/internal/bayes/hessian"
	"github.com/postcov/postcov/internal/bayes/observe"
	"github.com/postcov/postcov/internal/bayes/prior"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/lowrank"
	"github.com/postcov/postcov/internal/linalg/sketch"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/pde/spacetime"
	"github.com/postcov/postcov/internal/sys/par"
)

// Table is the forward map of a field, as a few terms for each sensor that is read.
// It depends on neither the noise, nor the prior in time, nor the prior's scale.
type Table struct {
	Timing   spacetime.Timing
	Schedule observe.Schedule
	// Steps is nt for a history, and else 1.
	Steps int
	// Space is the prior in space, or nil for the identity.
	Space prior.Prior
	// Basis has the terms in columns, series after series: the product of one with a
	// whitened field is what it sees of that. Gram is Basisᵀ·Basis.
	Basis, Gram dense.Matrix
	// Kernel has a column for each term of a series. For a history it has a row for
	// each lag, and else one for each of Schedule.Times.
	Kernel dense.Matrix
	// Solves counts the spatial solves that it took.
	Solves int

	// written is set by WrittenTable. It has a row for each reading, and a column for each
	// term at each step.
	written dense.Matrix
	// allowed is set by Within.
	allowed float64
	// root is a square root of Gram, once it is needed.
	root dense.Matrix
}

// Survey is a response with the sizes of its terms, from which tables are made.
type Survey struct {
	hessian.Choice
	table   Table
	readers *sparse.CSR
	// In the field itself and the terms of the response, the rows of the kernel are
	// the coefficients, and sizes gives the norm of a combination.
	coefficients, sizes dense.Matrix
	// weights is the root of how much each of those rows is read.
	weights []float64
}

// NewSurvey finds a response for the sensors of a design, which are points, to a
// relative error of wish if that is lower than the tolerance and not 0.
func NewSurvey(ctx context.Context, o *spacetime.Operator, timing spacetime.Timing, d *hessian.Design, space prior.Prior, wish float64) (*Survey, error) {
	choice, err := hessian.Choose(ctx, o, timing, d, space, wish)
	if err != nil {
		return nil, err
	}
	s := &Survey{Choice: choice, table: Table{Timing: timing, Steps: 1, Space: space}}
	for _, g := range d.Groups {
		s.table.Schedule = append(s.table.Schedule, g.Group)
	}
	var read []int32
	for _, series := range s.table.Schedule.Series() {
		read = append(read, int32(series.Sensor))
	}
	s.readers = d.P.Permute(read, nil)

	steps := hessian.WithStart(choice.Response, choice.Terms)
	if timing == spacetime.EachStep {
		s.table.Steps, s.coefficients, s.weights = o.Steps, steps.RowRange(1, steps.Rows), d.LagWeights()
		for i, w := range s.weights {
			s.weights[i] = math.Sqrt(w / float64(len(read)))
		}
	} else {
		times := s.table.Schedule.Times()
		s.coefficients, s.weights = observe.Interpolation(times, d.Steps).Times(steps), dense.Filled(len(times), 1, 1).Data
	}
	return s, s.measure(ctx)
}

// measure sketches the terms of random combinations of the sensors, as the prior
// weighs them. A smooth prior leaves far less of them than the solver had to resolve.
func (s *Survey) measure(ctx context.Context) error {
	width := min(4, s.readers.Rows)
	mix := dense.Gaussian(s.readers.Rows, width, rand.New(rand.NewPCG(14, 15)))
	mix.Scale(1 / math.Sqrt(float64(width)))
	probes := s.readers.Transpose().Times(mix)
	terms := sketch.New(len(probes.Data), s.Terms+1)
	// The prior's solves are quicker on several terms together.
	pending := []dense.Matrix{probes}
	flush := func() {
		whitened := prior.ColourT(s.table.Space, 1, dense.HStack(pending...))
		for lo := 0; lo < whitened.Cols; lo += width {
			terms.Add(whitened.ColRange(lo, lo+width).Clone().Data)
		}
		pending = nil
	}
	err := s.Each(ctx, dense.T, spacetime.Load{Add: probes}, new(spacetime.Scratch), func(j int, v dense.Matrix) {
		pending = append(pending, s.InT.Times(v))
		if len(pending) == 6 || j == s.Terms-1 {
			flush()
		}
	})
	s.sizes, s.Solves = terms.Factor(), s.Solves+width*s.Terms
	return err
}

// weighted returns the rows of the kernel in coordinates whose norm is the one that
// matters.
func (s *Survey) weighted() dense.Matrix {
	rows := dense.MulNT(s.coefficients, s.sizes)
	rows.ScaleRows(s.weights)
	return rows
}

// Size estimates the trace of GΓGᵀ, for a history with independent steps.
func (s *Survey) Size() float64 { return math.Pow(s.weighted().Norm(), 2) }

// Shorten returns the fewest terms that hold the response to a relative error: a
// kernel, and the combination of the response's own terms that each of them is.
func (s *Survey) Shorten(tolerance float64) (kernel, mix dense.Matrix, err error) {
	u, values, _, err := dense.SVD(s.weighted())
	if err != nil {
		return kernel, mix, err
	}
	rank := lowrank.Cut(values, tolerance)
	if rank == 0 {
		return dense.New(u.Rows, 1), dense.New(1, s.coefficients.Cols), nil
	}
	// The rows are projected on the leading left singular vectors. A row without
	// weight is never read.
	u, inverse := u.ColRange(0, rank), make([]float64, u.Rows)
	for i, w := range s.weights {
		if w > 0 {
			inverse[i] = 1 / w
		}
	}
	kernel = u.Clone()
	kernel.ScaleRows(inverse)
	u.ScaleRows(s.weights)
	return kernel, dense.MulTN(u, s.coefficients), nil
}

// Tabulate solves for each sensor, and keeps the terms that Shorten returned.
func (s *Survey) Tabulate(ctx context.Context, kernel, mix dense.Matrix, reserve func(bytes int64) error) (*Table, error) {
	const workBytes = 96 << 20
	t, n, terms := s.table, s.readers.Cols, mix.Rows
	width := max(8, min(32, workBytes/(8*n*(terms+termsAtOnce))&^7))
	columns := int64(s.readers.Rows * terms)
	if err := reserve(8 * (int64(n)*(columns+int64(width*(terms+termsAtOnce+8))) + columns*columns)); err != nil {
		return nil, err
	}
	t.Kernel, t.Basis = kernel, dense.New(n, s.readers.Rows*terms)
	width = min(width, s.readers.Rows)
	room, scratch := dense.New(terms+termsAtOnce, n*width), new(spacetime.Scratch)
	for lo := 0; lo < s.readers.Rows; lo += width {
		hi := min(s.readers.Rows, lo+width)
		if err := s.fill(ctx, lo, hi, mix, t.Basis.ColRange(lo*terms, hi*terms), room.ColRange(0, n*(hi-lo)), scratch); err != nil {
			return nil, err
		}
	}
	t.Basis = prior.ColourT(t.Space, 1, t.Basis)
	t.Gram, t.Solves = dense.Gram(dense.N, t.Basis), s.Solves+s.readers.Rows*s.Terms
	return &t, ctx.Err()
}

// termsAtOnce is the number of a response's terms that are mixed by one product.
const termsAtOnce = 12

// fill writes what mixed returns into the columns of basis, series after series.
func (s *Survey) fill(ctx context.Context, lo, hi int, mix, basis, room dense.Matrix, scratch *spacetime.Scratch) error {
	sums, err := s.mixed(ctx, lo, hi, mix, room, scratch)
	par.Range(basis.Rows, 256, func(first, end int) {
		basis.RowRange(first, end).CopyFrom(dense.Of(end-first, basis.Cols, sums.ColRange(first*(hi-lo), end*(hi-lo)).Transpose().Data))
	})
	return err
}

// mixed returns the terms of the series [lo, hi) before they are whitened, each in a
// row of room with the series of one dof together. The other rows of room, of which
// there is at least one, hold the response's terms until they are mixed.
func (s *Survey) mixed(ctx context.Context, lo, hi int, mix, room dense.Matrix, scratch *spacetime.Scratch) (dense.Matrix, error) {
	n, width, terms := s.readers.Cols, hi-lo, mix.Rows
	load := spacetime.LoadOfRows(s.readers, lo, hi)
	sums, pending := room.RowRange(0, terms), room.RowRange(terms, room.Rows)
	err := s.Each(ctx, dense.T, load, scratch, func(j int, v dense.Matrix) {
		held := j%pending.Rows + 1
		dense.Of(n, width, pending.Row(held-1)).CopyFrom(v)
		if held == pending.Rows || j == s.Terms-1 {
			first := j + 1 - held
			dense.Gemm(dense.N, dense.N, 1, mix.ColRange(first+1, j+2), pending.RowRange(0, held), float64(min(first, 1)), sums)
		}
	})
	for a := range terms {
		term := dense.Of(n, width, pending.Row(0))
		term.CopyFrom(load.Add)
		s.InT.Mul(1, dense.Of(n, width, sums.Row(a)), mix.At(a, 0), term)
		copy(sums.Row(a), term.Data)
	}
	return sums, err
}
