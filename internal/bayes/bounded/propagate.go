package bounded

import (
	"context"
	"math"
	"slices"
)

// Gaussian has the precision H + diag(d) for some d.
type Gaussian interface {
	// Solve returns the covariance times b, and Variances its diagonal.
	Solve(b []float64) []float64
	Variances() []float64
}

const (
	mostRounds = 60
	// settled is the mismatch, in standard deviations, at which the rounds end.
	settled = 0.03
)

// Propagate approximates the intervals where H is too large to write out, by expectation
// propagation: J. Cunningham, P. Hennig and S. Lacoste-Julien, arXiv:1111.6832. Each bound
// is replaced by a Gaussian factor. An entry's interval is that of its own true bounds
// with the factors of all others, and the factors are changed until both views of each
// entry have the same mean and variance. Doubt is their largest mismatch.
func Propagate(ctx context.Context, h Curvature, box Box, centre Centre, with func(d []float64) (Gaussian, error)) (out Intervals, err error) {
	// A factor is exp(pull·y − d·y²/2).
	d, pulls := slices.Clone(centre.D), h.Apply(centre.Y)
	for i, y := range centre.Y {
		pulls[i] += d[i] * y
		if math.IsInf(box.Lower[i], 0) && math.IsInf(box.Upper[i], 0) {
			pulls[i] = 0
		}
	}
	means, stds := make([]float64, len(d)), make([]float64, len(d))
	damping, before := 0.6, math.Inf(1)
	for round := 0; round < mostRounds && !out.Converged; round++ {
		g, err := with(d)
		if err != nil {
			return out, err
		}
		out = Intervals{}
		y, variances := g.Solve(pulls), g.Variances()
		for i, variance := range variances {
			// means and stds are those without the entry's own factor.
			precision := max(1/variance-d[i], 1e-10/variance)
			means[i], stds[i] = y[i]+(d[i]*y[i]-pulls[i])/precision, 1/math.Sqrt(precision)
			mean, share := moments((box.Lower[i]-means[i])/stds[i], (box.Upper[i]-means[i])/stds[i])
			mean, std := means[i]+stds[i]*mean, stds[i]*math.Sqrt(share)
			if mismatch := max(math.Abs(mean-y[i]), math.Abs(std-math.Sqrt(variance))) / std; !(mismatch <= out.Doubt) {
				out.Doubt, out.Worst = mismatch, i
			}
			wanted := max(0, precision/share-precision)
			d[i] += damping * (wanted - d[i])
			pulls[i] += damping * (wanted*mean + precision*(mean-means[i]) - pulls[i])
		}
		if out.Doubt > before {
			damping = max(0.1, 0.7*damping)
		}
		out.Converged, before = out.Doubt <= settled, out.Doubt
	}
	for i, mean := range means {
		lo, hi := (box.Lower[i]-mean)/stds[i], (box.Upper[i]-mean)/stds[i]
		out.Lower, out.Upper = append(out.Lower, mean+stds[i]*quantile(lo, hi, tail)), append(out.Upper, mean+stds[i]*quantile(lo, hi, 1-tail))
	}
	return out, ctx.Err()
}
