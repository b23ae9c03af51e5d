package lagged

import (
	"fmt"
	"math"
	"testing"

	"github.com/postcov/postcov/internal/bayes/observe"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/testkit/oracle"
)

const terms = 2

// written is a map with T and the root R of the prior in time as dense matrices.
type written struct {
	*Map
	t, root dense.Matrix
}

func eachMap(t *testing.T, test func(*testing.T, written)) {
	// The long schedule takes several stretches of addByLags.
	long := observe.NewSchedule([][]float64{{1, 63.5, 64, 65, 130}, {64.25, 129}})
	for _, s := range []observe.Schedule{oracle.Gaps, oracle.Repeats, observe.EveryStep(2, 5), observe.EveryStep(1, 1), long} {
		for _, rho := range []float64{0, 0.8} {
			m := New(s, oracle.Random(s.LastStep(), terms), s.LastStep()+int(3*rho), rho)
			t.Run(fmt.Sprintf("%d readings, rho %g", s.Len(), rho), func(t *testing.T) { test(t, write(m)) })
		}
	}
}

func write(m *Map) written {
	all, series := m.Terms(), m.Schedule.Series()
	var seen []dense.Matrix
	for k := range m.Kernel.Rows + 1 {
		seen = append(seen, oracle.Table(series[len(series)-1].Sensor+1, m.Steps*all, func(sensor, column int) float64 {
			lag := k - 1 - column/all
			if lag < 0 || series[column%all/terms].Sensor != sensor {
				return 0
			}
			return m.Kernel.At(lag, column%terms)
		}))
	}
	// This is the Cholesky factor of the correlation of a Markov chain.
	root := oracle.Table(m.Steps*all, m.Steps*all, func(i, j int) float64 {
		if i%all != j%all || j > i {
			return 0
		}
		if j < all {
			return math.Pow(m.Rho, float64(i/all))
		}
		return math.Pow(m.Rho, float64(i/all-j/all)) * math.Sqrt(1-m.Rho*m.Rho)
	})
	return written{m, dense.Mul(oracle.Readings(m.Schedule, seen), root), root}
}

// history returns R·Tᵀ·y for one column, with a row for each step.
func (w written) history(y dense.Matrix, column int) dense.Matrix {
	return dense.Of(w.Steps, w.Terms(), dense.Mul(w.root, dense.MulTN(w.t, y.ColRange(column, column+1))).Data)
}

func (w written) gram() dense.Matrix { return dense.Gram(dense.N, oracle.Random(9, w.Terms())) }

func TestProductsAreThoseOfTheWrittenMap(t *testing.T) {
	eachMap(t, func(t *testing.T, w written) {
		x, y := oracle.Random(w.t.Cols, 3), oracle.Random(w.t.Rows, 3)
		oracle.Check(t, "T·x", w.Collect(x), dense.Mul(w.t, x), 1e-13)
		oracle.Check(t, "Tᵀ·y", w.Spread(y), dense.MulTN(w.t, y), 1e-13)
		want := w.history(y, 1)
		oracle.Check(t, "a history", w.Histories(y).RowRange(w.Steps, 2*w.Steps), want, 1e-13)
		var steps []dense.Matrix
		for step := 1; step <= w.Steps; step++ {
			steps = append(steps, w.At(step, y).RowRange(1, 2))
		}
		oracle.Check(t, "a history step by step", dense.VStack(steps...), want, 1e-13)
		span := w.Span(0)
		oracle.Check(t, "a history within the span", dense.Mul(span, dense.MulTN(span, want)), want, 1e-13)
	})
}

func TestBothWaysGiveTheGramMatrix(t *testing.T) {
	eachMap(t, func(t *testing.T, w written) {
		before := oracle.Random(w.t.Rows, w.t.Rows)
		want := oracle.Sum(before, 1, oracle.Sandwich(w.t, oracle.InTime(w.Steps, 0, w.gram())))
		for way, add := range map[string]func(gram, k dense.Matrix){"by times": w.addByTimes, "by lags": w.addByLags, "the cheaper": w.AddGram} {
			k := before.Clone()
			add(w.gram(), k)
			oracle.Check(t, way, k, want, 1e-13)
		}
	})
}

func TestBothWaysGiveTheMoments(t *testing.T) {
	const vectors = 19
	eachMap(t, func(t *testing.T, w written) {
		y, gram := oracle.Random(w.t.Rows, vectors), w.gram()
		gains := oracle.Table(1, vectors, func(_, i int) float64 { return float64(i%4) / 3 }).Data
		zero := func() Moments { return Moments{dense.New(w.Terms(), w.Terms()), make([]float64, w.Steps)} }
		want, byTimes, byVectors := zero(), zero(), []Moments{zero()}
		for i, gain := range gains {
			h := w.history(y, i)
			want.Terms.AddScaled(gain, dense.MulTN(h, h))
			dense.Axpy(gain, oracle.Diagonal(oracle.Sandwich(h, gram)).Data, want.Steps)
		}
		w.momentsByTimes(weighted(y, gains), gram, &byTimes)
		w.momentsByVectors(y, gram, [][]float64{gains}, byVectors)
		cheaper := w.Moments(y, gram, make([]float64, vectors), gains)[1]
		for way, got := range map[string]Moments{"by times": byTimes, "by vectors": byVectors[0], "the cheaper": cheaper} {
			oracle.Check(t, way+", of the terms", got.Terms, want.Terms, 1e-12)
			oracle.Check(t, way+", of the steps", oracle.Column(got.Steps...), oracle.Column(want.Steps...), 1e-12)
		}
	})
}

func TestGainsBoundEachTermsPartOfTheMap(t *testing.T) {
	eachMap(t, func(t *testing.T, w written) {
		squares := make([]float64, w.Terms())
		for column, norm := range w.t.ColNorms() {
			squares[column%w.Terms()] += norm * norm
		}
		for term, square := range squares {
			if bound := w.Gains()[term%terms]; !(math.Sqrt(square) <= bound*(1+1e-12)) {
				t.Errorf("term %d has the norm %g, and the bound %g", term, math.Sqrt(square), bound)
			}
		}
	})
}
