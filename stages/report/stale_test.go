package report_test

import (
	"testing"

	"github.com/postcov/postcov/internal/testkit/pipetest"
	"github.com/postcov/postcov/stages/report"
)

func TestNoSettingGivesAStaleResult(t *testing.T) {
	const (
		smooth = `stages:
  assemble: {mesh: {cells: [4]}, sensors: all}
  solve: {needs: assemble, nt: 2}
  eig: {needs: solve, prior: {gamma: 1, delta: 8, robin: 1}, beta_noise: 1e4}
  report: {needs: eig, title: One}
`
	)
	pipetest.NoStaleResults(t, report.Kind, nil, map[string]pipetest.Change{
		"title": {Pipeline: smooth, Old: "One", New: "Two"},
	})
}
