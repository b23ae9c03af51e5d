package mesh

import "math"

// simplex is the family of elements whose shape functions are the barycentric
// coordinates. Corner 0 is the origin, and corner a+1 the unit point of axis a.
type simplex struct{ reference Reference }

func (s *simplex) Reference() *Reference { return &s.reference }

func (s *simplex) Shape(at Point) (phi [MaxCorners]float64, slope [MaxCorners]Point) {
	phi[0] = 1
	for a := range s.reference.Dim {
		phi[0] -= at[a]
		phi[a+1] = at[a]
		slope[0][a], slope[a+1][a] = -1, 1
	}
	return phi, slope
}

// simplexOrbit returns the dim+1 points whose barycentric coordinates are all the
// same but for one.
func simplexOrbit(dim int, same, weight float64) []QuadraturePoint {
	orbit := make([]QuadraturePoint, dim+1)
	for i := range orbit {
		orbit[i].Weight = weight
		for a := range dim {
			orbit[i].At[a] = same
		}
		if i > 0 {
			orbit[i].At[i-1] = 1 - float64(dim)*same
		}
	}
	return orbit
}

// cube is the family of elements on [0, 1]^dim whose shape functions are linear
// along each axis. Bit a of a corner's number is its coordinate on axis a.
type cube struct{ reference Reference }

func (c *cube) Reference() *Reference { return &c.reference }

func (c *cube) Shape(at Point) (phi [MaxCorners]float64, slope [MaxCorners]Point) {
	// Each axis doubles the corners: those so far get the factor 1 − ξ, and their
	// copies at the far end the factor ξ.
	phi[0] = 1
	for a := range c.reference.Dim {
		for near := range 1 << a {
			far := near + 1<<a
			slope[far], slope[near] = slope[near].Times(at[a]), slope[near].Times(1-at[a])
			slope[far][a], slope[near][a] = phi[near], -phi[near]
			phi[far], phi[near] = phi[near]*at[a], phi[near]*(1-at[a])
		}
	}
	return phi, slope
}

func cubeCorners(dim int) []Point {
	corners := make([]Point, 1<<dim)
	for i := range corners {
		corners[i] = Point{float64(i & 1), float64(i >> 1 & 1), float64(i >> 2)}
	}
	return corners
}

// cubeChildren returns a child at each corner. Corner j of child i is halfway
// between corners i and j of the parent: the centre of the corners that agree
// with those two on every axis where they agree with each other.
func cubeChildren(dim int) [][]CornerSet {
	children := make([][]CornerSet, 1<<dim)
	for i := range children {
		children[i] = make([]CornerSet, 1<<dim)
		for j := range children[i] {
			for corner := range 1 << dim {
				if (corner^i)&^(i^j) == 0 {
					children[i][j] |= 1 << corner
				}
			}
		}
	}
	return children
}

// cubeQuadrature returns the Gauss rule with two points on each axis.
func cubeQuadrature(dim int) []QuadraturePoint {
	rule := make([]QuadraturePoint, 1<<dim)
	for i, corner := range cubeCorners(dim) {
		rule[i].Weight = 1 / float64(len(rule))
		for a := range dim {
			rule[i].At[a] = 0.5 + (corner[a]-0.5)/math.Sqrt(3)
		}
	}
	return rule
}
