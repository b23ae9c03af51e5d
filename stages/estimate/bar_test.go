package estimate_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/postcov/postcov/internal/testkit/pipetest"
)

// bar is an insulated bar with three emitters and three sensors, worked out by dense
// algebra that shares no code with the stages.
type bar struct {
	steps int
	// kinds are the unknowns. Rates are constant unless history is set.
	kinds   []string
	history bool
	// white gives fields a white prior, biased gives the noise all its terms, and region
	// has the whole bar observed in place of the sensors.
	white, biased, region bool
}

const (
	barNodes, barNu, barNoise = 11, 0.05, 0.02
	barDuration, barBeta      = 0.3, 3e4
)

var barSensors, barEmitters, barStd = []int{1, 5, 8}, []int{2, 3, 7}, []float64{0.5, 1, 2}

func (b bar) String() string {
	return fmt.Sprintf("%s,nt=%d,history=%t,white=%t,biased=%t,region=%t", strings.Join(b.kinds, "+"), b.steps, b.history, b.white, b.biased, b.region)
}

func (b bar) pipeline(estimate string) string {
	field, duration := "gamma: 0.05, delta: 2", "constant"
	if b.white {
		field = "variance: 2"
	}
	if b.history {
		duration = fmt.Sprint(barDuration)
	}
	var priors []string
	for _, kind := range b.kinds {
		priors = append(priors, map[string]string{
			"initial": "initial: {" + field + "}", "source": fmt.Sprintf("source: {%s, duration: %v}", field, barDuration),
			"rates": "rates: {std: {a: 0.5, b: 1, c: 2}, duration: " + duration + "}",
		}[kind])
	}
	sensors, noise := "{at: [0.1, 0.5, 0.8]}", fmt.Sprint("noise_std: ", barNoise)
	if b.biased {
		noise += ", noise_duration: 0.05, offset_std: 0.03, background_std: 0.1"
	}
	if b.region {
		sensors, noise = "all", fmt.Sprint("beta_noise: ", barBeta)
	}
	return fmt.Sprintf(`version: 1
name: bar
stages:
  assemble: {mesh: {cells: [10]}, dirichlet: none, sensors: %s, emitters: {at: [0.2, 0.3, 0.7], names: [a, b, c]}}
  solve: {needs: assemble, nu: %v, nt: %d}
  eig: {needs: solve, unknown: [%s], prior: {%s}, %s}
  estimate: {needs: eig, data: data.csv, %s}
`, sensors, barNu, b.steps, strings.Join(b.kinds, ", "), strings.Join(priors, ", "), noise, estimate)
}

func product(factors ...mat.Matrix) *mat.Dense {
	p := mat.DenseCopyOf(factors[0])
	for _, factor := range factors[1:] {
		next := new(mat.Dense)
		next.Mul(p, factor)
		p = next
	}
	return p
}

func inverse(a mat.Matrix) *mat.Dense {
	var inverse mat.Dense
	if err := inverse.Inverse(a); err != nil {
		panic(err)
	}
	return &inverse
}

func filled(rows, cols int, entry func(i, j int) float64) *mat.Dense {
	m := mat.NewDense(rows, cols, nil)
	m.Apply(func(i, j int, _ float64) float64 { return entry(i, j) }, m)
	return m
}

