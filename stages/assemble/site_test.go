package assemble

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/postcov/postcov/internal/input/textfile/faulttest"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/pde/equation"
	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/schema"
)

var siteFiles = folder{
	"level.csv":    "time,value\n0,1\n2,5\n",
	"late.csv":     "time,value\n0.5,1\n2,5\n",
	"ids.csv":      "id,x,y\n1,1,1\n2,2,1\n",
	"comment.csv":  "name,x,y\n#old,0.5,0.5\nA,1,1\nB,2,1\n",
	"beams.csv":    "name,x1,y1,x2,y2,std\nmast,1,1,NA,NA,0.5\nbeam,0.5,0.5,3.5,1.5,\nmast,1,1,NA,NA,0.5\n",
	"headers.csv":  "well;east;north;in use\nA;1;1;1\nB;2;1;0\nC;3;1;1\n",
	"halfline.csv": "x,y,x2,y2\n1,1,2,\n",
	"std.csv":      "x,y,noise_std\n1,1,0.1\n2,1,-0.1\n",
	"numbers.csv":  "name,x,y\n1,1,1\n,2,1\n",
	"fill.csv":     "x,wx\n0,1\n0.25,1.5\n0.5,9.96921e+36\n0.75,1\n1,2\n",
}

// artifact decodes one of a run's artifacts.
func artifact[T any](t *testing.T, o *outcome, name string, read func(*arrays.Reader) T) T {
	t.Helper()
	r := arrays.Reader{Set: o.artifacts[name]}
	value := read(&r)
	if r.Err() != nil {
		t.Fatalf("%s: %v", name, r.Err())
	}
	return value
}

func driveOf(t *testing.T, o *outcome, times []float64, tau float64) equation.Drive {
	t.Helper()
	drive, err := artifact(t, o, schema.ForcingName, schema.ReadForcing).Drive(o.domain, o.matrices.Equation(o.domain, 1, "supg"), times, tau)
	if err != nil {
		t.Fatal(err)
	}
	return drive
}

func wantNear(t *testing.T, what string, got, want []float64) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(g, w float64) bool { return math.Abs(g-w) <= 1e-12 }) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

// rowTimes returns each row of a times a function at its columns' nodes.
func rowTimes(a *sparse.CSR, m *mesh.Mesh, nodes []int32, f func(mesh.Point) float64) []float64 {
	x, y := dense.New(a.Cols, 1), dense.New(a.Rows, 1)
	for i, node := range nodes {
		x.Data[i] = f(m.Point(node))
	}
	a.Mul(1, x, 0, y)
	return y.Data
}

func TestACornerGoesToDirichletAndThenToTheFirstName(t *testing.T) {
	o := siteFiles.run(t, `mesh: {cells: [2, 2]}, dirichlet: [top], initial: "10 + x",
		boundary: {right: {value: {file: level.csv}}, left: {value: 2}, bottom: {value: unknown}}`)
	drive := driveOf(t, o, []float64{0.25, 1, 2}, 1)
	wantNear(t, "the start", drive.Start, []float64{10, 10.5, 11, 2, 10.5, 1, 0, 0, 0})
	wantNear(t, "the values within the first step", drive.Held.Column(0).Data, []float64{7.5, 7.875, 8.25, 2, 0, 1.5, 0, 0, 0})
	wantNear(t, "the values after it", drive.Held.Column(2).Data, []float64{0, 0, 0, 2, 0, 5, 0, 0, 0})
	inputs := artifact(t, o, schema.InputsName, schema.ReadInputs)
	wantNear(t, "the unknown value", inputs.Held.Dense().Data, []float64{1, 1, 1, 0, 0, 0, 0, 0, 0})
}

