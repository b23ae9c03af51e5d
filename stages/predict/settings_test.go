package predict_test

import (
	"math"
	"strings"
	"testing"

	"github.com/postcov/postcov/internal/testkit/pipetest"
	"github.com/postcov/postcov/pipelines"
	"github.com/postcov/postcov/stages/predict"
)

// halves is the unit square in two triangles, which are the regions lower and upper.
const halves = `$MeshFormat
2.2 0 8
$EndMeshFormat
$PhysicalNames
2
2 1 "lower"
2 2 "upper"
$EndPhysicalNames
$Nodes
4
1 0 0 0
2 1 0 0
3 1 1 0
4 0 1 0
$EndNodes
$Elements
2
1 2 2 1 1 1 2 3
2 2 2 2 2 1 3 4
$EndElements
`

const site = `stages:
  assemble: {mesh: {file: mesh.msh, refine: 1}, dirichlet: none, emitters: {at: [[0.5, 0.5]], names: [leak]}, sensors: {at: [[0.2, 0.3]]}}
  solve: {needs: assemble, nt: 4}
  eig: {needs: solve, unknown: [source, rates], prior: {source: {variance: 1}, rates: {std: 1}}, noise_std: 0.1}
  predict:
    needs: eig
    targets:
      a: {at: [0.5, 0.25], times: [0.5], limit: 1}
      b: {mean: lower}
      c: {released: leak, from: 0.25, to: 0.75}
    state: {times: [0.25], limit: 2}
`

func TestNoSettingGivesAStaleResult(t *testing.T) {
	change := func(old, new string) pipetest.Change { return pipetest.Change{Pipeline: site, Old: old, New: new} }
	pipetest.NoStaleResults(t, predict.Kind, map[string]string{"mesh.msh": halves}, map[string]pipetest.Change{
		"targets":               change("b: {", "d: {"),
		"targets.NAME.at":       change("[0.5, 0.25]", "[0.5, 0.3]"),
		"targets.NAME.mean":     {Pipeline: site, File: "mesh.msh", Old: "1 \"lower\"\n2 2 \"upper\"", New: "1 \"upper\"\n2 2 \"lower\""},
		"targets.NAME.times":    change("[0.5], limit", "[0.6], limit"),
		"targets.NAME.released": change("released: leak", "released: all"),
		"targets.NAME.from":     change("from: 0.25", "from: 0.3"),
		"targets.NAME.to":       change("to: 0.75", "to: 0.8"),
		"targets.NAME.limit":    change("limit: 1", "limit: 3"),
		"state.times":           change("[0.25], limit", "[0.5], limit"),
		"state.limit":           change("limit: 2", "limit: 3"),
	})
}

// Readings that tell nothing leave the known data and the prior's mean, whose
// integrals are known.
func TestMeansHoldKnownDataAndThePriorsMean(t *testing.T) {
	r := run(t, `clock: {start: 2024-05-01 00:00, unit: h}
stages:
  assemble: {mesh: {file: mesh.msh, refine: 1}, dirichlet: none, initial: x, source: 2, sensors: {at: [[0.2, 0.3]]}}
  solve: {needs: assemble, nt: 4, t_end: 2}
  eig: {needs: solve, unknown: source, prior: {variance: 1e-20}, noise_std: 1}
  estimate: {needs: eig, data: readings.csv, prior_mean: 3}
  predict:
    needs: estimate
    targets:
      lower: {mean: lower, times: [0], limit: 0.6}
      box: {mean: {at: [1, 0.5], size: 0.5}, times: [0], limit: 0.9}
      all: {mean: all, times: ["2024-05-01 01:15"]}
      total: {released: upper, from: "2024-05-01 00:20"}
`, map[string][]byte{"mesh.msh": []byte(halves), "readings.csv": []byte("time,sensor,value\n1,0,5\n")})
	table := r.Table("predictions")
	near(t, "mean", table.Floats("mean"), []float64{2.0 / 3, 0.875, 0.5 + 5*1.25, 3 * 0.5 * (2 - 1.0/3)}, 1e-9, 0)
	near(t, "t", table.Floats("t"), []float64{0, 0, 1.25, 2}, 1e-12, 0)
	chances := table.Floats("exceedance")
	if chances[0] != 1 || chances[1] != 0 || !math.IsNaN(chances[2]) || !math.IsNaN(table.Floats("limit")[3]) {
		t.Errorf("the chances are %v", chances)
	}
}

// An unknown boundary value is the state there, and a steady rod is linear.
func TestSteadyStateFollowsAnUnknownBoundaryValue(t *testing.T) {
	r := run(t, `stages:
  assemble: {mesh: {cells: [4]}, boundary: {left: {value: unknown}, right: {value: 1}}, sensors: {at: [0.5]}}
  solve: {needs: assemble}
  eig: {needs: solve, unknown: rates, prior: {std: 2}, noise_std: 1}
  estimate: {needs: eig, data: readings.csv}
  predict: {needs: estimate, state: {}}
`, map[string][]byte{"readings.csv": []byte("sensor,value\n0,2.5\n")})
	near(t, "mean", r.Table("state").Floats("mean"), []float64{2, 1.75, 1.5, 1.25, 1}, 1e-10, 0)
	near(t, "variance", r.Table("state").Floats("variance"), []float64{2, 1.125, 0.5, 0.125, 0}, 1e-10, 1e-10)
}

