package export

import (
	"encoding/csv"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/pde/mesh"
)

const site = `
version: 1
name: site
clock: {start: 2024-03-31 00:00, unit: h, zone: Europe/Paris}
stages:
  assemble:
    mesh: {axes: [[10, 10.5, 11.5, 13], [5, 6, 8]]}
    capacity: "x - 9"
    diffusivity: [1, 2]
    emitters: {at: [[11, 6]], names: ["=stack"]}
    sensors: {at: [[12, 6.5], [10.7, 7]]}
    dirichlet: none
  solve: {needs: assemble, nu: 0.5, nt: 4, t_end: 4}
  twin: {uses: simulate, needs: solve, rates: {"=stack": 1}, state: {times: [2, 4]}}
  joint: {uses: eig, needs: solve, unknown: [initial, source, rates], noise_std: 0.01, threshold: 1e-9, algorithm: readings,
    prior: {initial: {variance: 1}, source: {variance: 2}, rates: {std: 3}}}
  variance: {needs: joint, steps: all}
  estimate: {needs: [joint, twin], steps: [2]}
  filter: {uses: eig, needs: solve, unknown: rates, prior: {std: 1}, noise_std: 0.01, algorithm: sequential}
`

func (f fixture) arrow(path string) *arrays.Reader {
	set, err := artifacts.DecodeArrow(f.read(path))
	if err != nil {
		f.t.Fatal(err)
	}
	return &arrays.Reader{Set: set}
}

func (f fixture) wantClose(what string, got, want []float64) {
	f.t.Helper()
	if len(want) == 0 || !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= 1e-9 }) {
		f.t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func TestASite(t *testing.T) {
	const nodes = 12
	f := fixtureOf(t, site)
	result, err := f.export(Options{Vectors: 1})
	if err != nil || len(result.Notes) != 1 || !strings.Contains(result.Notes[0], "stage filter has no factors") {
		t.Fatalf("got the notes %q and the error %v", result.Notes, err)
	}
	rows, err := csv.NewReader(strings.NewReader(string(f.read("csv/rates.csv")))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	// Summer time starts after two hours.
	name, date := slices.Index(rows[0], "name"), slices.Index(rows[0], "datetime")
	if got := []string{rows[1][name], rows[1][date], rows[2][date]}; !slices.Equal(got, []string{"'=stack", "2024-03-31T01:00:00+01:00", "2024-03-31T03:00:00+02:00"}) {
		t.Errorf("the rates have %q", got)
	}

	cells := f.pointData("vtk/assemble-0.vtu")
	f.wantClose("the capacity", cells["capacity"], []float64{1.25, 2, 3.25, 1.25, 2, 3.25})
	f.wantClose("the diffusivity along y", cells["diffusivity_y"], slices.Repeat([]float64{2}, 6))
	f.wantClose("the emitter", f.pointData("vtk/assemble-0.emitters.vtu")["emitter"], []float64{0})
	f.wantClose("the last state", f.pointData("vtk/twin-0/time-2.vtu")["value"], f.Artifact("twin", 0, "simulated_state").Floats("value")[nodes:])
	means := f.Artifact("estimate", 0, "estimate").Floats("mean")
	f.wantClose("the initial state", f.pointData("vtk/joint-0.vtu")["mean"], means[:nodes])
	f.wantClose("the source", f.pointData("vtk/joint-0/step-2.vtu")["mean"], means[nodes:])
	if f.pointData("vtk/joint-0/step-3.vtu")["source_eigenvector_1"] == nil {
		t.Error("the series lacks the source's eigenvector")
	}
}

func TestTheFactorsOfAListGiveItsVariances(t *testing.T) {
	const nodes, steps = 12, 4
	f := fixtureOf(t, site)
	defer func(limit int) { maxFormed = limit }(maxFormed)
	for _, maxFormed = range []int{maxFormed, 1} {
		if _, err := f.export(Options{Formats: []string{"factors"}}); err != nil {
			t.Fatal(err)
		}
		r := f.arrow("factors/joint-0.arrow")
		if r.Has("source_parts") != (maxFormed == 1) {
			t.Fatalf("with room for %d numbers, the arrays are %v", maxFormed, r.Set)
		}
		rates, source := slices.Repeat([]float64{9}, steps), slices.Repeat([]float64{r.Floats("source_prior_variance")[0]}, steps*nodes)
		for i, lambda := range r.Floats("eigenvalues") {
			var space, core, time dense.Matrix
			if maxFormed == 1 {
				part := f.arrow(fmt.Sprintf("factors/joint-0/part-%d.arrow", i+1))
				space, core, time = r.Matrix("source_shared_space"), part.Matrix("cores"), part.Matrix("time")
			} else {
				space, core, time = r.Matrix("source_space"), r.Matrix("source_cores").RowRange(i, i+1), r.Matrix("source_time")
			}
			vector := dense.MulNT(dense.Mul(space, dense.Of(space.Cols, time.Cols, core.Row(0))), time)
			for k := range steps {
				rates[k] -= lambda / (1 + lambda) * math.Pow(r.Matrix("rates_space").At(k, i), 2)
				for dof, node := range r.Int32s("node") {
					source[k*nodes+int(node)] -= lambda / (1 + lambda) * math.Pow(vector.At(dof, k), 2)
				}
			}
		}
		f.wantClose("the rates' variance", rates, f.Artifact("variance", 0, "rate_variance").Floats("variance"))
		f.wantClose("the source's variance", source, f.Artifact("variance", 0, "variance").Floats("variance")[nodes:])
	}
}

// VTK lists the corners of a face counterclockwise, and a hexahedron's bottom first.
func TestCellsHaveVTKsOrderWhateverTheirOrientation(t *testing.T) {
	square := dense.Of(5, 2, []float64{0, 0, 1, 0, 0, 1, 1, 1, 2, 0})
	var flat, solid mesh.Cells
	flat.AddFromFile(mesh.Quadrangle, []int32{0, 1, 3, 2})
	flat.AddFromFile(mesh.Quadrangle, []int32{0, 2, 3, 1})
	flat.AddFromFile(mesh.Triangle, []int32{1, 3, 4})
	g := gridOfCells(square, flat)
	if !slices.Equal(g.nodes, []int32{0, 1, 3, 2, 0, 1, 3, 2, 1, 4, 3}) || !slices.Equal(g.offsets, []int64{4, 8, 11}) || !slices.Equal(g.types, []uint8{9, 9, 5}) {
		t.Errorf("got %+v", g)
	}
	solid.AddFromFile(mesh.Hexahedron, []int32{0, 2, 3, 1, 4, 6, 7, 5})
	g = gridOfCells(mesh.NewGrid([]int{1, 1, 1}, []float64{1, 1, 1}).Coords, solid)
	if !slices.Equal(g.nodes, []int32{0, 1, 3, 2, 4, 5, 7, 6}) || g.types[0] != 12 {
		t.Errorf("got %+v", g)
	}
}