func TestKnownDataHaveLowRankAndTheirIntegrals(t *testing.T) {
	o := siteFiles.run(t, grid+`source: "x*t", boundary: {left: {flux: "y*t^2"}, top: {transfer: "x", ambient: {file: level.csv}}}`)
	times := make([]float64, 1000)
	for k := range times {
		times[k] = float64(k+1) / 500
	}
	load := driveOf(t, o, times, times[0]).Load
	if load.Rank() != 3 {
		t.Errorf("three products have the rank %d", load.Rank())
	}
	total := 0.0
	for _, v := range load.Column(999).Data {
		total += v
	}
	wantNear(t, "the total load at t = 2", []float64{total}, []float64{16*2 + 2*4 + 8*5})
}

func TestAUnitRateLoadsItsPlace(t *testing.T) {
	x := func(p mesh.Point) float64 { return p[0] }
	for settings, want := range map[string]struct {
		names          string
		total, moments []float64
	}{
		grid + "dirichlet: none, emitters: {at: [[1.3, 0.2], {from: [0, 0], to: [3, 2]}]}":           {"0 1", []float64{1, 1}, []float64{1.3, 1.5}},
		yard + "dirichlet: none, emitters: {at: [[0, 1], [3.2, 1]], size: 0.5, names: [edge, tank]}": {"edge tank", []float64{1, 1}, []float64{0.125, 3.2}},
		grid + "wind: [-2, 0], emitters: {grid: [1, 1]}, boundary: {top: {transfer: 3, ambient: unknown}, right: {open: unknown}, bottom: {flux: unknown}}": {
			"0 bottom right top", []float64{1, 4, 4, 12}, []float64{2, 8, 16, 24}},
	} {
		o := folder{}.run(t, settings)
		inputs := artifact(t, o, schema.InputsName, schema.ReadInputs)
		if strings.Join(inputs.Names, " ") != want.names || !slices.Equal(inputs.Names, o.plan.Problem.InputNames) || o.warnings != "" {
			t.Errorf("%s: got the rates %q and %q. %s", settings, inputs.Names, o.plan.Problem.InputNames, o.warnings)
		}
		wantNear(t, settings, rowTimes(inputs.Load, o.domain.Mesh, o.domain.Node, func(mesh.Point) float64 { return 1 }), want.total)
		wantNear(t, settings, rowTimes(inputs.Load, o.domain.Mesh, o.domain.Node, x), want.moments)
	}
}

// The dofs and the held nodes together give the mean of x + 2y, times the gain.
func TestSensorsSeeHeldNodesAlongLinesAndThroughAGain(t *testing.T) {
	linear := func(p mesh.Point) float64 { return p[0] + 2*p[1] }
	for sensors, want := range map[string][]float64{
		"all": {4},
		"{at: [[0, 1], [0.5, 0.5], {from: [0, 0], to: [3, 1]}]}":  {2, 1.5, 2.5},
		`{at: [[0, 1], {from: [0, 0], to: [3, 1]}], gain: "2+x"}`: {4, 8.75},
		"{at: [[0, 1], [2, 1]], size: 1, gain: -3}":               {-6.75, -12},
		"{file: beams.csv}": {3, 4},
	} {
		o := siteFiles.run(t, grid+"boundary: {left: {value: unknown}}, sensors: "+sensors)
		m, seen := o.domain.Mesh, o.observation
		got := rowTimes(artifact(t, o, schema.HeldObservationName, schema.ReadHeldObservation).Weights, m, sparse.Identity(m.Nodes()).Idx, linear)
		channels := rowTimes(seen.P, m, o.domain.Node, linear)
		for s := range got {
			for c := seen.First[s]; c < seen.First[s+1]; c++ {
				got[s] += seen.Load[c] * channels[c] / seen.Measure[s]
			}
		}
		wantNear(t, sensors, got, want)
		if o.warnings != "" {
			t.Errorf("%s warns: %s", sensors, o.warnings)
		}
	}
}

