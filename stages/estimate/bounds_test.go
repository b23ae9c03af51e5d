package estimate_test

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/postcov/postcov/internal/testkit/pipetest"
	"github.com/postcov/postcov/pipelines"
	"github.com/postcov/postcov/stages/estimate"
)

// lawsonHanson minimises xᵀHx/2 − bᵀx with x ≥ 0 but for the open entries. It is algorithm
// NNLS of C. Lawson and R. Hanson, "Solving Least Squares Problems" (1974), on the normal equations.
func lawsonHanson(h *mat.Dense, b []float64, open func(i int) bool) []float64 {
	x := make([]float64, len(b))
	var free []int
	for i := range b {
		if open(i) {
			free = append(free, i)
		}
	}
	for {
		for len(free) > 0 {
			var z mat.VecDense
			_ = z.SolveVec(filled(len(free), len(free), func(i, j int) float64 { return h.At(free[i], free[j]) }),
				filled(len(free), 1, func(i, _ int) float64 { return b[free[i]] }).ColView(0))
			step, blocking := 1.0, -1
			for k, i := range free {
				if to := z.AtVec(k); !open(i) && to < 0 && x[i]/(x[i]-to) < step {
					step, blocking = x[i]/(x[i]-to), k
				}
			}
			for k, i := range free {
				x[i] += step * (z.AtVec(k) - x[i])
			}
			if blocking < 0 {
				break
			}
			x[free[blocking]], free = 0, slices.Delete(free, blocking, blocking+1)
		}
		descent := floats.SubTo(make([]float64, len(b)), b, times(h, x))
		for _, i := range free {
			descent[i] = 0
		}
		if floats.Max(descent) <= 1e-9 {
			return x
		}
		free = append(free, floats.MaxIdx(descent))
	}
}

// readingsOfAPositiveTruth returns noisy readings of a draw of the prior, cut off at 0.
func readingsOfAPositiveTruth(b bar, a algebra, seed uint64) []float64 {
	rng := rand.New(rand.NewPCG(seed, 1))
	truth := gaussian(a.prior, rng)()
	middle := stat.Mean(truth, nil)
	for i := range truth {
		truth[i] = max(0, truth[i]-middle)
	}
	readings := times(a.forward, truth)
	floats.Add(readings, gaussian(a.noise, rng)())
	for i := 0; i < len(readings) && b.region; i++ {
		readings[i] = math.Cos(6 * float64(i/barNodes) / float64(b.steps))
	}
	return readings
}

func TestBoundedEstimatesAreThoseOfLawsonAndHanson(t *testing.T) {
	for _, c := range []struct {
		bar
		// open is the kind without bounds, if any.
		open string
	}{
		{bar: bar{steps: 6, kinds: []string{"rates"}}},
		{bar: bar{steps: 12, kinds: []string{"rates"}, history: true, biased: true}},
		{bar: bar{steps: 6, kinds: []string{"initial"}}},
		{bar: bar{steps: 6, kinds: []string{"initial"}, white: true, biased: true}},
		{bar: bar{steps: 6, kinds: []string{"source"}}},
		{bar: bar{steps: 6, kinds: []string{"source"}, white: true}},
		{bar: bar{steps: 6, kinds: []string{"source"}, region: true}},
		{bar: bar{steps: 6, kinds: []string{"initial"}, region: true}},
		{bar: bar{steps: 6, kinds: []string{"initial", "source", "rates"}}},
		{bar: bar{steps: 8, kinds: []string{"initial", "rates"}, history: true}},
		{bar: bar{steps: 8, kinds: []string{"initial", "rates"}, history: true, biased: true}, open: "initial"},
		{bar: bar{steps: 8, kinds: []string{"initial", "rates"}, history: true}, open: "rates"},
	} {
		a, entries := c.algebra(), c.entries()
		readings := readingsOfAPositiveTruth(c.bar, a, 3)
		if c.region {
			// Readings that are the same all along the bar leave the bounds little to do.
			floats.AddConst(-0.2, readings)
		}
		h, b := a.normal(readings)
		want := lawsonHanson(h, b, func(i int) bool { return entries[i].kind == c.open })
		setting := "bounds: [0, null]"
		if c.open != "" {
			setting = fmt.Sprintf("bounds: {%s: [0, ~]}", c.kinds[1-slices.Index(c.kinds, c.open)])
		}
		for _, large := range []bool{false, true} {
			t.Run(fmt.Sprintf("%v,open=%s,large=%t", c.bar, c.open, large), func(t *testing.T) {
				if large {
					estimate.TakeAsLarge(t)
				}
				if !slices.Contains(want, 0) {
					t.Fatal("no bound is met")
				}
				run := c.run(t, setting, readings)
				got := c.column(run, "mean")
				expectNear(t, "mean", got, want, 1e-6)
				for i, v := range got {
					if entries[i].kind != c.open && (!(v >= 0) || want[i] == 0 && v != 0) {
						t.Errorf("value %d is %g, want %g", i, v, want[i])
					}
				}
				if !c.biased && !c.region {
					expectNear(t, "fitted", run.Table("fit").Floats("fitted"), times(a.forward, want), 1e-6)
				}
			})
		}
	}
}

