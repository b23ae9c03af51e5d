package sight

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/postcov/postcov/internal/bayes/hessian"
	"github.com/postcov/postcov/internal/bayes/linear"
	"github.com/postcov/postcov/internal/bayes/observe"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/lowrank"
	"github.com/postcov/postcov/internal/pde/spacetime"
)

// Request asks how some rows of weights on the state depend on an unknown.
type Request struct {
	Operator *spacetime.Operator
	// View has the rows, as its sensors.
	View spacetime.View
	// Places has the place of each row if a gain that changes by periods applies to it.
	// Only the caller of Written uses it.
	Places dense.Matrix
	// Times are all at which they will be wanted, in units of the step.
	Times []float64
	// Precision turns the sum of their prior variances into that of the eigenvalues
	// that they will be weighed against. Large ones call for more digits.
	Precision float64
	// Fine asks for two digits more than the operator's tolerance in any case.
	Fine bool
}

// times returns the distinct times, ascending. A response has at least one step.
func (r Request) times() []float64 {
	times := slices.Compact(slices.Sorted(slices.Values(r.Times)))
	if times[len(times)-1] == 0 {
		times = append(times, 1)
	}
	return times
}

// Field returns the sight of a field, whose prior has one Std for all entries.
func (r Request) Field(ctx context.Context, timing spacetime.Timing, p Prior) (*Sight, error) {
	rows, times := r.View.Sensors.Rows, r.times()
	if !slices.ContainsFunc(r.View.Sensors.Val, func(v float64) bool { return v != 0 }) {
		nothing := written{1, dense.New(len(p.Std), rows)}
		return &Sight{Rows: rows, Terms: 1, steps: p.Time.N, source: nothing, inTime: func(float64, dense.Matrix) {}}, nil
	}
	design := hessian.NewDesign(observe.Points(r.View.Sensors), observe.Schedule{{End: rows, At: times}})
	tolerance, wish := r.Operator.Tolerance/2, 0.0
	if r.Fine {
		tolerance, wish = r.Operator.Tolerance/100, r.Operator.Tolerance/100
	}
	survey, err := linear.NewSurvey(ctx, r.Operator, timing, design, p.Space, wish)
	if err != nil {
		return nil, err
	}
	together := min(float64(p.Time.N), (1+p.Time.Rho)/(1-p.Time.Rho))
	wish = hessian.Wish(r.Operator.Tolerance, survey.Size()*p.Std[0]*p.Std[0]*r.Precision*together)
	if wish > 0 && wish < tolerance {
		tolerance = wish
		survey, err = linear.NewSurvey(ctx, r.Operator, timing, design, p.Space, wish)
		if err != nil {
			return nil, err
		}
	}
	kernel, mix, err := survey.Shorten(max(tolerance, 1e-15))
	if err != nil {
		return nil, err
	}
	mix.Scale(p.Std[0])
	s := &Sight{Rows: rows, Terms: mix.Rows, steps: p.Time.N, source: surveyed{survey, mix}, inTime: listed(kernel, times)}
	if timing == spacetime.EachStep {
		s.inTime = lagged(kernel, p.Time)
	}
	if rows <= rowsAtOnce {
		all, err := s.TermsOf(ctx, Span(0, rows))
		s.source = written{s.Terms, all}
		return s, err
	}
	return s, nil
}

// surveyed is terms that are solved for whenever they are needed.
type surveyed struct {
	survey *linear.Survey
	mix    dense.Matrix
}

func (s surveyed) TermsOf(ctx context.Context, rows []int32) (dense.Matrix, error) {
	return s.survey.Basis(ctx, s.mix, rows)
}

func (s surveyed) Products(ctx context.Context, x dense.Matrix) (dense.Matrix, error) {
	return s.survey.Products(ctx, s.mix, x)
}

// Rates returns the sight of the rates of some inputs.
func (r Request) Rates(ctx context.Context, timing spacetime.Timing, in spacetime.Inputs, p Prior) (*Sight, error) {
	rows, inputs, times := r.View.Sensors.Rows, len(p.Std), r.times()
	last := int(math.Ceil(times[len(times)-1]))
	kernels, err := r.Operator.Kernels(ctx, in, r.View, last)
	if err != nil {
		return nil, err
	}
	responses := kernels.Lags
	responses.ScaleCols(slices.Repeat(p.Std, rows))
	if timing != spacetime.EachStep {
		sums := dense.VStack(dense.New(1, responses.Cols), responses)
		for k := 1; k < sums.Rows; k++ {
			dense.Axpy(1, sums.Row(k-1), sums.Row(k))
		}
		responses = observe.Interpolation(times, last).Times(sums)
	}
	kernel, shares, err := separate(responses)
	if err != nil {
		return nil, err
	}
	terms := kernel.Cols
	all := dense.New(inputs, rows*terms)
	for row := range rows {
		all.ColRange(row*terms, (row+1)*terms).CopyFrom(shares.RowRange(row*inputs, (row+1)*inputs))
	}
	s := &Sight{Rows: rows, Terms: terms, steps: p.Time.N, source: written{terms, all}, inTime: listed(kernel, times)}
	if timing == spacetime.EachStep {
		s.inTime = lagged(kernel, p.Time)
	}
	return s, nil
}

// separate returns a = kernel·sharesᵀ with few columns, to 12 digits. It widens a
// random sketch of the range until that holds a, as in N. Halko, P. Martinsson and
// J. Tropp, "Finding structure with randomness", SIAM Review 53 (2011).
func separate(a dense.Matrix) (kernel, shares dense.Matrix, err error) {
	const tolerance = 1e-12
	if !a.Finite() {
		return kernel, shares, dense.ErrNotFinite
	}
	for width := 64; ; width *= 2 {
		whole := width >= min(a.Rows, a.Cols)
		sketch := a
		if !whole {
			sketch = dense.Mul(a, dense.Gaussian(a.Cols, width, rand.New(rand.NewPCG(16, 17))))
		}
		kernel, _ = dense.QR(sketch)
		shares = dense.MulTN(a, kernel)
		rest := a.Clone()
		dense.Gemm(dense.N, dense.T, -1, kernel, shares, 1, rest)
		if whole || rest.Norm() <= tolerance*a.Norm() {
			break
		}
	}
	_, values, v, err := dense.SVD(dense.RFactor(shares))
	if err != nil {
		return kernel, shares, err
	}
	v = v.ColRange(0, max(1, lowrank.Cut(values, tolerance)))
	return dense.Mul(kernel, v), dense.Mul(shares, v), nil
}
