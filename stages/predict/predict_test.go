package predict_test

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
	"github.com/postcov/postcov/internal/testkit/rod"
	"gonum.org/v1/gonum/mat"
)

func run(t *testing.T, pipeline string, files map[string][]byte) pipetest.Result {
	t.Helper()
	return pipetest.RunFile(t, write(t, pipeline, files))
}

func write(t *testing.T, pipeline string, files map[string][]byte) string {
	file := pipetest.Write(t, pipeline)
	for name, content := range files {
		err := os.WriteFile(filepath.Join(filepath.Dir(file), name), content, 0o666)
		if err != nil {
			t.Fatal(err)
		}
	}
	return file
}

// near compares values, each relative to itself plus a floor.
func near(t *testing.T, what string, got, want []float64, tolerance, floor float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s: got %d values, want %d", what, len(got), len(want))
	}
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= tolerance*(math.Abs(want[i])+floor)) {
			t.Fatalf("%s[%d] = %v, want %v", what, i, got[i], want[i])
		}
	}
}

// nodes returns the weights of the free nodes at every node.
func nodes(m *rod.Model) *mat.Dense {
	xs := make([]float64, m.Cells+1)
	for i := range xs {
		xs[i] = float64(i) / float64(m.Cells)
	}
	return m.Points(xs...)
}

func checkAgainstDenseAlgebra(t *testing.T, p rod.Problem, eig string, rng *rand.Rand) {
	m, last := p.Model(), len(p.Unknowns)-1
	post, times := m.Read(p.Sensors...), []float64{0, 0.45, 1}
	_, readings := post.Twin(rng)
	total := "released: all, from: 0.15, to: 0.8"
	if p.Unknowns[last].Kind == "initial" {
		total = "released: all"
	}
	r := run(t, p.Pipeline(eig)+fmt.Sprintf(`  estimate: {needs: eig, data: readings.csv}
  predict:
    needs: estimate
    targets: {point: {at: 0.37, times: %s, limit: 0.1}, mean: {mean: all}, total: {%s}}
    state: {times: %[1]s}
`, rod.List(times), total), map[string][]byte{"readings.csv": p.File(readings)})

	released := m.Released(last, 0.15, 0.8)
	if p.Unknowns[0].Kind == "source" && last > 0 {
		released.Add(released, m.Released(0, 0.15, 0.8))
	}
	for name, q := range map[string]*mat.Dense{
		"predictions": rod.Stack(m.State(m.Points(0.37), times...), m.State(mat.NewDense(1, p.Cells, m.Loads), 1), released),
		"state":       m.State(nodes(m), times...),
	} {
		table, prior := r.Table(name), rod.Squares(q)
		largest := slices.Max(prior)
		near(t, name+".prior_variance", table.Floats("prior_variance"), prior, 1e-6, 1e-9*largest)
		near(t, name+".variance", table.Floats("variance"), post.Variances(q), 1e-6, 1e-9*largest)
		near(t, name+".mean", table.Floats("mean"), post.Means(q, readings), 1e-6, math.Sqrt(largest))
	}
}

func TestForecastsMatchDenseAlgebra(t *testing.T) {
	for seed := range uint64(24) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			rng := rand.New(rand.NewPCG(seed, 1))
			p, eig := rod.Random(rng), []string{", threshold: 1000", ", algorithm: arnoldi, count: 1", ", algorithm: readings"}[seed%3]
			if seed%2 == 0 {
				// Many nodes go other ways than a few targets.
				p.Cells, p.Steps = 70, min(p.Steps, 4)
			}
			checkAgainstDenseAlgebra(t, p, eig, rng)
		})
	}
}

func TestLongRecordsMatchDenseAlgebra(t *testing.T) {
	rates := rod.Unknown{Kind: "rates", Std: 2, Duration: 0.05}
	for _, unknowns := range [][]rod.Unknown{{rates}, {{Kind: "initial", Gamma: 0.1}, rates}} {
		t.Run(fmt.Sprint(len(unknowns)), func(t *testing.T) {
			t.Parallel()
			rng := rand.New(rand.NewPCG(1, 2))
			p := rod.Problem{Cells: 8, Steps: 500, Nu: 0.3, Unknowns: unknowns, Emitters: []float64{0.3, 0.7}, Sensors: []float64{0.25, 0.8},
				Times: rod.Places(rng, 500)[:450], Noise: 0.01, Offset: 0.1}
			checkAgainstDenseAlgebra(t, p, ", algorithm: sequential", rng)
		})
	}
}

