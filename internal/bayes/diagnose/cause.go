package diagnose

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/linalg/dense"
)

// alternative is the model with one fault allowed for.
type alternative struct {
	Test
	// deviance is −2·log of its evidence, less that of the model's but for χ².
	deviance float64
	// drop is the χ² that it removes, if it frees some directions.
	drop float64
}

// freedomCost is the deviance that a further free scale has to gain.
const freedomCost = 6

// suspicion is the level at which a sensor's units are considered as a cause.
const suspicion = 10 * level

// suspects is the number of series that are left out whole.
const suspects = 3

// likeliest returns the fault under which the readings are likeliest, among those that
// are large enough to matter. Some test has failed.
func (e *examination) likeliest(ctx context.Context, tests []Test) Test {
	data := dense.Of(len(e.Misfit), 1, slices.Clone(e.Misfit))
	e.Noise.Whiten(data)
	forms := []*form{whole(data.Data), e.allOffsets()}
	series := e.suspectSeries()
	for _, s := range series {
		forms = append(forms, e.leftOut(s))
	}
	traces := len(forms)
	for probes, i := e.probes.Transpose(), 0; i < probes.Rows; i++ {
		forms = append(forms, whole(probes.Row(i)))
	}
	e.integrate(ctx, forms)

	scales := scaling{e, forms[0], forms[traces:]}
	all := scales.alternatives()
	inverse := func(node float64) float64 { return 1 / node }
	for i, s := range series {
		count, drop := float64(len(e.series[s].At)), forms[2+i].gauss.of(inverse)
		if ratio := math.Sqrt(drop / count); ratio >= sensorMatters {
			all = append(all, e.without(Test{Fault: Sensor, Statistic: ratio, Series: s, Reading: -1}, drop, count, float64(len(e.series)), freedomCost))
		}
	}
	// One sensor's fault makes its neighbours fail too, and perhaps more clearly. And once
	// something is wrong, less evidence makes a suspect.
	_, units := e.testEachSensor(suspicion)
	for _, t := range slices.Concat(slices.DeleteFunc(slices.Clone(tests), func(t Test) bool { return t.Fault == Units }), units) {
		square := t.Statistic * t.Statistic
		switch {
		case !t.Failed:
		case t.Fault == Outlier:
			all = append(all, e.without(t, square, 1, e.count, 0))
		case t.Fault == Background:
			all = append(all, e.without(t, square, 1, 1, 0))
		case t.Fault == Offset:
			all = append(all, e.without(t, square, 1, float64(len(e.series)), 0))
			t.Several = true
			all = append(all, e.without(t, forms[1].gauss.of(inverse), float64(len(e.series)), 1, freedomCost/2))
		case t.Fault == Units:
			g := e.gains[t.Series]
			a := e.remaining(t, e.chi2-g.drop, e.count)
			a.deviance, a.drop = a.deviance+g.cost+g.freedom+2*math.Log(float64(len(e.series))), g.drop
			all = append(all, a)
		case t.Fault == Correlation:
			// The noise's innovations have 1 − correlation² of its variance.
			deviance, _ := scales.ofNoise()
			all = append(all, alternative{Test: t, deviance: deviance + newNeighbours(e.series).pairs*math.Log1p(-square) + freedomCost})
		}
	}
	all = slices.DeleteFunc(all, func(a alternative) bool { return !(a.deviance < math.Inf(1)) })
	if len(all) == 0 {
		return tests[slices.IndexFunc(tests, failed)]
	}
	slices.SortStableFunc(all, func(a, b alternative) int { return cmp.Compare(a.deviance, b.deviance) })
	if i := slices.IndexFunc(all, func(a alternative) bool { return a.isBulkOf(all[0], e.chi2) }); i >= 0 {
		return all[i].Test
	}
	return all[0].Test
}

// isBulkOf reports whether a plain fault is most of a broad one. The broad one then wins only
// by what else is wrong, as in a model that was calibrated with the fault in its readings.
func (a alternative) isBulkOf(broad alternative, chi2 float64) bool {
	const bulk, nearlyAll, all = 2.0 / 3, 0.9, 0.99
	switch own := broad.Fault == Sensor && a.Series == broad.Series; {
	case a.Fault == Background:
		return broad.Several && a.drop >= bulk*broad.drop
	case a.Fault == Offset && !a.Several:
		return (broad.Several || own) && a.drop >= all*broad.drop
	case a.Fault == Units && (broad.Fault == Correlation || broad.Fault == Noise):
		return a.drop >= nearlyAll*chi2
	default:
		return a.Fault == Units && own && a.drop >= bulk*broad.drop
	}
}

// remaining returns a fault that leaves a χ² with that many degrees of freedom. No real
// model is right in all else, so the whole covariance may have another scale too.
func (e *examination) remaining(t Test, chi2, freedom float64) alternative {
	chi2 = max(chi2, 1e-13*e.chi2)
	if freedom < 1 {
		return alternative{Test: t, deviance: chi2}
	}
	t.Partial = TooLarge(chi2, freedom)
	return alternative{Test: t, deviance: min(chi2, rescaled(max(chi2, freedom/100), freedom)+freedomCost)}
}

// rescaled returns the deviance of a χ² whose covariance has the likeliest scale.
func rescaled(chi2, freedom float64) float64 { return freedom * (1 + math.Log(chi2/freedom)) }

// without returns a fault that frees some directions, which hold drop of χ². It is one
// of that many choices.
func (e *examination) without(t Test, drop, directions, choices, cost float64) alternative {
	drop = min(drop, e.chi2)
	if !(drop/directions > max(1, (e.chi2-drop)/max(1, e.count-directions))) {
		return alternative{Test: t, deviance: math.Inf(1)}
	}
	a := e.remaining(t, e.chi2-drop, e.count-directions)
	a.deviance, a.drop = a.deviance+rescaled(drop, directions)+2*math.Log(choices)+cost, drop
	return a
}

