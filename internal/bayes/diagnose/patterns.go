package diagnose

import (
	"context"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/bayes/linear"
	"github.com/postcov/postcov/internal/bayes/observe"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/sparse"
)

// score is what the readings say of a missing term along a pattern p.
type score struct {
	// along is pᵀC⁻¹e, precision is pᵀC⁻¹p, and ofNoise is pᵀR⁻¹p.
	along, precision, ofNoise float64
}

func (s score) z() float64 { return s.along / math.Sqrt(s.precision) }

// size returns the likeliest multiple of the pattern.
func (s score) size() float64 { return s.along / s.precision }

// shift returns how far that term moves the unknowns' mean, in its standard deviations
// along the direction where that is most. This is the distance of R. Cook,
// Technometrics 19 (1977).
func (s score) shift() float64 {
	return math.Abs(s.z()) * math.Sqrt(max(0, s.ofNoise/s.precision-1))
}

// gain is the likeliest change of a sensor's scale, and perhaps of its zero, as from °F to °C.
type gain struct {
	// factor is what the sensor reads of 1, and drop is how much less χ² is without it.
	factor, drop float64
	// cost is −2·log of the Jacobian of the change, and freedom is the deviance that it
	// takes to have fitted it.
	cost, freedom float64
	// evidence is a χ² of one degree of freedom against both a factor of 1 and readings that
	// do not follow the prediction at all, as those of a sensor that is only noisy.
	evidence float64
	// spread is the standard deviation of the readings themselves.
	spread float64
}

// examination is a posterior with the scores of its patterns.
type examination struct {
	*linear.Posterior
	series []observe.Series
	// count is the number of readings, and weights is C⁻¹e.
	count, chi2 float64
	weights     []float64
	// readings has a score for each, and offsets and gains one for each series.
	readings, offsets []score
	gains             []gain
	background        score
	// probes are whitened vectors whose outer products add up to about the identity.
	probes dense.Matrix
}

func examine(ctx context.Context, p *linear.Posterior, values []float64) (*examination, error) {
	n := len(values)
	e := &examination{Posterior: p, series: p.Noise.Series, count: float64(n), chi2: p.Chi2(), probes: newProbes(n)}
	weights := p.Residuals.Clone()
	p.Noise.WhitenT(weights)
	e.weights = weights.Data

	// The patterns are the background, and for a series with several readings: 1, its
	// standardized values, and the sum of both.
	patterns := &sparse.CSR{Cols: n, Ptr: []int32{0}}
	add := func(lo, hi int, value func(i int) float64) {
		for i := lo; i < hi; i++ {
			patterns.Idx, patterns.Val = append(patterns.Idx, int32(i)), append(patterns.Val, value(i))
		}
		patterns.Rows, patterns.Ptr = patterns.Rows+1, append(patterns.Ptr, int32(len(patterns.Idx)))
	}
	one := func(int) float64 { return 1 }
	add(0, n, one)
	for _, s := range e.series {
		if s.Hi-s.Lo == 1 {
			continue
		}
		add(s.Lo, s.Hi, one)
		if mean, spread := moments(values[s.Lo:s.Hi]); spread > 0 {
			add(s.Lo, s.Hi, func(i int) float64 { return (values[i] - mean) / spread })
			add(s.Lo, s.Hi, func(i int) float64 { return 1 + (values[i]-mean)/spread })
		}
	}
	ofReadings, ofPatterns, err := p.Precisions(ctx, patterns)
	if err != nil {
		return nil, err
	}
	e.readings = e.scores(sparse.Identity(n), ofReadings)
	scores := e.scores(patterns, ofPatterns)
	e.background, scores = scores[0], scores[1:]
	e.gains = slices.Repeat([]gain{{factor: 1}}, len(e.series))
	for i, s := range e.series {
		if s.Hi-s.Lo == 1 {
			e.offsets = append(e.offsets, e.readings[s.Lo])
			continue
		}
		offset := scores[0]
		e.offsets, scores = append(e.offsets, offset), scores[1:]
		if mean, spread := moments(values[s.Lo:s.Hi]); spread > 0 {
			e.gains[i], scores = fitGain(float64(s.Hi-s.Lo), mean/spread, offset, scores[0], scores[1], spread), scores[2:]
			e.gains[i].spread = spread
		}
	}
	return e, nil
}

func (e *examination) scores(patterns *sparse.CSR, precisions []float64) (scores []score) {
	ofNoise, _ := e.Noise.Precisions(patterns)
	for i, along := range patterns.Times(dense.Of(len(e.weights), 1, e.weights)).Data {
		scores = append(scores, score{along, precisions[i], ofNoise[i]})
	}
	return scores
}

// moments returns the mean and the standard deviation, which is 0 for a constant.
func moments(x []float64) (mean, spread float64) {
	for _, v := range x {
		mean += v / float64(len(x))
	}
	if slices.Min(x) == slices.Max(x) {
		return mean, 0
	}
	for _, v := range x {
		spread += (v - mean) * (v - mean) / float64(len(x))
	}
	return mean, math.Sqrt(spread)
}

