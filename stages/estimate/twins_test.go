package estimate_test

import (
	"flag"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/postcov/postcov/internal/testkit/pipetest"
)

var twins = flag.Int("twins", 0, "run this many twin experiments of each kind, and a tenth as many with each fault, in place of a few")

// A twin is a channel with a wind, whose truth is drawn from the prior. Its readings come
// from finite differences and the trapezoidal rule, on a mesh and a step that are finer
// times finer than those of the elements that invert them.
const (
	twinSteps, twinTimes, finer        = 40, 20, 4
	twinWind, twinLength, twinDuration = 0.3, 0.5, 1.0
)

var twinSensors, twinEmitters = []float64{0.2, 0.35, 0.5, 0.65, 0.8}, []float64{0.25, 0.45, 0.7}

// twinKind is what is inferred. Its prior has the standard deviation 1.
type twinKind struct {
	name, unknown, prior, table string
	cells, emitters             int
}

var twinKinds = []twinKind{
	{"constants", "rates", "duration: constant", "rates", 80, 3},
	{"history", "rates", fmt.Sprint("duration: ", twinDuration), "rates", 80, 1},
	{"field", "initial", fmt.Sprint("length: ", twinLength), "estimate", 40, 0},
}

type twin struct {
	twinKind
	nu, noise, priorStd float64
	// truth is in the order of the table, and readings has those of one time together.
	truth, readings []float64
	rng             *rand.Rand
}

// thomas solves a tridiagonal system with constant diagonals, for x that is 0 at both ends.
func thomas(below, on, above float64, b []float64) []float64 {
	x, ratios := make([]float64, len(b)), make([]float64, len(b))
	for i := 1; i < len(b)-1; i++ {
		pivot := on - below*ratios[i-1]
		x[i], ratios[i] = (b[i]-below*x[i-1])/pivot, above/pivot
	}
	for i := len(b) - 2; i > 0; i-- {
		x[i] -= ratios[i] * x[i+1]
	}
	return x
}

func newTwin(kind twinKind, seed uint64) twin {
	const steps, tau = finer * twinSteps, 1.0 / (finer * twinSteps)
	cells := finer * kind.cells
	h := 1 / float64(cells)
	rng := rand.New(rand.NewPCG(seed, uint64(kind.emitters)))
	w := twin{twinKind: kind, nu: 0.02 * math.Pow(4, rng.Float64()), noise: 0.01 * math.Pow(4, rng.Float64()), priorStd: 1, rng: rng}
	state := make([]float64, cells+1)
	if kind.emitters == 0 {
		// The Matérn field solves κ²u − u″ = 2κ^(3/2)·(white noise).
		kappa := math.Sqrt(12) / twinLength
		for i := range state {
			state[i] = 2 * math.Pow(kappa, 1.5) * rng.NormFloat64() / math.Sqrt(h)
		}
		state = thomas(-1/h/h, kappa*kappa+2/h/h, -1/h/h, state)
		for node := range kind.cells + 1 {
			w.truth = append(w.truth, state[finer*node])
		}
	} else {
		w.truth = make([]float64, kind.emitters*twinSteps)
	}
	rates, keep := make([]float64, kind.emitters), 0.0
	diffusion, convection := tau/2*w.nu/h/h, tau/2*twinWind/(2*h)
	for step := range steps {
		load := make([]float64, len(state))
		for i := 1; i < cells; i++ {
			load[i] = (diffusion+convection)*state[i-1] + (1-2*diffusion)*state[i] + (diffusion-convection)*state[i+1]
		}
		for j := range rates {
			rates[j] = keep*rates[j] + math.Sqrt(1-keep*keep)*rng.NormFloat64()
			load[int(math.Round(twinEmitters[j]/h))] += tau * rates[j] / h
			// A rate is constant across its step, so its truth is the mean there.
			w.truth[j*twinSteps+step/finer] += rates[j] / finer
		}
		if keep = 1; kind.name == "history" {
			keep = math.Exp(-tau / twinDuration)
		}
		state = thomas(-diffusion-convection, 1+2*diffusion, convection-diffusion, load)
		for i := 0; i < len(twinSensors) && (step+1)%(steps/twinTimes) == 0; i++ {
			w.readings = append(w.readings, state[int(math.Round(twinSensors[i]/h))]+w.noise*rng.NormFloat64())
		}
	}
	return w
}

