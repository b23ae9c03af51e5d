// Package meshtest makes meshes for tests and benchmarks.
package meshtest

import (
	"math/rand/v2"

	"github.com/postcov/postcov/internal/pde/mesh"
)

// Simplices cuts the unit square or cube into 2n² triangles or 6n³ tetrahedra of
// both orientations, and moves the inner nodes by a seeded tenth of a cell.
func Simplices(dim, n int, seed uint64) *mesh.Mesh {
	grid := mesh.NewGrid([]int{n, n, n}[:dim], []float64{1, 1, 1}[:dim])
	m, corners, rng := &mesh.Mesh{Coords: grid.Coords}, grid.Connectivity(), rand.New(rand.NewPCG(seed, 0))
	// Each simplex is a path from the first corner of a cell to its last.
	paths := []int{0, 1, 3, 0, 2, 3}
	if dim == 3 {
		paths = []int{0, 1, 3, 7, 0, 1, 5, 7, 0, 2, 3, 7, 0, 2, 6, 7, 0, 4, 5, 7, 0, 4, 6, 7}
	}
	for cell := range grid.Cells() {
		for _, corner := range paths {
			m.Simplices = append(m.Simplices, corners[cell<<dim+corner])
		}
	}
	for i, x := range m.Coords.Data {
		if x > 0 && x < 1 {
			m.Coords.Data[i] += (rng.Float64() - 0.5) / float64(5*n)
		}
	}
	return m
}
