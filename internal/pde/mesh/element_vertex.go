package mesh

// Vertex is a single point: the facet of a segment.
var Vertex Element = &cube{Reference{
	Name: "point", Dim: 0, VTK: 1, Gmsh: 15, FileOrder: []int{0},
	Corners:    cubeCorners(0),
	Children:   cubeChildren(0),
	Quadrature: cubeQuadrature(0),
}}
