package fem

import (
	"math"
	"slices"

	"github.com/postcov/postcov/internal/pde/mesh"
)

// isBrick reports whether a cell is like those of a grid: its reference axes run
// along the axes of space. Its integrals over a box are then products of integrals
// along each axis.
func isBrick(m *mesh.Mesh, nodes []int32) bool {
	if len(nodes) != 1<<m.Dim() {
		return false
	}
	ends := [2][]float64{m.Coords.Row(int(nodes[0])), m.Coords.Row(int(nodes[len(nodes)-1]))}
	for corner, node := range nodes {
		for a, x := range m.Coords.Row(int(node)) {
			if x != ends[corner>>a&1][a] {
				return false
			}
		}
	}
	return true
}

// sliver is the share of a cell, or of the box if that is smaller, below which
// an overlap is only the rounding of a face that the two have in common.
const sliver = 1e-11

// rounding bounds the error of a computed coordinate of this size.
func rounding(x float64) float64 { return 4e-16 * math.Abs(x) }

// span returns the part of the edge from start to end that lies in [lo, hi], as
// shares of the edge. There is none unless from < to.
func span(lo, hi, start, end float64) (from, to float64) {
	edge := end - start
	from, to = (lo-start)/edge, (hi-start)/edge
	if edge < 0 {
		from, to = to, from
	}
	tolerance := sliver*min(1, to-from) + rounding(start/edge)
	snap := func(share float64) float64 {
		if share <= tolerance {
			return 0
		} else if share >= 1-tolerance {
			return 1
		}
		return share
	}
	return snap(from), snap(to)
}

// brickSpan returns span for a brick along an axis, and the length of that edge.
func brickSpan(m *mesh.Mesh, nodes []int32, box mesh.Box, axis int) (from, to, edge float64) {
	start, end := m.Coords.At(int(nodes[0]), axis), m.Coords.At(int(nodes[len(nodes)-1]), axis)
	from, to = span(box.Lo[axis], box.Hi[axis], start, end)
	return from, to, math.Abs(end - start)
}

func brickOverlaps(m *mesh.Mesh, nodes []int32, box mesh.Box) bool {
	for axis := range m.Dim() {
		from, to, _ := brickSpan(m, nodes, box, axis)
		if from >= to {
			return false
		}
	}
	return true
}

// brickMass is massInBox for a brick: the Kronecker product of a matrix for each axis.
func brickMass(m *mesh.Mesh, nodes []int32, box mesh.Box, local []entry) {
	var factors [3][2][2]float64
	for axis := range m.Dim() {
		from, to, edge := brickSpan(m, nodes, box, axis)
		factor := &factors[axis]
		for _, q := range mesh.Segment.Reference().Quadrature {
			share, weight := from+q.At[0]*(to-from), q.Weight*edge*(to-from)
			factor[0][0] += weight * (1 - share) * (1 - share)
			factor[0][1] += weight * (1 - share) * share
			factor[1][1] += weight * share * share
		}
		factor[1][0] = factor[0][1]
	}
	for i := range nodes {
		for j := range nodes {
			product := 1.0
			for axis := range m.Dim() {
				product *= factors[axis][i>>axis&1][j>>axis&1]
			}
			local[i*len(nodes)+j] = entry{product}
		}
	}
}

// GridOverlaps is Overlaps for one box, and a grid that has not been built.
func GridOverlaps(axes mesh.Axes, box mesh.Box) bool {
	for a, x := range axes {
		above, _ := slices.BinarySearch(x, box.Lo[a])
		overlaps := false
		for cell := max(0, above-1); cell < x.Cells() && x[cell] < box.Hi[a] && !overlaps; cell++ {
			from, to := span(box.Lo[a], box.Hi[a], x[cell], x[cell+1])
			overlaps = from < to
		}
		if !overlaps {
			return false
		}
	}
	return true
}
