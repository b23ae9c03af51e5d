package eig_test

import (
	"testing"

	"github.com/postcov/postcov/internal/testkit/pipetest"
	"github.com/postcov/postcov/stages/eig"
)

func TestNoSettingGivesAStaleResult(t *testing.T) {
	const (
		regions = `stages:
  assemble: {mesh: {cells: [4, 4], size: [1, 1]}, dirichlet: all, wind: [0, 1], sensors: {grid: [2, 2], size: 0.25}}
  solve: {needs: assemble, nu: 0.1, nt: 4, t_end: 1, stabilization: supg, method: auto, tolerance: 1e-8}
  eig: {needs: solve, unknown: initial, prior: {variance: 10}, beta: 1e4, times: [0.5, 1], threshold: 0.1, block: 2, seed: 0}
  variance: {needs: eig}
`
		source = `stages:
  assemble: {mesh: {cells: [4]}, sensors: {at: [[0.3], [0.6]]}}
  solve: {needs: assemble, nt: 4}
  eig: {needs: solve, unknown: source, prior: {std: 1, length: 0.5, duration: 1}, noise_std: 0.01, times: {from: 0.25, to: 1, every: 0.25}, count: 2}
  variance: {needs: eig, steps: [1]}
`
		smooth = `stages:
  assemble: {mesh: {cells: [4]}, sensors: all}
  solve: {needs: assemble, nt: 2}
  eig: {needs: solve, prior: {gamma: 1, delta: 8, robin: 1}, beta_noise: 1e4}
  report: {needs: eig, title: One}
`
		matrices = `stages:
  assemble: {matrices: {mass: e.mtx, stiffness: s.mtx, observation: b.mtx}}
  solve: {needs: assemble, nt: 2}
  eig: {needs: solve, prior: {file: a.mtx, mass: m.mtx}, noise_std: 0.1}
`
		site = `stages:
  assemble: {mesh: {file: mesh.msh}, dirichlet: none, wind: {file: wind.csv}, sensors: {file: sensors.csv}}
  solve: {needs: assemble, nt: 2}
  eig: {needs: solve, unknown: source, prior: {variance: 1}, noise_std: 0.1, times: {file: readings.csv}}
  estimate: {needs: eig, data: readings.csv, prior_mean: 0, samples: 1, seed: 0, steps: [1]}
`
		diagonal = "%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 1.5\n2 2 2\n"
	)
	files := map[string]string{
		"mesh.msh": "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n4\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n$EndNodes\n" +
			"$Elements\n2\n1 2 2 0 1 1 2 3\n2 2 2 0 1 1 3 4\n$EndElements\n",
		"wind.csv":     "x,y,wx,wy\n0,0,0.5,0\n1,0,1,0\n1,1,1,0\n0,1,1,0\n",
		"sensors.csv":  "name,x,y\na,0.2,0.3\nb,0.7,0.6\n",
		"readings.csv": "time,sensor,value\n0.5,a,0.1\n1,a,0.2\n0.5,b,0.3\n1,b,0.4\n",
		"e.mtx":        diagonal, "s.mtx": diagonal, "b.mtx": diagonal, "a.mtx": diagonal, "m.mtx": diagonal,
	}
	pipetest.NoStaleResults(t, eig.Kind, files, map[string]pipetest.Change{
		"unknown":        {Pipeline: regions, Old: "initial", New: "source"},
		"prior.variance": {Pipeline: regions, Old: "variance: 10", New: "variance: 5"},
		"prior.std":      {Pipeline: source, Old: "{std: 1", New: "{std: 2"},
		"prior.length":   {Pipeline: source, Old: "length: 0.5", New: "length: 0.4"},
		"prior.gamma":    {Pipeline: smooth, Old: "gamma: 1", New: "gamma: 2"},
		"prior.delta":    {Pipeline: smooth, Old: "delta: 8", New: "delta: 4"},
		"prior.robin":    {Pipeline: smooth, Old: "robin: 1", New: "robin: 2"},
		"prior.file":     {Pipeline: matrices, File: "a.mtx", Old: "1.5", New: "3"},
		"prior.mass":     {Pipeline: matrices, File: "m.mtx", Old: "1.5", New: "3"},
		"prior.duration": {Pipeline: source, Old: "duration: 1", New: "duration: 2"},
		"beta":           {Pipeline: regions, Old: "1e4", New: "1e5"},
		"beta_noise":     {Pipeline: smooth, Old: "1e4", New: "1e5"},
		"noise_std":      {Pipeline: source, Old: "0.01", New: "0.02"},
		"times":          {Pipeline: regions, Old: "[0.5, 1]", New: "[0.6, 1]"},
		"times.from":     {Pipeline: source, Old: "from: 0.25", New: "from: 0.5"},
		"times.to":       {Pipeline: source, Old: "to: 1", New: "to: 0.75"},
		"times.every":    {Pipeline: source, Old: "every: 0.25", New: "every: 0.5"},
		"times.file":     {Pipeline: site, File: "readings.csv", Old: "0.5,b", New: "0.7,b"},
		"threshold":      {Pipeline: regions, Old: "threshold: 0.1", New: "threshold: 1"},
		"count":          {Pipeline: source, Old: "count: 2", New: "count: 3"},
		"block":          {Pipeline: regions, Old: "block: 2", New: "block: 3"},
		"seed":           {Pipeline: regions, Old: "seed: 0", New: "seed: 1"},
	})
}
