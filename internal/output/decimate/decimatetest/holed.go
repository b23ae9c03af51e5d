// Package decimatetest makes meshes for the tests of pictures.
package decimatetest

import (
	"math"

	"github.com/postcov/postcov/internal/pde/mesh"
)

// InHole reports whether a point is more than margin inside the hole of Holed.
func InHole(x, y, margin float64) bool {
	return math.Abs(x-1.25) < 0.25-margin && math.Abs(y-0.5) < 0.25-margin
}

// Holed returns simplices on [0, 2] × [0, 1], and × [0, 1] for three axes,
// without the square shaft [1, 1.5] × [0.25, 0.75]. There are n cubes to a unit
// of length, and n is a multiple of 4. The nodes inside the hole are unused.
func Holed(dim, n int) *mesh.Mesh {
	grid := mesh.NewGrid([]int{2 * n, n, n}[:dim], []float64{2, 1, 1}[:dim])
	stride := []int{1, 2*n + 1, (2*n + 1) * (n + 1)}
	paths := [][]int{{0, 1}, {1, 0}}
	if dim == 3 {
		paths = [][]int{{0, 1, 2}, {0, 2, 1}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}}
	}
	m, half := &mesh.Mesh{Coords: grid.Coords}, 0.5/float64(n)
	for node := range m.Nodes() {
		p := m.Point(int32(node))
		if p[0]+half > 2 || p[1]+half > 1 || p[2]+half > 1 || InHole(p[0]+half, p[1]+half, 0) {
			continue
		}
		for _, path := range paths {
			corner := node
			m.Simplices = append(m.Simplices, int32(corner))
			for _, axis := range path {
				corner += stride[axis]
				m.Simplices = append(m.Simplices, int32(corner))
			}
		}
	}
	return m
}
