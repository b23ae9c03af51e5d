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
	if got := m.List().Nodes; !slices.Equal(got, []int32{0, 1, 3, 4, 1, 2, 4, 5}) || !slices.Equal(m.Cell(1), got[4:]) {
		t.Errorf("cells %v, and the second is %v", got, m.Cell(1))
	}
	if got := m.Centres().Data; !slices.Equal(got, []float64{1, 1.5, 3, 1.5}) {
		t.Errorf("centres %v", got)
	}
	for side, want := range [][]int32{{0, 3}, {2, 5}, {0, 1, 1, 2}, {3, 4, 4, 5}} {
		if got := m.SideFacets(side).Nodes; !slices.Equal(got, want) {
			t.Errorf("side %d is %v, want %v", side, got, want)
		}
	}
	ptr, idx := m.Topology().Graph([]int32{5, 0, 1})
	if !slices.Equal(ptr, []int32{0, 2, 4, 7}) || !slices.Equal(idx, []int32{0, 2, 1, 2, 0, 1, 2}) {
		t.Errorf("graph %v, %v", ptr, idx)
	}
}

func TestOnlyEvenAxesHaveACommonCell(t *testing.T) {
	onMap := mesh.Axes{mesh.EvenAxis(512345.678, 70.7, 33), mesh.EvenAxis(6123456.7, 21.1, 7)}
	for _, c := range []struct {
		m    *mesh.Mesh
		want bool
	}{
		{meshtest.Uniform(3, 7), true}, {onMap.Mesh(), true}, {onMap.Mesh().Refine(3), true},
		{mesh.Axes{{0, 0.1, 0.2, 0.3}}.Mesh(), true}, {mesh.Axes{{0, 0.1, 0.2 + 1e-13, 0.3}}.Mesh(), false},
		{meshtest.Graded(2, 3), false}, {meshtest.Cubes(2, 1, 1), false},
	} {
		if _, got := c.m.CommonCell(); got != c.want {
			t.Errorf("%v: uniform should be %v", c.m.Axes(), c.want)
		}
	}
}

func measureOf(m *mesh.Mesh) (sum float64) {
	for cell := range m.Cells() {
		sum += m.Measure(cell)
	}
	return sum
}

func measureOfFacets(m *mesh.Mesh, facets mesh.Facets) (sum float64) {
	for i := range facets.Len() {
		facet := m.Place(facets.Element(i), facets.At(i))
		for _, q := range facet.Element.Reference().Quadrature {
			_, slope := facet.Element.Shape(q.At)
			sum += q.Weight * facet.Normal(&slope).Norm()
		}
	}
	return sum
}

// A gap or a mismatch between two cells would add to the boundary.
func TestMeshesFillTheCubeWithoutSeams(t *testing.T) {
	for _, named := range meshtest.Every(3) {
		for how, m := range map[string]*mesh.Mesh{"as it is": named.Mesh, "refined": named.Refine(2), "triangulated": named.Triangulated()} {
			perimeter := measureOfFacets(m, m.Boundary())
			if !near(measureOf(m), 1, 1e-12) || !near(perimeter, float64(2*m.Dim()), 1e-12) || m.Pieces() != 1 {
				t.Errorf("%s, %s: measure %v, boundary %v, %d pieces", named.Name, how, measureOf(m), perimeter, m.Pieces())
			}
		}
		cells, boundary := named.Topology(), named.Boundary()
		for i := range boundary.Len() {
			if cells.Sharing(boundary.At(i)) != 1 {
				t.Errorf("%s: facet %v is in %d cells", named.Name, boundary.At(i), cells.Sharing(boundary.At(i)))
			}
		}
	}
}

// randomPoint is often on a side of the unit cube, and sometimes outside it.
func randomPoint(rng *rand.Rand, dim int) (p mesh.Point) {
	for a := range dim {
		p[a] = []float64{0, 1, 1.4*rng.Float64() - 0.2, rng.Float64()}[rng.IntN(4)]
	}
	return p
}

func TestLocateRebuildsThePoint(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for _, named := range meshtest.Every(4) {
		for _, origin := range []mesh.Point{{}, {512345.6, 6123456.7, -80}} {
			clear(origin[named.Dim():])
			place := func(p mesh.Point) mesh.Point { return origin.Plus(1, p) }
			m, points := meshtest.Moved(named.Mesh, place), make([]mesh.Point, 300)
			for i := range points {
				points[i] = place(randomPoint(rng, m.Dim()))
			}
			for i, l := range m.Locate(points) {
				var miss mesh.Point
				for j, node := range l.Nodes {
					miss = miss.Plus(l.Weights[j], m.Point(node).Sub(points[i]))
				}
				if points[i].Outside(m.Bounds()) != (l.Nodes == nil) || !(miss.Norm() <= 1e-14) {
					t.Errorf("%s: %v is located at %v", named.Name, points[i], l)
				}
			}
		}
	}
}

