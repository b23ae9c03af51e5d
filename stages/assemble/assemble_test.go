package assemble

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/postcov/postcov/internal/input/textfile/faulttest"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/pde/mesh"
)

const (
	grid   = "mesh: {cells: [4, 2], size: [4, 2]}, "
	yard   = "mesh: {file: yard-41.msh}, "
	banner = "%%MatrixMarket matrix coordinate real general\n"
)

func TestDofsAreTheFreeNodes(t *testing.T) {
	inHole := func(p mesh.Point) bool { return math.Abs(p[0]-2)+math.Abs(p[1]-1) < 0.51 }
	centre := mesh.Point{2, 1}
	for settings, fixed := range map[string]func(mesh.Point) bool{
		grid:                                func(p mesh.Point) bool { return p[1] != 1 || p[0] == 0 || p[0] == 4 },
		grid + "dirichlet: none":            func(mesh.Point) bool { return false },
		grid + "dirichlet: [right, Bottom]": func(p mesh.Point) bool { return p[0] == 4 || p[1] == 0 },
		"mesh: {cells: [2, 3, 2]}, dirichlet: [front, top]":   func(p mesh.Point) bool { return p[2] == 0 || p[1] == 1 },
		"mesh: {cells: [5]}, dirichlet: left":                 func(p mesh.Point) bool { return p[0] == 0 },
		yard:                                                  func(p mesh.Point) bool { return inHole(p) || p[0] == 0 || p[0] == 4 || p[1] == 0 || p[1] == 2 },
		yard + "dirichlet: none":                              func(p mesh.Point) bool { return p == centre },
		yard + "dirichlet: [tank wall, 1]":                    func(p mesh.Point) bool { return inHole(p) || p[0] == 0 },
		"mesh: {file: hall-22-binary.msh}, dirichlet: [door]": func(p mesh.Point) bool { return p[0] == 0 },
	} {
		d := folder{}.run(t, settings).domain
		for node := range int32(d.Nodes) {
			if p := d.Mesh.Point(node); fixed(p) == slices.Contains(d.Node, node) {
				t.Errorf("%s: the node at %v should be fixed: %v", settings, p, fixed(p))
			}
		}
	}
}

// Each sensor observes y = x + 2y − z, which the elements hold exactly.
func TestSensorsSeeALinearField(t *testing.T) {
	files := folder{"s.csv": "Name;X;Y\nmast;0,5;1,5\nwall;2,25;1,25\n"}
	for settings, want := range map[string][][2]float64{ // measure and mean
		grid:                             {{8, 4}},
		grid + "sensors: {grid: [3, 1]}": {{1, 3}, {1, 4}, {1, 5}},
		grid + "sensors: {grid: [2, 1], within: {from: [0, 0.5], to: [3, 0.5]}}": {{1, 2}, {1, 3}},
		grid + "sensors: {at: [[0, 0], [1.2, 1], [1.3, 1]], size: 0.5}":          {{0.0625, 0.375}, {0.25, 3.2}, {0.25, 3.3}},
		"mesh: {cells: [3]}, sensors: {at: [0.1, 1]},":                           {{1, 0.1}, {1, 1}},
		yard + "sensors: {file: s.csv}":                                          {{1, 3.5}, {1, 4.75}},
		yard + "sensors: {grid: [1, 1], size: 1.5}":                              {{1.75, 4}},
		"mesh: {file: hall-41.msh}, sensors: {at: [[1.25, 1, 0.5]], size: 1}":    {{0.75, 2.75}},
	} {
		out := files.run(t, "dirichlet: none, "+settings)
		o, y := out.observation, dense.New(len(out.domain.Node), 1)
		for dof, node := range out.domain.Node {
			y.Data[dof] = out.domain.Mesh.Point(node).Dot(mesh.Point{1, 2, -1})
		}
		seen, weighted := dense.New(o.P.Rows, 1), dense.New(o.P.Rows, 1)
		o.P.Mul(1, y, 0, seen)
		o.W.Mul(1, seen, 0, weighted)
		for s, w := range want {
			var byLoad, byMass float64
			for c := o.First[s]; c < o.First[s+1]; c++ {
				byLoad, byMass = byLoad+o.Load[c]*seen.Data[c], byMass+weighted.Data[c]
			}
			if !(math.Abs(o.Measure[s]-w[0])+math.Abs(byLoad-w[0]*w[1])+math.Abs(byMass-w[0]*w[1]) < 1e-12) {
				t.Errorf("%s: sensor %d has the measure %v and the integrals %v and %v; want a measure and mean of %v", settings, s, o.Measure[s], byLoad, byMass, w)
			}
		}
	}
}

