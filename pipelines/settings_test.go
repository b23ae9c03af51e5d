package pipelines_test

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/postcov/postcov/internal/testkit/pipetest"
	"github.com/postcov/postcov/pipelines"
)

// Between them these pipelines have room for every setting.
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
	site = `stages:
  assemble: {mesh: {file: mesh.msh}, dirichlet: none, wind: {file: wind.csv}, sensors: {file: sensors.csv}}
  solve: {needs: assemble, nt: 2}
  eig: {needs: solve, unknown: source, prior: {variance: 1}, noise_std: 0.1, times: {file: readings.csv}}
  estimate: {needs: eig, data: readings.csv, prior_mean: 0, samples: 1, seed: 0, steps: [1]}
`
	matrices = `stages:
  assemble: {matrices: {mass: e.mtx, stiffness: s.mtx, observation: b.mtx}}
  solve: {needs: assemble, nt: 2}
  eig: {needs: solve, prior: {file: a.mtx, mass: m.mtx}, noise_std: 0.1}
`
	diagonal = "%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 1.5\n2 2 2\n"
)

var inputFiles = map[string]string{
	"mesh.msh": "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n4\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n$EndNodes\n" +
		"$Elements\n2\n1 2 2 0 1 1 2 3\n2 2 2 0 1 1 3 4\n$EndElements\n",
	"wind.csv":     "x,y,wx,wy\n0,0,0.5,0\n1,0,1,0\n1,1,1,0\n0,1,1,0\n",
	"sensors.csv":  "name,x,y\na,0.2,0.3\nb,0.7,0.6\n",
	"readings.csv": "time,sensor,value\n0.5,a,0.1\n1,a,0.2\n0.5,b,0.3\n1,b,0.4\n",
	"e.mtx":        diagonal, "s.mtx": diagonal, "b.mtx": diagonal, "a.mtx": diagonal, "m.mtx": diagonal,
}

