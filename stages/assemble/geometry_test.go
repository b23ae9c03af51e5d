package assemble

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/postcov/postcov/internal/pde/mesh"
)

// sensorReads returns what the first sensor of a run reads of a function.
func sensorReads(o *outcome, f func(mesh.Point) float64) (sum float64) {
	seen := o.observation
	for channel := range int(seen.First[1]) {
		dofs, weights := seen.P.Row(channel)
		for k, dof := range dofs {
			sum += seen.Load[channel] * weights[k] * f(o.domain.Mesh.Point(o.domain.Node[dof]))
		}
	}
	return sum / seen.Measure[0]
}

func TestGridsMayBeShiftedGradedAndRefined(t *testing.T) {
	for grid, want := range map[string]mesh.Axes{
		"cells: [2, 1], size: [4, 2], origin: [500000, -2]":            {{500000, 500002, 500004}, {-2, 0}},
		"cells: [1, 1], size: [4, 2], origin: [500000, -2], refine: 1": {{500000, 500002, 500004}, {-2, -1, 0}},
		"axes: [[500000, 500001, 500004], [-2, 0]]":                    {{500000, 500001, 500004}, {-2, 0}},
		"axes: [[500000, 500001, 500004], [-2, 0]], refine: 1":         {{500000, 500000.5, 500001, 500002.5, 500004}, {-2, -1, 0}},
	} {
		for _, size := range []string{"", ", size: 1"} {
			o := folder{}.run(t, "mesh: {"+grid+"}, dirichlet: none, sensors: {at: [[500001.25, -0.75]]"+size+"}")
			if got := o.domain.Mesh.Axes(); !slices.EqualFunc(got, want, slices.Equal) {
				t.Errorf("%s: the axes are %v", grid, got)
			}
			got := sensorReads(o, func(p mesh.Point) float64 { return (p[0] - 500000) * p[1] })
			if !(math.Abs(got+1.25*0.75) <= 1e-14) || o.warnings != "" {
				t.Errorf("%s%s: the sensor reads %v; warnings: %s", grid, size, got, o.warnings)
			}
		}
	}
}

func TestARefinedFileKeepsItsNodesAndItsBoundary(t *testing.T) {
	for _, file := range []string{"yard-41.msh", "hall-41.msh", "plate-41.msh", "block-41.msh"} {
		coarse, fine := folder{}.run(t, "mesh: {file: "+file+"}"), folder{}.run(t, "mesh: {file: "+file+", refine: 1}")
		before, after := coarse.domain.Mesh, fine.domain.Mesh
		if !slices.Equal(after.Coords.Data[:len(before.Coords.Data)], before.Coords.Data) {
			t.Errorf("%s: the nodes have moved", file)
		}
		if ratio := coarse.domain.CellMeasure / fine.domain.CellMeasure; !(math.Abs(ratio-math.Exp2(float64(before.Dim()))) <= 1e-12) {
			t.Errorf("%s: the cells are %v times smaller", file, ratio)
		}
		kept := slices.DeleteFunc(slices.Clone(fine.domain.Node), func(node int32) bool { return int(node) >= before.Nodes() })
		if !slices.Equal(slices.Sorted(slices.Values(kept)), slices.Sorted(slices.Values(coarse.domain.Node))) {
			t.Errorf("%s: other nodes are held", file)
		}
	}
}

func TestFaultsOfTheMeshAreNamed(t *testing.T) {
	for settings, want := range map[string]string{
		"mesh: {origin: [1]}":                                    "there is no mesh",
		"mesh: {cells: [2, 2], origin: [1]}":                     "origin has 1 number but cells has 2",
		"mesh: {axes: [[0, 1]], cells: [2]}":                     "both axes and cells",
		"mesh: {axes: [[0, 1]], origin: [2]}":                    "both axes and origin",
		"mesh: {axes: [[0, 1], [0, 2, 2]]}":                      "the y axis has 2 after 2",
		"mesh: {axes: [[0, -1, -2]]}":                            "the x axis has -1 after 0",
		"mesh: {file: a.msh, origin: [1, 1]}":                    "both a file and the origin",
		"mesh: {cells: [10], size: [1e-6], origin: [6e6]}":       "lost in the rounding",
		"mesh: {cells: [100, 100], refine: 20}":                  "refine it less often",
		"mesh: {file: yard-41.msh, refine: 12}":                  "refine it less often",
		"mesh: {cells: [4], origin: [10]}, sensors: {at: [0.5]}": "from (10) to (11)",
	} {
		_, err := folder{}.configure(t, settings)
		if err == nil || !strings.Contains(err.Error(), want) || !strings.HasPrefix(err.Error(), "p.yaml:1") {
			t.Errorf("%s: got %v, want %q", settings, err, want)
		}
	}
}
