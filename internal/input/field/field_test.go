package field

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/postcov/postcov/internal/engine/yamlfile"
	"github.com/postcov/postcov/internal/input/clock"
	"github.com/postcov/postcov/internal/input/meshfile"
	"github.com/postcov/postcov/internal/input/textfile/faulttest"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/setting"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func value(spec setting.Spec, text string) setting.Value {
	return must(setting.Check(spec, must(yamlfile.Parse("p.yaml", "k: "+text)).Get("k"), "k"))
}

func load(name string) []byte {
	return must(os.ReadFile(must(filepath.Glob("../*/testdata/" + name))[0]))
}

// on returns the options of the field k on a mesh. The file f.csv has the given text.
func on(m *mesh.Mesh, at Place, table string) Options {
	open := func(_ string, path setting.Value) (string, []byte, error) {
		if path.Text == "f.csv" {
			return path.Text, []byte(table), nil
		}
		return path.Text, load(path.Text), nil
	}
	return Options{Role: "k", Open: open, Mesh: func() *mesh.Mesh { return m }, Dim: m.Dim(), At: at, InTime: at != Cells}
}

// onPlate is on for the 2 × 1 plate with sand where x < 1, and clay beyond.
func onPlate(refine int, at Place, table string) Options {
	f := must(meshfile.Read("plate", load("plate-22.msh"))).Refine(refine)
	o := on(f.Mesh, at, table)
	o.Groups = f.Groups
	return o
}

func grid(cells ...int) *mesh.Mesh { return mesh.NewGrid(cells, []float64{2, 1, 1}[:len(cells)]) }

func read(text string, o Options) (Field, error) { return Read(value(Spec(true), text), o) }

// expect checks a field, and its copy through an artifact, against a function.
func expect(t *testing.T, f Field, o Options, time, tol float64, want func(p mesh.Point) float64) {
	t.Helper()
	r := &arrays.Reader{Set: f.Arrays("k_")}
	p := newPlaces(o.Mesh(), o.At, o.Only)
	for _, f := range []Field{f, FromArrays(r, "k_")} {
		for i, got := range must(f.Values(o.Mesh(), o.Only, time)) {
			if p.counts(i) && !(math.Abs(got-want(p.point(i))) <= tol) {
				t.Fatalf("%s is %v for %s, want %v", f.Key(), got, p.describe(i), want(p.point(i)))
			}
		}
	}
	if r.Err() != nil || len(f.Warnings()) > 0 {
		t.Errorf("%s: %v, %q", f.Key(), r.Err(), f.Warnings())
	}
}

func linear(p mesh.Point) float64 { return 1 + p[0] + 2*p[1] + 3*p[2] }

// tabulate returns the table of a function at some places, last place first.
func tabulate(p *places, f func(mesh.Point) float64) string {
	text := "x,y,z,value\n"
	for i := p.count - 1; i >= 0; i-- {
		x := p.point(i)
		text += fmt.Sprintf("%.17g,%.17g,%.17g,%.17g\n", x[0], x[1], x[2], f(x))
	}
	return text
}

func TestEveryFormGivesALinearField(t *testing.T) {
	for _, at := range []Place{Nodes, Cells} {
		for _, m := range []*mesh.Mesh{grid(5), grid(4, 3), grid(3, 2, 2), onPlate(0, at, "").Mesh()} {
			atNodes, atCells := tabulate(newPlaces(m, Nodes, nil), linear), tabulate(newPlaces(m, Cells, nil), linear)
			other := tabulate(newPlaces(grid([]int{7, 5, 3}[:m.Dim()]...), Cells, nil), linear)
			formula := strings.Join([]string{"1", "x", "2*y", "3*z"}[:1+m.Dim()], "+")
			cases := [][2]string{{formula}, {"{file: f.csv}", atNodes}, {"{file: f.csv, interpolate: true}", other}}
			for _, c := range cases {
				for _, m := range []*mesh.Mesh{m, m.Refine(1)} {
					o := on(m, at, c[1])
					expect(t, must(read(c[0], o)), o, 0, 1e-12, linear)
				}
			}
			if o := on(m, at, atCells); at == Cells {
				expect(t, must(read("{file: f.csv}", o)), o, 0, 1e-12, linear)
			}
		}
	}
}

