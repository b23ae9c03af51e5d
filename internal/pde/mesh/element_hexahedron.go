package mesh

// Hexahedron is the trilinear element Q1 on the unit cube. Corners 0 to 3 are a
// Quadrangle at the bottom, and 4 to 7 lie above them.
var Hexahedron Element = &cube{Reference{
	Name: "hexahedron", Dim: 3, VTK: 12, Gmsh: 5, FileOrder: []int{0, 1, 3, 2, 4, 5, 7, 6},
	Corners:    cubeCorners(3),
	Facets:     [][]int{{0, 2, 4, 6}, {1, 3, 5, 7}, {0, 1, 4, 5}, {2, 3, 6, 7}, {0, 1, 2, 3}, {4, 5, 6, 7}},
	Children:   cubeChildren(3),
	Quadrature: cubeQuadrature(3),
}}