// fitGain returns the gain of a sensor with count readings d = spread·(varying + mean),
// given the scores of 1, of varying, and of their sum.
func fitGain(count, mean float64, one, varying, sum score, spread float64) gain {
	cross := (sum.precision - one.precision - varying.precision) / 2
	// Replacing d by h·d changes χ² by (1−h)²·q − 2(1−h)·b, and the density by hⁿ.
	fit := func(b, q, count float64) gain {
		b, q = b*spread, q*spread*spread
		if !(q > 0) {
			return gain{factor: 1}
		}
		// h solves q·h² + (b − q)·h = count. The likelier root has the sign of q − b.
		h := (q - b + math.Copysign(math.Sqrt((q-b)*(q-b)+4*q*count), q-b)) / (2 * q)
		g := gain{factor: 1 / h, drop: (1 - h) * (2*b - (1-h)*q), cost: -2 * count * math.Log(math.Abs(h))}
		g.freedom, g.evidence = math.Log(h*h*q+count)+freedomCost/2, min(b*b/q, (q-b)*(q-b)/q, g.drop-g.cost)
		return g
	}
	plain := fit(varying.along+mean*one.along, varying.precision+2*mean*cross+mean*mean*one.precision, count)
	if count < 4 {
		return plain
	}
	shifted := fit(varying.along-cross*one.size(), varying.precision-cross*cross/one.precision, count)
	shifted.drop, shifted.freedom = shifted.drop+one.z()*one.z(), shifted.freedom+math.Log1p(one.z()*one.z())+freedomCost
	if shifted.drop-shifted.cost-shifted.freedom > plain.drop-plain.cost-plain.freedom {
		return shifted
	}
	return plain
}

// testPatterns tests the worst reading, the worst sensor, and all sensors together.
func (e *examination) testPatterns() []Test {
	worst := e.worstReading()
	s := e.readings[worst]
	tests := []Test{{
		Fault: Outlier, Statistic: s.z(), Size: s.size(), Series: seriesOf(e.series, worst), Reading: worst,
		Failed: significant(s.z(), e.count) && !(math.Abs(s.z()) < outlierMatters && s.shift() < shiftMatters),
	}}
	if len(e.readings) > 1 {
		tests = append(tests, e.testBias(Background, e.background, -1, 0, 1))
	}
	if len(e.series) == len(e.readings) || len(e.series) == 1 {
		return tests
	}

	offsets, units := e.testEachSensor(level)
	tests = append(tests, mostTelling(offsets, func(t Test) float64 { return math.Abs(t.Statistic) }), mostTelling(units, func(t Test) float64 { return t.Size }))
	if sensor, found := testSensors(e.Residuals.Data, e.series); found {
		tests = append(tests, sensor)
	}
	return tests
}

// testEachSensor tests the zero of each series with several readings, and its scale at a level.
func (e *examination) testEachSensor(ofUnits float64) (offsets, units []Test) {
	sensors := float64(len(e.series))
	for i, series := range e.series {
		if series.Hi-series.Lo == 1 || sensors == 1 {
			continue
		}
		g := e.gains[i]
		offsets = append(offsets, e.testBias(Offset, e.offsets[i], i, series.Lo, sensors))
		t := Test{Fault: Units, Statistic: g.factor, Size: g.evidence, Series: i, Reading: -1}
		t.Failed = sensors*chiSquareTail(g.evidence, 1) < ofUnits && !(g.factor < gainMatters && g.factor > 1/gainMatters)
		if !t.Failed && e.isFlat(i) {
			t.Failed, t.Flat, t.Ratio = true, true, g.spread/e.Noise.Of(series.Lo)
		}
		units = append(units, t)
	}
	return offsets, units
}

// isFlat reports whether a series varies far too little to have the noise that the others
// have. A calibration can bend the model until it expects nothing there. Readings that are
// all the same are taken for those below a limit of detection.
func (e *examination) isFlat(series int) bool {
	s, spread := e.series[series], e.gains[series].spread
	for i := s.Lo; i < s.Hi; i++ {
		if !(spread > 0 && spread < e.Noise.Of(i)/flatMatters) {
			return false
		}
	}
	return s.Hi-s.Lo >= 8 && e.Noise.Duration == 0 && e.chi2 >= e.count/2
}

func (e *examination) worstReading() int {
	return largest(len(e.readings), func(i int) float64 { return math.Abs(e.readings[i].z()) })
}

// testBias tests a constant on a series or on all, the first of whose readings is given.
// It matters if it moves the mean, or is as large as the noise.
func (e *examination) testBias(fault Fault, s score, series, first int, choices float64) Test {
	matters := !(s.shift() < shiftMatters && math.Abs(s.size()) < e.Noise.Of(first))
	return Test{Fault: fault, Statistic: s.z(), Size: s.size(), Series: series, Reading: -1, Failed: matters && significant(s.z(), choices)}
}

// mostTelling returns the largest of the tests that failed, or else of all.
func mostTelling(tests []Test, size func(Test) float64) Test {
	if slices.ContainsFunc(tests, failed) {
		tests = slices.DeleteFunc(tests, func(t Test) bool { return !t.Failed })
	}
	return tests[largest(len(tests), func(i int) float64 { return size(tests[i]) })]
}

// testSensors tests the size of each series' whitened residuals, if there are several
// series with several readings.
func testSensors(residuals []float64, series []observe.Series) (_ Test, found bool) {
	var tests []Test
	for i, s := range series {
		sum, count := squares(residuals[s.Lo:s.Hi]), float64(s.Hi-s.Lo)
		if count > 1 {
			ratio := math.Sqrt(sum / count)
			tests = append(tests, Test{
				Fault: Sensor, Statistic: ratio, Series: i, Reading: -1,
				Failed: !(ratio < sensorMatters) && chiSquareTail(sum, count)*float64(len(series)) < level,
			})
		}
	}
	if len(tests) < 2 {
		return Test{}, false
	}
	return mostTelling(tests, func(t Test) float64 { return t.Statistic }), true
}