func TestArraysOfEveryWriter(t *testing.T) {
	for _, path := range must(filepath.Glob("../vtu/testdata/plate-*.vtu")) {
		file := "{file: " + filepath.Base(path)
		o := onPlate(0, Cells, "")
		expect(t, must(read(file+", array: K}", o)), o, 0, 1e-9, linear)
		head := func(p mesh.Point) float64 { return 3*p[0] - p[1] }
		o = onPlate(1, Nodes, "")
		expect(t, must(read(file+", array: head}", o)), o, 0, 1e-9, head)
		wind := must(ReadVector(value(VectorSpec(), file+", array: wind}"), o, "w"))
		expect(t, wind[1], o, 0, 1e-5, func(p mesh.Point) float64 { return -p[0] })
		o = on(grid(6, 5), Nodes, "")
		tol := 1e-9
		if strings.Contains(path, "pieces") { // its points are in single precision
			tol = 1e-6
		}
		expect(t, must(read(file+", array: head, interpolate: true}", o)), o, 0, tol, head)
	}
}

func TestRegions(t *testing.T) {
	want := func(p mesh.Point) float64 {
		if p[0] < 1 {
			return 5
		}
		return p[0]
	}
	for _, text := range []string{"{regions: {sand: 5, clay: x}}", "{regions: {3: x, SAND: 10/2}}", "{regions: {clay: x}, elsewhere: 5}"} {
		o := onPlate(1, Cells, "")
		expect(t, must(read(text, o)), o, 0, 0, want)
	}
	o := onPlate(0, Nodes, "")
	p := newPlaces(o.Mesh(), Nodes, nil)
	for i, v := range must(must(read("{regions: {sand: 5, clay: 7}}", o)).Values(o.Mesh(), nil, 0)) {
		if x := p.point(i)[0]; !(x < 1 && v == 5 || x > 1 && v == 7 || x == 1 && 5 < v && v < 7) {
			t.Errorf("%s has %v", p.describe(i), v)
		}
	}
}

func TestCellValuesKeepTheirIntegralAtTheNodes(t *testing.T) {
	m := mesh.Axes{{0, 1, 4}}.Mesh()
	if got := moved(m, []float64{8, 4}, Cells, Nodes); !slices.Equal(got, []float64{8, 5, 4}) {
		t.Errorf("got %v", got)
	}
}

func TestScatteredStepsDoNotOvershoot(t *testing.T) {
	step := func(p mesh.Point) float64 { return map[bool]float64{true: 1e-6, false: 10}[p[0]+p[1] < 1.4] }
	o := on(grid(40, 20), Nodes, tabulate(newPlaces(onPlate(1, Cells, "").Mesh(), Cells, nil), step))
	p := newPlaces(o.Mesh(), Nodes, nil)
	for i, v := range must(must(read("{file: f.csv, interpolate: true}", o)).Values(o.Mesh(), nil, 0)) {
		x := p.point(i)
		// The points are the centres of cells of size 0.2. Two cells off, the step is not felt.
		if !(1e-6 <= v && v <= 10) || !(math.Abs(x[0]+x[1]-1.4)/math.Sqrt2 <= 0.4) && v != step(x) {
			t.Errorf("%s has %v", p.describe(i), v)
		}
	}
}

func TestABoundaryNeedsOnlyItsOwnValues(t *testing.T) {
	m := grid(4, 4)
	top := []int32{20, 21, 22, 23, 24}
	tent := func(p mesh.Point) float64 { return math.Abs(p[0] - 1) }
	for text, table := range map[string]string{
		"{file: f.csv}":                    tabulate(newPlaces(m, Nodes, top), tent),
		"{file: f.csv, interpolate: true}": "x,y,value\n0,1,1\n1,1,0\n1.5,1,NA\n2,1,1\n2,1,1\n",
		"abs(x - 1) + log(y)":              "",
	} {
		o := on(m, Nodes, table)
		o.Only = top
		expect(t, must(read(text, o)), o, 0, 1e-15, tent)
	}
}

func TestSeries(t *testing.T) {
	o := on(grid(2), Nodes, "time,value\n2024-05-02 00:00,7\n2024-05-01 00:00,1\n2024-05-01 06:00,NA\n2024-05-01 12:00,3\n2024-05-01 12:00,3\n")
	o.Clock = must(clock.Read(value(clock.Spec, "{start: 2024-05-01 00:00, unit: h}")))
	f := must(read("{file: f.csv}", o))
	for time, want := range map[float64]float64{0: 1, 6: 2, 12: 3, 21: 6, 24: 7} {
		expect(t, f, o, time, 1e-15, func(mesh.Point) float64 { return want })
	}
	if _, isConstant := f.IsConstant(); isConstant || !f.InTime() || f.Covers(24) != nil {
		t.Error("the series should change in time, and cover a day")
	}
	faulttest.Want(t, f.Covers(25), "f.csv", "ends at time 24 (2024-05-02 00:00:00), and is needed until 25")
	_, err := f.Separate(o.Mesh(), nil, []float64{-1, 3})
	faulttest.Want(t, err, "starts at time 0")
}

