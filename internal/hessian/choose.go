package hessian

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/postcov/postcov/internal/dense"
	"github.com/postcov/postcov/internal/prior"
	"github.com/postcov/postcov/internal/spacetime"
)

// Choose returns an expansion that makes F exact to the operator's tolerance, or
// to wish if that is lower and not 0. The error is checked for this very design
// and prior. It also estimates the trace of the Hessian, or returns 0 for that
// if there is no error to weigh against it.
func Choose(ctx context.Context, o *spacetime.Operator, d *Design, p prior.Prior, wish float64) (c spacetime.Choice, trace float64, err error) {
	check := func(ctx context.Context, short, long spacetime.Expansion) (float64, int, error) {
		norm, distance, err := compare(ctx, d, p, short, long)
		if trace = norm * norm; norm == 0 {
			return 0, 0, err
		}
		return distance / norm, 2 * checkWidth * long.Terms, err
	}
	c, err = o.Choose(ctx, spacetime.Request{
		Probes: d.Probes(), Weights: d.Weights(), Tolerance: o.Tolerance, Wish: wish, Check: check,
	})
	if c.IsStepping() {
		trace = 0
	}
	return c, trace, err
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

const checkWidth = 4

// compare estimates the Frobenius norms of F for the long expansion, and of its
// difference from F for the short one, in one adjoint pass.
func compare(ctx context.Context, d *Design, p prior.Prior, short, long spacetime.Expansion) (norm, distance float64, err error) {
	change := withStart(long.C, long.Terms)
	change.AddScaled(-1, withStart(short.C, long.Terms))
	maps := [2]*Map{
		NewMap(d, long.Recurrence, Compress(d.Readings(long)), p),
		NewMap(d, long.Recurrence, Compress(d.eachMix(func(g Group) Mix { return Mix{Dense: g.picked(change)} })), p),
	}
	rng := rand.New(rand.NewPCG(5, 6))
	var halves [2]dense.Matrix
	for i, m := range maps {
		loads := m.unmix(m.noise(checkWidth, rng), checkWidth)
		halves[i] = dense.Of(loads.Rows*d.P.Rows, checkWidth, loads.Data)
	}
	loads, y := dense.HStack(halves[:]...), dense.New(long.E.Rows, 2*checkWidth)
	err = maps[0].gather(ctx, dense.Of(long.Terms+1, 2*checkWidth*d.P.Rows, loads.Data), false, y)
	y.Scale(1 / math.Sqrt(checkWidth))
	return y.ColRange(0, checkWidth).Norm(), y.ColRange(checkWidth, y.Cols).Norm(), err
}
