// Package observe says what the sensors see of the state, and when.
package observe

import "github.com/postcov/postcov/internal/linalg/sparse"

// Observation is what the sensors see of a state y: the channels P·y. A point
// has one channel, and a region has one for each dof that touches it. When
// sensor s reads d, it adds ½ (P·y − d)ᵀ W (P·y − d), over its own channels, to
// the misfit, before that is weighted by the noise.
type Observation struct {
	// P has a row for each channel and a column for each dof.
	P *sparse.CSR
	// W has a block for each sensor: 1 for a point, ∫ φᵢφⱼ over a region.
	W *sparse.CSR
	// First gives the channels of sensor s as [First[s], First[s+1]).
	First []int32
	// Load has an entry for each channel: 1 for a point, ∫ φᵢ over a region.
	Load []float64
	// Measure has an entry for each sensor: 1 for a point, a region's measure.
	Measure []float64
}

// Means returns the weight of each channel in its sensor's reading: 1 for a
// point, and the mean over the region for a region.
func (o Observation) Means() []float64 {
	means := make([]float64, len(o.Load))
	for s, measure := range o.Measure {
		for c := o.First[s]; c < o.First[s+1]; c++ {
			means[c] = o.Load[c] / measure
		}
	}
	return means
}

// Readers returns the matrix whose row s gives the reading of sensor s.
func (o Observation) Readers() *sparse.CSR {
	means := sparse.CSR{Rows: len(o.Measure), Cols: o.P.Rows, Ptr: o.First, Idx: sparse.Identity(o.P.Rows).Idx, Val: o.Means()}
	return sparse.Product(&means, o.P)
}

// Points returns the observation in which each row of b is a sensor.
func Points(b *sparse.CSR) Observation {
	w := sparse.Identity(b.Rows)
	return Observation{P: b, W: w, First: w.Ptr, Load: w.Val, Measure: w.Val}
}