func TestEqualProblemsHaveEqualSettings(t *testing.T) {
	seen := map[string]string{}
	for _, group := range [][]string{
		{"mesh: {cells: [3, 3]}", "mesh: {cells: [3, 3], size: [1.0, 1]}, dirichlet: [top, left, right, bottom, top], wind: [0, -0.0], sensors: all"},
		{grid + "dirichlet: none", grid + "dirichlet: [], wind: none"},
		{grid}, {grid + "dirichlet: left"}, {grid + "wind: [0, 1]", grid + "wind: [-0.0, 1]"}, {grid + "wind: [1, 0]"},
		{grid + "sensors: {grid: [1, 1]}"}, {grid + "sensors: {grid: [1, 1], size: 1}"}, {grid + "sensors: {at: [[1, 1]]}"},
		{yard}, {yard + "dirichlet: [inlet]", yard + "dirichlet: [1, INLET]"}, {yard + "dirichlet: [7]"},
	} {
		first := folder{}.run(t, group[0])
		for _, settings := range group[1:] {
			if o := (folder{}).run(t, settings); !slices.Equal(o.plan.Settings, first.plan.Settings) || !o.sameArtifacts(first) {
				t.Errorf("%s and %s differ: %v, %v", settings, group[0], o.plan.Settings, first.plan.Settings)
			}
		}
		key := fmt.Sprint(first.plan.Settings)
		if seen[key] != "" {
			t.Errorf("%s and %s have the same settings", seen[key], group[0])
		}
		seen[key] = group[0]
	}
}

func TestOrderingIgnoresWindAndSensors(t *testing.T) {
	plain, windy := folder{}.run(t, yard), folder{}.run(t, yard+"wind: [1, 2], sensors: {grid: [2, 2]}")
	if plain.memoKey == nil || !reflect.DeepEqual(plain.memoKey, windy.memoKey) {
		t.Error("the ordering is not shared")
	}
}

func TestWindIsMatchedByRoundedCoordinates(t *testing.T) {
	for _, settings := range []string{yard, "mesh: {cells: [7, 3], size: [5, 1]}, ", "mesh: {cells: [3, 4], size: [1000, 0.04]}, ", "mesh: {file: hall-41.msh}, "} {
		m := folder{}.run(t, settings).domain.Mesh
		used := m.Used()
		for _, format := range []string{"%.17g", "%.3f", "%.2E"} {
			var rows []string
			for node := range m.Nodes() {
				if p := m.Point(int32(node)); used[node] {
					rows = append(rows, fmt.Sprintf(strings.Repeat(format+",", 3)+"%d,1,0", p[0], p[1], p[2], node))
				}
			}
			for range 2 {
				o := folder{"w.csv": "x,y,z,wx,wy,wz\n" + strings.Join(rows, "\n")}.run(t, settings+"wind: {file: w.csv}")
				for node := range m.Nodes() {
					if got := o.matrices.Wind.At(node, 0); used[node] && got != float64(node) || o.warnings != "" {
						t.Fatalf("%s%s: node %d has the wind of node %v. %s", settings, format, node, got, o.warnings)
					}
				}
				rand.New(rand.NewPCG(1, 1)).Shuffle(len(rows), reflect.Swapper(rows))
			}
		}
	}
}

var inputs = folder{
	"e.mtx":       banner + "3 3 3\n1 1 1\n2 2 2\n3 3 3\n",
	"s.mtx":       banner + "3 3 3\n1 1 4\n1 2 -5\n3 2 6\n",
	"rounded.mtx": banner + "3 3 4\n1 1 1\n2 2 1\n1 2 0.3\n2 1 0.30000000000000004\n",
	"minus.mtx":   banner + "3 3 1\n1 1 -1\n",
	"b.mtx":       banner + "2 3 2\n1 3 7\n1 1 8\n",
	"ring.mtx":    banner + "3 3 2\n1 3 1\n3 1 1\n",
	"twice.csv":   "name,x,y\na,1,1\na,2,1\n",
	"hole.csv":    "name,x,y\nmast,1,1\ntank,2,1.1\n",
	"height.csv":  "x,y,z\n1,1,10\n",
	"cp1251.csv":  "name,x,y\n\xd1\xe5\xe2\xe5\xf0,1,1\n",
	"short.csv":   "x,wx\n0,1\n1,1\n",
	"off.csv":     "x,wx\n0,1\n0.45,1\n1,1\n",
	"clash.csv":   "x,wx\n0,1\n0.5,1\n1,1\n0.5,2\n",
	"calm.csv":    "x,wx\n0,0\n0.5,0\n1,0\n",
	"apart.msh": "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n6\n1 0 0 0\n2 1 0 0\n3 0 1 0\n4 2 0 0\n5 1 1 0\n6 2 1 0\n$EndNodes\n" +
		"$Elements\n2\n1 2 0 1 2 3\n2 2 0 4 5 6\n$EndElements\n",
}