// The values at the nodes are random, so the function has a kink at every facet. The
// midpoint rule, which knows no facets, must converge to the mean.
func TestAlongIsTheLimitOfTheMidpointRule(t *testing.T) {
	const samples = 10000
	rng := rand.New(rand.NewPCG(5, 6))
	for _, m := range meshtest.Every(3) {
		values := meshtest.Sample(m.Mesh, func(mesh.Point) float64 { return rng.Float64() })
		lines := []mesh.Line{
			{From: mesh.Point{0.03, 0.9, 0.2}, To: mesh.Point{0.95, 0.1, 0.77}},
			{From: mesh.Point{1, 1, 1}},                                          // through nodes, and along edges of the simplices
			{From: mesh.Point{0.1, 1.0 / 3, 0}, To: mesh.Point{0.8, 1.0 / 3, 0}}, // along an edge of a grid
		}
		for i := range lines {
			clear(lines[i].From[m.Dim():])
			clear(lines[i].To[m.Dim():])
		}
		for i, mean := range m.Along(lines) {
			points, want := make([]mesh.Point, samples), 0.0
			for k := range points {
				points[k] = lines[i].From.Plus((float64(k)+0.5)/samples, lines[i].To.Sub(lines[i].From))
			}
			for _, l := range m.Locate(points) {
				want += meshtest.Read(l, values) / samples
			}
			if got := meshtest.Read(mean, values); !near(got, want, 5.0/samples/samples) {
				t.Errorf("%s: the mean along %v is %v, want %v", m.Name, lines[i], got, want)
			}
		}
	}
}

func TestAlongIsExactForATrilinearFunction(t *testing.T) {
	m := meshtest.Graded(3, 4)
	values := meshtest.Sample(m, func(p mesh.Point) float64 { return p[0] * p[1] * p[2] })
	// ∫ t·t·(1 − t) dt = 1/12.
	mean := m.Along([]mesh.Line{{From: mesh.Point{0, 0, 1}, To: mesh.Point{1, 1, 0}}})[0]
	if got := meshtest.Read(mean, values); !near(got, 1.0/12, 1e-15) {
		t.Errorf("the mean is %v, want 1/12", got)
	}
}

func TestALineMustStayInTheMesh(t *testing.T) {
	grid := meshtest.Uniform(2, 3)
	holed := mesh.New(grid.Coords, grid.Select([]int32{0, 1, 2, 3, 5, 6, 7, 8}, func([]int32) bool { return true }))
	for _, c := range []struct {
		line   mesh.Line
		inside bool
	}{
		{mesh.Line{From: mesh.Point{0, 0.5}, To: mesh.Point{1, 0.5}}, false},
		{mesh.Line{From: mesh.Point{0, 0.667}, To: mesh.Point{0.667, 0}}, false}, // clips the hole's corner
		{mesh.Line{From: mesh.Point{0.1, 0.1}, To: mesh.Point{1.0001, 0.1}}, false},
		{mesh.Line{From: mesh.Point{0, 1.0 / 3}, To: mesh.Point{1, 1.0 / 3}}, true},
		{mesh.Line{From: mesh.Point{0.1, 0.1}, To: mesh.Point{0.1, 0.1}}, true},
	} {
		if mean := holed.Along([]mesh.Line{c.line})[0]; (mean.Nodes != nil) != c.inside {
			t.Errorf("%v has the mean %v", c.line, mean)
		}
	}
}

func TestDegenerateCells(t *testing.T) {
	for _, c := range []struct {
		name   string
		coords []float64
		want   bool
	}{
		{"thin", []float64{0, 0, 1, 0, 0.5, 1e-8}, false},
		{"small", []float64{0, 0, 1e-9, 0, 0, 1e-9}, false},
		{"collinear", []float64{0.1, 0.1, 0.2, 0.3, 0.4, 0.7}, true},
		{"collinear on a map", []float64{5e5 + 0.1, 6e6 + 0.1, 5e5 + 0.2, 6e6 + 0.3, 5e5 + 0.4, 6e6 + 0.7}, true},
		{"thin quadrangle", []float64{0, 0, 1, 0, 1, 1e-8, 0, 1e-8}, false},
		{"clockwise", []float64{0, 0, 0, 1, 1, 1, 1, 0}, false},
		{"straight angle", []float64{0, 0, 1, 0, 0.5, 0.5, 0, 1}, false},
		{"not convex", []float64{0, 0, 1, 0, 0.45, 0.45, 0, 1}, true},
		{"crossed", []float64{0, 0, 1, 0, 0, 1, 1, 1}, true},
		{"flat quadrangle", []float64{0, 0, 1, 1, 3, 3, 2, 2}, true},
		{"not a number", []float64{0, 0, 1, 0, 1, math.NaN(), 0, 1}, true},
	} {
		var cells mesh.Cells
		corners := len(c.coords) / 2
		cells.AddFromFile(mesh.ElementOf(2, corners), []int32{0, 1, 2, 3}[:corners])
		if mesh.New(dense.Of(corners, 2, c.coords), cells).Degenerate(0) != c.want {
			t.Errorf("%s: degenerate should be %v", c.name, c.want)
		}
	}
}