// suspectSeries returns those with the largest leave-one-out residuals. Of two that
// disagree, neither is to blame.
func (e *examination) suspectSeries() (series []int) {
	sizes := make([]float64, len(e.series))
	for i, s := range e.series {
		if len(e.series) > 2 && len(s.At) > 1 {
			series = append(series, i)
		}
		for _, reading := range e.readings[s.Lo:s.Hi] {
			sizes[i] += reading.z() * reading.z() / float64(len(s.At))
		}
	}
	slices.SortStableFunc(series, func(a, b int) int { return cmp.Compare(sizes[b], sizes[a]) })
	return series[:min(len(series), suspects)]
}

// leftOut returns the form whose inverse is the χ² of a series given all others.
func (e *examination) leftOut(series int) *form {
	s := e.series[series]
	return e.freed(s.Hi-s.Lo, func(reading int) (int, float64) {
		if reading < s.Lo || reading >= s.Hi {
			return 0, 0
		}
		return reading - s.Lo, 1 / math.Sqrt(e.readings[reading].precision)
	})
}

// allOffsets returns the form whose inverse is the χ² that free offsets would remove.
func (e *examination) allOffsets() *form {
	var of []int
	for i, s := range e.series {
		of = append(of, slices.Repeat([]int{i}, len(s.At))...)
	}
	return e.freed(len(e.series), func(reading int) (int, float64) { return of[reading], 1 / math.Sqrt(e.offsets[of[reading]].precision) })
}

// freed returns the form of PᵀC⁻¹P from PᵀC⁻¹e, where P has that many columns and one
// entry for each reading.
func (e *examination) freed(columns int, entry func(reading int) (column int, value float64)) *form {
	n := len(e.readings)
	f := &form{
		lift: func(x []float64) []float64 {
			y := dense.New(n, 1)
			for i := range n {
				column, value := entry(i)
				y.Data[i] = value * x[column]
			}
			e.Noise.Whiten(y)
			return y.Data
		},
		lower: func(y []float64) []float64 {
			e.Noise.WhitenT(dense.Of(n, 1, y))
			x := make([]float64, columns)
			for i := range n {
				column, value := entry(i)
				x[column] += value * y[i]
			}
			return x
		},
	}
	f.start = f.lower(slices.Clone(e.Residuals.Data))
	return f
}

// scaling gives the evidence of other scales of the prior and the noise, without
// another factorisation. With the prior's variance r times as large, an eigenvalue a of
// A stands for a variance a + r·(1 − a) times as large.
type scaling struct {
	*examination
	data   *form
	traces []*form
}

// at returns χ² and the change of log det C with the prior's variance r times as large.
func (s scaling) at(r float64) (chi2, logDet float64) {
	growth := func(a float64) float64 { return a + r*max(0, 1-a-unresolved) }
	for _, f := range s.traces {
		logDet += f.gauss.of(func(a float64) float64 { return math.Log(growth(a)) })
	}
	// Of the two rules, this is the one that does not overrate the evidence.
	data := s.data.gauss
	if r > 1 {
		data = s.data.radau
	}
	// χ² itself is known better than the rule has it.
	plain := data.of(func(a float64) float64 { return a })
	return s.chi2 / plain * data.of(func(a float64) float64 { return a / growth(a) }), logDet
}

// least returns the least deviance over the ratios from 10^lo to 10^hi, and its place.
func least(lo, hi float64, deviance func(ratio float64) float64) (best, at float64) {
	const step = 0.01
	best = math.Inf(1)
	for power := lo; power <= hi; power += step {
		if d := deviance(math.Pow(10, power)); d < best {
			best, at = d, math.Pow(10, power)
		}
	}
	return best, at
}

// ofNoise returns the deviance and the factor of the noise's likeliest variance, with
// the prior as it is.
func (s scaling) ofNoise() (deviance, factor float64) {
	return least(-4, 16, func(t float64) float64 {
		chi2, logDet := s.at(1 / t)
		return chi2/t + logDet + s.count*math.Log(t)
	})
}

// alternatives returns a larger noise, a wider prior, and both with other scales.
func (s scaling) alternatives() (all []alternative) {
	add := func(fault Fault, factor, matters, deviance float64, partial bool) {
		if factor >= matters*matters {
			all = append(all, alternative{Test: Test{Fault: fault, Statistic: math.Sqrt(factor), Series: -1, Reading: s.worstReading(), Partial: partial}, deviance: deviance})
		}
	}
	deviance, factor := s.ofNoise()
	add(Noise, factor, noiseMatters, deviance+freedomCost/2, false)
	deviance, factor = least(0, 16, func(r float64) float64 {
		chi2, logDet := s.at(r)
		return chi2 + logDet
	})
	add(Prior, factor, priorMatters, deviance+freedomCost/2, false)

	deviance, ratio := least(-8, 8, func(r float64) float64 {
		chi2, logDet := s.at(r)
		return rescaled(chi2, s.count) + logDet
	})
	chi2, _ := s.at(ratio)
	ofNoise, ofPrior := chi2/s.count, ratio*chi2/s.count
	if ofNoise >= noiseMatters*noiseMatters && ofPrior < 4*ofNoise {
		add(Noise, ofNoise, noiseMatters, deviance+1.5*freedomCost, ofPrior >= 4*priorMatters*priorMatters)
	} else {
		add(Prior, ofPrior, priorMatters, deviance+1.5*freedomCost, ofNoise >= noiseMatters*noiseMatters)
	}
	return all
}