func matrices(e, s, b string) string {
	return fmt.Sprintf("matrices: {mass: %s.mtx, stiffness: %s.mtx, observation: %s.mtx}, ", e, s, b)
}

func TestUsersMatricesAreOnlyReordered(t *testing.T) {
	for _, drawing := range []string{"", "mesh: {cells: [2]}"} {
		o := inputs.run(t, matrices("e", "s", "b")+drawing)
		dof := make([]int32, 3)
		for i, node := range o.domain.Node {
			dof[node] = int32(i)
		}
		eq := o.matrices.Equation(o.domain, 2, "supg")
		e, s := eq.E, eq.S
		got := slices.Concat(e.Permute(dof, dof).Dense().Data, s.Permute(dof, dof).Dense().Data, o.observation.P.Permute(nil, dof).Dense().Data)
		if want := []float64{1, 0, 0, 0, 2, 0, 0, 0, 3, 8, -10, 0, 0, 0, 0, 0, 12, 0, 8, 0, 7, 0, 0, 0}; !slices.Equal(got, want) {
			t.Errorf("E, νS and B are %v, want %v", got, want)
		}
		if !slices.Equal(s.Idx, s.Transpose().Idx) || !o.plan.Problem.Wind || (o.domain.Mesh != nil) != (drawing != "") {
			t.Errorf("got the pattern %v and the problem %+v", s.Idx, o.plan.Problem)
		}
	}
	if o := inputs.run(t, matrices("e", "rounded", "b")); o.plan.Problem.Wind || !o.matrices.Stiffness.Symmetric() {
		t.Error("a matrix that is symmetric up to rounding is not taken as symmetric")
	}
}

func TestWarnings(t *testing.T) {
	for settings, want := range map[string]string{
		grid + "sensors: {at: [[1, 1], [4, 0.3]]}":        "nothing is seen by sensor 1 at (4, 0.3):",
		yard + "sensors: {at: [[2.1, 1.4]]}":              "nothing is seen by sensor 0",
		grid + "sensors: {file: height.csv}":              "the column z of the sensors file is ignored",
		grid + "sensors: {file: cp1251.csv}":              "was read as Windows-1252",
		"mesh: {cells: [2]}, wind: {file: calm.csv}":      "0 at every node",
		"mesh: {file: apart.msh}, dirichlet: none":        "in 2 pieces",
		matrices("e", "s", "b"):                           "nothing is seen by sensor 1",
		matrices("e", "minus", "e"):                       "check the sign of S",
		matrices("e", "ring", "e") + "mesh: {cells: [2]}": "number the nodes differently",
	} {
		if got := inputs.run(t, settings).warnings; !strings.Contains(got, want) || strings.Count(got, "\n") != 1 {
			t.Errorf("%s: got the warnings %q, want only %q", settings, got, want)
		}
	}
}

