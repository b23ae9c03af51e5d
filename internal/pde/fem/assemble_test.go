package fem

import (
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/pde/mesh/meshtest"
)

func wholeSpace(m *mesh.Mesh) *Space {
	return NewSpace(m, nil, sparse.Identity(m.Nodes()).Idx)
}

// randomSpace holds a quarter of the nodes, and shuffles the others.
func randomSpace(m *mesh.Mesh, rng *rand.Rand) *Space {
	var node []int32
	for _, n := range rng.Perm(m.Nodes())[m.Nodes()/4:] {
		node = append(node, int32(n))
	}
	return NewSpace(m, nil, node)
}

// randomCoefficients have so many values in each list.
func randomCoefficients(m *mesh.Mesh, values int, rng *rand.Rand) Coefficients {
	list := func() []float64 {
		out := make([]float64, values)
		for i := range out {
			out[i] = 0.02 + 0.05*rng.Float64()
		}
		return out
	}
	c := Coefficients{Capacity: list(), Decay: list(), Dispersivity: [2][]float64{list(), list()}, Wind: dense.Gaussian(m.Nodes(), m.Dim(), rng)}
	for range m.Dim() {
		c.Diffusivity = append(c.Diffusivity, list())
	}
	return c
}

func operators(s *Space, c Coefficients, nu float64, stabilization string) (e, spatial, f *sparse.CSR) {
	mass, stiffness := s.MassStiffness()
	return s.Operators(c, nu, stabilization, mass, stiffness)
}

func times(a *sparse.CSR, x []float64) []float64 {
	y := dense.New(a.Rows, 1)
	a.Mul(1, dense.Of(len(x), 1, x), 0, y)
	return y.Data
}

func bilinear(x []float64, a *sparse.CSR, y []float64) float64 { return dense.Dot(x, times(a, y)) }

func mustMatch(t *testing.T, what string, got, want *sparse.CSR, tolerance float64) {
	t.Helper()
	off := sparse.Sum(1, got, -1, want).Val
	if !(math.Sqrt(dense.Dot(off, off)) <= tolerance*math.Sqrt(dense.Dot(want.Val, want.Val))) {
		t.Errorf("%s is off by %.3g", what, math.Sqrt(dense.Dot(off, off)))
	}
}

func TestStencilsAgreeWithCellByCellAssembly(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 10))
	for _, cells := range [][]int{{1}, {6}, {1, 1}, {1, 4}, {5, 3}, {1, 2, 1}, {3, 4, 2}} {
		m := mesh.NewGrid(cells, []float64{2, 0.7, 1.1}[:len(cells)])
		s, c := randomSpace(m, rng), randomCoefficients(m, 1, rng)
		for node := range m.Nodes() {
			copy(c.Wind.Row(node), c.Wind.Row(0))
		}
		fast, slow := s.assembler(c.constant()), cellAssembler{s}
		if fast != (stencilAssembler{s}) {
			t.Fatalf("%v: constant coefficients are not assembled by stencils", cells)
		}
		f := s.form(s.problem(c, 0.1, "supg"))
		if !reflect.DeepEqual(fast.sum(f, 3, nil), slow.sum(f, 3, nil)) || !reflect.DeepEqual(fast.pattern(), slow.pattern()) {
			t.Errorf("%v: the matrices differ", cells)
		}
		got, _ := fast.loads()
		want, _ := slow.loads()
		if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= 1e-15 }) {
			t.Errorf("%v: the loads are %v, want %v", cells, got, want)
		}
	}
}

func TestShortcutsAgreeWithQuadrature(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, m := range meshtest.Every(3) {
		s, c := randomSpace(m.Mesh, rng), randomCoefficients(m.Mesh, m.Cells(), rng)
		for _, stabilization := range []string{"supg", "streamline", "none"} {
			p := s.problem(c, 0.1, stabilization)
			general := func(cell int, nodes []int32, local []entry) {
				isoparametricIntegrator{m.Mesh}.equation(p, cell, nodes, local)
			}
			want := cellAssembler{s}.sum(general, 3, nil)
			e, spatial, f := operators(s, c, 0.1, stabilization)
			for which, got := range []*sparse.CSR{sourceF: f, spatialS: spatial, storageE: e} {
				mustMatch(t, m.Name+", "+stabilization, got, want[which], 1e-14)
			}
		}
	}
}

