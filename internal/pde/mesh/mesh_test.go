package mesh_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/pde/mesh/meshtest"
)

func TestGridNumbering(t *testing.T) {
	m := mesh.NewGrid([]int{2, 1}, []float64{4, 3})
	if want := []float64{0, 0, 2, 0, 4, 0, 0, 3, 2, 3, 4, 3}; !slices.Equal(m.Coords.Data, want) {
		t.Errorf("coordinates %v, want %v", m.Coords.Data, want)
	}
	if got := m.Connectivity(); !slices.Equal(got, []int32{0, 1, 3, 4, 1, 2, 4, 5}) {
		t.Errorf("cells %v", got)
	}
	for side, want := range [][]int32{{0, 3}, {2, 5}, {0, 1, 1, 2}, {3, 4, 4, 5}} {
		if got := m.Side(side); !slices.Equal(got, want) {
			t.Errorf("side %d is %v, want %v", side, got, want)
		}
	}
	ptr, idx := m.Topology().Graph([]int32{5, 0, 1})
	if !slices.Equal(ptr, []int32{0, 2, 4, 7}) || !slices.Equal(idx, []int32{0, 2, 1, 2, 0, 1, 2}) {
		t.Errorf("graph %v, %v", ptr, idx)
	}
}

func TestBoundaryHasThePerimeter(t *testing.T) {
	for dim := 2; dim <= 3; dim++ {
		m, sum := meshtest.Simplices(dim, 17, 1), 0.0
		facets := m.Boundary()
		for i := range facets.Len() {
			facet := m.Place(facets.Element(i), facets.At(i))
			_, slope := facet.Element.Shape(mesh.Point{})
			sum += facet.Normal(&slope).Norm() / float64(dim-1)
		}
		if math.Abs(sum-float64(2*dim)) > 1e-11 || m.Pieces() != 1 {
			t.Errorf("%d-D: the boundary measures %v, in %d pieces", dim, sum, m.Pieces())
		}
	}
}

func TestLocateRebuildsThePoint(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for _, m := range []*mesh.Mesh{
		meshtest.Simplices(2, 9, 1), meshtest.Simplices(3, 4, 2),
		mesh.NewGrid([]int{3}, []float64{1}), mesh.NewGrid([]int{3, 5, 2}, []float64{1, 1, 1}),
	} {
		points := make([]mesh.Point, 500)
		for i := range points {
			for a := range m.Dim() {
				points[i][a] = []float64{0, 1, 1.4*rng.Float64() - 0.2, rng.Float64()}[rng.IntN(4)]
			}
		}
		for i, l := range m.Locate(points) {
			rest := points[i]
			for j, node := range l.Nodes {
				p, w := m.Point(node), l.Weights[j]
				rest = rest.Sub(mesh.Point{w * p[0], w * p[1], w * p[2]})
			}
			if outside := points[i].Outside(m.Bounds()); outside != (l.Nodes == nil) || !outside && rest.Dot(rest) > 1e-28 {
				t.Errorf("%v is located at %v", points[i], l)
			}
		}
	}
}

func TestThinCellsAreNotDegenerateButCollinearOnesAre(t *testing.T) {
	for _, c := range []struct {
		coords []float64
		want   bool
	}{
		{[]float64{0, 0, 1, 0, 0.5, 1e-8}, false},
		{[]float64{0, 0, 1e-9, 0, 0, 1e-9}, false},
		{[]float64{0.1, 0.1, 0.2, 0.3, 0.4, 0.7}, true},
		{[]float64{5e5 + 0.1, 6e6 + 0.1, 5e5 + 0.2, 6e6 + 0.3, 5e5 + 0.4, 6e6 + 0.7}, true},
	} {
		m := mesh.Mesh{Coords: dense.Of(3, 2, c.coords), Simplices: []int32{0, 1, 2}}
		if m.Degenerate(0) != c.want {
			t.Errorf("%v: degenerate should be %v", c.coords, c.want)
		}
	}
}
