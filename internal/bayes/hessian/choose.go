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

// Choose returns an expansion that makes F exact to the operator's tolerance, or
// to wish if that is lower and not 0. The error is checked for this very design
// and prior. It also estimates the trace of the Hessian, or returns 0 for that
// if there is no error to weigh against it.
func Choose(ctx context.Context, o *spacetime.Operator, d *Design, p prior.Prior, wish float64) (c spacetime.Choice, trace float64, err error) {
	t := trials{Design: d, prior: p, mixes: func(steps dense.Matrix) []Mix {
		return d.eachMix(func(g Group) Mix { return Mix{Dense: g.picked(steps)} })
	}}
	c, err = o.Choose(ctx, spacetime.Request{Probes: d.Probes(), Weights: d.Weights(), Tolerance: o.Tolerance, Wish: wish, Check: t.run})
	if c.IsStepping() {
		return c, 0, err
	}
	return c, t.norm * t.norm, err
}

// ChooseForSource is Choose for the response to a pulse, of which a reading at
// step k sees the lags from 1 to k. A source adds up the errors of all lags, and
// may be weighted by any noise, so it wishes for a margin. Its solves cost little.
func ChooseForSource(ctx context.Context, o *spacetime.Operator, d *Design, p prior.Prior) (spacetime.Choice, error) {
	lags, roots := d.Weights(), make([]float64, d.Steps+1)
	for k := len(lags) - 1; k >= 0; k-- {
		if k+1 < len(lags) {
			lags[k] += lags[k+1]
		}
		roots[k+1] = math.Sqrt(lags[k])
	}
	t := trials{Design: d, prior: p, mixes: func(steps dense.Matrix) []Mix {
		steps.ScaleRows(roots)
		return slices.Repeat([]Mix{{Dense: dense.RFactor(steps)}}, len(d.Groups))
	}}
	wish := o.Tolerance * min(0.01, 1/math.Sqrt(float64(d.Steps)))
	return o.Choose(ctx, spacetime.Request{Probes: d.Probes(), Weights: lags, Tolerance: o.Tolerance, Wish: wish, Check: t.run})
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
	prior prior.Prior
	// mixes returns the mixes for coefficients that include step 0.
	mixes func(steps dense.Matrix) []Mix
	// norm is the last estimate of F's Frobenius norm.
	norm float64
}

// run sends eight vectors of random data through one adjoint pass: three for e,
// three for the difference of the two others, and multiples of the first two,
// whose results differ from multiples only by rounding.
func (t *trials) run(ctx context.Context, e, short, long spacetime.Expansion) (spacetime.Trial, error) {
	const width, twins, multiple = 3, 2, 0.7
	signal, change := withStart(e.C, long.Terms), withStart(long.C, long.Terms)
	signal.Set(0, 0, 1)
	change.AddScaled(-1, withStart(short.C, long.Terms))
	rng := rand.New(rand.NewPCG(5, 6))
	var m *Map
	var parts []dense.Matrix
	for _, steps := range []dense.Matrix{signal, change} {
		m = NewMap(t.Design, long.Recurrence, Compress(t.mixes(steps)), t.prior)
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
