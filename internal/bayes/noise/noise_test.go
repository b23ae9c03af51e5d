package noise_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/postcov/postcov/internal/bayes/noise"
	"github.com/postcov/postcov/internal/bayes/observe"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/testkit/oracle"
)

// eachModel runs a test on every combination of the parts of the noise.
func eachModel(t *testing.T, test func(t *testing.T, w *noise.Whitener, covariance dense.Matrix)) {
	for parts := range 16 {
		has := func(bit int) float64 { return float64(parts >> bit & 1) }
		m := noise.Model{Std: []float64{0.3}, Duration: 2.5 * has(0), Offset: 0.7 * has(1), Background: 4 * has(2)}
		for _, s := range []observe.Schedule{oracle.Gaps, oracle.Repeats, observe.EveryStep(1, 1)} {
			if m.Duration > 0 && s.Len() == oracle.Repeats.Len() {
				continue
			}
			if has(3) > 0 {
				m.Std = oracle.Table(s.Len(), 1, func(i, _ int) float64 { return 0.3 + 0.25*math.Sin(float64(i)) }).Data
			}
			t.Run(fmt.Sprintf("parts %04b, %d readings", parts, s.Len()), func(t *testing.T) { test(t, noise.New(m, s), oracle.Noise(m, s)) })
		}
	}
}

func matrixOf(apply func(dense.Matrix), order int) dense.Matrix {
	x := dense.Identity(order)
	apply(x)
	return x
}

func TestTheWhitenerIsARootOfThePrecision(t *testing.T) {
	eachModel(t, func(t *testing.T, w *noise.Whitener, r dense.Matrix) {
		whiten, colour := matrixOf(w.Whiten, r.Rows), matrixOf(w.Colour, r.Rows)
		oracle.Check(t, "W·R·Wᵀ", oracle.Sandwich(whiten, r), dense.Identity(r.Rows), 1e-11)
		oracle.Check(t, "Wᵀ", matrixOf(w.WhitenT, r.Rows), whiten.Transpose(), 1e-13)
		oracle.Check(t, "W⁻¹", colour, oracle.Inverse(whiten), 1e-12)
		oracle.Check(t, "W⁻ᵀ", matrixOf(w.ColourT, r.Rows), colour.Transpose(), 1e-13)
		oracle.Check(t, "log det R", oracle.Column(w.LogDet()), oracle.Column(oracle.LogDet(r)), 1e-11)
		values, _ := oracle.Eigen(dense.Identity(r.Rows), r)
		if !(values[0] <= 4*w.Precision()) {
			t.Errorf("R⁻¹ has the eigenvalue %g, and the bound is %g", values[0], w.Precision())
		}
	})
}

func TestBiasesKeepWhatTheReadingsLeaveOfThem(t *testing.T) {
	eachModel(t, func(t *testing.T, w *noise.Whitener, r dense.Matrix) {
		biases := w.Biases()
		want := int(math.Ceil(w.Offset))*len(w.Series) + int(min(w.Background, 1))
		if len(biases) != want {
			t.Fatalf("there are %d biases, want %d", len(biases), want)
		}
		for i, b := range biases {
			effect := dense.New(r.Rows, 1)
			effect.RowRange(b.Lo, b.Hi).CopyFrom(dense.Filled(b.Hi-b.Lo, 1, b.Std))
			// Adding precisions keeps the digits that subtracting from the prior would lose.
			rest := oracle.Sum(r, -1, dense.MulNT(effect, effect))
			gained := oracle.Sandwich(effect.Transpose(), oracle.Inverse(rest)).Data[0]
			oracle.Check(t, "the share that remains", oracle.Column(b.Remains), oracle.Column(1/(1+gained)), 1e-9)
			w.Whiten(effect)
			oracle.Check(t, "the effect", w.Effects(biases).ColRange(i, i+1), effect, 1e-13)
		}
	})
}
