package simulate_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/testkit/pipetest"
)

// covered returns the share of a table's rates whose interval holds the truth.
func covered(rates *arrays.Reader, truth func(row int) float64) float64 {
	lower, upper, count := rates.Floats("lower"), rates.Floats("upper"), 0
	for row := range lower {
		if lower[row] <= truth(row) && truth(row) <= upper[row] {
			count++
		}
	}
	return float64(count) / float64(len(lower))
}

// Each point of the sweep has other histories, drawn from the prior, and other noise.
func TestIntervalsCoverATruthFromThePrior(t *testing.T) {
	const draws, steps, std, duration = 40, 50, 2.0, 3.0
	rng, rho := rand.New(rand.NewPCG(1, 2)), math.Exp(-1/duration)
	truth, series := map[string]float64{}, "draw,time,well,left\n"
	var numbers []string
	for draw := range draws {
		numbers = append(numbers, fmt.Sprint(draw))
		rates := [2]float64{std * rng.NormFloat64(), std * rng.NormFloat64()}
		for step := range steps + 1 {
			for i, name := range []string{"well", "left"} {
				rates[i] = rho*rates[i] + math.Sqrt(1-rho*rho)*std*rng.NormFloat64()
				truth[fmt.Sprintln(draw, step, name)] = rates[i]
			}
			series += fmt.Sprintf("%d,%d,%v,%v\n", draw, step, rates[0], rates[1])
		}
	}
	file := pipetest.Write(t, fmt.Sprintf(`sweep: {k: [%s]}
stages:
  assemble:
    mesh: {cells: [20], size: [2]}
    wind: [0.5]
    initial: 5
    source: sin(t)
    boundary: {left: {value: unknown}, right: open}
    emitters: {at: [1], names: [well]}
    sensors: {at: [0.05, 1.2]}
  solve: {needs: assemble, nu: 0.05, nt: %d, t_end: %[2]d, scheme: sdirk2}
  simulate:
    needs: solve
    rates:
      well: {file: truth.csv, columns: {value: well}, where: "draw == ${k}"}
      left: {file: truth.csv, columns: {value: left}, where: "draw == ${k}"}
    times: {every: 0.5}
    noise_std: 0.3
    seed: $k
  eig: {needs: solve, unknown: rates, prior: {std: %g, duration: %g}, noise_std: 0.3, threshold: 0.001}
  estimate: {needs: [eig, simulate]}
`, strings.Join(numbers, ", "), steps, std, duration))
	err := os.WriteFile(filepath.Join(filepath.Dir(file), "truth.csv"), []byte(series), 0o666)
	if err != nil {
		t.Fatal(err)
	}
	rates := pipetest.RunFile(t, file).Table("rates")
	share := covered(rates, func(row int) float64 {
		return truth[fmt.Sprintln(rates.Int64s("point")[row], rates.Int64s("step")[row], rates.Texts("name")[row])]
	})
	t.Logf("%.1f %% of %d intervals cover", 100*share, len(rates.Floats("mean")))
	// Of 4,000 independent intervals, the share would have a standard error of 0.0034.
	wantNear(t, "the share covered", []float64{share}, []float64{0.95}, 0.012)
}

// The examples' truths are smoother than their priors, so nearly all intervals hold
// them, and the means must find the peaks.
func TestExamplesFindTheirTruths(t *testing.T) {
	bump := func(t, centre, width float64) float64 { return math.Exp(-math.Pow((t-centre)/width, 2)) }
	for file, c := range map[string]struct {
		truth func(name string, t float64) float64
		peak  float64
	}{
		"aquifer.yaml": {func(name string, t float64) float64 {
			return map[string]float64{"west": 4 * bump(t, 500, 200)}[name]
		}, 4},
		// This is the flux of scripts/wall_example.py.
		"wall/wall.yaml": {func(_ string, t float64) float64 {
			return -35 + 220*bump(t/86400, 0.52, 0.14) + 120*bump(t/86400, 1.56, 0.14)
		}, 185},
	} {
		t.Run(file, func(t *testing.T) {
			t.Parallel()
			rates := quiet(t, pipetest.RunFile(t, "../../pipelines/examples/"+file)).Table("rates")
			truth := func(row int) float64 { return c.truth(rates.Texts("name")[row], rates.Floats("t")[row]) }
			squares := 0.0
			for row, mean := range rates.Floats("mean") {
				squares += math.Pow(mean-truth(row), 2)
			}
			share, miss := covered(rates, truth), math.Sqrt(squares/float64(len(rates.Floats("mean"))))/c.peak
			t.Logf("%.1f %% of the intervals cover, and the means are off by %.1f %% of the peak", 100*share, 100*miss)
			if !(share >= 0.95 && miss <= 0.1) {
				t.Error("the truth is not found")
			}
		})
	}
}
