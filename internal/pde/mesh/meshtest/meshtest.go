// Package meshtest makes meshes for tests and benchmarks. Each fills the unit
// interval, square or cube.
package meshtest

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/pde/mesh"
)

// Named is a mesh with a name for messages.
type Named struct {
	Name string
	*mesh.Mesh
}

// Every returns a mesh of each element and layout, with n cells along each axis.
func Every(n int) []Named {
	return []Named{
		{"1-D grid", Uniform(1, n)}, {"2-D grid", Uniform(2, n)}, {"3-D grid", Uniform(3, n)},
		{"graded 1-D grid", Graded(1, n)}, {"graded 2-D grid", Graded(2, n)}, {"graded 3-D grid", Graded(3, n)},
		{"segments", Cubes(1, n, 1)}, {"quadrangles", Cubes(2, n, 2)}, {"hexahedra", Cubes(3, n, 3)},
		{"triangles", Simplices(2, n, 4)}, {"tetrahedra", Simplices(3, n, 5)}, {"mixed cells", Mixed(n, 6)},
	}
}

// Uniform returns a grid of equal cells.
func Uniform(dim, n int) *mesh.Mesh {
	return mesh.NewGrid(slices.Repeat([]int{n}, dim), slices.Repeat([]float64{1}, dim))
}

// Graded returns a grid whose cells grow along each axis, at different rates.
func Graded(dim, n int) *mesh.Mesh {
	axes := make(mesh.Axes, dim)
	for a := range axes {
		axes[a] = mesh.EvenAxis(0, 1, n)
		for i, x := range axes[a] {
			axes[a][i] = math.Expm1(x*float64(a+1)/2) / math.Expm1(float64(a+1)/2)
		}
	}
	return axes.Mesh()
}

// Cubes returns distorted segments, quadrangles or hexahedra of both orientations.
func Cubes(dim, n int, seed uint64) *mesh.Mesh {
	grid := Uniform(dim, n)
	cells := grid.List()
	for cell := 0; cell < cells.Len(); cell += 3 {
		slices.Reverse(cells.At(cell))
	}
	for cell := 0; cell < cells.Len(); cell += 2 {
		for pair := range slices.Chunk(cells.At(cell), 2) {
			slices.Reverse(pair)
		}
	}
	return mesh.New(shaken(grid, seed), cells)
}

// Simplices returns 2n² triangles or 6n³ tetrahedra of both orientations.
func Simplices(dim, n int, seed uint64) *mesh.Mesh {
	grid := Uniform(dim, n)
	// Each simplex is a path from the first corner of a cell to its last.
	paths := []int{0, 1, 3, 0, 2, 3}
	if dim == 3 {
		paths = []int{0, 1, 3, 7, 0, 1, 5, 7, 0, 2, 3, 7, 0, 2, 6, 7, 0, 4, 5, 7, 0, 4, 6, 7}
	}
	var nodes []int32
	for corners := range slices.Chunk(grid.List().Nodes, 1<<dim) {
		for _, corner := range paths {
			nodes = append(nodes, corners[corner])
		}
	}
	return mesh.New(shaken(grid, seed), mesh.CellsOf(mesh.ElementOf(dim, dim+1), nodes))
}

// Mixed returns distorted quadrangles, of which every third is cut into triangles.
func Mixed(n int, seed uint64) *mesh.Mesh {
	grid := Uniform(2, n)
	var cells mesh.Cells
	for cell := range grid.Cells() {
		nodes := grid.Cell(cell)
		if cell%3 == 1 {
			cells.Add(mesh.Triangle, nodes[:3])
			cells.Add(mesh.Triangle, nodes[1:])
		} else {
			cells.Add(mesh.Quadrangle, nodes)
		}
	}
	return mesh.New(shaken(grid, seed), cells)
}

// shaken returns a grid's nodes, each moved by up to a tenth of a cell without
// leaving the sides that it is on.
func shaken(grid *mesh.Mesh, seed uint64) dense.Matrix {
	coords, rng := grid.Coords.Clone(), rand.New(rand.NewPCG(seed, 0))
	for i, x := range coords.Data {
		if x > 0 && x < 1 {
			coords.Data[i] += (rng.Float64() - 0.5) / float64(5*grid.Grid[0])
		}
	}
	return coords
}

// Moved returns a mesh with each node at a function of its place. For a grid the
// function must treat each axis on its own.
func Moved(m *mesh.Mesh, to func(mesh.Point) mesh.Point) *mesh.Mesh {
	moved := *m
	moved.Coords = m.Coords.Clone()
	for node := range m.Nodes() {
		p := to(m.Point(int32(node)))
		copy(moved.Coords.Row(node), p[:])
	}
	return &moved
}

// Sample returns a function's value at each node.
func Sample(m *mesh.Mesh, f func(mesh.Point) float64) []float64 {
	values := make([]float64, m.Nodes())
	for node := range values {
		values[node] = f(m.Point(int32(node)))
	}
	return values
}

// Read returns what a location reads of values at the nodes.
func Read(l mesh.Location, values []float64) (sum float64) {
	for j, node := range l.Nodes {
		sum += l.Weights[j] * values[node]
	}
	return sum
}
