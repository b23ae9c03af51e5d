// Package hessian applies the map F from an unknown field to the readings, its
// adjoint, and the misfit Hessian FᵀWF, for an initial or a steady unknown.
//
// Unknowns are whitened: x stands for the field R·x, where Γ = R·Rᵀ is the
// prior covariance. The weight of the noise is left out, since it only scales
// the eigenvalues.
package hessian

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/postcov/postcov/internal/bayes/observe"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/pde/spacetime"
)

// Design is what is observed, and when.
type Design struct {
	observe.Observation
	Groups []Group
	// Rows are the dofs that a channel touches, and Scatter is Pᵀ on those rows.
	Rows    []int32
	Scatter *sparse.CSR
	// gather is the transpose of Scatter.
	gather *sparse.CSR
	// Steps is the last step that a reading depends on.
	Steps int
}

// Group is a run of sensors that are read at the same times.
type Group struct {
	observe.Group
	// The channels are [Lo, Hi), and W is their block of Observation.W.
	Lo, Hi int
	W      *sparse.CSR
	// Pick interpolates the readings from the steps 0 to Design.Steps.
	Pick *sparse.CSR
}

// NewDesign returns the design of an observation and a schedule.
func NewDesign(o observe.Observation, s observe.Schedule) *Design {
	d := &Design{Observation: o, Steps: max(1, s.LastStep())}
	d.Rows = slices.Compact(slices.Sorted(slices.Values(o.P.Idx)))
	d.Scatter = o.P.Transpose().Permute(append([]int32{}, d.Rows...), nil)
	d.gather = d.Scatter.Transpose()
	for _, g := range s {
		lo, hi := o.First[g.First], o.First[g.End]
		w := o.W
		if int(hi-lo) != w.Rows {
			channels := Span(lo, hi)
			w = w.Permute(channels, channels)
		}
		d.Groups = append(d.Groups, Group{g, int(lo), int(hi), w, observe.Interpolation(g.At, d.Steps)})
	}
	return d
}

// Span returns the indices from lo up to hi.
func Span(lo, hi int32) []int32 {
	indices := make([]int32, hi-lo)
	for i := range indices {
		indices[i] = lo + int32(i)
	}
	return indices
}

// Weights returns how much is read of each step from 1 to Steps.
func (d *Design) Weights() []float64 {
	weights := make([]float64, d.Steps+1)
	for _, g := range d.Groups {
		for i, step := range g.Pick.Idx {
			weights[step] += float64(g.End-g.First) * g.Pick.Val[i] * g.Pick.Val[i]
		}
	}
	return weights[1:]
}

// LagWeights returns how much is read of each step from 1 on, or of a later one.
func (d *Design) LagWeights() []float64 {
	lags := d.Weights()
	for k := len(lags) - 2; k >= 0; k-- {
		lags[k] += lags[k+1]
	}
	return lags
}

// Sensors counts the sensors that are read.
func (d *Design) Sensors() (count int) {
	for _, g := range d.Groups {
		count += g.End - g.First
	}
	return count
}

// Noise returns random values for the channels of a group, whose variances are
// the diagonal of W.
func (g Group) Noise(width int, rng *rand.Rand) dense.Matrix {
	roots := g.W.Diagonal()
	for i, w := range roots {
		roots[i] = math.Sqrt(max(w, 0))
	}
	noise := dense.Gaussian(g.Hi-g.Lo, width, rng)
	noise.ScaleRows(roots)
	return noise
}

// Probes returns random loads on the sensors that are read, to calibrate with.
// They are always the same.
func (d *Design) Probes() spacetime.Load {
	const width = 8
	rng := rand.New(rand.NewPCG(3, 4))
	channels := dense.New(d.P.Rows, width)
	for _, g := range d.Groups {
		channels.RowRange(g.Lo, g.Hi).CopyFrom(g.Noise(width, rng))
	}
	return d.Load(channels)
}

// Load returns Pᵀ·channels.
func (d *Design) Load(channels dense.Matrix) spacetime.Load {
	add := dense.New(len(d.Rows), channels.Cols)
	d.Scatter.Mul(1, channels, 0, add)
	return spacetime.Load{Rows: d.Rows, Add: add}
}
