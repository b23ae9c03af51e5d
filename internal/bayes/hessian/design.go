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

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/pde/spacetime"
	"github.com/postcov/postcov/internal/schema"
)

// Design is what is observed, and when.
type Design struct {
	schema.Observation
	Groups []Group
	// Rows are the dofs that a channel touches, and Scatter is Pᵀ on those rows.
	Rows    []int32
	Scatter *sparse.CSR
	// Steps is the last step that a reading depends on.
	Steps int
}

// Group is a run of sensors that are read at the same times.
type Group struct {
	schema.Group
	// The channels are [Lo, Hi), and W is their block of Observation.W.
	Lo, Hi int
	W      *sparse.CSR
	// Pick interpolates the readings from the steps 0 to Design.Steps.
	Pick *sparse.CSR
}

// NewDesign returns the design of an observation and a schedule.
func NewDesign(o schema.Observation, s schema.Schedule) *Design {
	d := &Design{Observation: o, Steps: s.LastStep()}
	d.Rows = slices.Compact(slices.Sorted(slices.Values(o.P.Idx)))
	d.Scatter = o.P.Transpose().Permute(append([]int32{}, d.Rows...), nil)
	for _, g := range s {
		lo, hi := o.First[g.First], o.First[g.End]
		w := o.W
		if int(hi-lo) != w.Rows {
			channels := Span(lo, hi)
			w = w.Permute(channels, channels)
		}
		d.Groups = append(d.Groups, Group{g, int(lo), int(hi), w, interpolation(g.At, d.Steps)})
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

func interpolation(at []float64, steps int) *sparse.CSR {
	var entries []sparse.Triplet
	for i, t := range at {
		step, part := math.Modf(t)
		entries = append(entries, sparse.Triplet{Row: int32(i), Col: int32(step), Val: 1 - part})
		if part > 0 {
			entries = append(entries, sparse.Triplet{Row: int32(i), Col: int32(step) + 1, Val: part})
		}
	}
	return sparse.FromTriplets(len(at), steps+1, entries)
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

// Means returns the weight of each channel in its sensor's reading: 1 for a
// point, and the mean over the region for a region.
func (d *Design) Means() []float64 {
	means := slices.Clone(d.Observation.Load)
	for s, measure := range d.Measure {
		for c := d.First[s]; c < d.First[s+1]; c++ {
			means[c] /= measure
		}
	}
	return means
}
