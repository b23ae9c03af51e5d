package assemble_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/postcov/postcov/internal/testkit/pipetest"
	"github.com/postcov/postcov/stages/assemble"
)

func TestNoSettingGivesAStaleResult(t *testing.T) {
	const (
		regions = `stages:
  assemble: {mesh: {cells: [4, 4], size: [1, 1]}, dirichlet: all, wind: [0, 1], sensors: {grid: [2, 2], size: 0.25}}
  solve: {needs: assemble, nu: 0.1, nt: 4, t_end: 1, stabilization: supg, method: auto, tolerance: 1e-8}
  eig: {needs: solve, unknown: initial, prior: {variance: 10}, beta: 1e4, times: [0.5, 1], threshold: 0.1, block: 2, seed: 0}
  variance: {needs: eig}
`
		site = `stages:
  assemble: {mesh: {file: mesh.msh}, dirichlet: none, wind: {file: wind.csv}, sensors: {file: sensors.csv}}
  solve: {needs: assemble, nt: 2}
  eig: {needs: solve, unknown: source, prior: {variance: 1}, noise_std: 0.1, times: {file: readings.csv}}
  estimate: {needs: eig, data: readings.csv, prior_mean: 0, samples: 1, seed: 0, steps: [1]}
`
		physics = `stages:
  assemble:
    mesh: {axes: [[0, 0.3, 0.5, 1]], refine: 0}
    capacity: 2
    diffusivity: 1 + x
    dispersivity: [0.1, 0]
    decay: 0.5
    wind: [1]
    source: t
    initial: x^2
    boundary: {left: {value: {file: level.csv}}}
    emitters: {at: [0.4]}
    sensors: {at: [0.7], names: [a], gain: 3}
  solve: {needs: assemble, nt: 2}
`
		periods = `stages:
  assemble: {mesh: {cells: [4]}, periods: {file: weather.csv}, wind: [speed], emitters: {at: [0.4]}, sensors: {at: [0.7], gain: 1/speed}}
  solve: {needs: assemble}
  eig: {needs: solve, unknown: rates, prior: {std: 1}, noise_std: 0.1}
`
		smooth = `stages:
  assemble: {mesh: {cells: [4]}, sensors: all}
  solve: {needs: assemble, nt: 2}
  eig: {needs: solve, prior: {gamma: 1, delta: 8, robin: 1}, beta_noise: 1e4}
  report: {needs: eig, title: One}
`
		source = `stages:
  assemble: {mesh: {cells: [4]}, sensors: {at: [[0.3], [0.6]]}}
  solve: {needs: assemble, nt: 4}
  eig: {needs: solve, unknown: source, prior: {std: 1, length: 0.5, duration: 1}, noise_std: 0.01, times: {from: 0.25, to: 1, every: 0.25}, count: 2}
  variance: {needs: eig, steps: [1]}
`
		matrices = `stages:
  assemble: {matrices: {mass: e.mtx, stiffness: s.mtx, observation: b.mtx}}
  solve: {needs: assemble, nt: 2}
  eig: {needs: solve, prior: {file: a.mtx, mass: m.mtx}, noise_std: 0.1}
`
		diagonal = "%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 1.5\n2 2 2\n"
	)
	files := map[string]string{
		"mesh.msh": "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n4\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n$EndNodes\n" +
			"$Elements\n2\n1 2 2 0 1 1 2 3\n2 2 2 0 1 1 3 4\n$EndElements\n",
		"wind.csv":     "x,y,wx,wy\n0,0,0.5,0\n1,0,1,0\n1,1,1,0\n0,1,1,0\n",
		"weather.csv":  "time,speed\n0,1\n1,2.5\n",
		"level.csv":    "time,value\n0,1\n1,7\n",
		"sensors.csv":  "name,x,y\na,0.2,0.3\nb,0.7,0.6\n",
		"readings.csv": "time,sensor,value\n0.5,a,0.1\n1,a,0.2\n0.5,b,0.3\n1,b,0.4\n",
		"e.mtx":        diagonal, "s.mtx": diagonal, "b.mtx": diagonal, "a.mtx": diagonal, "m.mtx": diagonal,
	}
	files["sensors.xlsx"] = workbook(t, map[string]float64{"old": 0.2, "new": 0.4})
	howToRead := func(option string) pipetest.Change {
		return pipetest.Change{Pipeline: site, Old: "sensors.csv", New: "sensors.csv, " + option}
	}
	pipetest.NoStaleResults(t, assemble.Kind, files, map[string]pipetest.Change{
		"mesh.cells":           {Pipeline: regions, Old: "[4, 4]", New: "[4, 5]"},
		"mesh.size":            {Pipeline: regions, Old: "[1, 1]", New: "[1, 2]"},
		"mesh.file":            {Pipeline: site, File: "mesh.msh", Old: "1 2 3\n2 2 2 0 1 1 3 4", New: "1 2 4\n2 2 2 0 1 2 3 4"},
		"dirichlet":            {Pipeline: regions, Old: "dirichlet: all", New: "dirichlet: [left]"},
		"mesh.origin":          {Pipeline: smooth, Old: "[4]", New: "[4], origin: [1]"},
		"mesh.axes":            {Pipeline: physics, Old: "0.3", New: "0.2"},
		"mesh.refine":          {Pipeline: physics, Old: "refine: 0", New: "refine: 1"},
		"capacity":             {Pipeline: physics, Old: "capacity: 2", New: "capacity: 3"},
		"diffusivity":          {Pipeline: physics, Old: "1 + x", New: "2 + x"},
		"dispersivity":         {Pipeline: physics, Old: "0.1", New: "0.2"},
		"decay":                {Pipeline: physics, Old: "decay: 0.5", New: "decay: 0"},
		"wind":                 {Pipeline: site, File: "wind.csv", Old: "0.5", New: "2"},
		"source":               {Pipeline: physics, Old: "source: t", New: "source: x"},
		"initial":              {Pipeline: physics, Old: "x^2", New: "x^3"},
		"boundary":             {Pipeline: physics, File: "level.csv", Old: "7", New: "8"},
		"periods":              {Pipeline: periods, File: "weather.csv", Old: "2.5", New: "3"},
		"emitters":             {Pipeline: physics, Old: "0.4", New: "0.6"},
		"sensors.names":        {Pipeline: physics, Old: "[a]", New: "[b]"},
		"sensors.gain":         {Pipeline: physics, Old: "gain: 3", New: "gain: 4"},
		"sensors.columns":      howToRead("columns: {x: 3, y: 2}"),
		"sensors.dates":        howToRead("dates: dmy"),
		"sensors.crop":         howToRead("crop: true"),
		"sensors.missing":      howToRead("missing: [Ice]"),
		"sensors.where":        howToRead("where: x > 0"),
		"sensors.encoding":     howToRead("encoding: windows-1251"),
		"sensors.sheet":        {Pipeline: strings.Replace(site, "sensors.csv", "sensors.xlsx, sheet: old", 1), Old: "sheet: old", New: "sheet: new"},
		"sensors":              {Pipeline: smooth, Old: "sensors: all", New: "sensors: {grid: [1], size: 0.5}"},
		"sensors.within":       {Pipeline: regions, Old: "[2, 2]", New: "[2, 2], within: {from: [0, 0], to: [1, 0.9]}"},
		"sensors.grid":         {Pipeline: regions, Old: "[2, 2]", New: "[1, 2]"},
		"sensors.at":           {Pipeline: source, Old: "0.3", New: "0.4"},
		"sensors.file":         {Pipeline: site, File: "sensors.csv", Old: "a,0.2,0.3\nb,", New: "b,0.2,0.3\na,"},
		"sensors.size":         {Pipeline: regions, Old: "0.25", New: "0.2"},
		"matrices.mass":        {Pipeline: matrices, File: "e.mtx", Old: "1.5", New: "3"},
		"matrices.stiffness":   {Pipeline: matrices, File: "s.mtx", Old: "1.5", New: "3"},
		"matrices.observation": {Pipeline: matrices, File: "b.mtx", Old: "1.5", New: "3"},
	})
}

// workbook returns one with a sheet for each key, in which the sensor a is at that x.
func workbook(t *testing.T, sheets map[string]float64) string {
	book := excelize.NewFile()
	for name, x := range sheets {
		_, err := book.NewSheet(name)
		err = errors.Join(err,
			book.SetSheetRow(name, "A1", &[]any{"name", "x", "y"}),
			book.SetSheetRow(name, "A2", &[]any{"a", x, 0.3}),
			book.SetSheetRow(name, "A3", &[]any{"b", 0.7, 0.6}))
		if err != nil {
			t.Fatal(err)
		}
	}
	content, err := book.WriteToBuffer()
	if err != nil {
		t.Fatal(err)
	}
	return content.String()
}
