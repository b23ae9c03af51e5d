package noise

import (
	"math"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/sparse"
)

// Precisions returns pᵀR⁻¹p for each row p of patterns, at a cost of their entries.
// unbiased has the same without the offsets and the background. It is what the others
// are subtracted from, and so measures their rounding.
func (w *Whitener) Precisions(patterns *sparse.CSR) (precisions, unbiased []float64) {
	// R⁻¹ = BᵀB − Σ o·oᵀ − g·gᵀ for the bidiagonal B. Each o lies on its own series.
	offsets, background := make([]float64, w.Len()), dense.New(w.Len(), 1)
	seriesOf := make([]int32, w.Len())
	for s, b := range w.offsets {
		size := math.Sqrt(b.square / (1 + b.square))
		for j := range b.direction.Rows {
			i, entry := b.lo+j, size*b.direction.At(j, 0)
			seriesOf[i], offsets[i] = int32(s), w.own[i]*entry
			if j > 0 {
				offsets[i-1] += w.back[i] * entry
			}
		}
	}
	for _, b := range w.background {
		background.AddScaled(math.Sqrt(b.square), b.direction)
		w.WhitenT(background)
	}

	precisions, unbiased = make([]float64, patterns.Rows), make([]float64, patterns.Rows)
	for row := range patterns.Rows {
		readings, values := patterns.Row(row)
		var ofOffsets, ofSeries, ofBackground float64
		for k, i := range readings {
			followed := k+1 < len(readings) && readings[k+1] == i+1
			entry := w.own[i] * values[k]
			if k > 0 && readings[k-1] == i-1 {
				entry += w.back[i] * values[k-1]
			}
			unbiased[row] += entry * entry
			if !followed && int(i)+1 < w.Len() {
				after := w.back[i+1] * values[k]
				unbiased[row] += after * after
			}
			ofSeries, ofBackground = ofSeries+offsets[i]*values[k], ofBackground+background.Data[i]*values[k]
			if k+1 == len(readings) || seriesOf[readings[k+1]] != seriesOf[i] {
				ofOffsets, ofSeries = ofOffsets+ofSeries*ofSeries, 0
			}
		}
		precisions[row] = unbiased[row] - ofOffsets - ofBackground*ofBackground
	}
	return precisions, unbiased
}
