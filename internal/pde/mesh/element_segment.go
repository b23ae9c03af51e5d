package mesh

// Segment is the linear element on [0, 1].
var Segment Element = &cube{Reference{
	Name: "segment", Dim: 1, VTK: 3, Gmsh: 1, FileOrder: []int{0, 1},
	Corners:    cubeCorners(1),
	Facets:     [][]int{{0}, {1}},
	Children:   cubeChildren(1),
	Quadrature: cubeQuadrature(1),
}}
