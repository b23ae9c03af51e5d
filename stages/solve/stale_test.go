package solve_test

import (
	"testing"

	"github.com/postcov/postcov/internal/testkit/pipetest"
	"github.com/postcov/postcov/stages/solve"
)

func TestNoSettingGivesAStaleResult(t *testing.T) {
	const (
		regions = `stages:
  assemble: {mesh: {cells: [4, 4], size: [1, 1]}, dirichlet: all, wind: [0, 1], sensors: {grid: [2, 2], size: 0.25}}
  solve: {needs: assemble, nu: 0.1, nt: 4, t_end: 1, stabilization: supg, method: auto, tolerance: 1e-8}
  eig: {needs: solve, unknown: initial, prior: {variance: 10}, beta: 1e4, times: [0.5, 1], threshold: 0.1, block: 2, seed: 0}
  variance: {needs: eig}
`
	)
	pipetest.NoStaleResults(t, solve.Kind, nil, map[string]pipetest.Change{
		"nu":            {Pipeline: regions, Old: "nu: 0.1", New: "nu: 0.10000000000001"},
		"nt":            {Pipeline: regions, Old: "nt: 4", New: "nt: 6"},
		"t_end":         {Pipeline: regions, Old: "t_end: 1", New: "t_end: 2"},
		"stabilization": {Pipeline: regions, Old: "supg", New: "none"},
		"method":        {Pipeline: regions, Old: "auto", New: "amen"},
		"scheme":        {Pipeline: regions, Old: "nt: 4", New: "nt: 4, scheme: sdirk2"},
		"tolerance":     {Pipeline: regions, Old: "1e-8", New: "1e-6"},
	})
}