func TestFaultsComeBeforeAnyWork(t *testing.T) {
	const line = "mesh: {cells: [2]}, "
	for settings, want := range map[string]string{
		"sensors: all":                                                       "there is no mesh",
		"mesh: {cells: [2], file: yard-41.msh}":                              "keep one",
		"mesh: {cells: [2, 2], size: [1]}":                                   "size has 1 number but cells has 2",
		"mesh: {cells: [50000000, 50000000, 50000000]}":                      "above the limit",
		"mesh: {cells: [1, 5]}":                                              "nothing is left to infer",
		grid + "dirichlet: [left,\n back]":                                   `p.yaml:2: a 2-D grid has no side "back"`,
		yard + "dirichlet: [outlet]":                                         `a list of "centre", "inlet", "tank wall", 7`,
		yard + "dirichlet: [air]":                                            "is a surface",
		yard + "dirichlet: [centre]":                                         "is not embedded in the mesh",
		grid + "wind: [1]":                                                   "the mesh is 2-D",
		line + "wind: {file: short.csv}":                                     "no wind for 1 node, the first being node 1 at (0.5)",
		line + "wind: {file: off.csv}":                                       "off.csv:3: the mesh has no node at (0.45)",
		line + "wind: {file: clash.csv}":                                     "clash.csv:5: this row and line 3",
		grid + "sensors: {size: 1}":                                          "add one of grid, at and file",
		grid + "sensors: {grid: [1, 1], at: [[1, 1]]}":                       "both grid and at",
		grid + "sensors: {at: [[1, 1]], within: {from: [0, 0], to: [1, 1]}}": "but no grid",
		grid + "sensors: {grid: [2, 2], within: {from: [0, 1], to: [1, 1]}}": "flat along y",
		grid + "sensors: {grid: [2, 2], within: {from: [0, 1], to: [1, 0]}}": "swap them",
		grid + "sensors: {grid: [2, 2], within: {from: 0, to: 1}}":           "as [x, y]",
		grid + "sensors: {grid: [3]}":                                        "a count for each axis",
		grid + "sensors: {grid: [10000, 10000]}":                             "above the limit",
		grid + "sensors: {at: [1, 1]}":                                       "write at: [[x, y], …]",
		grid + "sensors: {at: [[1, 1],\n [4.01, 1], [9, 9]]}":                "p.yaml:2: sensor 1 at (4.01, 1) is outside the mesh, which runs from (0, 0) to (4, 2) (2 sensors",
		grid + "sensors: {at: [[4.5, 1]], size: 1}":                          "the box of sensor 0",
		grid + "sensors: {at: [[1, 1]], size: 1e-20}":                        "leave size out",
		grid + "sensors: {file: twice.csv}":                                  `twice.csv:3: the name "a" is on line 2 too`,
		yard + "sensors: {file: hole.csv}":                                   `hole.csv:3: sensor "tank" at (2, 1.1) is outside the mesh, in a hole`,
		yard + "sensors: {grid: [1, 1], size: 0.4}":                          "the box of sensor 0 at (2, 1) is outside",
		matrices("e", "s", "b") + "wind: none":                               "wind does not go with matrices",
		matrices("b", "s", "b"):                                              "must be square",
		matrices("e", "b", "b"):                                              "b.mtx:2: the matrix is 2 × 3; it must be 3 × 3",
		matrices("minus", "s", "b"):                                          "row 2 is zero",
		matrices("e", "s", "b") + grid:                                       "the mesh has 15 nodes but the matrices have 3 rows",
	} {
		_, err := inputs.configure(t, settings)
		faulttest.Want(t, err, want)
	}
}

func TestAGridIsNotBuiltToConfigureIt(t *testing.T) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	task, err := folder{}.configure(t, "mesh: {cells: [2000, 2000]}, wind: [1, 1], sensors: {grid: [3, 3], size: 0.1}")
	if err != nil || task.Plan().Problem.Dofs != 1999*1999 {
		t.Error("the plan is wrong:", err)
	}
	if runtime.ReadMemStats(&after); after.TotalAlloc-before.TotalAlloc > 1<<20 {
		t.Errorf("four million nodes took %d bytes to configure", after.TotalAlloc-before.TotalAlloc)
	}
}

// memoized keeps the ordering, which has its own benchmark.
type memoized struct {
	*outcome
	order arrays.Set
}

func (m *memoized) Memo(_ string, _ arrays.Set, compute func() (arrays.Set, error)) (_ arrays.Set, err error) {
	if m.order == nil {
		m.order, err = compute()
	}
	return m.order, err
}

func BenchmarkRun(b *testing.B) {
	for name, settings := range map[string]string{
		"256x256":   "mesh: {cells: [256, 256]}, sensors: {grid: [3, 3], size: 0.0625}",
		"32x32x32":  "mesh: {cells: [32, 32, 32]}, sensors: {grid: [3, 3, 3], size: 0.125}",
		"1024x1024": "mesh: {cells: [1024, 1024]}, sensors: {grid: [3, 3], size: 0.0625}",
	} {
		b.Run(name, func(b *testing.B) {
			task, _ := folder{}.configure(b, settings)
			env := &memoized{outcome: &outcome{artifacts: map[string]arrays.Set{}}}
			run := func() {
				if err := task.Run(b.Context(), env); err != nil {
					b.Fatal(err)
				}
			}
			for run(); b.Loop(); {
				run()
			}
		})
	}
}
