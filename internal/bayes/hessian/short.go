package hessian

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/postcov/postcov/internal/bayes/prior"
	"github.com/postcov/postcov/internal/linalg/arnoldi"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/pde/spacetime"
)

// singleRounding is the relative error that is expected of a term in single precision.
const singleRounding = 2e-7

// Short is a Hessian of an initial state that is as exact as eigenpairs need, although its
// F is not. An error δ of F enters FᵀF as Fᵀδ. That of a shortened expansion lies in quick
// changes in time, where F is small, so the Hessian needs a fifth fewer terms. All but the
// first few are small enough for single precision.
type Short struct {
	// Map is nil if no cheaper Hessian passed its trial.
	*Map
	// Error is the Frobenius norm of the difference from the true Hessian, as measured.
	Error float64
	// Solves counts the spatial solves that it took to choose.
	Solves int

	operator *spacetime.Operator
	trials   trials
	fit      *spacetime.Fit
	// tails[m] is the relative error of the Hessian with m terms, and worse says how
	// many times the errors of the trial exceeded those that the fit predicts.
	tails []float64
	worse float64
	// rounding is singleRounding or more, or 0 if single precision is not to be used.
	rounding float64
	// sample is the trial's product with white noise, until Arnoldi starts from it.
	sample dense.Matrix
}

// Shorten looks for a Hessian with a relative error of a tenth of the operator's tolerance,
// for this very design and prior. No eigenvalue moves by more than that error, so even the
// small ones stay within what is promised. Few channels are tabulated instead.
func Shorten(ctx context.Context, o *spacetime.Operator, timing spacetime.Timing, d *Design, p prior.Prior, seed uint64) (*Short, error) {
	s := &Short{operator: o, trials: trials{Design: d, timing: timing, prior: p}, worse: 1}
	if timing != spacetime.AtStart || d.P.Rows <= tabulatedChannels {
		return s, nil
	}
	var err error
	if s.fit, s.Solves, err = o.Fit(ctx, s.trials.request(o, 0)); err != nil || s.fit == nil || !(s.fit.Error <= o.Tolerance/4) {
		return s, err
	}
	if s.tails = s.fit.SquareTails(); s.fit.PrefersSingle() {
		s.rounding = singleRounding
	}
	return s, s.try(ctx, o.Tolerance/10, rand.New(rand.NewPCG(seed, 5)))
}

// try compares ever more exact Hessians with a far better one, on white noise, and
// keeps the first within the aim.
func (s *Short) try(ctx context.Context, aim float64, rng *rand.Rand) error {
	better := NewMap(s.trials.Design, spacetime.Response{}, nil, s.trials.prior).with(s.response(s.fewest(aim/30), 0))
	if s.operator.PrefersSteps(better.terms.Terms, s.trials.Steps) {
		return nil
	}
	x := dense.Gaussian(better.Dim(), better.Block(), rng)
	want, got := dense.New(x.Rows, x.Cols), dense.New(x.Rows, x.Cols)
	// A multiple has its own rounding, so that the difference shows that too.
	const multiple = 0.7
	work, err := better.Apply(ctx, x, want)
	if s.Solves += work.Solves; err != nil {
		return err
	}
	x.Scale(multiple)
	size := want.Norm()
	for _, caution := range []float64{1, 3, 0} {
		s.rounding *= caution
		r, predicted := s.within(aim)
		m := better.with(r)
		work, err := m.Apply(ctx, x, got)
		if s.Solves += work.Solves; err != nil {
			return err
		}
		got.AddScaled(-multiple, want)
		found := got.Norm() / multiple / size
		if !(found < 1) {
			// Single precision may lack the range for the user's units.
			s.rounding = 0
			continue
		}
		s.worse *= max(1, found/predicted)
		// The better Hessian has errors too: that of its tail, and that of the fit.
		found += s.worse * s.tails[better.terms.Terms]
		if found <= aim && s.worse*s.fit.Error <= s.operator.Tolerance {
			s.Map, s.sample, s.Error = m, want, found*size/math.Sqrt(float64(x.Cols))
			break
		}
	}
	return nil
}

