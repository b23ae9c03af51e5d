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
	var cells []int32
	half := 0.5 / float64(n)
	for node := range grid.Nodes() {
		p := grid.Point(int32(node))
		if p[0]+half > 2 || p[1]+half > 1 || p[2]+half > 1 || InHole(p[0]+half, p[1]+half, 0) {
			continue
		}
		for _, path := range paths {
			corner := node
			cells = append(cells, int32(corner))
			for _, axis := range path {
				corner += stride[axis]
				cells = append(cells, int32(corner))
			}
		}
	}
	return mesh.New(grid.Coords, mesh.CellsOf(mesh.ElementOf(dim, dim+1), cells))
}

// Bricks returns the unit square or cube as n quadrangles or hexahedra along each
// axis, listed as a mesh file would have them.
func Bricks(dim, n int) *mesh.Mesh {
	grid := mesh.NewGrid([]int{n, n, n}[:dim], []float64{1, 1, 1}[:dim])
	return mesh.New(grid.Coords, grid.List())
}
