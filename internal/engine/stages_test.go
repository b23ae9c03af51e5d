package engine_test

import (
	"strings"
	"testing"

	"github.com/postcov/postcov/internal/testkit/pipetest"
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
