package mesh

import "math"

// Triangle is the linear element P1 on a triangle.
var Triangle Element = &simplex{Reference{
	Name: "triangle", Dim: 2, VTK: 5, Gmsh: 2, FileOrder: []int{0, 1, 2},
	Corners: []Point{{0, 0}, {1, 0}, {0, 1}},
	Facets:  [][]int{{1, 2}, {0, 2}, {0, 1}},
	Children: [][]CornerSet{
		{0b001, 0b011, 0b101},
		{0b011, 0b010, 0b110},
		{0b101, 0b110, 0b100},
		{0b110, 0b101, 0b011},
	},
	Quadrature: triangleQuadrature(),
}}

// triangleQuadrature returns the symmetric rule of six points and degree 4
// (Dunavant, Int. J. Numer. Methods Eng. 21, 1985).
func triangleQuadrature() (rule []QuadraturePoint) {
	for _, sign := range []float64{1, -1} {
		near := (8 - math.Sqrt(10) + sign*math.Sqrt(38-44*math.Sqrt(0.4))) / 18
		share := (620 + sign*math.Sqrt(213125-53320*math.Sqrt(10))) / 3720
		rule = append(rule, simplexOrbit(2, near, share/2)...)
	}
	return rule
}
