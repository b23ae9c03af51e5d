package fem

import (
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"testing"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/pde/mesh/meshtest"
)

func wholeSpace(m *mesh.Mesh) *Space {
	return NewSpace(m, nil, sparse.Identity(m.Nodes()).Idx)
}

// The elements hold u = x and v = the last coordinate exactly, so the integrals
// of 1, u and uv over any box have closed forms.
func TestRegionsIntegrateExactly(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for _, m := range []*mesh.Mesh{
		meshtest.Simplices(2, 6, 1), meshtest.Simplices(3, 3, 2), mesh.NewGrid([]int{5}, []float64{1}),
		mesh.NewGrid([]int{4, 7}, []float64{1, 1}), mesh.NewGrid([]int{3, 2, 4}, []float64{1, 1, 1}),
	} {
		boxes, last := make([]mesh.Box, 60), m.Dim()-1
		for i := range boxes {
			centre := mesh.Point{1.2*rng.Float64() - 0.1, rng.Float64(), rng.Float64()}
			boxes[i] = mesh.Cube(centre, []float64{1e-3, 0.1, 0.45, 3}[i%4], m.Dim())
		}
		for i, r := range wholeSpace(m).Regions(boxes) {
			var mean, width mesh.Point
			measure := 1.0
			for a := range m.Dim() {
				lo, hi := max(0, boxes[i].Lo[a]), min(1, boxes[i].Hi[a])
				mean[a], width[a] = (lo+hi)/2, max(0, hi-lo)
				measure *= width[a]
			}
			want := [3]float64{measure, measure * mean[0], measure * mean[0] * mean[last]}
			if last == 0 {
				want[2] += measure * width[0] * width[0] / 12
			}
			got := [3]float64{r.Measure}
			for j, dof := range r.Dofs {
				got[1] += r.Load[j] * m.Point(dof)[0]
				for k := r.Mass.Ptr[j]; k < r.Mass.Ptr[j+1]; k++ {
					got[2] += m.Point(dof)[0] * r.Mass.Val[k] * m.Point(r.Dofs[r.Mass.Idx[k]])[last]
				}
			}
			if off := mesh.Point(got).Sub(want); !(math.Sqrt(off.Dot(off)) <= 1e-11*measure) || !r.Mass.Symmetric() {
				t.Errorf("%d-D, %v: got %v, want %v; symmetric: %v", m.Dim(), boxes[i], got, want, r.Mass.Symmetric())
			}
			if m.Grid == nil && Overlaps(m, boxes[i:i+1])[0] != (measure > 0) {
				t.Errorf("%v has the measure %v, which Overlaps contradicts", boxes[i], measure)
			}
		}
	}
}

func TestRoundingAddsNoCellsToARegion(t *testing.T) {
	m := mesh.NewGrid([]int{10, 10}, []float64{1, 1})
	for i := 1; i < 10; i++ {
		r := wholeSpace(m).Regions([]mesh.Box{mesh.Cube(mesh.Point{float64(i) / 10, 0.7}, 0.2, 2)})[0]
		if len(r.Dofs) != 9 {
			t.Errorf("the box of 2 × 2 cells at %d has %d dofs", i, len(r.Dofs))
		}
	}
}

func TestFixedNodesAreLeftOut(t *testing.T) {
	m, node := meshtest.Simplices(2, 5, 3), []int32{14, 7, 8, 20, 9}
	s := NewSpace(m, nil, node)
	whole, _ := wholeSpace(m).MassStiffness()
	mass, _ := s.MassStiffness()
	region := s.Regions([]mesh.Box{mesh.Cube(mesh.Point{}, 5, 2)})[0]
	loads, measure := s.Loads()
	for i, a := range node {
		for j, b := range node {
			want := whole.Dense().At(int(a), int(b))
			if mass.Dense().At(i, j) != want || math.Abs(region.Mass.Dense().At(i, j)-want) > 1e-16 {
				t.Errorf("entry (%d, %d) is not that of the whole matrix, %v", i, j, want)
			}
		}
		if math.Abs(region.Load[i]-loads[a]) > 1e-16 || math.Abs(measure-1) > 1e-14 {
			t.Errorf("dof %d has the load %v, want %v", i, region.Load[i], loads[a])
		}
	}
}

func TestStencilsAgreeWithCellByCellAssembly(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 10))
	for _, cells := range [][]int{{1}, {6}, {1, 1}, {1, 4}, {5, 3}, {1, 2, 1}, {3, 4, 2}} {
		m := mesh.NewGrid(cells, []float64{2, 0.7, 1.1}[:len(cells)])
		var node []int32
		for _, n := range rng.Perm(m.Nodes())[m.Nodes()/4:] {
			node = append(node, int32(n))
		}
		s := NewSpace(m, nil, node)
		f := s.form(&problem{nu: 1})
		got, want := stencilAssembler{s}.sum(f, 2, nil), cellAssembler{s}.sum(f, 2, nil)
		if _, idx := s.Graph(); !reflect.DeepEqual(got, want) || !reflect.DeepEqual(idx, want[0].Idx) {
			t.Errorf("%v: got %v, want %v", cells, got[0], want[0])
		}
		loads, _ := s.Loads()
		for i, load := range wholeSpace(m).Regions([]mesh.Box{m.Bounds()})[0].Load {
			if math.Abs(loads[i]-load) > 1e-15 {
				t.Errorf("%v: node %d has the load %v, want %v", cells, i, loads[i], load)
			}
		}
	}
}

func TestCoresDoNotChangeTheMatrices(t *testing.T) {
	m := meshtest.Simplices(2, 120, 4)
	wind := Wind{At: dense.Gaussian(m.Nodes(), 2, rand.New(rand.NewPCG(7, 8))), Nu: 1e-3}
	with := func(cores int) [4]*sparse.CSR {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
		s := wholeSpace(m)
		mass, stiffness := s.MassStiffness()
		upwind, transport := s.Convection(wind, mass)
		return [4]*sparse.CSR{mass, stiffness, upwind, transport}
	}
	if !reflect.DeepEqual(with(1), with(5)) {
		t.Error("one core and five give different matrices")
	}
}

func BenchmarkMassStiffness(b *testing.B) {
	for name, m := range map[string]*mesh.Mesh{
		"256x256":           mesh.NewGrid([]int{256, 256}, []float64{1, 1}),
		"32x32x32":          mesh.NewGrid([]int{32, 32, 32}, []float64{1, 1, 1}),
		"1024x1024":         mesh.NewGrid([]int{1024, 1024}, []float64{1, 1}),
		"500000 triangles":  meshtest.Simplices(2, 500, 1),
		"384000 tetrahedra": meshtest.Simplices(3, 40, 1),
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				wholeSpace(m).MassStiffness()
			}
		})
	}
}
