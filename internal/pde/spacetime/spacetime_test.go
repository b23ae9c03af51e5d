package spacetime

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/pde/equation"
	"github.com/postcov/postcov/internal/testkit/fixture"
)

const order = 60

var sensors = []int32{11, 30, 31, 52}

func probes() Load {
	return Load{Rows: sensors, Add: dense.Gaussian(len(sensors), 8, rand.New(rand.NewPCG(1, 2)))}
}

func system(e, s *sparse.CSR, scheme Scheme, steps int, end float64) *System {
	return NewSystem(equation.Equation{E: e, S: s}, scheme, steps, end)
}

func choose(t *testing.T, s *System, method string, weights []float64) Choice {
	t.Helper()
	o := &Operator{System: s, Method: method, Tolerance: 1e-8}
	c, err := o.Choose(t.Context(), Request{Side: dense.T, Probes: probes(), Weights: weights, Tolerance: 1e-8})
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// stepMatrix returns one step of a scheme, written as its definition has it.
func stepMatrix(t *testing.T, s *System) *mat.Dense {
	t.Helper()
	var w, step mat.Dense
	gamma := map[string]float64{"euler": 1, "sdirk2": 1 - math.Sqrt(0.5)}[s.Scheme.Name]
	k := sparse.Sum(1, s.E, gamma*s.Tau, s.S).Dense()
	if err := w.Solve(mat.NewDense(order, order, k.Data), mat.NewDense(order, order, s.E.Dense().Data)); err != nil {
		t.Fatal(err)
	}
	if gamma == 1 {
		return &w
	}
	step.Apply(func(i, j int, v float64) float64 {
		if i == j {
			return 1 + (1-gamma)/gamma*(v-1)
		}
		return (1 - gamma) / gamma * v
	}, &w)
	step.Mul(&w, mat.DenseCopyOf(&step))
	return &step
}

func everyStep(steps int) []float64 { return slices.Repeat([]float64{1}, steps) }

// miss returns the relative error of what the sensors see of all initial states,
// against steps taken with gonum.
func miss(t *testing.T, e Expansion, weights []float64) float64 {
	t.Helper()
	terms := dense.New(e.Terms, len(sensors)*order)
	err := e.Each(t.Context(), dense.N, Load{By: e.E, X: dense.Identity(order)}, new(Scratch), func(j int, v dense.Matrix) {
		for i, row := range sensors {
			copy(terms.Row(j)[i*order:], v.Row(int(row)))
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	step := stepMatrix(t, e.System)
	seen, got := mat.NewDense(len(sensors), order, nil), dense.Mul(e.Response(AtStart).Coefficients(), terms)
	for i, row := range sensors {
		seen.Set(i, int(row), 1)
	}
	var off, size float64
	for k, w := range weights {
		seen.Mul(mat.DenseCopyOf(seen), step)
		for i, want := range seen.RawMatrix().Data {
			off, size = off+w*math.Pow(got.At(k, i)-want, 2), size+w*want*want
		}
	}
	return math.Sqrt(off / size)
}

func TestTrajectoriesMatchTheSteps(t *testing.T) {
	for name, c := range map[string]struct{ nu, wind, decay, end float64 }{
		"heat": {1, 0, 0, 1}, "slow heat": {1e-4, 0, 0, 1}, "long horizon": {1, 0, 0, 1e4},
		"transport": {1e-3, 1, 0, 1}, "outflow": {1e-3, 1, 0, 30}, "growth": {0.01, 0, -6, 1},
	} {
		e, s := fixture.Transport(order, c.nu, c.wind, c.decay)
		for _, steps := range []int{1, 2, 7, 30, 700, 2000} {
			for i := range 6 {
				method, scheme := []string{Auto, LowRank, Stepping}[i%3], Schemes[i/3]
				if method == Stepping && scheme.Stages()*steps > 2000 {
					continue
				}
				name := name + ", " + scheme.Name
				got := choose(t, system(e, s, scheme, steps, c.end), method, everyStep(steps))
				if off := miss(t, got.Expansion, everyStep(steps)); !(off <= 2e-8) {
					t.Errorf("%s, %d steps, %s: the error is %g with %d terms", name, steps, method, off, got.Terms)
				}
				if method != Stepping && steps > 100 && got.Terms > order*scheme.Stages() {
					t.Errorf("%s, %d steps, %s: %d terms", name, steps, method, got.Terms)
				}
			}
		}
	}
}

func TestSolvesFollowTheRankAndNotTheSteps(t *testing.T) {
	e, s := fixture.Transport(2000, 1, 0, 0)
	few := choose(t, system(e, s, Euler, 100, 1), LowRank, everyStep(100))
	many := choose(t, system(e, s, Euler, 30000, 1), LowRank, everyStep(30000))
	if few.IsStepping() || many.IsStepping() || many.Terms > 3*few.Terms {
		t.Errorf("100 steps take %d terms, and 30,000 take %d", few.Terms, many.Terms)
	}
}

// What is left at late times is far below the rounding of the early terms.
func TestAFadedSignalKeepsItsRelativeAccuracy(t *testing.T) {
	e, s := fixture.Transport(order, 1, 0, 0)
	for _, end := range []float64{0.3, 1, 6} {
		weights := make([]float64, 400)
		weights[399] = 1
		got := choose(t, system(e, s, Euler, 400, end), LowRank, weights)
		if off := miss(t, got.Expansion, weights); !(off <= 2e-8) || got.Unreached != got.IsStepping() {
			t.Errorf("at time %g the error is %g with %d terms", end, off, got.Terms)
		}
	}
}

func TestACheckThatFindsALargerErrorLengthensTheExpansion(t *testing.T) {
	e, s := fixture.Transport(order, 1, 0, 0)
	weights := everyStep(300)
	o := &Operator{System: system(e, s, Euler, 300, 1), Method: Auto, Tolerance: 1e-6}
	for _, worse := range []float64{1, 100, 1e4, 1e20} {
		c, err := o.Choose(t.Context(), Request{Side: dense.T, Probes: probes(), Weights: weights, Tolerance: 1e-6,
			Check: func(_ context.Context, _, short, _ Expansion) (Trial, error) {
				return Trial{Distance: worse * miss(t, short, weights)}, nil
			}})
		if err != nil {
			t.Fatal(err)
		}
		hopeless := worse == 1e20
		if off := miss(t, c.Expansion, weights); c.IsStepping() != hopeless || !hopeless && !(worse*off <= 2e-6) {
			t.Errorf("with errors that count %g times, %d terms leave %g", worse, c.Terms, off)
		}
	}
}

func TestTwoShiftsServeAnyChoiceOfSteps(t *testing.T) {
	const steps = 3000
	rng := rand.New(rand.NewPCG(7, 8))
	for range 12 {
		nu, wind := math.Pow(10, -3*rng.Float64()), float64(rng.IntN(2))
		e, s := fixture.Transport(order, nu, wind, 0)
		weights := make([]float64, 1+int(math.Pow(steps, rng.Float64())))
		for k := rng.IntN(len(weights)); k < len(weights); k += 1 + rng.IntN(40) {
			weights[k] = 1
		}
		got := choose(t, system(e, s, Schemes[rng.IntN(2)], steps, 1), LowRank, weights)
		if off := miss(t, got.Expansion, weights); !(off <= 2e-8) {
			t.Errorf("ν = %g, wind %g, up to step %d: the error is %g with %d terms", nu, wind, len(weights), off, got.Terms)
		}
	}
}

func TestSumIsTheAdjointOfEach(t *testing.T) {
	e, s := fixture.Transport(order, 0.01, 1, 0)
	one := choose(t, system(e, s, Euler, 200, 1), LowRank, everyStep(200)).Recurrence
	two := choose(t, system(e, s, Euler, 5000, 1), LowRank, everyStep(5000)).Recurrence
	if one.EarlyTerms != 0 || two.EarlyTerms == 0 || two.Terms < two.EarlyTerms+3 {
		t.Fatalf("%d of %d terms, and %d of %d, are early", one.EarlyTerms, one.Terms, two.EarlyTerms, two.Terms)
	}
	checkAdjoint(t, one)
	for ; two.Terms > 0; two.Terms-- {
		checkAdjoint(t, two)
	}
}

func checkAdjoint(t *testing.T, r Recurrence) {
	t.Helper()
	rng := rand.New(rand.NewPCG(3, 4))
	x, loads, forward := dense.Gaussian(order, 3, rng), dense.Gaussian(r.Terms*len(sensors), 3, rng), 0.0
	err := r.Each(t.Context(), dense.N, Load{By: r.E, X: x}, new(Scratch), func(j int, v dense.Matrix) {
		for i, row := range sensors {
			forward += dense.Dot(v.Row(int(row)), loads.Row(j*len(sensors)+i))
		}
	})
	sum, sumErr := r.Sum(t.Context(), dense.T, sensors, new(Scratch), func(j int) dense.Matrix {
		return loads.RowRange(j*len(sensors), (j+1)*len(sensors))
	})
	y := dense.New(order, 3)
	r.Et.Mul(1, sum, 0, y)
	if backward := dense.Inner(x, y); err != nil || sumErr != nil || !(math.Abs(forward-backward) <= 1e-14*x.Norm()*y.Norm()) {
		t.Errorf("%d terms: forward %g, backward %g: %v, %v", r.Terms, forward, backward, err, sumErr)
	}
}
