package design_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/postcov/postcov/internal/testkit/pipetest"
	"github.com/postcov/postcov/pipelines"
	"github.com/postcov/postcov/stages/design"
	"gonum.org/v1/gonum/floats"
)

func write(t *testing.T, pipeline string, files map[string]string) string {
	file := pipetest.Write(t, pipeline)
	for name, content := range files {
		err := os.WriteFile(filepath.Join(filepath.Dir(file), name), []byte(content), 0o666)
		if err != nil {
			t.Fatal(err)
		}
	}
	return file
}

// The file of sensors goes into the same pipeline, whose other stages must then find
// what the design promised.
func TestPickedSensorsKeepThePromise(t *testing.T) {
	const (
		square = "mesh: {cells: [6, 6]}, dirichlet: [left], wind: [1, 0.3]"
		long   = "mesh: {cells: [10]}, boundary: {left: {value: unknown}}"
		white  = "prior: {variance: 2}, threshold: 1e-9"
	)
	files := map[string]string{
		"installed.csv":  "name,x,y,std\n0,0.3,0.3,0.02\n\"a, b\",0.7,0.6,\n",
		"candidates.csv": "x,y,x2,y2,std\n0.5,0.5,,,\n0.2,0.8,0.9,0.8,0.01\n3,3,,,\n0.9,0.1,,,0.3\n0.8,0.9,,,\n",
	}
	for name, c := range map[string]struct{ site, sensors, further, nt, eig, candidates string }{
		"files, lines and a gain": {square, "file: installed.csv", `, gain: "1 + x"`, "nt: 5", "unknown: source, prior: {std: 1, length: 0.5, duration: 0.4}, threshold: 1e-9, noise_std: 0.05, background_std: 0.1", "file: candidates.csv"},
		"regions":                 {square, "at: [[0.3, 0.3]]", ", size: 0.2", "nt: 3", white + ", beta: 1e3", "grid: [2, 2]"},
		"regions of a source":     {square, "at: [[0.3, 0.3]]", ", size: 0.2, gain: 2", "nt: 3", "unknown: source, " + white + ", beta: 1e3", "grid: [2, 2]"},
		"means of boxes":          {square + ", emitters: {grid: [2, 2]}", "at: [[0.3, 0.3]]", ", size: 0.2", "nu: 0.1", "unknown: rates, prior: {std: 1}, threshold: 1e-9, noise_std: 0.01", "grid: [3, 2]"},
		"steady":                  {square, "at: [[0.3, 0.3]]", "", "nu: 0.1", "unknown: steady, " + white + ", noise_std: 0.01", "grid: [3, 2]"},
		"a flat prior":            {square + ", emitters: {grid: [2, 1]}", "at: [[0.3, 0.3]]", "", "nt: 4", "unknown: rates, prior: {std: 1e6, duration: constant}, threshold: 1e-9, noise_std: 0.001", "grid: [3, 2]"},
		"many rates":              {square + ", emitters: {grid: [6, 6]}", "at: [[0.3, 0.3]]", "", "nt: 15", "unknown: rates, prior: {std: 1, duration: 0.2}, threshold: 1e-9, noise_std: 0.01", "grid: [3, 2]"},
		"a long record":           {long, "at: [0.8]", "", "nt: 1200", "unknown: rates, prior: {std: 1, duration: 0.01}, algorithm: sequential, noise_std: 0.05, background_std: 0.1", "at: [0.05, 0.3, 0.6]"},
		"a long record and a start": {long, "at: [0.8]", "", "nt: 1200",
			"unknown: [initial, rates], prior: {initial: {variance: 1}, rates: {std: 1, duration: 0.01}}, algorithm: sequential, noise_std: 0.05", "at: [0.05, 0.3]"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			const targets = "targets: {a: {mean: all}}"
			stages := func(sensors string) string {
				return fmt.Sprintf("stages:\n  assemble: {%s, sensors: {%s%s}}\n  solve: {needs: assemble, %s}\n  eig: {needs: solve, %s}\n", c.site, sensors, c.further, c.nt, c.eig)
			}
			pipeline := stages(c.sensors)
			for _, criterion := range criteria {
				pipeline += fmt.Sprintf("  %s: {uses: design, needs: eig, criterion: %[1]s, choose: 2, candidates: {%s}, %s}\n", criterion, c.candidates, targets)
			}
			r := pipetest.RunFile(t, write(t, pipeline, files))
			for _, criterion := range criteria {
				picked, err := os.ReadFile(filepath.Join(r.Out, criterion, "point-0", "sensors.csv"))
				if err != nil {
					t.Fatal(err)
				}
				last := map[string]string{"variance": "  variance: {needs: eig}\n", "targets": "  predict: {needs: eig, " + targets + "}\n"}[criterion]
				if strings.Contains(c.eig, "constant") && criterion == "variance" {
					// The variance stage subtracts from the prior, which leaves nothing here.
					last = "  predict: {needs: eig, targets: {a: {released: 0}, b: {released: 1}}}\n"
				}
				again := pipetest.RunFile(t, write(t, stages("file: picked.csv")+last, map[string]string{"picked.csv": string(picked)}))
				near(t, criterion, column(r, "design", criterion, "criterion")[1:], []float64{achieved(again, criterion)}, 1e-6)
			}
		})
	}
}