func TestSensorsAreNamedAsTheirFileSays(t *testing.T) {
	for sensors, want := range map[string]string{
		"none":                                 "[] []",
		"{file: ids.csv}":                      "[1 2] []",
		"{file: comment.csv}":                  "[A B] []",
		"{file: beams.csv}":                    "[mast beam] [0.5 0]",
		"{grid: [2, 1], names: [west, '007']}": "[west 007] []",
		"{file: headers.csv, columns: {name: well, x: east, y: 3}, where: '`in use` == 1'}": "[A C] []",
	} {
		o := siteFiles.run(t, grid+"sensors: "+sensors)
		stored, p := artifact(t, o, schema.SensorsName, schema.ReadSensors), o.plan.Problem
		if fmt.Sprint(stored.Names, stored.Std) != want || fmt.Sprint(p.SensorNames, p.SensorStd) != want {
			t.Errorf("%s: got %v %v, want %s", sensors, stored.Names, stored.Std, want)
		}
	}
}

func TestDataAndPlacesLeaveTheMatricesAlone(t *testing.T) {
	site := func(data string) *outcome { return siteFiles.run(t, grid+"capacity: 2, "+data) }
	a := site("boundary: {left: {value: 0}, top: {transfer: 2}, right: {flux: 1}}")
	b := site("boundary: {left: {value: unknown}, top: {transfer: 2, ambient: t}, right: {flux: y}}, source: x, initial: y, sensors: none, emitters: {grid: [2, 2]}")
	for _, name := range Kind.Independent.Artifacts {
		if !reflect.DeepEqual(a.artifacts[name], b.artifacts[name]) {
			t.Errorf("%s differs", name)
		}
	}
}

func TestOnlyDifferentSitesHaveDifferentSettings(t *testing.T) {
	seen := map[string]string{}
	for _, group := range [][]string{
		{"", "capacity: 1, diffusivity: [1, '2/2'], dispersivity: [0, 0], decay: 0, source: 0, initial: '0', boundary: {}, emitters: none, wind: ['0', 0]"},
		{"capacity: 2", "capacity: '1+1'"}, {"capacity: 1+x"}, {"decay: 2"}, {"source: 2"}, {"initial: 2"},
		{"diffusivity: 2"}, {"diffusivity: [2, 1]"}, {"diffusivity: [1, 2]"}, {"dispersivity: [2, 0]"}, {"dispersivity: [0, 2]"},
		{"wind: [1, 2]", "wind: ['1', '4/2']"}, {"wind: [y, 2]"}, {"wind: [2, y]"},
		{"boundary: {left: open}", "boundary: {left: {open: 0}}, dirichlet: none"}, {"boundary: {left: {open: 1}}"}, {"boundary: {left: {open: unknown}}"},
		{"boundary: {left: {value: 1}, top: {flux: 2}}", "boundary: {top: {flux: 2}, left: {value: 1}}"},
		{"boundary: {left: {value: 0}}"}, {"boundary: {left: {flux: 0}}"}, {"boundary: {right: {flux: 0}}"}, {"boundary: {all: {flux: 0}}"},
		{"boundary: {left: {transfer: 1}}", "boundary: {left: {transfer: 1, ambient: 0}}"}, {"boundary: {left: {transfer: 2}}"}, {"boundary: {left: {transfer: 1, ambient: 1}}"},
		{"boundary: {left: {value: {file: level.csv}}}"}, {"boundary: {left: {value: {file: level.csv, columns: {time: 2, value: 1}}}}"},
		{"emitters: {at: [[1, 1]]}", "emitters: {at: [{from: [1, 1], to: [1, 1]}]}"}, {"emitters: {at: [[1, 1]], size: 1}"}, {"emitters: {at: [[1, 1]], names: [a]}"},
		{"sensors: none"}, {"sensors: {at: [[1, 1]]}", "sensors: {at: [[1, 1]], gain: '1'}"}, {"sensors: {at: [[1, 1]], gain: 2}"}, {"sensors: {at: [{from: [1, 1], to: [2, 1]}]}"},
		{"sensors: {file: ids.csv}"}, {"sensors: {file: ids.csv, where: x > 1}"}, {"emitters: {file: ids.csv}"}, {"emitters: {file: ids.csv, columns: {name: x}}"},
	} {
		first := siteFiles.run(t, grid+group[0])
		for _, settings := range group[1:] {
			o := siteFiles.run(t, grid+settings)
			if !slices.Equal(o.plan.Settings, first.plan.Settings) {
				t.Errorf("%s and %s differ: %v, %v", settings, group[0], o.plan.Settings, first.plan.Settings)
			}
		}
		other, taken := seen[fmt.Sprint(first.plan.Settings)]
		if taken {
			t.Errorf("%s and %s have the same settings", other, group[0])
		}
		seen[fmt.Sprint(first.plan.Settings)] = group[0]
	}
}