// changes has one change for each setting: to the pipeline, or to a file.
var changes = map[string]struct{ pipeline, file, old, new string }{
	"assemble.mesh.cells":           {regions, "", "[4, 4]", "[4, 5]"},
	"assemble.mesh.size":            {regions, "", "[1, 1]", "[1, 2]"},
	"assemble.mesh.file":            {site, "mesh.msh", "1 2 3\n2 2 2 0 1 1 3 4", "1 2 4\n2 2 2 0 1 2 3 4"},
	"assemble.dirichlet":            {regions, "", "dirichlet: all", "dirichlet: [left]"},
	"assemble.wind":                 {regions, "", "[0, 1]", "[1, 0]"},
	"assemble.wind.file":            {site, "wind.csv", "0.5", "2"},
	"assemble.sensors":              {smooth, "", "sensors: all", "sensors: {grid: [1], size: 0.5}"},
	"assemble.sensors.grid":         {regions, "", "[2, 2]", "[1, 2]"},
	"assemble.sensors.at":           {source, "", "0.3", "0.4"},
	"assemble.sensors.file":         {site, "sensors.csv", "a,0.2,0.3\nb,", "b,0.2,0.3\na,"},
	"assemble.sensors.size":         {regions, "", "0.25", "0.2"},
	"assemble.matrices.mass":        {matrices, "e.mtx", "1.5", "3"},
	"assemble.matrices.stiffness":   {matrices, "s.mtx", "1.5", "3"},
	"assemble.matrices.observation": {matrices, "b.mtx", "1.5", "3"},
	"solve.nu":                      {regions, "", "nu: 0.1", "nu: 0.10000000000001"},
	"solve.nt":                      {regions, "", "nt: 4", "nt: 6"},
	"solve.t_end":                   {regions, "", "t_end: 1", "t_end: 2"},
	"solve.stabilization":           {regions, "", "supg", "none"},
	"solve.method":                  {regions, "", "auto", "amen"},
	"solve.tolerance":               {regions, "", "1e-8", "1e-6"},
	"eig.unknown":                   {regions, "", "initial", "source"},
	"eig.prior.variance":            {regions, "", "variance: 10", "variance: 5"},
	"eig.prior.std":                 {source, "", "{std: 1", "{std: 2"},
	"eig.prior.length":              {source, "", "length: 0.5", "length: 0.4"},
	"eig.prior.gamma":               {smooth, "", "gamma: 1", "gamma: 2"},
	"eig.prior.delta":               {smooth, "", "delta: 8", "delta: 4"},
	"eig.prior.robin":               {smooth, "", "robin: 1", "robin: 2"},
	"eig.prior.file":                {matrices, "a.mtx", "1.5", "3"},
	"eig.prior.mass":                {matrices, "m.mtx", "1.5", "3"},
	"eig.prior.duration":            {source, "", "duration: 1", "duration: 2"},
	"eig.beta":                      {regions, "", "1e4", "1e5"},
	"eig.beta_noise":                {smooth, "", "1e4", "1e5"},
	"eig.noise_std":                 {source, "", "0.01", "0.02"},
	"eig.times":                     {regions, "", "[0.5, 1]", "[0.6, 1]"},
	"eig.times.from":                {source, "", "from: 0.25", "from: 0.5"},
	"eig.times.to":                  {source, "", "to: 1", "to: 0.75"},
	"eig.times.every":               {source, "", "every: 0.25", "every: 0.5"},
	"eig.times.file":                {site, "readings.csv", "0.5,b", "0.7,b"},
	"eig.threshold":                 {regions, "", "threshold: 0.1", "threshold: 1"},
	"eig.count":                     {source, "", "count: 2", "count: 3"},
	"eig.block":                     {regions, "", "block: 2", "block: 3"},
	"eig.seed":                      {regions, "", "seed: 0", "seed: 1"},
	"variance.steps":                {source, "", "[1]", "[2]"},
	"estimate.data":                 {site, "readings.csv", "0.4", "0.5"},
	"estimate.prior_mean":           {site, "", "prior_mean: 0", "prior_mean: 1"},
	"estimate.samples":              {site, "", "samples: 1", "samples: 2"},
	"estimate.seed":                 {site, "", "seed: 0", "seed: 1"},
	"estimate.steps":                {site, "", "[1]", "[2]"},
	"report.title":                  {smooth, "", "One", "Two"},
}

// After a change to any one setting, its stage has another key, and a store that
// has the old nodes gives what an empty one gives.
func TestNoSettingGivesAStaleHit(t *testing.T) {
	equal(t, slices.Sorted(maps.Keys(changes)), slices.Sorted(slices.Values(pipelines.SettingPaths())))
	for path, c := range changes {
		t.Run(path, func(t *testing.T) {
			t.Parallel()
			warm := pipetest.Request(t, pipetest.Write(t, c.pipeline))
			folder := filepath.Dir(warm.File)
			for name, text := range inputFiles {
				must(t, os.WriteFile(filepath.Join(folder, name), []byte(text), 0o666))
			}
			before := pipetest.Run(t, warm).Record
			file := filepath.Join(folder, cmp.Or(c.file, filepath.Base(warm.File)))
			must(t, os.WriteFile(file, []byte(strings.Replace(readText(t, file), c.old, c.new, 1)), 0o666))
			after, cold := pipetest.Run(t, warm).Record, pipetest.RunFile(t, warm.File).Record

			stage, _, _ := strings.Cut(path, ".")
			if after.Node(stage, 0).Key == before.Node(stage, 0).Key {
				t.Error("the key is the same")
			}
			for i, n := range cold.Nodes {
				equal(t, fmt.Sprint(after.Nodes[i].Outputs, after.Nodes[i].Warnings), fmt.Sprint(n.Outputs, n.Warnings))
			}
		})
	}
}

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
