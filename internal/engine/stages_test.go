package engine_test

import (
	"math"
	"strings"
	"testing"

	"github.com/postcov/postcov/internal/engine/provenance"
	"github.com/postcov/postcov/internal/testkit/pipetest"
	"github.com/postcov/postcov/pipelines"
)

// regions is a small pipeline of the real stages.
const regions = `stages:
  assemble: {mesh: {cells: [4, 4], size: [1, 1]}, dirichlet: all, wind: [0, 1], sensors: {grid: [2, 2], size: 0.25}}
  solve: {needs: assemble, nu: 0.1, nt: 4, t_end: 1, stabilization: supg, method: auto, tolerance: 1e-8}
  eig: {needs: solve, unknown: initial, prior: {variance: 10}, beta: 1e4, times: [0.5, 1], threshold: 0.1, block: 2, seed: 0}
  variance: {needs: eig}
`

func TestDefaultsWrittenOutKeepTheKeys(t *testing.T) {
	terse := strings.NewReplacer(
		", size: [1, 1]", "", "dirichlet: all, ", "", ", t_end: 1, stabilization: supg, method: auto, tolerance: 1e-8", "",
		"unknown: initial, ", "", " threshold: 0.1,", "", ", seed: 0", "").Replace(regions)
	full := pipetest.RunText(t, regions).Record
	for i, n := range pipetest.RunText(t, terse).Record.Nodes {
		equal(t, n.Key.String(), full.Nodes[i].Key.String())
	}
}

// A node's outputs may not depend on which others were in its batch.
func TestPointIsTheSameAloneAndInASweep(t *testing.T) {
	file := pipetest.Write(t, "sweep: {beta: [1e3, 1e6], threshold: [1, 0.01]}\n"+
		strings.NewReplacer("[4, 4]", "[12, 12]", "beta: 1e4", "beta: $beta", "threshold: 0.1", "threshold: $threshold").Replace(regions))
	sweep := pipetest.RunFile(t, file).Record
	for point := range sweep.Points {
		alone := pipetest.Request(t, file)
		alone.Sets = []string{"beta=" + sweep.Value(point, 0), "threshold=" + sweep.Value(point, 1)}
		equal(t, pipetest.Run(t, alone).Record.Node("eig", 0).Outputs, sweep.Node("eig", point).Outputs)
	}
}

func TestSensorLayoutsShareOneSolve(t *testing.T) {
	request := pipetest.Request(t, pipetest.Write(t, "sweep: {grid: [[1, 2], [2, 2], [2, 1]]}\n"+strings.Replace(regions, "grid: [2, 2]", "grid: $grid", 1)))
	plan, err := pipelines.Plan(t.Context(), request)
	must(t, err)
	for _, record := range []*provenance.Record{plan, pipetest.Run(t, request).Record} {
		equal(t, record.Node("solve", 0).Points, []int{0, 1, 2})
		equal(t, len(record.Nodes), 10)
	}
}

// A unit rate at the middle of a rod gives g = 1/(4ν) there. For n readings with the
// mean d, the evidence is that of n − 1 values of variance σ², and of √n·d with the
// variance v = σ² + n g². So it is largest at the sample variance and at v = n d².
func TestCalibrationOfARealModel(t *testing.T) {
	r := newRig(t, `calibrate: {nu: {from: 1e-4, to: 100}, noise: {from: 1e-3, to: 10}}
stages:
  assemble: {mesh: {cells: [4]}, emitters: {at: [0.5]}, sensors: {at: [0.5]}}
  solve: {needs: assemble, nu: $nu}
  eig: {needs: solve, unknown: rates, prior: {std: 1}, noise_std: $noise}
  estimate: {needs: eig, data: readings.csv}
`)
	r.write("readings.csv", "sensor,value\n"+strings.Repeat("0,1.9\n0,2.1\n", 20))
	result := pipetest.Run(t, r.Request)
	sigma := 0.1 * math.Sqrt(40.0/39)
	nu := 1 / (4 * math.Sqrt(4-sigma*sigma/40))
	found := result.Table("calibration")
	near(t, found.Floats("value"), []float64{nu, sigma}, 0.05*math.Sqrt(0.5))
	near(t, found.Floats("value")[1:], []float64{sigma}, 0.05/math.Sqrt(78))
	near(t, found.Floats("std"), []float64{nu * math.Sqrt(0.5), sigma / math.Sqrt(78)}, 0.05)
	// The rate is d/g, in proportion to ν.
	rates := result.Table("rates")
	spread := rates.Float("mean") * found.Floats("std")[0] / found.Floats("value")[0]
	near(t, rates.Floats("variance_total"), []float64{rates.Float("variance") + spread*spread}, 0.03)
	equal(t, result.Record.Nodes[0].Warnings, nil)
}

// Each finer run of a study must be the one that a user would write out.
func TestRefinementKeepsTheProblem(t *testing.T) {
	const source = `stages:
  assemble: {mesh: {cells: [6]}, sensors: {at: [0.3, 0.6]}}
  solve: {needs: assemble, nu: 0.2, nt: 4}
  eig: {needs: solve, unknown: source, prior: {std: 1, length: 0.5, duration: 1}, noise_std: 0.01}
  variance: {needs: eig, steps: [1, 3]}
`
	for _, c := range []struct {
		text, column string
		edits        []string
	}{
		{source, "value_space", []string{"[6]", "[12]"}},
		{source, "value_time", []string{"nt: 4", "nt: 8", "0.01", "0.01, times: [0.25, 0.5, 0.75, 1]", "[1, 3]", "[2, 6]"}},
		{regions, "value_time", []string{"nt: 4", "nt: 8", "1e4", "2e4"}},
		{strings.Replace(regions, "times: [0.5, 1], ", "", 1), "value_time", []string{"nt: 4", "nt: 8"}},
	} {
		request := pipetest.Request(t, pipetest.Write(t, c.text))
		request.Converge = true
		study, byHand := pipetest.Run(t, request), pipetest.RunText(t, strings.NewReplacer(c.edits...).Replace(c.text))
		table := study.Table("convergence")
		equal(t, table.Texts("quantity"), []string{"information_gain", "dof_signal", "largest_eigenvalue", "variance"})
		near(t, table.Floats(c.column)[:1], byHand.Table("summary").Floats("information_gain"), 1e-7)
		finer := "variance (finer in " + strings.TrimPrefix(c.column, "value_") + ")"
		near(t, study.Artifact(finer, 0, "variance").Floats("variance"), byHand.Table("variance").Floats("variance"), 1e-6)
	}
}