func TestWhatAnchorsASteadyProblem(t *testing.T) {
	for settings, want := range map[string]bool{
		"dirichlet: none":                         false,
		"boundary: {left: {flux: 1}}":             false,
		"boundary: {left: {transfer: 0}}":         false,
		"boundary: {right: open}, wind: [1, 0]":   false,
		"boundary: {left: open}, wind: [1, 0]":    true,
		"boundary: {left: {transfer: y}}":         true,
		"boundary: {left: {value: unknown}}":      true,
		"dirichlet: none, decay: 'x > 3 ? 1 : 0'": true,
	} {
		if (folder{}).run(t, grid+settings).plan.Problem.Anchored != want {
			t.Errorf("%s should be anchored: %v", settings, want)
		}
	}
}

func TestKnownDataMustServeTheRun(t *testing.T) {
	for _, c := range []struct {
		settings string
		steps    int
		end      float64
		want     string
	}{
		{"source: {file: level.csv}", 4, 2, ""},
		{"boundary: {left: {flux: 1/sqrt(t)}}", 4, 2, ""},
		{"source: {file: level.csv}", 4, 3, "level.csv"},
		{"boundary: {left: {value: {file: late.csv}}}", 4, 2, "late.csv"},
		{"boundary: {left: {value: 1/sqrt(t)}}", 4, 2, "p.yaml:1: boundary.left.value is +Inf"},
		{"source: 'log(1.9-t)'", 1000, 2, "p.yaml:1: source is NaN"},
		{"source: t", 0, 1, "source changes in time, but the problem is steady"},
	} {
		err := siteFiles.run(t, grid+c.settings).plan.Problem.CheckRun(c.steps, c.end)
		if c.want != "" {
			faulttest.Want(t, err, c.want)
		} else if err != nil {
			t.Errorf("%s: %v", c.settings, err)
		}
	}
}

func TestOwnMatricesTakeKnownData(t *testing.T) {
	for settings, want := range map[string][2][]float64{
		"initial: 2, source: 3*t":                     {{2, 2, 2}, {6, 12, 18}},
		"initial: x, source: x*t, mesh: {cells: [2]}": {{0, 0.5, 1}, {0, 2, 6}},
	} {
		o := inputs.run(t, matrices("e", "s", "b")+settings)
		drive, load := driveOf(t, o, []float64{1, 2}, 1), make([]float64, 3)
		for dof, node := range o.domain.Node {
			load[node] = drive.Load.Column(1).Data[dof]
		}
		wantNear(t, settings, drive.Start, want[0])
		wantNear(t, settings, load, want[1])
	}
}

func TestWarningsOfASite(t *testing.T) {
	for settings, want := range map[string]string{
		"decay: -1": "decay is negative",
		"dirichlet: all, boundary: {left: {value: 1}}":                                    `the boundary "left" has no effect`,
		"dirichlet: all, boundary: {left: {flux: 1}}":                                     `the boundary "left" has no effect`,
		"emitters: {at: [[1, 1], [0, 1]]}":                                                "nothing is released by emitter 1 at (0, 1)",
		"wind: [1, 0], boundary: {right: {open: unknown}}":                                `the ambient at the boundary "right"`,
		"dirichlet: [top], boundary: {left: {value: 1}}, sensors: {at: [[0, 1], [1, 2]]}": "nothing is seen by sensor 1 at (1, 2):",
	} {
		got := folder{}.run(t, grid+settings).warnings
		if !strings.Contains(got, want) || strings.Count(got, "\n") != 1 {
			t.Errorf("%s: got the warnings %q, want only %q", settings, got, want)
		}
	}
}