func TestHeldColumnsCompleteTheRows(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for _, m := range meshtest.Every(3) {
		s, c := randomSpace(m.Mesh, rng), randomCoefficients(m.Mesh, m.Cells(), rng)
		var whole, onDofs, held [3]*sparse.CSR
		whole[0], whole[1], whole[2] = operators(wholeSpace(m.Mesh), c, 0.1, "supg")
		onDofs[0], onDofs[1], onDofs[2] = operators(s, c, 0.1, "supg")
		held[0], held[1], held[2] = s.HeldOperators(c, 0.1, "supg")
		for which := range whole {
			wantOnDofs, wantHeld := s.Split(whole[which].Permute(s.Nodes(), sparse.Identity(m.Nodes()).Idx))
			mustMatch(t, m.Name+": the dofs' part", onDofs[which], wantOnDofs, 0)
			mustMatch(t, m.Name+": the held part", held[which], wantHeld, 0)
		}
	}
}

func TestWithoutWindTheMatricesAreExactlySymmetric(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for _, m := range meshtest.Every(3) {
		for _, values := range []int{1, m.Cells()} {
			s, c := randomSpace(m.Mesh, rng), randomCoefficients(m.Mesh, values, rng)
			c.Wind = dense.Matrix{}
			e, spatial, f := operators(s, c, 0.1, "supg")
			if !e.Symmetric() || !spatial.Symmetric() || !f.Symmetric() || !s.BoundaryMass(m.Boundary()).Symmetric() {
				t.Errorf("%s, %d values: a matrix is not symmetric", m.Name, values)
			}
		}
	}
}

// The nodes are multiples of 2⁻²⁰, so that moving them to a map rounds nothing.
func TestAFarOriginChangesNothing(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	for _, m := range meshtest.Every(4) {
		home := meshtest.Moved(m.Mesh, func(p mesh.Point) mesh.Point {
			for a, x := range p {
				p[a] = math.Round(x*(1<<20)) / (1 << 20)
			}
			return p
		})
		far := meshtest.Moved(home, func(p mesh.Point) mesh.Point { return p.Plus(1, mesh.Point{512345, 6123456, -80}) })
		c := randomCoefficients(home, home.Cells(), rng)
		_, want, _ := operators(wholeSpace(home), c, 0.1, "supg")
		_, got, _ := operators(wholeSpace(far), c, 0.1, "supg")
		mustMatch(t, m.Name+": S", got, want, 1e-15)
		mustMatch(t, m.Name+": the inflow", wholeSpace(far).Inflow(far.Boundary(), c.Wind), wholeSpace(home).Inflow(home.Boundary(), c.Wind), 1e-15)
	}
}

func TestCoresDoNotChangeTheMatrices(t *testing.T) {
	m := meshtest.Mixed(120, 4)
	c := randomCoefficients(m, m.Cells(), rand.New(rand.NewPCG(7, 8)))
	with := func(cores int) [4]*sparse.CSR {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
		s := wholeSpace(m)
		e, spatial, f := operators(s, c, 1e-3, "supg")
		return [4]*sparse.CSR{e, spatial, f, s.BoundaryMass(m.Boundary())}
	}
	if !reflect.DeepEqual(with(1), with(5)) {
		t.Error("one core and five give different matrices")
	}
}

func BenchmarkMassStiffness(b *testing.B) {
	for name, m := range map[string]*mesh.Mesh{
		"256x256":            mesh.NewGrid([]int{256, 256}, []float64{1, 1}),
		"32x32x32":           mesh.NewGrid([]int{32, 32, 32}, []float64{1, 1, 1}),
		"1024x1024":          mesh.NewGrid([]int{1024, 1024}, []float64{1, 1}),
		"500000 triangles":   meshtest.Simplices(2, 500, 1),
		"384000 tetrahedra":  meshtest.Simplices(3, 40, 1),
		"250000 quadrangles": meshtest.Cubes(2, 500, 1),
		"64000 hexahedra":    meshtest.Cubes(3, 40, 1),
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				wholeSpace(m).MassStiffness()
			}
		})
	}
}
