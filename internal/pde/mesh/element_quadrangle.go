package mesh

// Quadrangle is the bilinear element Q1 on the unit square:
//
//	2───3
//	│   │
//	0───1
var Quadrangle Element = &cube{Reference{
	Name: "quadrangle", Dim: 2, VTK: 9, Gmsh: 3, FileOrder: []int{0, 1, 3, 2},
	Corners:    cubeCorners(2),
	Facets:     [][]int{{0, 2}, {1, 3}, {0, 1}, {2, 3}},
	Children:   cubeChildren(2),
	Quadrature: cubeQuadrature(2),
}}