func TestOutage(t *testing.T) {
	table := "time,value\n"
	for k := range 200 {
		if k <= 120 || k >= 150 {
			table += fmt.Sprintln(k, ",", k%7)
		}
	}
	f := must(read("{file: f.csv}", on(grid(2), Nowhere, table)))
	warning, _ := f.Outage(199)
	if _, found := f.Outage(100); found || !strings.Contains(warning, "between the times 120 and 150") {
		t.Errorf("got %q", warning)
	}
}

func TestVariables(t *testing.T) {
	o := on(grid(2), Nodes, "")
	o.Variables = map[string]float64{"speed": 2, "rain": 5}
	f := must(read("speed*x + t", o))
	g := f.With(map[string]float64{"speed": 3})
	expect(t, f, o, 1, 0, func(p mesh.Point) float64 { return 2*p[0] + 1 })
	expect(t, g, o, 1, 0, func(p mesh.Point) float64 { return 3*p[0] + 1 })
	if f.Key() == g.Key() || f.Key() != f.With(map[string]float64{"rain": 0}).Key() || !f.Uses("speed") || f.Uses("rain") {
		t.Errorf("the keys are %s and %s", f.Key(), g.Key())
	}
	if v, _ := must(read("speed^2", o)).With(map[string]float64{"speed": 3}).IsConstant(); v != 9 {
		t.Errorf("got %v", v)
	}
}

func TestKeysTellFieldsApart(t *testing.T) {
	o := onPlate(0, Nodes, "")
	o = onPlate(0, Nodes, strings.ReplaceAll(tabulate(newPlaces(o.Mesh(), Nodes, nil), linear), "z,", "other,"))
	seen := map[string]bool{}
	for _, same := range [][]string{
		{"0", "-0.0", "1 - 1"}, {"0.5", "1/2", `"0.5"`}, {"x"}, {"x*t"},
		{"{regions: {sand: 1, clay: 2}}", "{regions: {3: 2.0, 2: 1}}"}, {"{regions: {sand: 2, clay: 1}}"},
		{"{regions: {sand: 2}, elsewhere: 3}"}, {"{regions: {sand: 2}, elsewhere: 4}"},
		{"{file: f.csv}", "{file: f.csv, interpolate: false}"}, {"{file: f.csv, interpolate: true}"}, {"{file: f.csv, columns: {value: other}}"},
		{"{file: plate-vtk-raw.vtu, array: K}"}, {"{file: plate-vtk-raw.vtu, array: head}"},
	} {
		key := must(read(same[0], o)).Key()
		if seen[key] || slices.ContainsFunc(same, func(text string) bool { return must(read(text, o)).Key() != key }) {
			t.Errorf("%q should have a key of their own, not %s", same, key)
		}
		seen[key] = true
	}
}