// run inverts the readings, with ν and the noise calibrated or else at their true values.
func (w twin) run(t *testing.T, calibrated bool) pipetest.Result {
	variables := fmt.Sprintf("sweep: {nu: [%v], noise: [%v]}", w.nu, w.noise)
	if calibrated {
		variables = "calibrate: {nu: {from: 0.004, to: 0.4}, noise: {from: 0.002, to: 0.2}}"
	}
	list := func(values []float64) string { return strings.ReplaceAll(fmt.Sprint(values), " ", ", ") }
	text := fmt.Sprintf(`%s
stages:
  assemble: {mesh: {cells: [%d]}, wind: [%v], sensors: {at: %s}, emitters: {at: %s}}
  solve: {needs: assemble, nu: $nu, nt: %d, scheme: sdirk2}
  eig: {needs: solve, unknown: %s, prior: {std: %v, %s}, noise_std: $noise, threshold: 0.001}
  estimate: {needs: eig, data: data.csv}
`, variables, w.cells, twinWind, list(twinSensors), list(twinEmitters[:max(1, w.emitters)]), twinSteps, w.unknown, w.priorStd, w.prior)
	var rows []string
	for i, value := range w.readings {
		rows = append(rows, fmt.Sprintf("%v,%d,%v", float64(1+i/len(twinSensors))/twinTimes, i%len(twinSensors), value))
	}
	return pipetest.RunFile(t, write(t, text, rows))
}

// covered returns the share of the truth that is within the 95 % intervals of a column of variances.
func (w twin) covered(run pipetest.Result, column string) float64 {
	means, variances := run.Table(w.table).Floats("mean"), run.Table(w.table).Floats(column)
	var inside, all float64
	for i, truth := range w.truth {
		if variances[i] != 0 {
			inside, all = inside+one(math.Abs(means[i]-truth) <= 1.96*math.Sqrt(variances[i])), all+1
		}
	}
	return inside / all
}

func TestTwinsAreCoveredAndQuiet(t *testing.T) {
	count, least, most := *twins, 0.92, 0.98
	if count == 0 {
		// So few say less.
		count, least, most = 6, 0.8, 1
	}
	for _, kind := range twinKinds {
		t.Run(kind.name, func(t *testing.T) {
			t.Parallel()
			var total, plain, squares float64
			warned := 0
			for seed := range uint64(count) {
				w := newTwin(kind, seed)
				run := w.run(t, true)
				share := w.covered(run, "variance_total")
				total, squares, plain = total+share/float64(count), squares+share*share/float64(count), plain+w.covered(run, "variance")/float64(count)
				if text := warnings(run); text != "" {
					warned++
					t.Logf("seed %d: %s", seed, text)
				}
			}
			t.Logf("variance_total covers %.1f ± %.1f %%, and variance %.1f %%; %d of %d runs warn",
				100*total, 100*math.Sqrt((squares-total*total)/float64(count-1)), 100*plain, warned, count)
			if !(least <= total && total <= most) || warned > count/50 {
				t.Fail()
			}
		})
	}
}

// twinFaults spoil a twin, and return the sensor to blame, if any.
var twinFaults = map[string]func(w *twin) string{
	"outlier": func(w *twin) string {
		reading := w.rng.IntN(len(w.readings))
		w.readings[reading] += 20 * w.noise * float64(1-2*w.rng.IntN(2))
		return fmt.Sprint(reading % len(twinSensors))
	},
	"units": func(w *twin) string {
		// These are ppb for ppm and the reverse, mm for cm, and °F for °C.
		sensor, change := w.rng.IntN(len(twinSensors)), [][2]float64{{1000, 0}, {0.001, 0}, {10, 0}, {1.8, 32}}[w.rng.IntN(4)]
		for i := sensor; i < len(w.readings); i += len(twinSensors) {
			w.readings[i] = change[0]*w.readings[i] + change[1]
		}
		return fmt.Sprint(sensor)
	},
	"background": func(w *twin) string {
		for i := range w.readings {
			w.readings[i] += 2
		}
		return ""
	},
	"prior": func(w *twin) string {
		w.priorStd /= 10
		return ""
	},
}

// names reports whether a run's one finding is of that fault and sensor. Degrees Fahrenheit
// may pass for an offset, whose finding asks for the sensor's units too.
func names(run pipetest.Result, fault, sensor string) bool {
	failed, checks := failures(run), run.Table("checks")
	return len(failed) == 1 && checks.Texts("name")[0] == sensor &&
		(failed[0] == fault || fault == "units" && failed[0] != "outlier" && strings.Contains(checks.Texts("finding")[0], "its units"))
}

func TestTheFaultsOfTwinsAreNamed(t *testing.T) {
	count := max(2, *twins/10)
	for _, kind := range twinKinds {
		for _, fault := range slices.Sorted(maps.Keys(twinFaults)) {
			for _, calibrated := range []bool{false, true} {
				t.Run(fmt.Sprintf("%s/%s/calibrated=%t", kind.name, fault, calibrated), func(t *testing.T) {
					t.Parallel()
					named := 0
					for seed := range uint64(count) {
						w := newTwin(kind, 2000+seed)
						sensor := twinFaults[fault](&w)
						run := w.run(t, calibrated)
						if names(run, fault, sensor) {
							named++
						} else {
							t.Logf("seed %d, sensor %q: %v fail: %s", seed, sensor, failures(run), warnings(run))
						}
					}
					t.Logf("named in %d of %d", named, count)
					if 20*named < 19*count {
						t.Fail()
					}
				})
			}
		}
	}
}