// achieved returns a criterion as the other stages find it.
func achieved(r pipetest.Result, criterion string) (value float64) {
	mean := func(table string) float64 {
		variances := r.Table(table).Floats("variance")
		return floats.Sum(variances) / float64(len(variances))
	}
	switch {
	case criterion == "information":
		return r.Table("summary").Float("information_gain")
	case criterion == "targets":
		return mean("predictions")
	case slices.Contains(r.Tables, "predictions"):
		return floats.Sum(r.Table("predictions").Floats("variance")) / 2
	case slices.Contains(r.Tables, "variance_space_mean"):
		return mean("variance_space_mean")
	case slices.Contains(r.Tables, "variance"):
		value = floats.Dot(r.Table("variance").Floats("variance"), r.Artifact("eig", 0, "domain").Floats("weight"))
	}
	if slices.Contains(r.Tables, "rate_variance") {
		value += mean("rate_variance")
	}
	return value
}

const site = `stages:
  assemble: {mesh: {cells: [10]}, dirichlet: all, sensors: none}
  solve: {needs: assemble, nu: 0.1, nt: 2}
  eig: {needs: solve, unknown: source, prior: {std: 1, length: 0.5}, noise_std: 0.1, times: [1]}
  design: {needs: eig, candidates: {at: [0.2, 0.5, 0.8, 1.5]}, choose: 2, criterion: targets, targets: {a: {at: 0.5}}, spacing: 0.1}
`

// The best first pick, in the middle, leaves no room for a second.
func TestSpacingIsKeptWhereGreedFails(t *testing.T) {
	r := pipetest.RunText(t, strings.Replace(site, "spacing: 0.1", "spacing: 0.6", 1))
	near(t, "x", slices.Sorted(slices.Values(r.Table("design").Floats("x"))), []float64{0.2, 0.8}, 0)
	_, err := os.Stat(filepath.Join(r.Out, "design-files", "point-0", "sensors.csv"))
	if err != nil {
		t.Errorf("the file is not beside the table of the stage's name: %v", err)
	}
	warnings := r.Record.Node("design", 0).Warnings
	if r.Table("design_summary").Int("skipped") != 1 || len(r.Table("candidates").Texts("name")) != 3 || len(warnings) != 1 || !strings.Contains(warnings[0], "skipped 1 candidate") {
		t.Errorf("the candidate outside is not counted; the warnings are %q", warnings)
	}
}

func TestRequestsThatCannotBeMetAreErrors(t *testing.T) {
	for mistake, want := range map[[2]string]string{
		{"spacing: 0.1", "spacing: 0.7"}:                 "at most 1 do",
		{"choose: 2", "choose: 4"}:                       "only 3 of the 4 candidates are on the mesh",
		{"choose: 2", "choose: 5"}:                       "only 4 candidates",
		{"targets: {a: {at: 0.5}}, ", ""}:                "needs targets",
		{"1.5]}", "1.5], size: 0.1}"}:                    "remove size",
		{"0.2, 0.5", "[0.2, 0.5]"}:                       "2 coordinates but the mesh is 1-D",
		{"sensors: none", "sensors: {at: [0.25, 0.75]}"}: "at most 1 do",
		{"stages:", "sweep: {k: [1, 2]}\nstages:\n  mean: {uses: average_design, needs: other}\n  other: {uses: design, needs: eig, candidates: {grid: [3]}, choose: $k}"}: "no one design serves both",
	} {
		outcome, err := pipelines.Run(t.Context(), pipetest.Request(t, pipetest.Write(t, strings.Replace(site, mistake[0], mistake[1], 1))))
		got := fmt.Sprint(err)
		for i := 0; outcome != nil && i < len(outcome.Record.Nodes); i++ {
			got += outcome.Record.Nodes[i].Error
		}
		if err == nil || !strings.Contains(got, want) || !strings.Contains(got, "pipeline.yaml:") {
			t.Errorf("%s: got %v, want %q", mistake[1], got, want)
		}
	}
}

func TestNoSettingGivesAStaleResult(t *testing.T) {
	change := func(old, new string) pipetest.Change { return pipetest.Change{Pipeline: site, Old: old, New: new} }
	fromFile := strings.Replace(site, "at: [0.2, 0.5, 0.8, 1.5]", "file: candidates.csv", 1)
	files := map[string]string{"candidates.csv": "x\n0.2\n0.5\n0.8\n"}
	pipetest.NoStaleResults(t, design.Kind, files, map[string]pipetest.Change{
		"candidates": {Pipeline: fromFile, File: "candidates.csv", Old: "0.8", New: "0.7"},
		"choose":     change("choose: 2", "choose: 1"),
		"criterion":  change("criterion: targets", "criterion: variance"),
		"targets":    change("{at: 0.5}", "{at: 0.3}"),
		"spacing":    change("spacing: 0.1", "spacing: 0.4"),
		"noise_std":  change("spacing: 0.1", "spacing: 0.1, noise_std: 1"),
	})
	// Without sensors these reach no artifact of the stages before.
	for _, edit := range [][2]string{{"times: [1]", "times: [0.5]"}, {"0.8, 1.5]", "0.8, 1.5], gain: 2"}, {"0.8, 1.5]", "0.8, 1.5], names: [a, b, c, d]"}} {
		before, after := pipetest.RunText(t, site), pipetest.RunText(t, strings.Replace(site, edit[0], edit[1], 1))
		if before.Record.Node("design", 0).Key == after.Record.Node("design", 0).Key {
			t.Errorf("%s leaves the key as it is", edit[1])
		}
	}
}
