// Package mesh holds the meshes: built-in grids, and triangles or tetrahedra.
package mesh

import "github.com/postcov/postcov/internal/dense"

// Mesh is a grid of Q1 cells or an unstructured mesh of simplices.
type Mesh struct {
	// Coords has a row for each node and a column for each of the 1 to 3 axes.
	Coords dense.Matrix
	// Grid is the number of cells along each axis of a built-in grid, whose
	// nodes are numbered with x fastest. It is nil for simplices.
	Grid []int
	// Simplices has Dim()+1 nodes for each cell. It is nil for a grid.
	Simplices []int32
}

// Dim returns the number of axes.
func (m *Mesh) Dim() int { return m.Coords.Cols }

// Nodes returns the number of nodes.
func (m *Mesh) Nodes() int { return m.Coords.Rows }
