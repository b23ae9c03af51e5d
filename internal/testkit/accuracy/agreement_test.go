package accuracy

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/postcov/postcov/internal/testkit/pipetest"
)

// dice draws the settings of a random problem.
type dice struct{ *rand.Rand }

func (d dice) pick(options ...string) string { return options[d.IntN(len(options))] }

func (d dice) magnitude(least, most float64) float64 {
	return least * math.Pow(most/least, d.Float64())
}

// list returns a YAML list of that many entries.
func list(count int, entry func() string) string {
	entries := make([]string, count)
	for i := range entries {
		entries[i] = entry()
	}
	return "[" + strings.Join(entries, ", ") + "]"
}

// twin returns a twin experiment that all three algorithms serve, with a point for each.
func (d dice) twin() string {
	dim := 1 + d.IntN(3)
	axes := func(entry func() any) string { return list(dim, func() string { return fmt.Sprint(entry()) }) }
	place := func() string { return axes(func() any { return 0.05 + 0.9*d.Float64() }) }
	cells := axes(func() any { return 2 + d.IntN([]int{40, 8, 3}[dim-1]) })
	wind := axes(func() any { return d.NormFloat64() })
	boundary := d.pick("{left: {value: unknown}}", "{left: {flux: unknown}, right: open}", "{right: {transfer: 2, ambient: unknown}}", "{right: {value: sin(3*t)}}")

	rates := fmt.Sprintf("{std: %g%s}", d.magnitude(0.1, 10), d.pick("", ", duration: 0.2", ", duration: 5"))
	field := d.pick("{variance: 2}", "{std: 1, length: 0.4}")
	unknowns := d.pick(
		"unknown: rates, prior: "+rates,
		fmt.Sprintf("unknown: [initial, rates], prior: {initial: %s, rates: %s}", field, rates),
		fmt.Sprintf("unknown: [source, rates], prior: {source: %s, duration: constant}, rates: %s}", strings.TrimSuffix(field, "}"), rates))
	std := d.magnitude(1e-3, 0.3)
	biases := d.pick("", ", offset_std: 0.1") + d.pick("", ", background_std: 1") + d.pick("", ", noise_duration: 0.1")
	times := d.pick("{every: 0.1}", "{from: 0, every: 0.037}", "[0.013, 0.4, 0.41, 0.77]")

	return fmt.Sprintf(`version: 1
sweep: {algorithm: [readings, arnoldi, sequential]}
stages:
  assemble: {mesh: {cells: %s}, wind: %s, capacity: "1 + x", boundary: %s, sensors: {at: %s}, emitters: {at: %s}}
  solve: {needs: assemble, nu: %g, nt: %d, scheme: %s, method: %s}
  simulate: {needs: solve, rates: "cos(4*t)", times: %s, noise_std: %g}
  eig: {needs: solve, algorithm: $algorithm, %s, noise_std: %g%s}
  variance: {needs: eig}
  estimate: {needs: [eig, simulate]}
`, cells, wind, boundary, list(1+d.IntN(4), place), list(1+d.IntN(3), place),
		d.magnitude(0.01, 1), 3+d.IntN(60), d.pick("euler", "sdirk2"), d.pick("auto", "lowrank", "stepping"), times, std, unknowns, std, biases)
}

// compare judges the variances of Arnoldi by those of dense algebra, and the bounds of
// both by the filter's, which are not truncated.
func (v verdict) compare(quantity string, dense, arnoldi, filter []Variance) {
	var f field
	var reduction float64
	if !v.count(quantity+"rows of the filter", len(filter), len(dense)) {
		return
	}
	for i, row := range dense {
		f.Prior, f.Variance, f.Untruncated = append(f.Prior, row.Prior), append(f.Variance, row.Upper), append(f.Untruncated, filter[i].Upper)
		reduction = max(reduction, row.Prior-filter[i].Upper)
	}
	f.judgeVariance(v, quantity+"by readings: ", reduction, dense)
	f.judgeVariance(v, quantity+"by arnoldi: ", reduction, arnoldi)
}

func TestTheThreeAlgorithmsAgreeOnRandomProblems(t *testing.T) {
	for seed := range uint64(16) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			text := dice{rand.New(rand.NewPCG(seed, 1))}.twin()
			run := pipetest.RunText(t, text)
			dense, arnoldi, filter := readResult(t, run.Out, 0), readResult(t, run.Out, 1), readResult(t, run.Out, 2)
			if len(filter.eigenvalues) > 0 || len(filter.rates) == 0 {
				t.Fatalf("the filter has not run:\n%s", text)
			}

			v, spectrum := verdict{}, answer{}
			for _, row := range dense.eigenvalues {
				spectrum.Eigenvalues = append(spectrum.Eigenvalues, row.Value)
			}
			spectrum.judgeSpectrum(v, arnoldi.eigenvalues)
			v.compare("fields ", dense.variance, arnoldi.variance, filter.variance)
			v.compare("rates ", dense.rateVariance, arnoldi.rateVariance, filter.rateVariance)
			for i, want := range dense.rates {
				got, exact := filter.rates[i], filter.rateVariance[i].Upper
				v.note("mean", MeanError(got.Mean, want.Mean, want.Variance), int64(i), got.Mean, want.Mean)
				v.note("untruncated variance", Share(exact-want.Variance, 1e-4*want.Variance), int64(i), exact, want.Variance)
			}
			got, want := filter.evidence[0].Log, dense.evidence[0].Log
			v.note("log evidence", Share(got-want, 0.01), 0, got, want)
			if v.missed() {
				t.Errorf("the shares of the error allowed are %v in\n%s", v, text)
			}
		})
	}
}
