package eig_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/postcov/postcov/internal/testkit/pipetest"
	"github.com/postcov/postcov/stages/eig"
)

// workbook returns one with a reading on each of two sheets.
func workbook(t *testing.T) string {
	book := excelize.NewFile()
	for sheet, time := range map[string]float64{"Sheet1": 0.5, "Sheet2": 0.75} {
		_, err := book.NewSheet(sheet)
		err = errors.Join(err, book.SetSheetRow(sheet, "A1", &[]string{"time", "sensor"}), book.SetSheetRow(sheet, "A2", &[]float64{time, 1}))
		if err != nil {
			t.Fatal(err)
		}
	}
	data, err := book.WriteToBuffer()
	if err != nil {
		t.Fatal(err)
	}
	return data.String()
}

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
		joint = `stages:
  assemble: {mesh: {cells: [4]}, sensors: {at: [[0.3], [0.6]], names: [a, b]}, emitters: {at: [[0.4], [0.7]], names: [p, q]}}
  solve: {needs: assemble, nt: 4}
  eig:
    needs: solve
    unknown: [initial, source, rates]
    prior: {initial: {std: 1, length: 0.5}, source: {variance: 2, duration: constant}, rates: {std: {p: 1, q: 2}, duration: 0.5}}
    noise_std: 0.1
    noise_relative: 0.05
    noise_duration: 0.3
    offset_std: 0.2
    background_std: 0.4
    algorithm: readings
  estimate: {needs: eig, data: readings.csv}
`
		steady = `stages:
  assemble: {mesh: {cells: [4]}, sensors: {at: [[0.3], [0.6]]}, emitters: {at: [[0.4]]}}
  solve: {needs: assemble}
  eig: {needs: solve, unknown: [steady, rates], prior: {steady: {variance: 1}, rates: {std: 1}}, noise_std: 0.1}
`
		logger = `clock: {start: 2020-01-01, unit: d}
stages:
  assemble: {mesh: {cells: [4]}, sensors: {at: [[0.3], [0.6]], names: [a, b]}}
  solve: {needs: assemble, nt: 4, t_end: 100, nu: 0.001}
  eig:
    needs: solve
    prior: {variance: 1}
    times: {file: logger.csv, columns: {time: 1, a: 2}, dates: dmy, missing: [-9], where: "flag < 2", std: "0.1 + flag"}
`
		encoded = `stages:
  assemble: {mesh: {cells: [4]}, sensors: {at: [[0.3], [0.6]], names: [é, й]}}
  solve: {needs: assemble, nt: 4}
  eig: {needs: solve, prior: {variance: 1}, noise_std: 0.1, times: {file: encoded.csv, encoding: windows-1252}}
`
		diagonal = "%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 1.5\n2 2 2\n"
	)
	files := map[string]string{
		"mesh.msh": "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n4\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n$EndNodes\n" +
			"$Elements\n2\n1 2 2 0 1 1 2 3\n2 2 2 0 1 1 3 4\n$EndElements\n",
		"wind.csv":     "x,y,wx,wy\n0,0,0.5,0\n1,0,1,0\n1,1,1,0\n0,1,1,0\n",
		"sensors.csv":  "name,x,y\na,0.2,0.3\nb,0.7,0.6\n",
		"readings.csv": "time,sensor,value\n0.5,a,0.1\n1,a,0.2\n0.5,b,0.3\n1,b,0.4\n",
		"logger.csv":   "date,u,v,flag\n02/01/2020,1,-9,0\n03/01/2020,-9,2,0\n01/02/2020,-8,3,1\n",
		// The byte E9 is é in windows-1252, and й in windows-1251.
		"encoded.csv": "time,\xe9\n0.5,1\n",
		"book.xlsx":   workbook(t),
		"e.mtx":       diagonal, "s.mtx": diagonal, "b.mtx": diagonal, "a.mtx": diagonal, "m.mtx": diagonal,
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
		"times.columns":  {Pipeline: logger, Old: "a: 2", New: "a: 3"},
		"times.dates":    {Pipeline: logger, Old: "dmy", New: "mdy"},
		"times.crop":     {Pipeline: strings.Replace(logger, "dates: dmy", "dates: dmy, crop: true", 1), Old: "t_end: 100", New: "t_end: 20"},
		"times.missing":  {Pipeline: logger, Old: "[-9]", New: "[-9, -8]"},
		"times.where":    {Pipeline: logger, Old: "flag < 2", New: "flag < 1"},
		"times.std":      {Pipeline: logger, Old: "0.1 + flag", New: "0.2 + flag"},
		"times.sheet":    {Pipeline: strings.Replace(source, "{from: 0.25, to: 1, every: 0.25}", "{file: book.xlsx, sheet: Sheet1}", 1), Old: "Sheet1", New: "Sheet2"},
		"times.encoding": {Pipeline: encoded, Old: "windows-1252", New: "windows-1251"},
		"prior.initial":  {Pipeline: joint, Old: "length: 0.5", New: "length: 0.4"},
		"prior.source":   {Pipeline: joint, Old: "duration: constant", New: "duration: 3"},
		"prior.rates":    {Pipeline: joint, Old: "q: 2", New: "q: 3"},
		"prior.steady":   {Pipeline: steady, Old: "variance: 1", New: "variance: 2"},
		"noise_relative": {Pipeline: joint, Old: "noise_relative: 0.05", New: "noise_relative: 0.06"},
		"noise_duration": {Pipeline: joint, Old: "noise_duration: 0.3", New: "noise_duration: 0.4"},
		"offset_std":     {Pipeline: joint, Old: "offset_std: 0.2", New: "offset_std: 0.3"},
		"background_std": {Pipeline: joint, Old: "background_std: 0.4", New: "background_std: 0.5"},
		"algorithm":      {Pipeline: joint, Old: "algorithm: readings", New: "algorithm: arnoldi"},
		"threshold":      {Pipeline: regions, Old: "threshold: 0.1", New: "threshold: 1"},
		"count":          {Pipeline: source, Old: "count: 2", New: "count: 3"},
		"block":          {Pipeline: regions, Old: "block: 2", New: "block: 3"},
		"seed":           {Pipeline: regions, Old: "seed: 0", New: "seed: 1"},
	})
}
