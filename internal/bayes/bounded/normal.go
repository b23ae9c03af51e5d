package bounded

import (
	"math"
	"math/rand/v2"
	"sync"

	"gonum.org/v1/gonum/integrate/quad"
)

// logTail returns the logarithm of the probability that a standard normal number is
// above x, and the density at x over that probability.
func logTail(x float64) (log, hazard float64) {
	const logRoot = 0.9189385332046727 // log √(2π)
	if x < 30 {
		log = math.Log(math.Erfc(x/math.Sqrt2) / 2)
		return log, math.Exp(-x*x/2 - logRoot - log)
	}
	hazard = x + 1/(x+2/(x+3/(x+4/(x+5/x))))
	return -x*x/2 - logRoot - math.Log(hazard), hazard
}

// quantile returns that of the standard normal distribution on [lo, hi], however far out
// that lies.
func quantile(lo, hi, p float64) float64 {
	if hi < 0 {
		return -quantile(-hi, -lo, 1-p)
	}
	if lo < 1 {
		from, to := math.Erf(lo/math.Sqrt2), math.Erf(hi/math.Sqrt2)
		return max(lo, -9, min(hi, 9, math.Sqrt2*math.Erfinv(from+p*(to-from))))
	}
	log, hazard := logTail(lo)
	beyond, _ := logTail(hi)
	x, target := lo, log+math.Log1p(min(p, 1-1e-16)*math.Expm1(beyond-log))
	// The logarithm is concave, so Newton's method converges.
	for range 40 {
		x += (log - target) / hazard
		if math.Abs(log-target) <= 1e-7+1e-15*math.Abs(log) {
			break
		}
		log, hazard = logTail(x)
	}
	return max(lo, min(hi, x))
}

// draw returns a sample of that distribution.
func draw(lo, hi float64, rng *rand.Rand) float64 {
	if x := rng.NormFloat64(); lo <= x && x <= hi {
		return x
	}
	return quantile(lo, hi, rng.Float64())
}

var legendre = sync.OnceValues(func() (nodes, weights []float64) {
	nodes, weights = make([]float64, 40), make([]float64, 40)
	quad.Legendre{}.FixedLocations(nodes, weights, 0, 1)
	return nodes, weights
})

// moments returns its mean and its variance. Their closed forms cancel in the tails, so
// they are integrated over the part that has weight.
func moments(lo, hi float64) (mean, variance float64) {
	const reach = 7.5
	if lo < -reach && hi > reach {
		return 0, 1
	}
	mode := max(lo, min(hi, 0))
	width := reach * reach / (math.Hypot(mode, reach) + math.Abs(mode))
	from, to := max(lo-mode, -width), min(hi-mode, width)
	var mass, first, second float64
	nodes, weights := legendre()
	for i, node := range nodes {
		t := from + node*(to-from)
		weight := weights[i] * math.Exp(-t*(mode+t/2))
		mass, first, second = mass+weight, first+weight*t, second+weight*t*t
	}
	first /= mass
	return mode + first, second/mass - first*first
}
