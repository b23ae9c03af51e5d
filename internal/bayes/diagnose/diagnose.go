// Package diagnose tests whether readings fit the model that they were inverted with,
// and names the likeliest cause if they do not.
//
// If the model is right, the readings less their prior mean are e ~ N(0, C) with
// C = GΓGᵀ + R. For any pattern p on the readings, z = pᵀC⁻¹e / √(pᵀC⁻¹p) is then
// standard normal. It is the score test of a missing term along p, and for one reading
// it is the standardized leave-one-out residual; see C. Rasmussen and C. Williams,
// "Gaussian Processes for Machine Learning" (2006), section 5.4.2.
//
// Thousands of real readings fail any test of significance. So a test fails only if
// its departure is both significant and large enough to matter to the error bars. One
// fault fails many tests, and the evidence of a model with each fault then decides
// between them.
package diagnose

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"

	"github.com/postcov/postcov/internal/bayes/linear"
	"github.com/postcov/postcov/internal/bayes/observe"
)

// Fault is a way in which a model can be wrong.
type Fault string

// The faults. Misfit is that of the prior and the noise together.
const (
	Misfit      Fault = "chi2"
	Noise       Fault = "noise"
	Correlation Fault = "correlation"
	Prior       Fault = "prior"
	Outlier     Fault = "outlier"
	Sensor      Fault = "sensor"
	Units       Fault = "units"
	Offset      Fault = "offset"
	Background  Fault = "background"
)

// level is the probability with which each test fails for a right model, at most.
const level = 5e-4

// A departure matters from these sizes on.
const (
	// noiseMatters, priorMatters and sensorMatters are ratios of standard deviations.
	noiseMatters  = 1.25
	priorMatters  = 1.5
	sensorMatters = 2
	// correlationMatters is the factor by which the error bars are too narrow.
	correlationMatters = 2
	// gainMatters is the factor by which a sensor's scale is off.
	gainMatters = 1.2
	// flatMatters is the factor by which a sensor varies less than its noise.
	flatMatters = 50
	// outlierMatters is in standard deviations of the leave-one-out residual.
	outlierMatters = 7
	// shiftMatters is how far a fault moves the mean, in its standard deviations.
	shiftMatters = 2
)

// Test is the outcome for one fault.
type Test struct {
	Fault  Fault
	Failed bool
	// Statistic is in standard deviations for Outlier, Offset and Background. It is a
	// ratio of standard deviations for Noise, Prior and Sensor, the sensor's factor for
	// Units, χ² per reading for Misfit, and the correlation itself.
	Statistic float64
	// Size is the outlier, the offset or the background in the readings' units. For
	// Correlation it is the factor by which the error bars are too narrow, and Ratio is
	// the size of the residuals over that expected.
	Size, Ratio float64
	// Series and Reading are the ones to blame, or −1.
	Series, Reading int
	// Several is set for the offsets of more than one sensor, and Partial if the fault
	// leaves too much of the misfit unexplained. Flat is set for Units if the sensor only
	// varies too little, by Ratio times its noise.
	Several, Partial, Flat bool
}

// SensorFit describes the residuals of one series.
type SensorFit struct {
	// RMS is the root mean square of the residuals in units of the noise, and
	// Correlation is that between one and the next.
	RMS, Correlation float64
	// LeftOut is the standardized mean of the series' readings less what all other
	// series predict of them. Its weights are those of generalised least squares.
	LeftOut float64
}

// Result is what is found of some readings.
type Result struct {
	// LeftOut has the standardized leave-one-out residual of each reading.
	LeftOut []float64
	// SensorsLeftOut has SensorFit.LeftOut of each series.
	SensorsLeftOut []float64
	// Tests has at most one that failed, which comes first. It is the likeliest cause
	// of all that did, and the others are left out, as they cannot be judged beside it.
	Tests []Test
}

// Posterior checks a posterior. values are the readings themselves.
func Posterior(ctx context.Context, p *linear.Posterior, values []float64) (Result, error) {
	e, err := examine(ctx, p, values)
	if err != nil {
		return Result{}, err
	}
	r := Result{}
	for _, s := range e.readings {
		r.LeftOut = append(r.LeftOut, s.z())
	}
	for _, s := range e.offsets {
		r.SensorsLeftOut = append(r.SensorsLeftOut, s.z())
	}
	r.Tests = slices.Concat(e.testSpread(), e.testPatterns())
	if slices.ContainsFunc(r.Tests, failed) {
		r.Tests = verdict(e.likeliest(ctx, r.Tests), r.Tests)
	}
	return r, ctx.Err()
}

