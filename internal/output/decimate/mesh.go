// Package decimate cuts meshes and fields down to what a picture needs.
//
// A field is never averaged: a displayed mesh is a subset of the nodes, so that
// every displayed value is the value at a true node.
package decimate

import (
	"math"
	"slices"

	"github.com/postcov/postcov/internal/pde/mesh"
)

// Mesh is a mesh on some of another mesh's nodes.
type Mesh struct {
	// Dim is the number of axes.
	Dim int
	// Node gives the original number of each node.
	Node []int32
	// Axes has the coordinates along each axis of a grid, whose nodes are
	// numbered with x fastest. It is nil for simplices.
	Axes [][]float64
	// Coords has Dim entries for each node of a mesh of simplices.
	Coords []float64
	// Simplices has Dim+1 nodes for each cell.
	Simplices []int32
	// Lo and Hi are the corners of the original mesh's bounding box.
	Lo, Hi []float64
}

// minCells is the fewest cells that thinning leaves along a grid's axis.
const minCells = 4

// Line returns at most limit of the nodes 0…n−1, placed at their numbers.
func Line(n, limit int) *Mesh {
	return thinGrid([]int{n - 1}, limit, func(_, node int) float64 { return float64(node) })
}

// Coarsen returns m on at most limit nodes, or on all if there are no more. A
// grid keeps four cells along each axis, whatever the limit.
func Coarsen(m *mesh.Mesh, limit int) *Mesh {
	if m.Grid != nil {
		return thinGrid(m.Grid, limit, func(axis, node int) float64 { return m.Coords.At(node, axis) })
	}
	return cluster(m, limit)
}

// Pick returns the entries of a field on the original nodes that m displays.
func (m *Mesh) Pick(field []float64) []float64 {
	out := make([]float64, len(m.Node))
	for i, node := range m.Node {
		out[i] = field[node]
	}
	return out
}

// Spread returns min(n, count) of the numbers 0…n−1, ascending and evenly
// spread. The last is among them, and so is the first if count > 1.
func Spread(n, count int) []int {
	count = min(n, count)
	if count == 1 {
		return []int{n - 1}
	}
	out := make([]int, count)
	for i := range out {
		out[i] = (i*(n-1) + (count-1)/2) / (count - 1)
	}
	return out
}

// thinGrid keeps about every s-th node along each axis, for the least s that
// meets the limit.
func thinGrid(cells []int, limit int, coord func(axis, node int) float64) *Mesh {
	along := func(n int, s float64) int { return max(int(math.Ceil(float64(n)/s)), min(n, minCells)) + 1 }
	s := 1.0
	// Steps of a sixteenth, doubled at each power of two, meet the whole strides.
	for ; s < float64(slices.Max(cells)); s += math.Ldexp(1, math.Ilogb(s)-4) {
		total := 1
		for _, n := range cells {
			total *= along(n, s)
		}
		if total <= limit {
			break
		}
	}
	out := &Mesh{Dim: len(cells), Node: []int32{0}}
	stride := 1
	for axis, n := range cells {
		picks := Spread(n+1, along(n, s))
		at := make([]float64, len(picks))
		nodes := make([]int32, 0, len(picks)*len(out.Node))
		for k, i := range picks {
			at[k] = coord(axis, i*stride)
			for _, node := range out.Node {
				nodes = append(nodes, node+int32(i*stride))
			}
		}
		out.Node, out.Axes = nodes, append(out.Axes, at)
		out.Lo, out.Hi = append(out.Lo, at[0]), append(out.Hi, at[len(at)-1])
		stride *= n + 1
	}
	return out
}

// Range returns the least and the greatest of the values that are not NaN, or
// +Inf and −Inf if there are none.
func Range(values []float64) (lo, hi float64) {
	lo, hi = math.Inf(1), math.Inf(-1)
	for _, v := range values {
		if v < lo {
			lo = v
		}
		if v > hi {
			hi = v
		}
	}
	return lo, hi
}
