package hessian

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/postcov/postcov/internal/bayes/prior"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/pde/spacetime"
)

// Choice is a response that is exact enough for a design.
type Choice struct {
	spacetime.Response
	// Solves counts the spatial solves that it took to choose.
	Solves int
	// Stepping says that the steps are taken one by one, and Unreached that this is
	// because no expansion was exact enough.
	Stepping, Unreached bool
	// Trace estimates that of the Hessian, for a history with independent steps. It
	// is 0 if there is no error to weigh against it.
	Trace float64
}

// Choose returns a response that makes F exact to the operator's tolerance, or to
// wish if that is lower and not 0. The error is checked for this very design and
// prior.
func Choose(ctx context.Context, o *spacetime.Operator, timing spacetime.Timing, d *Design, p prior.Prior, wish float64) (Choice, error) {
	return trials{Design: d, timing: timing, prior: p}.choose(ctx, o, wish, nil)
}

func (t trials) choose(ctx context.Context, o *spacetime.Operator, wish float64, start *spacetime.Fit) (Choice, error) {
	if t.timing == spacetime.Steady {
		r, err := o.SteadyResponse(ctx)
		return Choice{Response: r}, err
	}
	request := t.request(o, wish)
	request.Start = start
	c, err := o.Choose(ctx, request)
	if err != nil {
		return Choice{}, err
	}
	choice := Choice{Response: c.Response(t.timing), Solves: c.Solves, Stepping: c.IsStepping(), Unreached: c.Unreached}
	if !choice.Stepping {
		choice.Trace = t.norm * t.norm
	}
	return choice, nil
}

func (t *trials) request(o *spacetime.Operator, wish float64) spacetime.Request {
	r := spacetime.Request{Side: dense.T, Probes: t.Probes(), Weights: t.Weights(), Tolerance: o.Tolerance, Wish: wish, Check: t.run}
	if t.timing != spacetime.AtStart {
		// A source adds up the errors of all lags, so it wishes for a margin.
		r.Weights = t.LagWeights()
		r.Wish = o.Tolerance * min(0.01, 1/math.Sqrt(float64(t.Steps)))
		if wish > 0 {
			r.Wish = min(r.Wish, wish)
		}
	}
	return r
}

// Wish returns the relative error of F that a Hessian with this trace calls for,
// or 0 if the tolerance will do. An absolute error e in F changes a variance by
// a share of up to 2e, however large F is. The steps are coarse so that a sweep
// over the noise shares its work.
func Wish(tolerance, trace float64) float64 {
	excess := math.Sqrt(trace) / 3000
	if !(excess > 1) {
		return 0
	}
	return tolerance / math.Pow(100, min(3, math.Ceil(math.Log10(excess)/2)))
}

// trials measures the errors of expansions.
type trials struct {
	*Design
	timing spacetime.Timing
	prior  prior.Prior
	// norm is the last estimate of F's Frobenius norm.
	norm float64
}

// mixes returns the mixes for coefficients that include step 0. A reading of a
// history at step k sees the lags from 1 to k.
func (t *trials) mixes(steps dense.Matrix) []Mix {
	if t.timing != spacetime.EachStep {
		return t.eachMix(func(g Group) Mix { return Mix{Dense: g.picked(steps)} })
	}
	roots := []float64{0}
	for _, weight := range t.LagWeights() {
		roots = append(roots, math.Sqrt(weight/float64(t.Sensors())))
	}
	steps.ScaleRows(roots)
	return slices.Repeat([]Mix{{Dense: dense.RFactor(steps)}}, len(t.Groups))
}

// run sends eight vectors of random data through one adjoint pass: three for e,
// three for the difference of the two others, and multiples of the first two,
// whose results differ from multiples only by rounding.
func (t *trials) run(ctx context.Context, e, short, long spacetime.Expansion) (spacetime.Trial, error) {
	const width, twins, multiple = 3, 2, 0.7
	all := long.Response(t.timing)
	signal, change := WithStart(e.Response(t.timing), long.Terms), WithStart(all, long.Terms)
	change.AddScaled(-1, WithStart(short.Response(t.timing), long.Terms))
	rng := rand.New(rand.NewPCG(5, 6))
	var m *Map
	var parts []dense.Matrix
	for _, steps := range []dense.Matrix{signal, change} {
		m = NewMap(t.Design, all, Compress(t.mixes(steps)), t.prior)
		loads := m.unmix(m.noise(width, rng), width)
		parts = append(parts, dense.Of(loads.Rows*t.P.Rows, width, loads.Data))
	}
	loads := dense.HStack(parts[0], parts[1], parts[0].ColRange(0, twins))
	loads.ColRange(2*width, loads.Cols).Scale(multiple)
	y := dense.New(long.E.Rows, loads.Cols)
	err := m.gather(ctx, dense.Of(long.Terms+1, loads.Cols*t.P.Rows, loads.Data), false, y)

	trial := spacetime.Trial{Solves: y.Cols * long.Terms}
	size := func(lo, hi int) float64 { return y.ColRange(lo, hi).Norm() / math.Sqrt(float64(hi-lo)) }
	if t.norm = size(0, width); t.norm > 0 {
		y.ColRange(2*width, y.Cols).AddScaled(-multiple, y.ColRange(0, twins))
		trial.Distance, trial.Rounding = size(width, 2*width)/t.norm, size(2*width, y.Cols)/t.norm
	}
	return trial, err
}
