package varying_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/postcov/postcov/internal/testkit/pipetest"
	"github.com/postcov/postcov/internal/testkit/rod"
)

// write returns the path of a pipeline with some files beside it.
func write(t *testing.T, pipeline string, files map[string]string) string {
	file := pipetest.Write(t, pipeline)
	for name, content := range files {
		writeBeside(t, file, name, content)
	}
	return file
}

func writeBeside(t *testing.T, file, name, content string) {
	err := os.WriteFile(filepath.Join(filepath.Dir(file), name), []byte(content), 0o666)
	if err != nil {
		t.Fatal(err)
	}
}

// near compares values to seven digits of the largest.
func near(t *testing.T, what string, got, want []float64) {
	t.Helper()
	if len(got) != len(want) || len(want) == 0 {
		t.Fatalf("%s: got %d values, want %d", what, len(got), len(want))
	}
	largest := floats.Norm(want, math.Inf(1))
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= 1e-7*largest) {
			t.Errorf("%s[%d] = %v, want %v", what, i, got[i], want[i])
			return
		}
	}
}

// twin is a channel with readings drawn from its prior.
type twin struct {
	*solved
	posterior rod.Posterior
	// misfit is the readings less what the known data and the prior's mean lead to.
	misfit *mat.Dense
	values []float64
}

func newTwin(c channel, rng *rand.Rand) twin {
	w := twin{solved: c.solve()}
	w.posterior, w.values, _ = w.read(c.sensors, c.readings)
	_, w.misfit = w.posterior.Twin(rng)
	floats.Add(w.values, mat.Col(nil, 0, w.misfit))
	return w
}

// moments returns the posterior means and variances of some quantities.
func (w twin) moments(quantities ...mat.Matrix) (means, variances []float64) {
	linear, means := w.split(rod.Stack(quantities...))
	floats.Add(means, w.posterior.Means(linear, w.misfit))
	return means, w.posterior.Variances(linear)
}

// evidence returns χ² and the log evidence of the twin's readings in some channel.
func (w twin) evidence(c channel) (chi2, logEvidence float64) {
	posterior, expected, noise := c.solve().read(c.sensors, c.readings)
	misfit := mat.NewDense(len(expected), 1, floats.SubTo(expected, w.values, expected))
	var covariance mat.SymDense
	covariance.SymOuterK(1, posterior.G)
	covariance.AddSym(&covariance, noise)
	chi2 = rod.Product(misfit.T(), rod.Solve(&covariance, misfit)).At(0, 0)
	logDet, _ := mat.LogDet(&covariance)
	return chi2, -(chi2 + logDet + float64(len(expected))*math.Log(2*math.Pi)) / 2
}

func (w twin) checkEvidence(t *testing.T, r pipetest.Result) {
	chi2, logEvidence := w.evidence(w.channel)
	near(t, "chi2", r.Table("evidence").Floats("chi2"), []float64{chi2})
	near(t, "log_evidence", r.Table("evidence").Floats("log_evidence"), []float64{logEvidence})
	near(t, "information_gain", r.Table("summary").Floats("information_gain"), []float64{w.posterior.Information()})
}

