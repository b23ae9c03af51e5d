package mesh_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/pde/mesh/meshtest"
)

func TestRefinementKeepsEveryFunction(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, coarse := range meshtest.Every(2) {
		fine := coarse.Refine(2)
		r := fine.Refined
		if fine.Cells() != coarse.Cells()<<(2*coarse.Dim()) || r.Coarse != coarse.Mesh {
			t.Errorf("%s: %d cells became %d", coarse.Name, coarse.Cells(), fine.Cells())
		}
		for node, same := range r.Node {
			if fine.Point(same) != coarse.Point(int32(node)) || coarse.Grid == nil && int(same) != node {
				t.Errorf("%s: node %d became %d, at %v", coarse.Name, node, same, fine.Point(same))
			}
		}
		values := meshtest.Sample(coarse.Mesh, func(mesh.Point) float64 { return rng.Float64() })
		prolonged, centres := r.Nodal(values), fine.Centres()
		points := make([]mesh.Point, fine.Cells())
		for cell := range points {
			copy(points[cell][:], centres.Row(cell))
		}
		onCoarse := coarse.Locate(points)
		for cell, l := range fine.Locate(points) {
			if !near(meshtest.Read(l, prolonged), meshtest.Read(onCoarse[cell], values), 1e-14) {
				t.Errorf("%s: the function changed at %v", coarse.Name, points[cell])
			}
			if !slices.Equal(onCoarse[cell].Nodes, coarse.Cell(int(r.Parent[cell]))) {
				t.Errorf("%s: cell %d is not in its parent", coarse.Name, cell)
			}
		}
	}
}

func TestRefinementCarriesGroups(t *testing.T) {
	for _, coarse := range meshtest.Every(2) {
		fine := coarse.Refine(2)
		facets, cells := fine.Refined.Facets(coarse.Boundary()), fine.Topology()
		if facets.Len() != fine.Boundary().Len() || !near(measureOfFacets(fine, facets), float64(2*fine.Dim()), 1e-13) {
			t.Errorf("%s: the boundary became %d facets that measure %v", coarse.Name, facets.Len(), measureOfFacets(fine, facets))
		}
		for i := range facets.Len() {
			if cells.Sharing(facets.At(i)) != 1 {
				t.Errorf("%s: %v is not on the boundary", coarse.Name, facets.At(i))
			}
		}
		edge := fine.Refined.Facets(mesh.CellsOf(mesh.Segment, coarse.Cell(0)[:2]))
		if edge.Len() != 4 {
			t.Errorf("%s: an edge became %v", coarse.Name, edge.Nodes)
		}
		marks := make([]float64, coarse.Cells())
		marks[1] = 1
		measure, fineMarks := 0.0, fine.Refined.Cellwise(marks)
		for _, cell := range fine.Refined.Region([]int32{1}) {
			measure += fineMarks[cell] * fine.Measure(int(cell))
		}
		if !near(measure, coarse.Measure(1), 1e-15) {
			t.Errorf("%s: a region of %v became one of %v", coarse.Name, coarse.Measure(1), measure)
		}
	}
}

func TestATetrahedronsDescendantsHaveThreeShapes(t *testing.T) {
	coords := dense.Of(4, 3, []float64{0, 0, 0, 9, 1, 0, 2, 7, 1, 3, 2, 5})
	m, shapes := mesh.New(coords, mesh.CellsOf(mesh.Tetrahedron, []int32{0, 1, 2, 3})).Refine(4), map[string]bool{}
	for cell := range m.Cells() {
		var edges []float64
		for i, a := range m.Cell(cell) {
			for _, b := range m.Cell(cell)[:i] {
				edges = append(edges, m.Point(a).Sub(m.Point(b)).Norm())
			}
		}
		slices.Sort(edges)
		shapes[fmt.Sprint(edges)] = true
	}
	if len(shapes) != 3 {
		t.Errorf("there are %d shapes", len(shapes))
	}
}