func TestFaults(t *testing.T) {
	const file, scattered = "{file: f.csv}", "{file: f.csv, interpolate: true}"
	square := func(x, y, size float64) string {
		text := "x,y,value\n"
		for i := range 36 {
			text += fmt.Sprintf("%g,%g,%d\n", x+2*size*float64(i%6)/5, y+size*float64(i/6)/5, 1+i%5)
		}
		return text
	}
	for _, c := range [][3]string{
		{"1 + depth", "", `p.yaml:1: k: the formula "1 + depth" has the unknown name "depth"`},
		{"1 + t", "", "cannot change in time"},
		{"k.csv", "", `{file: "k.csv"}`},
		{"0", "", "k is 0; it must be positive"},
		{"1/0", "", "k is +Inf; it must be a finite"},
		{"sqrt(x - 1)", "", "k is NaN for cell 0 at ("},
		{"1 - x", "", "it must be positive"},
		{"{regions: {sand: 1}}", "", `no value for the region "clay"`},
		{"{regions: {snad: 1}}", "", `did you mean "sand"?`},
		{"{regions: {inlet: 1}}", "", "holds no cells"},
		{"{regions: {sand: 1, clay: -1}}", "", `k in "clay" is -1`},
		{"{regions: {sand: 1, 2: 3}}", "", "different values"},
		{"{regions: {sand: 1}, file: f.csv}", "", "does not go with regions"},
		{"{interpolate: true}", "", "neither regions nor a file"},
		{file, "time,value\n0,1\n1,2\n", "cannot change in time"},
		{file, "x,value\n0,1\n1,2\n", "no column y"},
		{file, "x,y,value\n0.013,0.017,1\n", "f.csv:2: the mesh has no node at (0.013, 0.017)"},
		{file, "x,y,value\n0,0,1\n", "there is no k for"},
		{scattered, "x,y,value\n0,0,1\n2,1,0\n", "f.csv:3: k is 0 at (2, 1)"},
		{scattered, square(0, 0, 1) + "0,0,9\n", "f.csv:38: this row and line 2"},
		{scattered, square(5e5, 6e6, 1), "f.csv:2: this point and most others of k are far from the mesh"},
		{scattered, square(0, 0, 1000), "far from the mesh"},
		{scattered, square(0, 0, 1) + "150,0.5,2\n", "f.csv:38: the point (150, 0.5) is far from the mesh"},
		{scattered, square(0, 0, 0.3048), "along x a part of the mesh is far from the points"},
		{"{file: plate-vtk-raw.vtu}", "", "no array"},
		{"{file: plate-vtk-raw.vtu, array: heads}", "", `did you mean "head"?`},
		{"{file: plate-vtk-raw.vtu, array: wind}", "", "has 3 components"},
		{"{file: plate-vtk-raw.vtu, array: head}", "", `entry 0 of the array "head": k is 0`},
		{"{file: plate-vtk-raw.vtu, array: K, where: x > 1}", "", "is for tables"},
		{"{file: block-meshio.vtu, array: K}", "", "cells are 3-D"},
		{"{file: f.csv, array: K}", "x,y,value\n", "not a VTU file"},
	} {
		o := onPlate(0, Cells, c[1])
		o.Sign = Positive
		_, err := read(c[0], o)
		faulttest.Want(t, err, c[2])
	}
	for _, c := range [][3]string{
		{"{regions: {sand: 1}}", "", "the mesh has none"},
		{"{file: plate-vtk-raw.vtu, array: K}", "", "the mesh has no cell centre at"},
		{file, "time,value\n0,1\n1,2\n1,3\n", "f.csv:4: this row and line 3"},
		{file, "time,x,y,value\n0,0,0,1\n1,1,1,2\n", "several places and several times"},
		{scattered, tabulate(newPlaces(grid(20, 20), Nodes, []int32{0, 22, 44, 66, 88, 110, 132, 154, 176, 198, 220, 242, 264, 286, 308, 330, 352, 374, 396, 418, 440}), linear), "is far from the points that give k"},
	} {
		_, err := read(c[0], on(grid(4, 4), Nodes, c[1]))
		faulttest.Want(t, err, c[2])
	}
}

func TestATableThatLacksANodeIsNotTakenForOneOfCells(t *testing.T) {
	_, err := read("{file: f.csv}", on(grid(2), Nodes, "x,value\n0,1\n1,1\n"))
	faulttest.Want(t, err, "there is no k for 1 node, the first being node 2 at (2)")
}

func TestFillValuesInAnArray(t *testing.T) {
	text := `<VTKFile type="UnstructuredGrid"><UnstructuredGrid><Piece NumberOfPoints="3" NumberOfCells="0">
<Points><DataArray type="Float32" NumberOfComponents="3">0 0 0 1 0 0 2 0 0</DataArray></Points>
<PointData><DataArray type="Float32" Name="h">1 -9999 3</DataArray></PointData></Piece></UnstructuredGrid></VTKFile>`
	o := on(grid(2), Nodes, text)
	_, err := read("{file: f.csv, array: h}", o)
	faulttest.Want(t, err, `entry 1 of the array "h": -9999 looks like`)
	expect(t, must(read("{file: f.csv, array: h, missing: [-9999], interpolate: true}", o)), o, 0, 0, linear)
}

func TestWarnings(t *testing.T) {
	wind := must(ReadVector(value(VectorSpec(), "{file: f.csv}"), on(grid(4), Nodes, "x,wx\n0,1\n0.5,2\n1,-54321\n1.5,1\n2,2\n"), "w"))
	for want, f := range map[string]Field{
		"uses z, which is 0 everywhere":     must(read("exp(-z)", on(grid(4), Nodes, ""))),
		"f.csv, line 4: the k is 5.432e+04": wind[0],
	} {
		if !strings.Contains(strings.Join(f.Warnings(), "\n"), want) {
			t.Errorf("got %q, want %q", f.Warnings(), want)
		}
	}
}

func TestANodeOutsideAllCellsNeedsNoValue(t *testing.T) {
	m := must(meshfile.Read("yard", load("yard-41.msh"))).Mesh
	o := on(m, Nodes, "")
	f := must(read("log((x - 2)^2 + (y - 1)^2)*(1 + t)", o))
	centre := slices.Index(m.Used(), false)
	if sum := must(f.Separate(m, nil, []float64{0, 1})); sum.Rank() != 1 || sum.U.At(centre, 0) != 0 || must(f.Values(m, nil, 0))[centre] != 0 {
		t.Errorf("got the rank %d", sum.Rank())
	}
}
