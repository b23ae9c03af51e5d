package mesh

import "math"

// Tetrahedron is the linear element P1 on a tetrahedron.
//
// The children, and the order of their corners, are those of Bey, "Tetrahedral
// grid refinement", Computing 55, 1995. However often a cell is refined, its
// descendants have at most three shapes, so they never degenerate.
var Tetrahedron Element = &simplex{Reference{
	Name: "tetrahedron", Dim: 3, VTK: 10, Gmsh: 4, FileOrder: []int{0, 1, 2, 3},
	Corners: []Point{{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}},
	Facets:  [][]int{{1, 2, 3}, {0, 2, 3}, {0, 1, 3}, {0, 1, 2}},
	Children: [][]CornerSet{
		// One at each corner.
		{0b0001, 0b0011, 0b0101, 0b1001},
		{0b0011, 0b0010, 0b0110, 0b1010},
		{0b0101, 0b0110, 0b0100, 0b1100},
		{0b1001, 0b1010, 0b1100, 0b1000},
		// Four around a diagonal of the octahedron that is left.
		{0b0011, 0b0101, 0b1001, 0b1010},
		{0b0011, 0b0101, 0b0110, 0b1010},
		{0b0101, 0b1001, 0b1010, 0b1100},
		{0b0101, 0b0110, 0b1010, 0b1100},
	},
	Quadrature: simplexOrbit(3, (5-math.Sqrt(5))/20, 1.0/24),
}}