// checkUnknowns compares each row of the tables by its step, and its node or its rate.
func (w twin) checkUnknowns(t *testing.T, r pipetest.Result) {
	if w.unknowns[0].Kind != "rates" {
		rows := func(name string) (all []mat.Matrix) {
			table := r.Table(name)
			for i, step := range table.Int64s("step") {
				u := w.unknowns[0]
				if step > 0 && u.Kind == "initial" {
					u = w.unknowns[1]
				}
				all = append(all, w.solved.values[u.Kind][max(0, step-1)].RowView(int(table.Int64s("node")[i])).T())
			}
			return all
		}
		means, _ := w.moments(rows("estimate")...)
		_, variances := w.moments(rows("variance")...)
		near(t, "estimate.mean", r.Table("estimate").Floats("mean"), means)
		near(t, "variance.variance", r.Table("variance").Floats("variance"), variances)
	}
	if rates := w.solved.values["rates"]; rates != nil {
		table := r.Table("rates")
		var rows []mat.Matrix
		var names []string
		for i, name := range table.Texts("name") {
			if !slices.Contains(names, name) {
				names = append(names, name)
			}
			rows = append(rows, rates[max(0, table.Int64s("step")[i]-1)].RowView(slices.Index(names, name)).T())
		}
		means, variances := w.moments(rows...)
		near(t, "rates.mean", table.Floats("mean"), means)
		near(t, "rates.variance", table.Floats("variance"), variances)
		near(t, "rate_variance.variance", r.Table("rate_variance").Floats("variance"), variances)
	}
}

// The times of forecasts, and the places of candidates.
var (
	forecastTimes = []float64{0, 0.47, 1}
	candidates    = []float64{0.21, 0.58, 0.93}
)

func (w twin) forecasts(weights mat.Matrix) (rows []mat.Matrix) {
	for _, time := range forecastTimes {
		rows = append(rows, rod.Product(weights, w.state(time)))
	}
	return rows
}

func (w twin) checkForecasts(t *testing.T, r pipetest.Result) {
	nodes := mat.NewDiagDense(len(w.nodes), slices.Repeat([]float64{1}, len(w.nodes)))
	for name, rows := range map[string][]mat.Matrix{
		"predictions": append(w.forecasts(w.weights(0.07, 0.07)), rod.Product(w.weights(0, 1), w.state(1))),
		"state":       w.forecasts(nodes),
	} {
		means, variances := w.moments(rows...)
		near(t, name+".mean", r.Table(name).Floats("mean"), means)
		near(t, name+".variance", r.Table(name).Floats("variance"), variances)
	}
}

// ofCandidate returns the readings of a further sensor, at the times of the busiest.
func (c channel) ofCandidate() (busiest []reading) {
	for sensor := range c.sensors {
		own := slices.DeleteFunc(slices.Clone(c.readings), func(r reading) bool { return r.sensor != sensor })
		if len(own) > len(busiest) {
			busiest = own
		}
	}
	for i := range busiest {
		busiest[i].sensor, busiest[i].std = len(c.sensors), candidateStd
	}
	return busiest
}

// checkDesign compares what each candidate brings.
func (w twin) checkDesign(t *testing.T, r pipetest.Result, criterion string) {
	target, _ := w.split(rod.Stack(w.forecasts(w.weights(0.07, 0.07))...))
	var gains []float64
	for _, x := range candidates {
		with, _, _ := w.read(append(slices.Clone(w.sensors), [2]float64{x, x}), slices.Concat(w.readings, w.ofCandidate()))
		gain := with.Information() - w.posterior.Information()
		if criterion == "targets" {
			gain = floats.Sum(w.posterior.Variances(target)) - floats.Sum(with.Variances(target))
		}
		gains = append(gains, gain)
	}
	near(t, "candidates.gain", r.Table("candidates").Floats("gain"), gains)
}

func checkAgainstDenseAlgebra(t *testing.T, lists []string, steady bool) {
	for seed := range 6 * len(lists) {
		t.Run(fmt.Sprint(lists[seed%len(lists)], " ", seed), func(t *testing.T) {
			t.Parallel()
			rng := rand.New(rand.NewPCG(uint64(seed), 16))
			w := newTwin(randomChannel(rng, strings.Fields(lists[seed%len(lists)]), steady), rng)
			algorithm, criterion := []string{"auto", "readings", "arnoldi"}[rng.IntN(3)], []string{"information", "targets"}[rng.IntN(2)]
			pipeline := w.pipeline(", algorithm: "+algorithm) + fmt.Sprintf(`  variance: {needs: eig}
  predict: {needs: estimate, targets: {point: {at: 0.07, times: %s}, mean: {mean: all, times: [1]}}, state: {times: %[1]s}}
  design: {needs: eig, candidates: {at: %s}, noise_std: %v, criterion: %s, targets: {point: {at: 0.07, times: %[1]s}}}
`, rod.List(forecastTimes), rod.List(candidates), candidateStd, criterion)
			t.Log(pipeline)
			r := pipetest.RunFile(t, write(t, pipeline, w.files(w.values)))
			w.checkEvidence(t, r)
			w.checkUnknowns(t, r)
			w.checkForecasts(t, r)
			w.checkDesign(t, r, criterion)
		})
	}
}

