package estimate_test

import (
	"testing"

	"github.com/postcov/postcov/internal/testkit/pipetest"
	"github.com/postcov/postcov/stages/estimate"
)

func TestNoSettingGivesAStaleResult(t *testing.T) {
	const (
		site = `stages:
  assemble: {mesh: {file: mesh.msh}, dirichlet: none, wind: {file: wind.csv}, sensors: {file: sensors.csv}}
  solve: {needs: assemble, nt: 2}
  eig: {needs: solve, unknown: source, prior: {variance: 1}, noise_std: 0.1, times: {file: readings.csv}}
  estimate: {needs: eig, data: readings.csv, prior_mean: 0, samples: 1, seed: 0, steps: [1]}
`
	)
	files := map[string]string{
		"mesh.msh": "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n4\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n$EndNodes\n" +
			"$Elements\n2\n1 2 2 0 1 1 2 3\n2 2 2 0 1 1 3 4\n$EndElements\n",
		"wind.csv":     "x,y,wx,wy\n0,0,0.5,0\n1,0,1,0\n1,1,1,0\n0,1,1,0\n",
		"sensors.csv":  "name,x,y\na,0.2,0.3\nb,0.7,0.6\n",
		"readings.csv": "time,sensor,value\n0.5,a,0.1\n1,a,0.2\n0.5,b,0.3\n1,b,0.4\n",
	}
	pipetest.NoStaleResults(t, estimate.Kind, files, map[string]pipetest.Change{
		"data":       {Pipeline: site, File: "readings.csv", Old: "0.4", New: "0.5"},
		"prior_mean": {Pipeline: site, Old: "prior_mean: 0", New: "prior_mean: 1"},
		"bounds":     {Pipeline: site, Old: "prior_mean: 0", New: "bounds: [0.5, null]"},
		"samples":    {Pipeline: site, Old: "samples: 1", New: "samples: 2"},
		"seed":       {Pipeline: site, Old: "seed: 0", New: "seed: 1"},
		"steps":      {Pipeline: site, Old: "[1]", New: "[2]"},
	})
}
