// Package noise whitens the noise of readings. With σ the standard deviation of
// each reading, their covariance is
//
//	R = σσᵀ ∘ (same sensor) ∘ exp(−|Δt|/Duration) + Offset²·(same sensor) + Background².
//
// The first term is Markov in time, so a bidiagonal matrix whitens it. After that
// the offsets have rank one for each sensor, and then the background has rank one
// for all. So R⁻¹ = WᵀW for a product W of three factors that each cost O(n).
package noise

import (
	"math"
	"slices"

	"github.com/postcov/postcov/internal/bayes/observe"
	"github.com/postcov/postcov/internal/linalg/dense"
)

// Model describes the noise of the readings of a schedule.
type Model struct {
	// Std has σ for each reading, or one entry for all.
	Std []float64
	// Duration is the correlation time in units of the step, or 0 for none. With one,
	// no sensor may be read twice at one time.
	Duration float64
	// Offset is the deviation of each sensor's bias, and Background of one for all.
	Offset, Background float64
}

// Scalar reports whether R is a multiple of the identity.
func (m Model) Scalar() bool {
	return len(m.Std) == 1 && m.Duration == 0 && m.Offset == 0 && m.Background == 0
}

// Of returns σ of a reading.
func (m Model) Of(reading int) float64 { return m.Std[min(reading, len(m.Std)-1)] }

// Whitener applies W.
type Whitener struct {
	Model
	Series []observe.Series
	// Row i of the bidiagonal factor is own[i] on the diagonal and back[i] before it.
	own, back []float64
	// offsets has a bias for each series, if any, and background has at most one.
	offsets, background []bias
}

// bias is a term b·bᵀ beside the identity, on the readings from lo on.
type bias struct {
	lo int
	// direction is b/‖b‖ in a column, and square is ‖b‖².
	direction dense.Matrix
	square    float64
}

func newBias(lo int, b dense.Matrix) bias {
	norm := b.Norm()
	b.Scale(1 / norm)
	return bias{lo, b, norm * norm}
}

func (b bias) rows(x dense.Matrix) dense.Matrix { return x.RowRange(b.lo, b.lo+b.direction.Rows) }

// power multiplies x by a power of I + b·bᵀ.
func (b bias) power(x dense.Matrix, exponent float64) {
	x = b.rows(x)
	dense.Gemm(dense.N, dense.N, math.Pow(1+b.square, exponent)-1, b.direction, dense.MulTN(b.direction, x), 1, x)
}

// New returns the whitener of a model.
func New(m Model, s observe.Schedule) *Whitener {
	n := s.Len()
	w := &Whitener{Model: m, Series: s.Series(), own: make([]float64, n), back: make([]float64, n)}
	for _, series := range w.Series {
		for i := series.Lo; i < series.Hi; i++ {
			w.own[i] = 1 / m.Of(i)
			if i > series.Lo && m.Duration > 0 {
				lag := (series.At[i-series.Lo] - series.At[i-series.Lo-1]) / m.Duration
				fresh := math.Sqrt(-math.Expm1(-2 * lag))
				w.own[i], w.back[i] = w.own[i]/fresh, -math.Exp(-lag)/(m.Of(i-1)*fresh)
			}
		}
	}
	if m.Offset > 0 {
		b := dense.Filled(n, 1, m.Offset)
		w.Whiten(b)
		for _, series := range w.Series {
			w.offsets = append(w.offsets, newBias(series.Lo, b.RowRange(series.Lo, series.Hi)))
		}
	}
	if m.Background > 0 {
		b := dense.Filled(n, 1, m.Background)
		w.Whiten(b)
		w.background = []bias{newBias(0, b)}
	}
	return w
}

// Len returns the number of readings.
func (w *Whitener) Len() int { return len(w.own) }

// Whiten sets x ← W·x.
func (w *Whitener) Whiten(x dense.Matrix) {
	for i := x.Rows - 1; i >= 0; i-- {
		x.RowRange(i, i+1).Scale(w.own[i])
		if w.back[i] != 0 {
			dense.Axpy(w.back[i], x.Row(i-1), x.Row(i))
		}
	}
	for _, b := range slices.Concat(w.offsets, w.background) {
		b.power(x, -0.5)
	}
}

// WhitenT sets x ← Wᵀ·x.
func (w *Whitener) WhitenT(x dense.Matrix) {
	for _, b := range slices.Concat(w.background, w.offsets) {
		b.power(x, -0.5)
	}
	for i := range x.Rows {
		x.RowRange(i, i+1).Scale(w.own[i])
		if i+1 < x.Rows && w.back[i+1] != 0 {
			dense.Axpy(w.back[i+1], x.Row(i+1), x.Row(i))
		}
	}
}

// LogDet returns log det R.
func (w *Whitener) LogDet() (sum float64) {
	for _, own := range w.own {
		sum -= 2 * math.Log(own)
	}
	for _, b := range slices.Concat(w.offsets, w.background) {
		sum += math.Log1p(b.square)
	}
	return sum
}

// Precision bounds the largest eigenvalue of R⁻¹, to within a factor of four.
func (w *Whitener) Precision() (most float64) {
	for _, own := range w.own {
		most = max(most, own*own)
	}
	return most
}

// Colour sets x ← W⁻¹·x.
func (w *Whitener) Colour(x dense.Matrix) {
	for _, b := range slices.Concat(w.background, w.offsets) {
		b.power(x, 0.5)
	}
	for i := range x.Rows {
		if w.back[i] != 0 {
			dense.Axpy(-w.back[i], x.Row(i-1), x.Row(i))
		}
		x.RowRange(i, i+1).Scale(1 / w.own[i])
	}
}

// ColourT sets x ← W⁻ᵀ·x.
func (w *Whitener) ColourT(x dense.Matrix) {
	for i := x.Rows - 1; i >= 0; i-- {
		if i+1 < x.Rows && w.back[i+1] != 0 {
			dense.Axpy(-w.back[i+1], x.Row(i+1), x.Row(i))
		}
		x.RowRange(i, i+1).Scale(1 / w.own[i])
	}
	for _, b := range slices.Concat(w.offsets, w.background) {
		b.power(x, 0.5)
	}
}
