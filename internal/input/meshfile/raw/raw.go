// Package raw holds what a mesh file lists, in any format, before it is checked.
package raw

import (
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/setting"
)

// Listing is the content of a mesh file.
type Listing struct {
	// Coords has x, y and z of each node, all within ±MaxCoordinate.
	Coords dense.Matrix
	// Elements has those of each dimension, which may repeat.
	Elements [4]mesh.Cells
	// Groups are in ascending order of dimension and number.
	Groups []Group
	// Origin returns the line of an element, and what the file calls it.
	Origin func(dim, element int) (setting.Pos, string)
	// HighOrder is set if some elements had more nodes than their corners.
	HighOrder bool
	Warnings  []string
}

// MaxCoordinate leaves room to compute volumes.
const MaxCoordinate = 1e50

// Group is a numbered set of elements of one dimension.
type Group struct {
	Dim, Number int
	// Name may be empty.
	Name string
	// Members are positions in Elements[Dim].
	Members []int32
}

// Unsupported ends the message about a shape of cell that there is no element for.
const Unsupported = "and only triangles, quadrangles, tetrahedra and hexahedra are supported"
