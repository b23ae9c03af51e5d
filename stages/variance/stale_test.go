package variance_test

import (
	"testing"

	"github.com/postcov/postcov/internal/testkit/pipetest"
	"github.com/postcov/postcov/stages/variance"
)

func TestNoSettingGivesAStaleResult(t *testing.T) {
	const (
		source = `stages:
  assemble: {mesh: {cells: [4]}, sensors: {at: [[0.3], [0.6]]}}
  solve: {needs: assemble, nt: 4}
  eig: {needs: solve, unknown: source, prior: {std: 1, length: 0.5, duration: 1}, noise_std: 0.01, times: {from: 0.25, to: 1, every: 0.25}, count: 2}
  variance: {needs: eig, steps: [1]}
`
	)
	pipetest.NoStaleResults(t, variance.Kind, nil, map[string]pipetest.Change{
		"steps": {Pipeline: source, Old: "[1]", New: "[2]"},
	})
}
