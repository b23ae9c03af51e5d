package mesh_test

import (
	"math"
	"slices"
	"testing"

	"github.com/postcov/postcov/internal/pde/mesh"
)

func near(got, want, tolerance float64) bool { return math.Abs(got-want) <= tolerance }

func referenceCell(e mesh.Element) mesh.Cell {
	c := mesh.Cell{Element: e}
	copy(c.Corners[:], e.Reference().Corners)
	return c
}

func TestShapeFunctionsAreNodalAndHaveTheirSlopes(t *testing.T) {
	for _, e := range mesh.Elements {
		r := e.Reference()
		for i, corner := range r.Corners {
			var want [mesh.MaxCorners]float64
			want[i] = 1
			if phi, _ := e.Shape(corner); phi != want {
				t.Errorf("%s: at corner %d the shape functions are %v", r.Name, i, phi)
			}
		}
		at := mesh.Point{0.1, 0.25, 0.4}
		_, slope := e.Shape(at)
		for a := range r.Dim {
			var step mesh.Point
			step[a] = 1e-5
			above, _ := e.Shape(at.Plus(1, step))
			below, _ := e.Shape(at.Sub(step))
			for i := range r.Corners {
				if want := (above[i] - below[i]) / 2e-5; !near(slope[i][a], want, 1e-9) {
					t.Errorf("%s: ∂φ%d/∂ξ%d is %v, want %v", r.Name, i, a, slope[i][a], want)
				}
			}
		}
	}
}

// ∫ xᵃyᵇzᶜ is a!b!c!/(a+b+c+dim)! on a simplex, and 1/((a+1)(b+1)(c+1)) on a cube.
func TestQuadraturesHaveTheirDegrees(t *testing.T) {
	factorial := func(n int) float64 { return math.Gamma(float64(n + 1)) }
	for e, degree := range map[mesh.Element]int{mesh.Segment: 3, mesh.Triangle: 4, mesh.Quadrangle: 3, mesh.Tetrahedron: 2, mesh.Hexahedron: 3} {
		r := e.Reference()
		for code := range int(math.Pow(float64(degree+1), float64(r.Dim))) {
			a, b, c := code%(degree+1), code/(degree+1)%(degree+1), code/(degree+1)/(degree+1)
			want := 1 / float64((a+1)*(b+1)*(c+1))
			if r.IsSimplex() {
				if a+b+c > degree {
					continue
				}
				want = factorial(a) * factorial(b) * factorial(c) / factorial(a+b+c+r.Dim)
			}
			got := 0.0
			for _, q := range r.Quadrature {
				got += q.Weight * math.Pow(q.At[0], float64(a)) * math.Pow(q.At[1], float64(b)) * math.Pow(q.At[2], float64(c))
			}
			if !near(got, want, 1e-15) {
				t.Errorf("%s: the powers %d, %d, %d give %v, want %v", r.Name, a, b, c, got, want)
			}
		}
	}
}

// On a facet, the cell's shape functions must be the facet's, or neighbours would
// not join.
func TestFacetsAreTraces(t *testing.T) {
	for _, e := range mesh.Elements {
		r := e.Reference()
		for _, corners := range r.Facets {
			facet := mesh.Cell{Element: mesh.ElementOf(r.Dim-1, len(corners))}
			for k, corner := range corners {
				facet.Corners[k] = r.Corners[corner]
			}
			want, _ := facet.Element.Shape(mesh.Point{0.2, 0.35})
			got, _ := e.Shape(facet.Position(&want))
			for k, corner := range corners {
				if !near(got[corner], want[k], 1e-15) {
					t.Errorf("%s: on the facet %v the shape functions are %v, want %v", r.Name, corners, got, want)
				}
			}
		}
	}
}

func TestChildrenShareTheMeasureEqually(t *testing.T) {
	for _, e := range mesh.Elements {
		r, parent := e.Reference(), referenceCell(e)
		if len(r.Children) != 1<<r.Dim {
			t.Errorf("a %s has %d children", r.Name, len(r.Children))
		}
		for i, corners := range r.Children {
			child := mesh.Cell{Element: e}
			for k, set := range corners {
				child.Corners[k] = set.Centre(r.Corners)
			}
			if !near(child.Measure()*float64(len(r.Children)), parent.Measure(), 1e-15) {
				t.Errorf("child %d of a %s measures %v", i, r.Name, child.Measure())
			}
		}
	}
}

func TestFilesListCornersAroundTheCell(t *testing.T) {
	var cells mesh.Cells
	cells.AddFromFile(mesh.Triangle, []int32{7, 8, 9})
	cells.AddFromFile(mesh.Quadrangle, []int32{1, 2, 3, 4})
	cells.AddFromFile(mesh.Triangle, []int32{4, 5, 6})
	if cells.Len() != 3 || cells.AreSimplices() || cells.Element(1) != mesh.Quadrangle || cells.Element(2) != mesh.Triangle ||
		!slices.Equal(cells.At(1), []int32{1, 2, 4, 3}) || !slices.Equal(cells.At(2), []int32{4, 5, 6}) {
		t.Errorf("the cells are %+v", cells)
	}
	r := mesh.Hexahedron.Reference()
	for k, want := range []mesh.Point{{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}, {0, 0, 1}, {1, 0, 1}, {1, 1, 1}, {0, 1, 1}} {
		if got := r.Corners[r.FileOrder[k]]; got != want {
			t.Errorf("a file's corner %d of a hexahedron is at %v, want %v", k, got, want)
		}
	}
}
