package diagnose

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mathext"

	"github.com/postcov/postcov/internal/bayes/observe"
	"github.com/postcov/postcov/internal/linalg/dense"
)

// newProbes returns the identity for few readings, and else random signs, by which
// M. Hutchinson, Commun. Stat. Simul. Comput. 18 (1989), estimates a trace.
func newProbes(readings int) dense.Matrix {
	if readings <= 64 {
		return dense.Identity(readings)
	}
	const count = 16
	probes, rng := dense.New(readings, count), rand.New(rand.NewPCG(21, 22))
	for i := range probes.Data {
		probes.Data[i] = float64(2*rng.IntN(2)-1) / math.Sqrt(count)
	}
	return probes
}

// testSpread tests χ² and its two parts. With A = (I + T̄·M·T̄ᵀ)⁻¹, the whitened
// residuals have the covariance A. So their squares add up to about tr A, and the
// prior's penalty to tr(I − A), which is the number of directions that are informed.
func (e *examination) testSpread() []Test {
	fit := e.Solver.Fit(e.probes)
	left, taken := fit.Residuals, e.probes.Clone()
	taken.AddScaled(-1, left)
	misfit, penalty := squares(e.Residuals.Data), dense.Inner(e.Coordinates, e.Weigh(e.Coordinates))
	// Both traces are sums of squares here, so that neither cancels.
	both := dense.Inner(fit.Coordinates, e.Weigh(fit.Coordinates))
	leftSquares, takenSquares := dense.Inner(left, left), dense.Inner(taken, taken)
	free, informed := leftSquares+both, takenSquares+both

	tests := []Test{{Fault: Misfit, Statistic: e.chi2 / e.count, Series: -1, Reading: -1, Failed: TooLarge(e.chi2, e.count)}}
	if free > 0 {
		tests = append(tests, e.testPart(Noise, misfit, free, leftSquares, noiseMatters))
	}
	if informed > 1e-12 {
		tests = append(tests, e.testPart(Prior, penalty, informed, takenSquares, priorMatters))
	}
	if test, found := e.testNeighbours(left, informed); found {
		tests = append(tests, test)
	}
	return tests
}

// testNeighbours tests the correlation of the residuals, given A·probes, which it
// overwrites. Each series counts as much as its readings weigh in the estimate.
func (e *examination) testNeighbours(left dense.Matrix, informed float64) (_ Test, found bool) {
	var weights []float64
	for _, s := range e.series {
		leverage := 0.0
		for _, reading := range e.readings[s.Lo:s.Hi] {
			leverage += max(0, 1-reading.precision/reading.ofNoise) / float64(len(s.At))
		}
		weights = append(weights, slices.Repeat([]float64{math.Sqrt(leverage + 1e-12)}, len(s.At))...)
	}
	residuals, probes := e.Residuals.Clone(), e.probes.Clone()
	for _, m := range []dense.Matrix{residuals, probes, left} {
		m.ScaleRows(weights)
	}
	next, misfit, free := newNeighbours(e.series), squares(residuals.Data), dense.Inner(probes, left)
	// The fit takes the slow part of the noise away, so that what is left of independent
	// noise has a negative correlation.
	shifted := next.mean(left)
	expected := dense.Inner(probes, shifted) / free
	shifted.AddScaled(-expected, left)
	shifted.ScaleRows(weights)
	// spread bounds the standard deviation of the sample's correlation.
	spread, sample := math.Sqrt2*shifted.Norm()/free, next.correlation(residuals.Data)
	if next.pairs == 0 || !(misfit > 0 && free > 0 && spread < 0.5) {
		return Test{}, false
	}
	expected = clampCorrelation(expected)
	return testCorrelation((sample-expected)/(1-sample*expected), (sample-expected)/spread, misfit/free, e.count/max(1, informed)), true
}

// testPart tests a sum Σ aᵢξᵢ² of standard normal ξ, given Σ aᵢ and Σ aᵢ². It is about a
// multiple of a χ², after F. Satterthwaite, Biometrics Bull. 2 (1946). So is a trace
// that was estimated, and their ratio then has an F distribution.
func (e *examination) testPart(fault Fault, sum, trace, traceOfSquare, matters float64) Test {
	ratio, freedom := sum/trace, max(1, trace*trace/max(traceOfSquare, 1e-300))
	tail := chiSquareTail(ratio*freedom, freedom)
	if probes := float64(e.probes.Cols); probes < e.count && tail > 0 {
		tail = mathext.RegIncBeta(probes*freedom/2, freedom/2, probes/(probes+ratio))
	}
	return Test{Fault: fault, Statistic: math.Sqrt(ratio), Series: -1, Reading: e.worstReading(), Failed: !(ratio < matters*matters) && tail < level}
}

// testCorrelation judges noise that has a correlation between one reading and the next,
// z standard deviations above 0, and that many times the variance that was stated. Each
// informed direction is taken for a mean of window readings, whose variance grows by
// 1 + 2·Σ (1 − k/window)·correlationᵏ over the lags k.
func testCorrelation(correlation, z, variance, window float64) Test {
	growth, power := 1.0, correlation
	for lag := 1.0; lag < window && math.Abs(power) > 1e-9; lag++ {
		growth, power = growth+2*(1-lag/window)*power, power*correlation
	}
	t := Test{Fault: Correlation, Statistic: correlation, Size: math.Sqrt(variance * growth), Ratio: math.Sqrt(variance), Series: -1, Reading: -1}
	t.Failed = z > 0 && significant(z, 1) && t.Size >= correlationMatters && growth >= noiseMatters*noiseMatters
	return t
}

// neighbours are the pairs of readings of one series that follow each other in time.
type neighbours struct {
	// follows is set for the later of a pair.
	follows []bool
	pairs   float64
}

func newNeighbours(series []observe.Series) (n neighbours) {
	for _, s := range series {
		for i, at := range s.At {
			follows := i > 0 && at > s.At[i-1]
			n.follows = append(n.follows, follows)
			if follows {
				n.pairs++
			}
		}
	}
	return n
}

// mean returns half the sum of each row's neighbours.
func (n neighbours) mean(x dense.Matrix) dense.Matrix {
	y := dense.New(x.Rows, x.Cols)
	for i, follows := range n.follows {
		if follows {
			dense.Axpy(0.5, x.Row(i-1), y.Row(i))
			dense.Axpy(0.5, x.Row(i), y.Row(i-1))
		}
	}
	return y
}

// correlation returns the autocorrelation at lag 1, about a mean of 0.
func (n neighbours) correlation(x []float64) float64 {
	return clampCorrelation(dense.Dot(x, n.mean(dense.Of(len(x), 1, x)).Data) / squares(x))
}

func clampCorrelation(c float64) float64 { return max(-0.9999, min(0.9999, c)) }
