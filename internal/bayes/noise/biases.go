package noise

import "github.com/postcov/postcov/internal/linalg/dense"

// Bias is an offset or the background, as an unknown of its own.
type Bias struct {
	// Sensor is the one whose offset this is, or −1 for the background.
	Sensor int
	// Std is its prior standard deviation, and Remains is the share of its prior
	// variance that would be left if all other unknowns were known.
	Std, Remains float64
	// It adds to the readings [Lo, Hi).
	Lo, Hi int
}

// Biases returns the offsets of the sensors that are read, and then the background.
func (w *Whitener) Biases() (all []Bias) {
	shared := 0.0
	for _, b := range w.background {
		shared = 1 / (1 + b.square)
	}
	for i, b := range w.offsets {
		// An offset is confused with the background as far as it is known itself.
		confused := b.square / (1 + b.square) * w.Background / w.Offset
		s := w.Series[i]
		all = append(all, Bias{s.Sensor, w.Offset, 1/(1+b.square) + confused*confused*shared, s.Lo, s.Hi})
	}
	if w.Background > 0 {
		all = append(all, Bias{-1, w.Background, shared, 0, w.Len()})
	}
	return all
}

// Effects returns, in columns, the whitened readings of each bias at its Std.
func (w *Whitener) Effects(biases []Bias) dense.Matrix {
	effects := dense.New(w.Len(), len(biases))
	for j, b := range biases {
		for i := b.Lo; i < b.Hi; i++ {
			effects.Set(i, j, b.Std)
		}
	}
	w.Whiten(effects)
	return effects
}
