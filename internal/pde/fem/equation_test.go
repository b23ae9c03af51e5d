package fem

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/ldu"
	"github.com/postcov/postcov/internal/linalg/ordering"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/pde/mesh/meshtest"
)

func sampleWind(m *mesh.Mesh, w func(mesh.Point) mesh.Point) dense.Matrix {
	wind := dense.New(m.Nodes(), m.Dim())
	for node := range wind.Rows {
		at := w(m.Point(int32(node)))
		copy(wind.Row(node), at[:])
	}
	return wind
}

// innerSpace holds the nodes of the boundary.
func innerSpace(m *mesh.Mesh) *Space {
	inner := m.Used()
	for _, node := range m.Boundary().Nodes {
		inner[node] = false
	}
	s := NewSpace(m, nil, slices.DeleteFunc(sparse.Identity(m.Nodes()).Idx, func(node int32) bool { return !inner[node] }))
	ptr, idx := s.Graph()
	return s.Reorder(ordering.NestedDissection(ptr, idx, dense.Matrix{}))
}

// steadyError solves S·y = F·f with the exact values on the held nodes, and returns
// the L² norm of the error at the nodes.
func steadyError(t *testing.T, s *Space, c Coefficients, nu float64, exact, source func(mesh.Point) float64) float64 {
	want, f := meshtest.Sample(s.mesh, exact), meshtest.Sample(s.mesh, source)
	onDofs := func(values []float64) (out []float64) {
		for _, node := range s.Nodes() {
			out = append(out, values[node])
		}
		return out
	}
	_, spatial, sources := operators(s, c, nu, "supg")
	_, heldSpatial, heldSources := s.HeldOperators(c, nu, "supg")
	load := times(sources, onDofs(f))
	dense.Axpy(1, times(heldSources, f), load)
	dense.Axpy(-1, times(heldSpatial, want), load)
	factor, err := ldu.Factorize(t.Context(), ldu.Analyze(spatial), spatial)
	if err != nil {
		t.Fatal(err)
	}
	miss := load
	factor.Solve(dense.N, dense.Of(len(miss), 1, miss))
	dense.Axpy(-1, onDofs(want), miss)
	mass, _ := s.MassStiffness()
	return math.Sqrt(bilinear(miss, mass, miss))
}

// uniformMedium returns constant coefficients and, for ν = 1, their D.
func uniformMedium(m *mesh.Mesh, wind mesh.Point, decay float64) (c Coefficients, d [3]mesh.Point) {
	const longitudinal, transverse = 0.04, 0.01
	kappa := []float64{0.02, 0.05, 0.03}
	c = Coefficients{
		Decay: []float64{decay}, Dispersivity: [2][]float64{{longitudinal}, {transverse}},
		Wind: sampleWind(m, func(mesh.Point) mesh.Point { return wind }),
	}
	for a := range m.Dim() {
		c.Diffusivity = append(c.Diffusivity, kappa[a:a+1])
		d[a] = wind.Times((longitudinal - transverse) * wind[a] / wind.Norm())
		d[a][a] += kappa[a] + transverse*wind.Norm()
	}
	return c, d
}

// The patch test: every element must give a linear solution exactly, however it is
// distorted. SUPG is consistent, so that holds with it too.
func TestLinearSolutionsAreExact(t *testing.T) {
	for _, m := range meshtest.Every(4) {
		wind, slope := mesh.Point{3, -2, 1}, mesh.Point{1, 2, -3}
		clear(wind[m.Dim():])
		c, _ := uniformMedium(m.Mesh, wind, 0.7)
		exact := func(p mesh.Point) float64 { return 0.5 + slope.Dot(p) }
		source := func(p mesh.Point) float64 { return wind.Dot(slope) + 0.7*exact(p) }
		if miss := steadyError(t, innerSpace(m.Mesh), c, 1, exact, source); !(miss <= 1e-14) {
			t.Errorf("%s: the error is %v", m.Name, miss)
		}
	}
}

// y = exp(k·x) has −∇·(D∇y) + w·∇y + r y = (−kᵀDk + w·k + r) y.
func TestEveryElementIsOfSecondOrder(t *testing.T) {
	for _, coarse := range meshtest.Every(2) {
		wind, k := mesh.Point{0.1, -0.06, 0.03}, mesh.Point{1, 0.8, -0.6}
		clear(wind[coarse.Dim():])
		clear(k[coarse.Dim():])
		exact := func(p mesh.Point) float64 { return math.Exp(k.Dot(p)) }
		var errors [2]float64
		for i := range errors {
			m := coarse.Refine(5 - coarse.Dim() + i)
			c, d := uniformMedium(m, wind, 0.1)
			factor := 0.1 + wind.Dot(k) - k.Dot(mesh.Point{d[0].Dot(k), d[1].Dot(k), d[2].Dot(k)})
			errors[i] = steadyError(t, innerSpace(m), c, 1, exact, func(p mesh.Point) float64 { return factor * exact(p) })
		}
		if order := math.Log2(errors[0] / errors[1]); !(order >= 1.85) {
			t.Errorf("%s: the errors %v have the order %.2f", coarse.Name, errors, order)
		}
	}
}