// scripts/answers/bounded.py has computed the answers.
func TestBoundedEstimatesAreThoseOfSciPy(t *testing.T) {
	for name, algorithms := range map[string][]string{
		"emitters": {"readings", "sequential"}, "histories": {"readings", "arnoldi", "sequential"},
		"initial": {"readings", "arnoldi"}, "source": {"readings", "arnoldi"},
	} {
		read := func(file string) []byte {
			data, err := os.ReadFile(filepath.Join("testdata", "bounded", file))
			if err != nil {
				t.Fatal(err)
			}
			return data
		}
		var want map[string][]float64
		answer, err := gzip.NewReader(bytes.NewReader(read(name + ".json.gz")))
		if err != nil || json.NewDecoder(answer).Decode(&want) != nil || len(want) == 0 {
			t.Fatalf("the answer of %s cannot be read", name)
		}
		for i, algorithm := range algorithms {
			t.Run(name+","+algorithm, func(t *testing.T) {
				if i > 0 {
					estimate.TakeAsLarge(t)
				}
				text := strings.Replace(string(read(name+".yaml")), "auto", algorithm, 1)
				rows := strings.Fields(string(read("readings.csv")))[1:]
				run := pipetest.RunFile(t, write(t, strings.Replace(text, "readings.csv", "data.csv", 1), rows))
				for table, means := range want {
					expectNear(t, table, run.Table(table).Floats("mean"), means, 1e-6*slices.Max(means))
				}
			})
		}
	}
}

func TestManyIdleRatesThatPullAnIntervalAsideWarn(t *testing.T) {
	// One sensor reads about the sum of all rates, and the first of them best.
	const pipeline = `stages:
  assemble: {mesh: {cells: [60]}, sensors: {at: [0.5]}, emitters: {at: [0.5, %s]}}
  solve: {needs: assemble}
  eig: {needs: solve, unknown: rates, prior: {std: %s}, noise_std: 0.01}
  estimate: {needs: eig, data: data.csv, bounds: [0, null]}
`
	for _, idle := range []int{1, 40} {
		var at, stds []string
		for i := range idle {
			at, stds = append(at, fmt.Sprint(0.3+0.004*float64(i))), append(stds, fmt.Sprintf(`"%d": 0.2`, i+1))
		}
		text := fmt.Sprintf(pipeline, strings.Join(at, ", "), `{"0": 10, `+strings.Join(stds, ", ")+"}")
		got := warnings(pipetest.RunFile(t, write(t, text, []string{"1,0,2.5"})))
		if strings.Contains(got, `rate "0" is most probably`) != (idle > 1) || idle == 1 && got != "" {
			t.Errorf("beside %d idle rates, the warnings are %q", idle, got)
		}
	}
}

func TestUpperBoundsAndAPriorMeanMirrorLowerOnes(t *testing.T) {
	c := bar{steps: 8, kinds: []string{"rates"}, history: true}
	a := c.algebra()
	readings := readingsOfAPositiveTruth(c, a, 4)
	h, b := a.normal(readings)
	want := lawsonHanson(h, b, func(i int) bool { return i/c.steps == 2 })
	// With u = 3 − v, the bound v ≥ 0 is u ≤ 3.
	floats.SubTo(readings, times(a.forward, slices.Repeat([]float64{3}, len(want))), readings)
	floats.Scale(-1, want)
	floats.AddConst(3, want)
	expectNear(t, "mean", c.column(c.run(t, "prior_mean: 3, bounds: {a: [-50, 3], b: [null, 3]}", readings), "mean"), want, 1e-6)
}

// byRejection returns samples of the posterior whose rates are not negative, by entry.
func byRejection(b bar, a algebra, readings []float64, count int) [][]float64 {
	h, pull := a.normal(readings)
	covariance, entries := inverse(h), b.entries()
	mean, draw := times(covariance, pull), gaussian(covariance, rand.New(rand.NewPCG(5, 6)))
	samples := make([][]float64, len(entries))
	for len(samples[0]) < count {
		x, inside := draw(), true
		for i := range x {
			x[i] += mean[i]
			inside = inside && (x[i] >= 0 || entries[i].kind != "rates")
		}
		for i := 0; i < len(x) && inside; i++ {
			samples[i] = append(samples[i], x[i])
		}
	}
	return samples
}