func one(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

// barMatrix returns mass·M + stiffness·K.
func barMatrix(mass, stiffness float64) *mat.Dense {
	const h = 1.0 / (barNodes - 1)
	return filled(barNodes, barNodes, func(i, j int) float64 {
		cells := 2 - one(i == 0 || i == barNodes-1)
		return one(i == j)*cells*(mass*h/3+stiffness/h) + one(i-j == 1 || j-i == 1)*(mass*h/6-stiffness/h)
	})
}

// algebra has readings = forward·u + noise, with the readings of one step together.
type algebra struct{ forward, prior, noise *mat.Dense }

// entry is one value of the unknowns. They are in the order of the result tables.
type entry struct {
	kind        string
	place, step int
}

func (b bar) entries() (all []entry) {
	for _, kind := range b.kinds {
		switch {
		case kind == "initial":
			for node := range barNodes {
				all = append(all, entry{kind, node, 0})
			}
		case kind == "source":
			for i := range barNodes * b.steps {
				all = append(all, entry{kind, i % barNodes, 1 + i/barNodes})
			}
		case b.history:
			for i := range len(barEmitters) * b.steps {
				all = append(all, entry{kind, i / b.steps, 1 + i%b.steps})
			}
		default:
			all = append(all, entry{kind, 0, 0}, entry{kind, 1, 0}, entry{kind, 2, 0})
		}
	}
	return all
}

func (b bar) algebra() (a algebra) {
	tau, mass, entries := 1/float64(b.steps), barMatrix(1, 0), b.entries()
	read := barSensors
	if b.region {
		read = []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10}
	}
	state := filled(barNodes, len(entries), func(node, j int) float64 { return one(entries[j] == entry{"initial", node, 0}) })
	solve := inverse(barMatrix(1, tau*barNu))
	a.forward = mat.NewDense(b.steps*len(read), len(entries), nil)
	for step := 1; step <= b.steps; step++ {
		load := filled(barNodes, len(entries), func(node, j int) float64 {
			switch e := entries[j]; {
			case e.kind == "source" && e.step == step:
				return tau * mass.At(node, e.place)
			case e.kind == "rates" && (e.step == step || e.step == 0):
				return tau * one(node == barEmitters[e.place])
			}
			return 0
		})
		load.Add(load, product(mass, state))
		state = product(solve, load)
		for i, node := range read {
			a.forward.SetRow((step-1)*len(read)+i, state.RawRowView(node))
		}
	}

	smooth := inverse(barMatrix(2, 0.05))
	smooth = product(smooth, mass, smooth)
	a.prior = filled(len(entries), len(entries), func(i, j int) float64 {
		e, f := entries[i], entries[j]
		inTime := one(e.kind == f.kind) * math.Exp(-math.Abs(float64(e.step-f.step))*tau/barDuration)
		switch {
		case e.kind != f.kind:
			return 0
		case e.kind == "rates":
			return inTime * one(e.place == f.place) * barStd[e.place] * barStd[e.place]
		case b.white:
			return inTime * 2 * one(e.place == f.place)
		}
		return inTime * smooth.At(e.place, f.place)
	})
	n, ofRegion := len(read), inverse(mass)
	a.noise = filled(b.steps*n, b.steps*n, func(i, j int) float64 {
		switch {
		case b.region:
			return one(i/n == j/n) * ofRegion.At(i%n, j%n) / (tau * barBeta)
		case b.biased:
			return one(i%n == j%n)*(barNoise*barNoise*math.Exp(-math.Abs(float64(i/n-j/n))*tau/0.05)+0.03*0.03) + 0.1*0.1
		}
		return one(i == j) * barNoise * barNoise
	})
	return a
}

// covariance returns that of the readings.
func (a algebra) covariance() *mat.Dense {
	c := product(a.forward, a.prior, a.forward.T())
	c.Add(c, a.noise)
	return c
}

// normal returns the posterior's precision, and that times its mean.
func (a algebra) normal(readings []float64) (h *mat.Dense, b []float64) {
	weighed := product(a.forward.T(), inverse(a.noise))
	h = product(weighed, a.forward)
	h.Add(h, inverse(a.prior))
	return h, times(weighed, readings)
}

func times(a mat.Matrix, x []float64) []float64 {
	return product(a, mat.NewDense(len(x), 1, x)).RawMatrix().Data
}

// gaussian returns a function that draws vectors of a covariance.
func gaussian(covariance *mat.Dense, rng *rand.Rand) func() []float64 {
	n, _ := covariance.Dims()
	var cholesky mat.Cholesky
	cholesky.Factorize(mat.NewSymDense(n, covariance.RawMatrix().Data))
	var root mat.TriDense
	cholesky.LTo(&root)
	return func() []float64 {
		return times(&root, filled(n, 1, func(int, int) float64 { return rng.NormFloat64() }).RawMatrix().Data)
	}
}

// run estimates from readings in the order of algebra. A region has one value at each step.
func (b bar) run(t *testing.T, estimate string, readings []float64) pipetest.Result {
	t.Helper()
	var rows []string
	each := len(readings) / b.steps
	for i, value := range readings {
		if !b.region || i%each == 0 {
			rows = append(rows, fmt.Sprintf("%v,%d,%v", float64(1+i/each)/float64(b.steps), i%each, value))
		}
	}
	if slices.Contains(b.kinds, "source") {
		estimate += ", steps: all"
	}
	return pipetest.RunFile(t, write(t, b.pipeline(estimate), rows))
}

// column returns a column of the fields' table and then of the rates', in the order of entries.
func (b bar) column(run pipetest.Result, name string) (values []float64) {
	if b.kinds[0] != "rates" {
		values = run.Table("estimate").Floats(name)
	}
	if slices.Contains(b.kinds, "rates") {
		values = append(values, b.ofRates(run.Table("rates").Floats(name))...)
	}
	return values
}

// ofRates drops the rows that repeat a constant rate.
func (b bar) ofRates(column []float64) (values []float64) {
	for i, v := range column {
		if b.history || i%b.steps == 0 {
			values = append(values, v)
		}
	}
	return values
}

func expectNear(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s has %d values, want %d", what, len(got), len(want))
	}
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= tolerance) {
			t.Errorf("%s %d is %.10g, want %.10g", what, i, got[i], want[i])
			return
		}
	}
}