func failed(t Test) bool { return t.Failed }

// verdict returns a cause, followed by the other tests that passed.
func verdict(cause Test, tests []Test) []Test {
	cause.Failed = true
	return append([]Test{cause}, slices.DeleteFunc(tests, func(t Test) bool { return t.Failed || t.Fault == cause.Fault })...)
}

// Residuals checks a fit of which only the standardized residuals are known, for
// independent noise. They are smaller than the noise, so these tests miss what the
// unknowns can absorb. Nothing is left out, which Result shows as NaN.
func Residuals(standardized []float64, series []observe.Series) Result {
	n := float64(len(standardized))
	r := Result{LeftOut: slices.Repeat([]float64{math.NaN()}, len(standardized)), SensorsLeftOut: slices.Repeat([]float64{math.NaN()}, len(series))}
	sum, worst := squares(standardized), largest(len(standardized), func(i int) float64 { return math.Abs(standardized[i]) })
	z := standardized[worst]
	noise := Test{Fault: Noise, Statistic: math.Sqrt(sum / n), Series: -1, Reading: worst}
	noise.Failed = TooLarge(sum, n)
	outlier := Test{Fault: Outlier, Statistic: z, Size: math.NaN(), Series: seriesOf(series, worst), Reading: worst, Failed: significant(z, n)}
	// An outlier is the cause if it stands out from the rest, however large they are.
	alone := outlier.Failed && (!noise.Failed || significant(z/math.Sqrt((sum-z*z)/max(1, n-1)), n))
	r.Tests = []Test{noise, outlier}
	if sensor, found := testSensors(standardized, series); found {
		r.Tests = append(r.Tests, sensor)
	}
	if next := newNeighbours(series); next.pairs > 0 && sum > 0 {
		correlation := next.correlation(standardized)
		r.Tests = append(r.Tests, testCorrelation(correlation, correlation*math.Sqrt(next.pairs), sum/n, n/float64(len(series))))
	}
	switch first := slices.IndexFunc(r.Tests, failed); {
	case alone:
		r.Tests = verdict(outlier, r.Tests)
	case first >= 0:
		r.Tests = verdict(r.Tests[first], r.Tests)
	}
	return r
}

// Describe returns the fit of each series, given the standardized residuals.
func (r Result) Describe(standardized []float64, series []observe.Series) (fits []SensorFit) {
	for i, s := range series {
		own := standardized[s.Lo:s.Hi]
		fit := SensorFit{RMS: math.Sqrt(squares(own) / float64(len(own))), Correlation: math.NaN(), LeftOut: r.SensorsLeftOut[i]}
		if next := newNeighbours([]observe.Series{{Hi: len(own), At: s.At}}); next.pairs > 1 {
			fit.Correlation = next.correlation(own)
		}
		fits = append(fits, fit)
	}
	return fits
}

// TooLarge reports whether a sum of squares exceeds a χ² with that many degrees of
// freedom, both significantly and by enough to matter.
func TooLarge(sum, freedom float64) bool {
	return !(sum <= noiseMatters*noiseMatters*freedom) && chiSquareTail(sum, freedom) < level
}

// chiSquareTail returns the probability of a χ² above sum, and 0 for NaN.
func chiSquareTail(sum, freedom float64) float64 {
	if !(sum < 1e300) {
		return 0
	}
	return mathext.GammaIncRegComp(freedom/2, max(sum, 0)/2)
}

// significant reports whether z is too large for the largest of that many standard
// normal numbers.
func significant(z, count float64) bool { return !(count*math.Erfc(math.Abs(z)/math.Sqrt2) >= level) }

func squares(x []float64) (sum float64) {
	for _, v := range x {
		sum += v * v
	}
	return sum
}

// largest returns the first index below count with the largest size.
func largest(count int, size func(i int) float64) (best int) {
	most := math.Inf(-1)
	for i := range count {
		if s := size(i); s > most {
			best, most = i, s
		}
	}
	return best
}

// seriesOf returns the series that has a reading.
func seriesOf(series []observe.Series, reading int) int {
	return slices.IndexFunc(series, func(s observe.Series) bool { return reading < s.Hi })
}