// The flux through the layers of a wall is the same in each, so the temperature
// rises by thickness/κ across one.
func TestALayeredWallIsExact(t *testing.T) {
	m := mesh.Axes{{0, 0.02, 0.1, 0.25, 0.3}, {0, 1, 3}}.Mesh()
	c := Coefficients{Diffusivity: [][]float64{{2, 2, 0.04, 0.5, 2, 2, 0.04, 0.5}}}
	exact := func(p mesh.Point) float64 {
		return min(p[0], 0.1)/2 + max(0, min(p[0], 0.25)-0.1)/0.04 + max(0, p[0]-0.25)/0.5
	}
	s := NewSpace(m, nil, []int32{1, 2, 3, 6, 7, 8, 11, 12, 13})
	if miss := steadyError(t, s, c, 3, exact, func(mesh.Point) float64 { return 0 }); !(miss <= 1e-13) {
		t.Errorf("the error is %v", miss)
	}
}

// On a segment, SUPG raises the diffusivity d = νκ + α_L|w| to at least |w|h/2, which
// is plain upwinding.
func TestOneSegmentInClosedForm(t *testing.T) {
	const h, w, capacity, decay, d = 0.5, 4, 3, 0.2, 0.1*2 + 0.05*4
	m := mesh.Axes{{7, 7 + h}}.Mesh()
	c := Coefficients{
		Capacity: []float64{capacity}, Decay: []float64{decay}, Diffusivity: [][]float64{{2}},
		Dispersivity: [2][]float64{{0.05}, {0.01}}, Wind: dense.Of(2, 1, []float64{w, w}),
	}
	matrix := func(a, b, c, d float64) *sparse.CSR {
		return &sparse.CSR{Rows: 2, Cols: 2, Ptr: []int32{0, 2, 4}, Idx: []int32{0, 1, 0, 1}, Val: []float64{a, b, c, d}}
	}
	const shift = (h/2.0 - d/w) / 2 // δw/2
	mass, upwind := matrix(h/3, h/6, h/6, h/3), matrix(0, 0, -w, w)
	for stabilization, want := range map[string][2]*sparse.CSR{
		"supg":       {matrix(h/3-shift, h/6-shift, h/6+shift, h/3+shift), upwind},
		"streamline": {mass, upwind},
		"none":       {mass, matrix(d/h-w/2, -d/h+w/2, -d/h-w/2, d/h+w/2)},
	} {
		e, spatial, f := operators(wholeSpace(m), c, 0.1, stabilization)
		mustMatch(t, stabilization+": F", f, want[0], 1e-15)
		mustMatch(t, stabilization+": E", e, sparse.Sum(capacity, want[0], 0, mass), 1e-15)
		mustMatch(t, stabilization+": S", spatial, sparse.Sum(decay, want[0], 1, want[1]), 1e-15)
	}
}

// ∫ xᵖ over the sides of the unit cube is 1 on the right, and 1/(p+1) on each side
// that x runs along.
func TestFacetMassIsExact(t *testing.T) {
	for _, m := range meshtest.Every(3) {
		x := meshtest.Sample(m.Mesh, func(p mesh.Point) float64 { return p[0] })
		last, power := x, 3.0
		if m.Name == "hexahedra" {
			// The varying stretch of a distorted quadrangle takes one degree of its rule.
			last, power = slices.Repeat([]float64{1}, len(x)), 2
		}
		got := bilinear(x, wholeSpace(m.Mesh).FacetMass(m.Boundary(), x), last)
		want := 1 + float64(2*m.Dim()-2)/(power+1)
		if !(math.Abs(got-want) <= 1e-14) {
			t.Errorf("%s: got %v, want %v", m.Name, got, want)
		}
	}
}

// The mass ∫ c y changes by −1ᵀ(S + Inflow)·y. That must be what the wind carries out,
// which is what the opposite wind would carry in. The wind turns, so it changes
// from inflow to outflow within some facets.
func TestOpenBoundariesBalanceTheMass(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, m := range meshtest.Every(3) {
		turning := func(p mesh.Point) mesh.Point { return mesh.Point{0.55 - p[1], p[0] - 0.4 + p[2], 0.3 - p[1]} }
		s, c := wholeSpace(m.Mesh), randomCoefficients(m.Mesh, m.Cells(), rng)
		c.Decay, c.Wind = nil, sampleWind(m.Mesh, turning)
		opposite := sampleWind(m.Mesh, func(p mesh.Point) mesh.Point { return turning(p).Times(-1) })
		y, ones := meshtest.Sample(m.Mesh, func(mesh.Point) float64 { return rng.Float64() }), slices.Repeat([]float64{1}, m.Nodes())
		_, spatial, _ := operators(s, c, 0.01, "supg")
		lost := bilinear(ones, spatial, y) + bilinear(ones, s.Inflow(m.Boundary(), c.Wind), y)
		if carried := bilinear(ones, s.Inflow(m.Boundary(), opposite), y); !(math.Abs(lost-carried) <= 1e-14) || !(carried > 0) {
			t.Errorf("%s: %v is lost, but %v is carried out", m.Name, lost, carried)
		}
	}
}

func TestInflowIsOnTheWindwardSide(t *testing.T) {
	for _, m := range meshtest.Every(3) {
		inflow := wholeSpace(m.Mesh).Inflow(m.Boundary(), sampleWind(m.Mesh, func(mesh.Point) mesh.Point { return mesh.Point{-2} }))
		y := meshtest.Sample(m.Mesh, func(p mesh.Point) float64 { return 1 + 2*p[0] })
		if got := bilinear(y, inflow, y); !(math.Abs(got-2*3*3) <= 1e-13) {
			t.Errorf("%s: ∫ h y² is %v, want 18", m.Name, got)
		}
	}
}
