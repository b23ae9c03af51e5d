package estimate_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/postcov/postcov/internal/testkit/pipetest"
)

func findings(run pipetest.Result) map[string]string {
	checks, all := run.Table("checks"), map[string]string{}
	for i, check := range checks.Texts("check") {
		all[check] = checks.Texts("finding")[i]
	}
	return all
}

// warnings returns those of all nodes, one on a line.
func warnings(run pipetest.Result) string {
	var all []string
	for _, node := range run.Record.Nodes {
		all = append(all, node.Warnings...)
	}
	return strings.Join(all, "\n")
}

func failures(run pipetest.Result) (failed []string) {
	checks := run.Table("checks")
	for i, check := range checks.Texts("check") {
		if checks.Int64s("passed")[i] == 0 {
			failed = append(failed, check)
		}
	}
	return failed
}

// The cases take the solver among the readings, among fewer, among the unknowns, and the filter.
func TestLeftOutResidualsAreThoseOfRefitting(t *testing.T) {
	for _, c := range []bar{
		{steps: 5, kinds: []string{"source"}},
		{steps: 5, kinds: []string{"source"}, biased: true},
		{steps: 60, kinds: []string{"initial"}, white: true, biased: true},
		{steps: 10, kinds: []string{"rates"}, biased: true},
		{steps: 200, kinds: []string{"initial", "rates"}, history: true, biased: true},
	} {
		t.Run(c.String(), func(t *testing.T) {
			covariance := c.algebra().covariance()
			readings := gaussian(covariance, rand.New(rand.NewPCG(1, 1)))()
			// leftOut predicts some readings from the others, and returns their standardized mean miss.
			leftOut := func(isOut func(i int) bool) float64 {
				var in, out []int
				for i := range readings {
					if isOut(i) {
						out = append(out, i)
					} else {
						in = append(in, i)
					}
				}
				part := func(rows, cols []int) *mat.Dense {
					return filled(len(rows), len(cols), func(i, j int) float64 { return covariance.At(rows[i], cols[j]) })
				}
				of := func(rows []int) []float64 {
					return filled(len(rows), 1, func(i, _ int) float64 { return readings[rows[i]] }).RawMatrix().Data
				}
				gain, left := product(part(out, in), inverse(part(in, in))), part(out, out)
				left.Sub(left, product(gain, part(in, out)))
				miss, weights := of(out), times(inverse(left), slices.Repeat([]float64{1}, len(out)))
				floats.Sub(miss, times(gain, of(in)))
				return floats.Dot(weights, miss) / math.Sqrt(floats.Sum(weights))
			}
			run := c.run(t, "seed: 0", readings)
			for _, reading := range []int{1, len(readings) - 1} {
				expectNear(t, "the reading", run.Table("fit").Floats("left_out")[reading:][:1], []float64{leftOut(func(i int) bool { return i == reading })}, 1e-5)
			}
			expectNear(t, "the sensor", run.Table("sensor_fit").Floats("left_out")[1:2], []float64{leftOut(func(i int) bool { return i%3 == 1 })}, 1e-5)
			if failed := failures(run); failed != nil {
				t.Errorf("%v fail", failed)
			}
		})
	}
}

func TestAFaultIsNamedWithItsMend(t *testing.T) {
	c := bar{steps: 60, kinds: []string{"initial"}}
	a, rng := c.algebra(), rand.New(rand.NewPCG(2, 3))
	signal, noise := times(a.forward, gaussian(a.prior, rng)()), gaussian(a.noise, rng)()
	slow := slices.Clone(noise)
	for i := 3; i < len(slow); i++ {
		slow[i] = 0.95*slow[i-3] + math.Sqrt(1-0.95*0.95)*noise[i]
	}
	for _, fault := range []struct {
		check, mend string
		reading     func(i int) float64
	}{
		{"outlier", "sensor 1 on line 3 ", func(i int) float64 { return signal[i] + noise[i] + 50*barNoise*one(i == 1) }},
		{"units", "sensor 2 seems", func(i int) float64 { return (signal[i] + noise[i]) * (1 + 999*one(i%3 == 2)) }},
		{"units", "sensor 1 seems", func(i int) float64 { return signal[i] + noise[i] + (9*(signal[i]+noise[i])+32)*one(i%3 == 1) }},
		{"units", "sensor 0 seems", func(i int) float64 { return (signal[i] + noise[i]) * (1 - 0.999*one(i%3 == 0)) }},
		{"background", "background_std to about 4e+02", func(i int) float64 { return signal[i] + noise[i] + 400 }},
		{"offset", "offset_std", func(i int) float64 { return signal[i] + noise[i] + 20*one(i%3 == 1) }},
		{"offset", "the sensors have offsets", func(i int) float64 { return signal[i] + noise[i] + []float64{10, -20, 30}[i%3] }},
		{"prior", "raise the prior's std", func(i int) float64 { return 10*signal[i] + noise[i] }},
		{"noise", "noise_std", func(i int) float64 { return signal[i] + 2*noise[i] }},
		{"sensor", "sensor 1 does not fit", func(i int) float64 { return signal[i] + noise[i]*(1+5*one(i%3 == 1)) }},
		{"correlation", "noise_duration", func(i int) float64 { return signal[i] + 2*slow[i] }},
		{"", "", func(i int) float64 { return signal[i]/10 + noise[i]/3 }},
	} {
		readings := make([]float64, len(signal))
		for i := range readings {
			readings[i] = fault.reading(i)
		}
		run := c.run(t, "seed: 0", readings)
		all := warnings(run)
		if strings.Join(failures(run), " ") != fault.check || all != findings(run)[fault.check] || !strings.Contains(all, fault.mend) {
			t.Errorf("%v fail with %q, want %s with %q", failures(run), all, fault.check, fault.mend)
		}
	}
}

func TestRegionsKeepTheirChecks(t *testing.T) {
	c := bar{steps: 40, kinds: []string{"initial"}, region: true}
	std := math.Sqrt(float64(c.steps) / barBeta)
	for want, size := range map[string][2]float64{"": {1, 0}, "noise": {3, 0}, "outlier": {1, 30}} {
		rng := rand.New(rand.NewPCG(4, 5))
		readings := filled(c.steps, 1, func(step, _ int) float64 { return 0.3 + std*(size[0]*rng.NormFloat64()+size[1]*one(step == 7)) })
		if got := strings.Join(failures(c.run(t, "seed: 0", readings.RawMatrix().Data)), " "); got != want {
			t.Errorf("%q fails, want %q", got, want)
		}
	}
}