func TestSteadyPeriodsMatchDenseAlgebra(t *testing.T) {
	checkAgainstDenseAlgebra(t, []string{"rates", "steady", "steady rates"}, true)
}

func TestPeriodsInTimeMatchDenseAlgebra(t *testing.T) {
	checkAgainstDenseAlgebra(t, []string{"rates", "initial", "source", "initial rates", "source rates", "initial source"}, false)
}

func TestCalibrationFindsTheDenseMaximum(t *testing.T) {
	for _, steady := range []bool{true, false} {
		rng := rand.New(rand.NewPCG(3, 16))
		c := randomChannel(rng, []string{"rates"}, steady)
		for i := range c.readings {
			c.readings[i].std /= 10
		}
		w := newTwin(c, rng)
		pipeline := "calibrate: {nu: {from: 0.1, to: 5}}\n" + strings.Replace(w.pipeline(""), "nu: 0.7", "nu: $nu", 1)
		r := pipetest.RunFile(t, write(t, pipeline, w.files(w.values)))
		found := r.Table("calibration").Floats("value")[0]
		at := func(nu float64) float64 {
			c.nu = nu
			_, logEvidence := w.evidence(c)
			return logEvidence
		}
		near(t, "log_evidence", r.Table("evidence").Floats("log_evidence"), []float64{at(found)})
		for _, nu := range floats.LogSpan(make([]float64, 100), 0.1, 5) {
			if !(at(nu) <= at(found)+0.01) {
				t.Errorf("steady %v: the log evidence is %g at nu = %g, and %g at %g", steady, at(found), found, at(nu), nu)
			}
		}
	}
}

// Under so wide a prior each choice is evaluated by itself.
func TestDesignUnderAFlatPriorMatchesDenseAlgebra(t *testing.T) {
	for _, steady := range []bool{true, false} {
		rng := rand.New(rand.NewPCG(5, 16))
		c := randomChannel(rng, []string{"rates"}, steady)
		c.emitters, c.left.unknown, c.right.unknown, c.offset, c.duration = c.emitters[:1], false, false, 0, 0
		c.unknowns[0].Std, c.unknowns[0].Duration = 1e8, math.Inf(1)
		w := twin{solved: c.solve(), values: make([]float64, len(c.readings))}
		// With one rate, the precision is a sum over the readings.
		precision := func(sensors [][2]float64, readings []reading) (sum float64) {
			for _, r := range readings {
				p, _, _ := w.read(sensors, []reading{r})
				sum += rod.Squares(p.G)[0] / (r.std * r.std)
			}
			return sum
		}
		var gains []float64
		for _, x := range candidates {
			gains = append(gains, math.Log1p(precision(append(slices.Clone(c.sensors), [2]float64{x, x}), c.ofCandidate())/precision(c.sensors, c.readings))/2)
		}
		design := fmt.Sprintf("  design: {needs: eig, candidates: {at: %s}, noise_std: %v}\n  average_design: {needs: design}\n", rod.List(candidates), candidateStd)
		r := pipetest.RunFile(t, write(t, w.pipeline("")+design, w.files(w.values)))
		near(t, "candidates.gain", r.Table("candidates").Floats("gain"), gains)
		near(t, "average_candidates.gain", r.Table("average_candidates").Floats("gain"), gains)
	}
}