func TestIntervalsAndSamplesAreThoseOfTheTruncatedGaussian(t *testing.T) {
	c := bar{steps: 3, kinds: []string{"initial", "rates"}, history: true}
	a := c.algebra()
	truth := make([]float64, len(c.entries()))
	copy(truth[barNodes:], []float64{0.1, 0.3, 0.1, 0.8, 0.4, 0.2, 0.1, 0.05, 1})
	readings := times(a.forward, truth)
	want := byRejection(c, a, readings, 6000)
	// expect compares each entry's quantiles, in standard deviations.
	expect := func(t *testing.T, first int, got []float64, p, tolerance float64) {
		t.Helper()
		for i, v := range got {
			exact := slices.Sorted(slices.Values(want[first+i]))
			if q := stat.Quantile(p, stat.Empirical, exact, nil); !(math.Abs(v-q) <= tolerance*stat.StdDev(exact, nil)) {
				t.Errorf("the %g quantile of entry %d is %.4g, want %.4g", p, first+i, v, q)
			}
		}
	}
	for name, samples := range map[string]int{"sampling": 2000, "expectation propagation": 0} {
		t.Run(name, func(t *testing.T) {
			estimate.TakeAsLarge(t)
			run := c.run(t, fmt.Sprint("bounds: {rates: [0, null]}, samples: ", samples), readings)
			if finding := findings(run)["intervals"]; !strings.Contains(finding, name) || len(failures(run)) > 0 {
				t.Errorf("the intervals' check says %q, and these fail: %v", finding, failures(run))
			}
			expect(t, barNodes, run.Table("rates").Floats("lower"), 0.025, 0.15)
			expect(t, barNodes, run.Table("rates").Floats("upper"), 0.975, 0.2)
			if samples == 0 {
				return
			}
			for first, table := range map[int]string{0: "samples", barNodes: "rate_samples"} {
				values := run.Table(table).Floats("value")
				var medians []float64
				for i := range len(values) / samples {
					medians = append(medians, stat.Quantile(0.5, stat.Empirical, slices.Sorted(slices.Values(mat.Col(nil, i, mat.NewDense(samples, len(values)/samples, values)))), nil))
				}
				expect(t, first, medians, 0.5, 0.12)
				if first > 0 && !(slices.Min(values) >= 0) {
					t.Errorf("a sample is %g", slices.Min(values))
				}
			}
		})
	}
}

func TestBoundedSamplesFollowTheSeedAlone(t *testing.T) {
	c := bar{steps: 70, kinds: []string{"rates"}, history: true}
	readings := readingsOfAPositiveTruth(c, c.algebra(), 7)
	run := func(cores int, settings string) (lower, samples []float64) {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
		r := c.run(t, "bounds: [0, null], "+settings, readings)
		return r.Table("rates").Floats("lower"), r.Table("rate_samples").Floats("value")
	}
	lower, two := run(1, "samples: 2")
	again, six := run(4, "samples: 6")
	if !slices.Equal(lower, again) || !slices.Equal(two, six[:len(two)]) {
		t.Error("the cores or the count of samples change the draws")
	}
}

func TestReadingsThatContradictTheBoundsWarn(t *testing.T) {
	c := bar{steps: 6, kinds: []string{"rates"}}
	a := c.algebra()
	for _, sink := range []float64{0, -0.5} {
		readings := times(a.forward, []float64{0.3, 0.5, sink})
		floats.Add(readings, gaussian(a.noise, rand.New(rand.NewPCG(8, 9)))())
		if got := failures(c.run(t, "bounds: [0, null]", readings)); slices.Equal(got, []string{"bounds"}) != (sink < 0) || len(got) > 1 {
			t.Errorf("with a rate of %g, these checks fail: %v", sink, got)
		}
	}
}

func TestBadBoundsAreRefused(t *testing.T) {
	for bounds, want := range map[string]string{
		"[1, 0]":                       "leave no room",
		"[1, 1]":                       "leave no room",
		"[0]":                          "has 1 entry",
		"[0, none]":                    "a number, or null",
		"{source: [0, null]}":          "not among the unknowns",
		"{initial: {a: [0, null]}}":    "one range for all its nodes",
		"{rates: {d: [0, null]}}":      "there is no rate",
		"{rates: {a: {b: [0, null]}}}": "bounds.rates.a is",
	} {
		text := bar{steps: 1, kinds: []string{"initial", "rates"}}.pipeline("bounds: " + bounds)
		_, err := pipelines.Run(t.Context(), pipetest.Request(t, write(t, text, []string{"1,0,1"})))
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), ":7") {
			t.Errorf("bounds: %s gives %v, want %q", bounds, err, want)
		}
	}
}