// within returns the cheapest response whose Hessian is expected to have at most that
// relative error, or else the most exact, and the error expected.
func (s *Short) within(relative float64) (spacetime.Response, float64) {
	terms, singles, rounding := s.fewest(0.8*relative), 0, 0.0
	if s.rounding > 0 {
		for _, weight := range slices.Backward(s.fit.SquareWeights(terms)[1:]) {
			// Under diffusion alone the slowest mode lasts, and its errors add up.
			if s.operator.Symmetric {
				weight *= max(1, float64(singles+1)/2)
			}
			if weight *= s.worse * s.rounding; !(weight <= relative/2) {
				break
			}
			singles, rounding = singles+1, weight
		}
	}
	return s.response(terms, singles), max(math.Hypot(s.worse*s.tails[terms], rounding), 1e-16)
}

// fewest returns the fewest terms whose tail is within that relative error.
func (s *Short) fewest(relative float64) int {
	return 1 + slices.IndexFunc(s.tails[1:], func(tail float64) bool { return s.worse*tail <= relative })
}

func (s *Short) response(terms, singles int) spacetime.Response {
	r := s.fit.Expansion(terms).Response(s.trials.timing)
	r.Singles = singles
	return r
}

// with returns the map for another response, in the same buffers.
func (m Map) with(r spacetime.Response) *Map {
	m.terms, m.mixes = r, Compress(m.design.Readings(r))
	return &m
}

// Serves reports whether there is a Hessian that will do if it is multiplied by scale.
// Its error then bounds the share by which a variance changes.
func (s *Short) Serves(scale float64) bool {
	return s.Map != nil && scale*s.Error <= 1000*s.operator.Tolerance
}

// Project implements arnoldi.Projector, with all terms of the fit in double precision.
func (s *Short) Project(ctx context.Context, x dense.Matrix) (dense.Matrix, arnoldi.Work, error) {
	m, projected := s.with(s.response(s.fit.Terms, 0)), dense.New(x.Cols, x.Cols)
	data, err := m.Forward(ctx, x)
	for i, rows := range data {
		g := m.design.Groups[i]
		for row := range rows.Rows {
			channels := dense.Of(g.Hi-g.Lo, x.Cols, rows.Row(row))
			dense.Gemm(dense.T, dense.N, 1, channels, g.W.Times(channels), 1, projected)
		}
	}
	return projected, m.work(1, x.Cols), err
}

// Bytes estimates the memory of the buffers, and of the factors in single precision.
func (s *Short) Bytes() int64 {
	if s.rounding == 0 {
		return s.Map.Bytes()
	}
	return s.Map.Bytes() + s.terms.SingleBytes()
}

// Sample implements arnoldi.Sampler.
func (s *Short) Sample(ctx context.Context, rng *rand.Rand, y dense.Matrix) (arnoldi.Work, error) {
	sample := s.sample
	if s.sample = (dense.Matrix{}); sample.Cols != y.Cols {
		return s.Map.Sample(ctx, rng, y)
	}
	y.CopyFrom(sample)
	return arnoldi.Work{}, nil
}

// Within implements arnoldi.Relaxer.
func (s *Short) Within(relative float64) (arnoldi.Operator, float64) {
	r, expected := s.within(relative)
	if r.Terms > s.terms.Terms || r.Terms == s.terms.Terms && r.Singles <= s.terms.Singles {
		return s, 0
	}
	return s.with(r), expected
}

// Linear implements arnoldi.Relaxer.
func (s *Short) Linear() arnoldi.Operator {
	return double{s.with(s.response(s.terms.Terms, 0)), s}
}

// double is a short Hessian in double precision.
type double struct {
	*Map
	arnoldi.Projector
}

// Choose is the function Choose with no wish, and without a second calibration.
func (s *Short) Choose(ctx context.Context) (Choice, error) {
	c, err := s.trials.choose(ctx, s.operator, 0, s.fit)
	c.Solves += s.Solves
	return c, err
}
