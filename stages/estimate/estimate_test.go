package estimate_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/postcov/postcov/internal/testkit/pipetest"
	"github.com/postcov/postcov/pipelines"
)

// In a closed rod that mixes at once, every sensor reads the mean of the start.
const rod = `version: 1
name: test
stages:
  assemble: {mesh: {cells: [4]}, dirichlet: none, sensors: {at: [[0.2], [0.7]]}}
  solve: {needs: assemble, nu: 1e7, nt: 30}
  eig: {needs: solve, prior: {variance: 4}, noise_std: 0.1}
  estimate: {needs: eig, data: data.csv, prior_mean: 1}
`

// readings returns synthetic rows for every step, with times rounded to four digits.
func readings(value func(row int) float64) (rows []string) {
	for row := range 60 {
		rows = append(rows, fmt.Sprintf("%.4f,%d,%v", float64(row/2+1)/30, row%2, value(row)))
	}
	return rows
}

func write(t *testing.T, text string, rows []string) string {
	t.Helper()
	file := pipetest.Write(t, text)
	if err := os.WriteFile(filepath.Join(filepath.Dir(file), "data.csv"), []byte("time,sensor,value\n"+strings.Join(rows, "\n")+"\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	return file
}

func noisy(std float64) func(int) float64 {
	rng := rand.New(rand.NewPCG(1, 2))
	return func(int) float64 { return 3 + std*rng.NormFloat64() }
}

func TestTheMAPPointAndTheFitHaveTheirClosedForm(t *testing.T) {
	run := pipetest.RunFile(t, write(t, rod, readings(func(row int) float64 { return 3 + 0.1*float64(2*(row%2)-1) })))
	// The mean is w·u, and has the prior variance 4·w·w and 60 readings around 3.
	w := []float64{0.125, 0.25, 0.25, 0.25, 0.125}
	prior := 4 * 0.21875
	mean := 1 + 2*prior/(prior+0.01/60)
	for node, got := range run.Table("estimate").Floats("mean") {
		if want := 1 + (mean-1)*4*w[node]/prior; !(math.Abs(got-want) <= 1e-5) {
			t.Errorf("node %d has %g, want %g", node, got, want)
		}
	}
	fit := run.Table("fit")
	for row, value := range fit.Floats("value") {
		if !(math.Abs(fit.Floats("fitted")[row]-mean) <= 1e-5) || !(math.Abs(fit.Floats("standardized")[row]-(value-mean)/0.1) <= 1e-4) || fit.Int64s("sensor")[row] != int64(row%2) {
			t.Errorf("reading %d is fitted by %g, want %g", row, fit.Floats("fitted")[row], mean)
		}
	}
}

func TestDoubtfulReadingsWarn(t *testing.T) {
	outlier := readings(noisy(0.08))
	outlier[8] = "0.1667,0,3.8"
	for want, rows := range map[string][]string{
		"":                                  readings(noisy(0.1)),
		"so the variance is too small":      readings(noisy(0.3)),
		"sensor 0 on line 10 is an outlier": outlier,
		"1 readings are at times":           append(readings(noisy(0.1)), "0.05,1,3"),
	} {
		warnings := pipetest.RunFile(t, write(t, rod, rows)).Record.Node("estimate", 0).Warnings
		if all := strings.Join(warnings, "\n"); !strings.Contains(all, want) || (all == "") != (want == "") {
			t.Errorf("got %q, want %q", all, want)
		}
	}
}

func TestAGapIsAnErrorUnlessTheEigStageKnowsOfIt(t *testing.T) {
	rows := slices.Delete(readings(noisy(0.1)), 5, 6)
	regular := strings.Replace(rod, "noise_std: 0.1", "noise_std: 0.1, times: [0.1, 0.2, 0.3]", 1)
	_, err := pipelines.Run(t.Context(), pipetest.Request(t, write(t, regular, rows)))
	if err == nil || !strings.Contains(err.Error(), "1 of the 6 readings") || !strings.Contains(err.Error(), "sensor 1 at time 0.1;") {
		t.Errorf("got %v", err)
	}
	// Without times, the eig stage takes those of the estimate stage's data.
	named := strings.Replace(rod, "noise_std: 0.1", "noise_std: 0.1, times: {file: data.csv}", 1)
	want := pipetest.RunFile(t, write(t, named, rows)).Table("fit").Floats("fitted")
	got := pipetest.RunFile(t, write(t, rod, rows)).Table("fit").Floats("fitted")
	if len(want) != 59 || !slices.Equal(got, want) {
		t.Errorf("the fit is %v with the file named in eig, and %v without", want, got)
	}
}

func TestSamplesFollowTheSeedAndNotTheirCount(t *testing.T) {
	samples := func(settings string) []float64 {
		text := strings.Replace(rod, "prior_mean: 1", settings, 1)
		return pipetest.RunFile(t, write(t, text, readings(noisy(0.1)))).Table("samples").Floats("value")
	}
	two, three, other := samples("samples: 2"), samples("samples: 3"), samples("samples: 2, seed: 1")
	if len(two) != 10 || !slices.Equal(two, three[:10]) || slices.Equal(two, other) || slices.Equal(two[:5], two[5:]) {
		t.Errorf("the samples are %v, %v and %v", two, three, other)
	}
}