func TestFaultsOfASiteNameTheirPlace(t *testing.T) {
	for settings, want := range map[string]string{
		grid + "capacity: 0":                                                                "capacity is 0; it must be positive",
		grid + "diffusivity: [1,\n 2 - x]":                                                  "p.yaml:2: diffusivity.y is -0.5 for",
		grid + "diffusivity: [1]":                                                           "diffusivity has 1 entry but the mesh is 2-D",
		grid + "dispersivity: [1, -1]":                                                      "dispersivity.transverse is -1",
		grid + "decay: depth":                                                               `"depth"`,
		grid + "capacity: 1 + t":                                                            "cannot change in time",
		grid + "initial: 1/x":                                                               "initial is +Inf for",
		grid + "wind: [1e60, 0]":                                                            "the wind is faster",
		yard + "capacity: {regions: {clay: 1}}":                                             `"clay"`,
		"mesh: {cells: [4]}, wind: {file: fill.csv}":                                        "fill.csv:4:",
		grid + "boundary: {north: open}":                                                    `no side "north"; a boundary is all, or one of left`,
		grid + "boundary: {left: {}}":                                                       "has no condition",
		grid + "boundary: {left: {value: 1, flux: 1}}":                                      "both value and flux",
		grid + "boundary: {left: {ambient: 1}}":                                             "no transfer",
		grid + "boundary: {left: {transfer: -1}}":                                           "must not be negative",
		grid + "boundary: {left: {transfer: unknown}}":                                      "transfer cannot be unknown",
		grid + "boundary: {left: open, Left: open}":                                         "the same part",
		grid + "boundary: {left: open, all: open}":                                          "all leaves no boundary",
		"mesh: {cells: [1]}, boundary: {all: {value: 1}}":                                   "nothing is left to solve for",
		grid + "emitters: {at: [[5, 1]]}":                                                   "emitter 0 at (5, 1) is outside the mesh",
		grid + "emitters: {file: numbers.csv}":                                              `numbers.csv:3: emitter "1" at (1, 1) and emitter 1 at (2, 1) both go by "1"`,
		grid + "sensors: {at: [[1, 1]], names: [a, b]}":                                     "2 names for 1 sensor",
		grid + "sensors: {grid: [2, 1], names: [a, a]}":                                     "listed twice",
		grid + "sensors: {file: ids.csv, names: [a, b]}":                                    "both a file and names",
		grid + "sensors: {at: [[1, 1]], where: x > 1}":                                      "but no file",
		grid + "sensors: {at: [[1, 1]], gain: x - 1}":                                       "the gain of sensor 0 at (1, 1) is 0",
		grid + "sensors: {file: halfline.csv}":                                              "halfline.csv:2: the row has a line's other end, but not its y2",
		grid + "sensors: {file: std.csv}":                                                   "std.csv:3: the sensor's std is -0.1",
		grid + "sensors: {file: beams.csv, size: 1}":                                        "beams.csv:3: sensor \"beam\" from (0.5, 0.5) to (3.5, 1.5) is a line",
		yard + "sensors: {at: [{from: [1, 1], to: [3, 1]}]}":                                "a part of sensor 0 from (1, 1) to (3, 1) is outside the mesh, in a hole",
		matrices("e", "s", "b") + "decay: 1":                                                "decay does not go with matrices",
		grid + "emitters: {at: [[1, 1]], names: [left]}, boundary: {left: {flux: unknown}}": "give the emitter another name",
	} {
		_, err := siteFiles.configure(t, settings)
		faulttest.Want(t, err, want)
	}
}