// A subtraction from the prior's variance would leave no digit of these.
func TestVariancesFarBelowThePriorKeepTheirDigits(t *testing.T) {
	p := rod.Problem{Cells: 10, Steps: 4, Nu: 0.2, Emitters: []float64{0.5}, Sensors: []float64{0.7}, Times: []float64{0.5, 1}, Noise: 1e-3,
		Unknowns: []rod.Unknown{{Kind: "rates", Std: 1e6, Duration: math.Inf(1)}}}
	m := p.Model()
	signal := 0.0
	for _, square := range rod.Squares(m.State(m.Points(0.7), p.Times...)) {
		signal += square / (p.Noise * p.Noise)
	}
	r := run(t, p.Pipeline("")+"  predict: {needs: eig, targets: {total: {released: all}}, state: {}}\n", nil)
	near(t, "total", r.Table("predictions").Floats("variance"), []float64{1e12 / (1 + signal)}, 1e-8, 0)
	want := rod.Squares(m.State(nodes(m), 1))
	for i := range want {
		want[i] /= 1 + signal
	}
	near(t, "state", r.Table("state").Floats("variance"), want, 1e-8, 1e-20)
	if r.Table("predictions").Has("mean") {
		t.Error("there is a mean without an estimate")
	}
}

func TestRegionsAreExactForTargetsAndBoundedForTheState(t *testing.T) {
	for _, u := range []rod.Unknown{{Kind: "initial", Gamma: 0.05}, {Kind: "source", Std: 2, Duration: 0.3}, {Kind: "source", Gamma: 0.05, Duration: math.Inf(1)}} {
		p := rod.Problem{Cells: 12, Steps: 4, Nu: 0.1, Unknowns: []rod.Unknown{u}, Emitters: []float64{0.5}, Times: []float64{0.25, 0.5}, Noise: 1}
		m := p.Model()
		// The precision is τ·β·M at each time.
		post := rod.NewPosterior(m.State(rod.Root(m.Mass).T(), p.Times...), mat.NewDiagDense(24, slices.Repeat([]float64{4.0 / 20000}, 24)))
		pipeline := strings.NewReplacer("none", "all", "noise_std: 1, offset_std: 0, background_std: 0", "beta_noise: 20000").Replace(p.Pipeline(", count: 2"))
		r := run(t, pipeline+"  predict: {needs: eig, targets: {a: {at: 0.4, times: [0.3, 1]}, b: {released: all}}, state: {times: [0.3]}}\n", nil)
		near(t, u.Kind, r.Table("predictions").Floats("variance"), post.Variances(rod.Stack(m.State(m.Points(0.4), 0.3, 1), m.Released(0, 0, 1))), 1e-5, 0)
		state, want := r.Table("state"), post.Variances(m.State(nodes(m), 0.3))
		for i, exact := range want {
			lower, upper := state.Floats("variance_lower")[i], state.Floats("variance")[i]
			if !(lower <= exact*(1+1e-6) && exact <= upper*(1+1e-6)) {
				t.Errorf("%s: the variance %g at node %d is not within [%g, %g]", u.Kind, exact, i, lower, upper)
			}
		}
		r = run(t, strings.Replace(pipeline, "count: 2", "threshold: 1e-7", 1)+"  predict: {needs: eig, state: {times: [0.3]}}\n", nil)
		near(t, "with all pairs", r.Table("state").Floats("variance"), want, 1e-4, 1e-12)
	}
}

// Over twins drawn from the prior, the chances add up to the count of exceedances
// among the likely and the unlikely ones alike.
func TestStatedChancesAreObservedFrequencies(t *testing.T) {
	const twins = 200
	rng := rand.New(rand.NewPCG(3, 4))
	p := rod.Problem{Cells: 8, Steps: 6, Nu: 0.2, Emitters: []float64{0.4}, Sensors: []float64{0.6}, Times: []float64{0.3, 0.5, 0.7}, Noise: 0.05, Offset: 0.05,
		Unknowns: []rod.Unknown{{Kind: "rates", Std: 1, Duration: 0.5}}}
	m, files := p.Model(), map[string][]byte{}
	post, q := m.Read(p.Sensors...), m.State(m.Points(0.5), 1)
	var names []string
	var truths []float64
	for i := range twins {
		truth, readings := post.Twin(rng)
		names, truths = append(names, fmt.Sprint(i, ".csv")), append(truths, rod.Product(q, truth).At(0, 0))
		files[names[i]] = p.File(readings)
	}
	table := run(t, "sweep: {file: ["+strings.Join(names, ", ")+"]}\n"+p.Pipeline("")+`  estimate: {needs: eig, data: $file}
  predict: {needs: estimate, targets: {later: {at: 0.5, limit: 0.2}}}
`, files).Table("predictions")
	var miss, spread [2]float64
	squares := 0.0
	for i, chance := range table.Floats("exceedance") {
		truth, half := truths[table.Int64s("point")[i]], int(math.Round(chance))
		miss[half], spread[half] = miss[half]-chance, spread[half]+chance*(1-chance)
		if truth > 0.2 {
			miss[half]++
		}
		squares += math.Pow(truth-table.Floats("mean")[i], 2) / table.Floats("variance")[i]
	}
	for half := range miss {
		if !(math.Abs(miss[half]) < 3*math.Sqrt(spread[half])) {
			t.Errorf("the count is off by %.1f, and its deviation is %.1f", miss[half], math.Sqrt(spread[half]))
		}
	}
	near(t, "mean square of the standardized errors", []float64{squares / twins}, []float64{1}, 3*math.Sqrt(2.0/twins), 0)
}
