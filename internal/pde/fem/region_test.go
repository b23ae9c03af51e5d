package fem

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/pde/mesh/meshtest"
)

// integrals returns ∫ 1, ∫ u and ∫ uv over a region of the whole space.
func integrals(r Region, u, v []float64) mesh.Point {
	got := mesh.Point{r.Measure, r.Measure * meshtest.Read(r.Mean, u)}
	for i, dof := range r.Dofs {
		columns, values := r.Mass.Row(i)
		for k, j := range columns {
			got[2] += u[dof] * values[k] * v[r.Dofs[j]]
		}
	}
	return got
}

// The elements hold u = x and v = the last coordinate exactly, so the integrals
// of 1, u and uv over any box have closed forms.
func TestRegionsIntegrateExactly(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for _, m := range meshtest.Every(4) {
		boxes, last := make([]mesh.Box, 24), m.Dim()-1
		for i := range boxes {
			centre := mesh.Point{1.2*rng.Float64() - 0.1, rng.Float64(), rng.Float64()}
			boxes[i] = mesh.Cube(centre, []float64{1e-3, 0.1, 0.45, 3}[i%4], m.Dim())
		}
		u := meshtest.Sample(m.Mesh, func(p mesh.Point) float64 { return p[0] })
		v := meshtest.Sample(m.Mesh, func(p mesh.Point) float64 { return p[last] })
		for i, r := range wholeSpace(m.Mesh).Regions(boxes) {
			var mean, width mesh.Point
			measure := 1.0
			for a := range m.Dim() {
				lo, hi := max(0, boxes[i].Lo[a]), min(1, boxes[i].Hi[a])
				mean[a], width[a] = (lo+hi)/2, max(0, hi-lo)
				measure *= width[a]
			}
			want := mesh.Point{measure, measure * mean[0], measure * mean[0] * mean[last]}
			if last == 0 {
				want[2] += measure * width[0] * width[0] / 12
			}
			got := integrals(r, u, v)
			tolerance := 1e-11
			if m.Name == "hexahedra" {
				// On warped cells only the measure is exact. The rest has a quadrature error.
				tolerance = 1e-5
			}
			if !(got.Sub(want).Norm() <= tolerance*measure) || !(math.Abs(got[0]-measure) <= 1e-11*measure) || !r.Mass.Symmetric() {
				t.Errorf("%s, %v: got %v, want %v; symmetric: %v", m.Name, boxes[i], got, want, r.Mass.Symmetric())
			}
			overlaps := Overlaps(m.Mesh, boxes[i:i+1])[0]
			if overlaps != (measure > 0) || m.Grid != nil && GridOverlaps(m.Axes(), boxes[i]) != overlaps {
				t.Errorf("%s: %v has the measure %v, which Overlaps contradicts", m.Name, boxes[i], measure)
			}
		}
	}
}

// Two boxes that part the mesh between them cut cells, yet must add up to the mass
// matrix, which comes from other rules.
func TestRegionsAddUpToTheWhole(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	sheared := func(dim int) *mesh.Mesh {
		grid := meshtest.Uniform(dim, 3)
		return meshtest.Moved(mesh.New(grid.Coords, grid.List()), func(p mesh.Point) mesh.Point {
			return mesh.Point{p[0] + 0.3*p[1] - 0.2*p[2], p[1] + 0.1*p[0] + 0.2*p[2], p[2] - 0.3*p[0] + 0.1*p[1]}
		})
	}
	for _, c := range []struct {
		name      string
		m         *mesh.Mesh
		tolerance float64
	}{
		{"graded grid", meshtest.Graded(3, 3), 1e-13}, {"tetrahedra", meshtest.Simplices(3, 3, 1), 1e-13},
		{"parallelograms", sheared(2), 1e-13}, {"parallelepipeds", sheared(3), 1e-13},
		{"mixed cells", meshtest.Mixed(3, 1), 1e-7}, {"warped hexahedra", meshtest.Cubes(3, 3, 1), 1e-4},
	} {
		left, right := mesh.Cube(mesh.Point{}, 9, c.m.Dim()), mesh.Cube(mesh.Point{}, 9, c.m.Dim())
		left.Hi[0], right.Lo[0] = 0.4, 0.4
		u := meshtest.Sample(c.m, func(mesh.Point) float64 { return rng.Float64() })
		s := wholeSpace(c.m)
		mass, _ := s.MassStiffness()
		parts, ones := s.Regions([]mesh.Box{left, right}), slices.Repeat([]float64{1}, len(u))
		got := integrals(parts[0], u, u).Plus(1, integrals(parts[1], u, u))
		want := mesh.Point{bilinear(ones, mass, ones), bilinear(ones, mass, u), bilinear(u, mass, u)}
		if !(got.Sub(want).Norm() <= c.tolerance) {
			t.Errorf("%s: got %v, want %v", c.name, got, want)
		}
	}
}

func TestRoundingAddsNoCellsToARegion(t *testing.T) {
	for _, origin := range []mesh.Point{{}, {512345.6, 6123456.7}} {
		grid := mesh.Axes{mesh.EvenAxis(origin[0], 1, 10), mesh.EvenAxis(origin[1], 1, 10)}.Mesh()
		for _, m := range []*mesh.Mesh{grid, grid.Triangulated()} {
			for i := 1; i < 10; i++ {
				box := mesh.Cube(origin.Plus(1, mesh.Point{float64(i) / 10, 0.7}), 0.2, 2)
				r := wholeSpace(m).Regions([]mesh.Box{box})[0]
				if len(r.Dofs) != 9 || !(math.Abs(r.Measure-0.04) <= 1e-9) {
					t.Errorf("the box of 2 × 2 cells %v has %d dofs and the measure %v", box, len(r.Dofs), r.Measure)
				}
			}
		}
	}
}

func TestRegionsLeaveHeldNodesToTheMean(t *testing.T) {
	m, node := meshtest.Mixed(5, 3), []int32{14, 7, 8, 20, 9}
	s := NewSpace(m, nil, node)
	mass, _ := s.MassStiffness()
	region := s.Regions([]mesh.Box{mesh.Cube(mesh.Point{}, 5, 2)})[0]
	loads, _ := s.Loads()
	mustMatch(t, "the mass", region.Mass, mass, 1e-15)
	means := []mesh.Location{region.Mean}
	onDofs, held := s.Interpolation(means), s.HeldInterpolation(means)
	for n, load := range loads {
		got := held.At(0, n)
		if dof := slices.Index(node, int32(n)); dof >= 0 {
			got += (onDofs.At(0, dof) + region.Load[dof]) / 2
		}
		if !(math.Abs(got-load) <= 1e-16) {
			t.Errorf("node %d has the weight %v, want %v", n, got, load)
		}
	}
}