func TestMistakesAreNamed(t *testing.T) {
	for mistake, want := range map[[2]string]string{
		{"[0.5, 0.25]", "[2, 0]"}:                          "outside the mesh",
		{"[0.5, 0.25]", "0.5"}:                             "1 coordinate but the mesh is 2-D",
		{"mean: lower", "mean: lowr"}:                      "no region \"lowr\"",
		{"mean: lower", "mean: {at: [5, 5], size: 1}"}:     "holds nothing of the mesh",
		{"mean: lower", "limit: 1"}:                        "does not say what it is",
		{"mean: lower", "mean: all, released: all"}:        "both mean and released",
		{"mean: lower", "mean: all, from: 0"}:              "from goes with released",
		{"[0.5], limit", "[1.5], limit"}:                   "outside the run",
		{"from: 0.25", "from: 0.75"}:                       "ends no later than it starts",
		{"from: 0.25", "times: [1]"}:                       "has no times",
		{"released: leak", "released: leek"}:               "leek",
		{site[strings.Index(site, "    targets:"):], "\n"}: "nothing to predict",
	} {
		file := write(t, strings.Replace(site, mistake[0], mistake[1], 1), map[string][]byte{"mesh.msh": []byte(halves)})
		_, err := pipelines.Run(t.Context(), pipetest.Request(t, file))
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "pipeline.yaml:") {
			t.Errorf("%s: got %v, want %q", mistake[1], err, want)
		}
	}
}

const twin = `stages:
  truth: {uses: assemble, mesh: {cells: [10]}, source: 1, sensors: {at: [0.3, 0.5]}}
  true_solve: {uses: solve, needs: truth, nt: 4, nu: 0.5}
  simulate: {needs: true_solve}
  assemble: {mesh: {cells: [10]}, sensors: {at: [0.3, 0.5]}}
  solve: {needs: assemble, nt: 4, nu: 0.5}
  eig: {needs: solve, unknown: source, prior: {variance: 1e-20}, noise_std: 0.01}
  estimate: {needs: [eig, simulate]}
  predict: {needs: estimate, targets: {a: {at: 0.8, limit: 0.16}}}
`

func TestKnownDataOfATwinStayWithIt(t *testing.T) {
	near(t, "mean", run(t, twin, nil).Table("predictions").Floats("mean"), []float64{0}, 1e-9, 1)
}

// With a known source the state is s times that of s = 1, and so is its uncertainty.
func TestCalibrationAddsToTheVarianceAndTheChance(t *testing.T) {
	r := run(t, "calibrate: {s: {from: -1, to: 3}}\n"+strings.Replace(twin, "assemble: {mesh", "assemble: {source: $s, mesh", 1), nil)
	table := r.Table("predictions")
	std := table.Float("mean") / r.Table("calibration").Float("value") * r.Table("calibration").Float("std")
	near(t, "variance_total", table.Floats("variance_total"), []float64{std * std}, 1e-6, 0)
	near(t, "exceedance_total", table.Floats("exceedance_total"), []float64{math.Erfc((0.16-table.Float("mean"))/std/math.Sqrt2) / 2}, 1e-5, 0)
}

func TestForecastKeepsWithinTheBoundsOfTheEstimate(t *testing.T) {
	r := run(t, `stages:
  assemble: {mesh: {cells: [8]}, emitters: {at: [0.5]}, sensors: {at: [0.25]}}
  solve: {needs: assemble}
  eig: {needs: solve, unknown: rates, prior: {std: 10}, noise_std: 0.01}
  estimate: {needs: eig, data: readings.csv, bounds: [0, 2]}
  predict: {needs: estimate, targets: {rate: {released: all}, middle: {at: 0.5}}}
`, map[string][]byte{"readings.csv": []byte("sensor,value\n0,1\n")})
	near(t, "mean", r.Table("predictions").Floats("mean"), []float64{2, 0.5}, 1e-9, 0)
}

// The decay hides the far emitter from the sensor.
func TestChanceThatRestsOnABoundedPriorGetsAWarning(t *testing.T) {
	for _, c := range []struct {
		bounds, target string
		warns          bool
	}{
		{"[0, null]", "{released: far, limit: 5}", true},
		{"[0, null]", "{released: far, limit: 500}", false},
		{"[0, null]", "{released: far}", false},
		{"[0, null]", "{released: near, limit: 4}", false},
		{"[null, null]", "{released: far, limit: 5}", false},
	} {
		r := run(t, `stages:
  assemble: {mesh: {cells: [40]}, decay: 400, emitters: {at: [0.1, 0.9], names: [near, far]}, sensors: {at: [0.1]}}
  solve: {needs: assemble}
  eig: {needs: solve, unknown: rates, prior: {std: 10}, noise_std: 0.001}
  estimate: {needs: eig, data: readings.csv, bounds: `+c.bounds+`}
  predict: {needs: estimate, targets: {rate: `+c.target+`}}
`, map[string][]byte{"readings.csv": []byte("sensor,value\n0,0.1\n")})
		var said string
		for _, node := range r.Record.Nodes {
			said += strings.Join(node.Warnings, "\n")
		}
		if strings.Contains(said, "rests on the prior") != c.warns {
			t.Errorf("%+v: the warnings are %q", c, said)
		}
	}
}
