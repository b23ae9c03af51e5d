package schema

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"reflect"
	"testing"

	"github.com/postcov/postcov/internal/input/meshfile"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/pde/fem"
	"github.com/postcov/postcov/internal/pde/mesh"
)

func testMeshes(t *testing.T) map[string]*mesh.Mesh {
	meshes := map[string]*mesh.Mesh{
		"line":      mesh.NewGrid([]int{7}, []float64{2}),
		"rectangle": mesh.NewGrid([]int{5, 3}, []float64{2, 0.9}),
		"brick":     mesh.NewGrid([]int{3, 4, 1}, []float64{1, 2, 0.5}),
	}
	for _, name := range []string{"yard", "hall"} {
		data, err := os.ReadFile("../input/gmsh/testdata/" + name + "-41.msh")
		if err != nil {
			t.Fatal(err)
		}
		f, err := meshfile.Read(name, data)
		if err != nil {
			t.Fatal(err)
		}
		meshes[name] = f.Mesh
	}
	return meshes
}

// shuffledAssembly makes every node a dof, in a random order.
func shuffledAssembly(m *mesh.Mesh, wind func(x, y, z float64) mesh.Point) (Domain, Matrices) {
	d := Domain{Mesh: m, Nodes: m.Nodes(), Weight: make([]float64, m.Nodes()), CellMeasure: 1}
	matrices := Matrices{Coefficients: fem.Coefficients{Wind: dense.New(m.Nodes(), m.Dim())}}
	for _, node := range rand.New(rand.NewPCG(1, 2)).Perm(m.Nodes()) {
		p := m.Point(int32(node))
		w := wind(p[0], p[1], p[2])
		copy(matrices.Wind.Row(node), w[:])
		d.Node = append(d.Node, int32(node))
	}
	space := fem.NewSpace(m, nil, d.Node)
	matrices.Mass, matrices.Stiffness = space.MassStiffness()
	matrices.Rim = space.BoundaryMass(m.Boundary())
	return d, matrices
}

var testWinds = map[string]func(x, y, z float64) mesh.Point{
	"varying":  func(x, y, z float64) mesh.Point { return mesh.Point{1 + y - z, 0.5 - x*x/4, 0.3 + x*y} },
	"constant": func(_, _, _ float64) mesh.Point { return mesh.Point{1, -0.6, 0.3} },
}

// testdata/forms.json has uᵀAv from an independent assembly in SciPy, at
// ν = 0.08, for u = sin(1 + 2x + 3y + 5z) and v = cos(3x − y + 2z).
func TestOperatorsMatchAnIndependentAssembly(t *testing.T) {
	var want map[string]map[string][]float64
	data, err := os.ReadFile("testdata/forms.json")
	if err != nil || json.Unmarshal(data, &want) != nil {
		t.Fatal("cannot read the forms", err)
	}
	for name, m := range testMeshes(t) {
		for wind, field := range testWinds {
			d, matrices := shuffledAssembly(m, field)
			check := func(key string, forms ...*sparse.CSR) {
				for f, a := range forms {
					got := 0.0
					for i, node := range d.Node {
						for k := a.Ptr[i]; k < a.Ptr[i+1]; k++ {
							u, v := m.Point(node).Dot(mesh.Point{2, 3, 5}), m.Point(d.Node[a.Idx[k]]).Dot(mesh.Point{3, -1, 2})
							got += math.Sin(1+u) * a.Val[k] * math.Cos(v)
						}
					}
					if !(math.Abs(got-want[name][key][f]) < 1e-12) {
						t.Errorf("%s, %s, form %d: got %v, want %v", name, key, f, got, want[name][key][f])
					}
				}
			}
			check("mass stiffness rim", matrices.Mass, matrices.Stiffness, matrices.Rim)
			for _, stabilization := range []string{"supg", "streamline", "none"} {
				eq := matrices.Equation(d, 0.08, stabilization)
				check(wind+" "+stabilization, eq.E, eq.S)
			}
			matrices.Wind = dense.Matrix{}
			eq := matrices.Equation(d, 0.3, "supg")
			if !eq.E.Symmetric() || !eq.S.Symmetric() || !matrices.Rim.Symmetric() {
				t.Errorf("%s: a matrix without wind is not exactly symmetric", name)
			}
		}
	}
}

func assemblySurvives[T interface{ Arrays() arrays.Set }](t *testing.T, want T, read func(*arrays.Reader) T) {
	t.Helper()
	r := arrays.Reader{Set: want.Arrays()}
	if got := read(&r); r.Err() != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v; want %+v", got, r.Err(), want)
	}
	r = arrays.Reader{Set: want.Arrays()[1:]}
	if read(&r); r.Err() == nil {
		t.Errorf("a %T without its first array is accepted", want)
	}
}

func TestAssemblyArtifactsRoundTrip(t *testing.T) {
	for _, m := range testMeshes(t) {
		d, matrices := shuffledAssembly(m, testWinds["varying"])
		assemblySurvives(t, d, ReadDomain)
		assemblySurvives(t, matrices, ReadMatrices)
	}
	one := sparse.Identity(1)
	assemblySurvives(t, Domain{Nodes: 1, Node: []int32{0}, Weight: []float64{1}}, ReadDomain)
	assemblySurvives(t, Matrices{Mass: one, Stiffness: one}, ReadMatrices)
	assemblySurvives(t, Sensors{Names: []string{"a"}, At: dense.Identity(1), Size: 2}, ReadSensors)
	assemblySurvives(t, Observation{P: one, W: one, First: one.Ptr, Load: []float64{2}, Measure: []float64{3}}, ReadObservation)
}
