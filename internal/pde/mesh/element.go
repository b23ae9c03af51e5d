package mesh

import "math/bits"

// MaxCorners is the most corners that an element may have.
const MaxCorners = 8

// Element is a shape of cell, with a shape function φᵢ for each corner. A cell is
// the image of the element's reference cell under x(ξ) = Σᵢ φᵢ(ξ) xᵢ, the
// isoparametric map. A new element is a file that implements this interface, and
// an entry in Elements.
type Element interface {
	// Reference describes the reference cell. It must not be changed.
	Reference() *Reference
	// Shape returns each φᵢ and its gradient at a point of the reference cell.
	Shape(at Point) (phi [MaxCorners]float64, slope [MaxCorners]Point)
}

// Elements lists all elements. No two have the same dimension and number of corners.
var Elements = []Element{Vertex, Segment, Triangle, Quadrangle, Tetrahedron, Hexahedron}

// Reference is the reference cell of an element.
type Reference struct {
	Name string
	Dim  int
	// Corners has the position of each corner.
	Corners []Point
	// Facets has the corners of each facet, in the order of the facet's element.
	Facets [][]int
	// Children are the cells that halving every edge gives. Each of their corners
	// is the centre of some corners of the parent.
	Children [][]CornerSet
	// Quadrature is exact on the reference cell for the products φᵢφⱼ and, if the
	// element can be a facet, for the products of three.
	Quadrature []QuadraturePoint
	// VTK and Gmsh are the element's numbers in those formats. Both list the
	// corners in the order FileOrder.
	VTK, Gmsh int
	FileOrder []int
}

// QuadraturePoint is a point of a quadrature rule, with its weight.
type QuadraturePoint struct {
	At     Point
	Weight float64
}

// IsSimplex reports whether the shape functions are linear.
func (r *Reference) IsSimplex() bool { return len(r.Corners) == r.Dim+1 }

// Centre returns the mean of the corners.
func (r *Reference) Centre() Point { return r.AllCorners().Centre(r.Corners) }

// AllCorners returns the set of all corners.
func (r *Reference) AllCorners() CornerSet { return 1<<len(r.Corners) - 1 }

// CornerSet has bit i set if corner i of a cell is in the set.
type CornerSet uint8

// Has reports whether a corner is in the set.
func (s CornerSet) Has(corner int) bool { return s>>corner&1 == 1 }

// Len returns the number of corners in the set.
func (s CornerSet) Len() int { return bits.OnesCount8(uint8(s)) }

// Centre returns the mean of the set's corners, given the positions of all.
func (s CornerSet) Centre(corners []Point) (centre Point) {
	for i, corner := range corners {
		if s.Has(i) {
			centre = centre.Plus(1/float64(s.Len()), corner)
		}
	}
	return centre
}

var elementTable = func() (table [4][MaxCorners + 1]Element) {
	for _, e := range Elements {
		table[e.Reference().Dim][len(e.Reference().Corners)] = e
	}
	return table
}()

// ElementOf returns the element of a dimension that has so many corners, or nil
// if there is none.
func ElementOf(dim, corners int) Element {
	if dim < 0 || dim > 3 || corners < 0 || corners > MaxCorners {
		return nil
	}
	return elementTable[dim][corners]
}
