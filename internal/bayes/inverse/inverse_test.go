package inverse

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/postcov/postcov/internal/bayes/hessian"
	"github.com/postcov/postcov/internal/bayes/observe"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/lowrank"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/pde/equation"
	"github.com/postcov/postcov/internal/pde/spacetime"
	"github.com/postcov/postcov/internal/testkit/fixture"
)

// covariance returns Γ − Σ dᵢ·vᵢvᵢᵀ.
func covariance(prior *mat.Dense, values []float64, vector func(i int) []float64) *mat.Dense {
	c := mat.DenseCopyOf(prior)
	for i, value := range values {
		v := mat.NewVecDense(len(vector(i)), vector(i))
		c.RankOne(c, -value/(1+value), v, v)
	}
	return c
}

// distance returns the largest difference of two covariances, as a correlation.
func distance(got, want *mat.Dense) (worst float64) {
	n, _ := want.Dims()
	for i := range n {
		for j := range n {
			worst = max(worst, math.Abs(got.At(i, j)-want.At(i, j))/math.Sqrt(want.At(i, i)*want.At(j, j)))
		}
	}
	return worst
}

func TestEigenpairsMatchDenseAlgebra(t *testing.T) {
	for name, x := range examples() {
		t.Run(name, func(t *testing.T) {
			o := x.oracle()
			values, vectors := o.eigen()
			kept := slices.IndexFunc(values, func(v float64) bool { return v <= 0.5 })
			want := covariance(o.prior, values[:kept], func(i int) []float64 { return mat.Col(nil, i, vectors) })
			for _, method := range []string{spacetime.Auto, spacetime.LowRank, spacetime.Stepping, spacetime.AMEn} {
				_, s := x.solve(t, x.problem(t, method), 0.5)
				if len(s.Values) != kept || kept == 0 {
					t.Fatalf("%s kept %d, want %d", method, len(s.Values), kept)
				}
				for i, v := range append(s.Values, s.Next) {
					if !(math.Abs(v-values[i]) <= 1e-6*values[i]+1e-9*values[0]) {
						t.Errorf("%s: eigenvalue %d is %g, want %g", method, i, v, values[i])
					}
				}
				got := covariance(o.prior, s.Values, func(i int) []float64 { return flat(s.Vectors, i) })
				if off := distance(got, want); !(off <= 1e-4) {
					t.Errorf("%s: the covariance is off by %g", method, off)
				}
			}
		})
	}
}

func randomReadings(x example) (readings []dense.Matrix) {
	rng := rand.New(rand.NewPCG(2, 3))
	for _, g := range x.schedule {
		readings = append(readings, dense.Gaussian(len(g.At), g.End-g.First, rng))
	}
	return readings
}

func (x example) constant(value float64) lowrank.Matrix {
	steps := 1
	if x.unknown == spacetime.EachStep {
		steps = x.steps
	}
	return lowrank.Matrix{U: dense.Filled(x.dofs, 1, value), V: dense.Filled(steps, 1, 1)}
}

func allSteps(x example) (steps []int) {
	for k := range x.steps {
		steps = append(steps, k+1)
	}
	return steps
}

func TestTheMAPPointMatchesDenseAlgebraWhateverTheThreshold(t *testing.T) {
	const mean = 0.7
	for name, x := range examples() {
		t.Run(name, func(t *testing.T) {
			o, readings := x.oracle(), randomReadings(x)
			n, _ := o.prior.Dims()
			each := func(visit func(g, time, sensor int, read *mat.Dense)) {
				for g, byTime := range o.reads {
					for time, bySensor := range byTime {
						for sensor, read := range bySensor {
							visit(g, time, sensor, read)
						}
					}
				}
			}
			precision := inverted(o.prior)
			b := product(precision, mat.NewDense(n, 1, dense.Filled(n, 1, mean).Data))
			each(func(g, time, sensor int, read *mat.Dense) {
				dense.Axpy(x.weight*readings[g].At(time, sensor), read.RawRowView(0), b.RawMatrix().Data)
			})
			precision.Add(precision, o.hessian)
			want := product(inverted(precision), b).RawMatrix().Data

			for _, threshold := range []float64{0.01, 300, 1e30} {
				p := x.problem(t, spacetime.Auto)
				post, _ := x.solve(t, p, threshold)
				e, err := p.Estimate(t.Context(), post, readings, x.constant(mean))
				if err != nil {
					t.Fatal(err)
				}
				got := e.At(allSteps(x)).Transpose()
				if dense.Axpy(-1, want, got.Data); !(got.Norm() <= 1e-6*dense.Of(1, n, want).Norm()) {
					t.Errorf("threshold %g: the error is %g", threshold, got.Norm()/dense.Of(1, n, want).Norm())
				}
				each(func(g, time, sensor int, read *mat.Dense) {
					fit := dense.Dot(read.RawRowView(0), want) / p.Design.Measure[x.schedule[g].First+sensor]
					if got := e.Fitted[g].At(time, sensor); !(math.Abs(got-fit) <= 1e-6) {
						t.Errorf("threshold %g: a reading is fitted by %g, want %g", threshold, got, fit)
					}
				})
			}
		})
	}
}

func TestSamplesHaveThePosteriorsMeanAndCovariance(t *testing.T) {
	const count = 20000
	for _, name := range []string{"steady", "steady, smooth", "history, wind", "history, gaps"} {
		x := examples()[name]
		p := x.problem(t, spacetime.Auto)
		post, s := x.solve(t, p, 0.5)
		e, err := p.Estimate(t.Context(), post, randomReadings(x), x.constant(0))
		if err != nil {
			t.Fatal(err)
		}
		steps, first := []int{7, 8}, 0
		if x.unknown == spacetime.EachStep {
			first = 6 * x.dofs
		}
		centre := e.At(steps).Transpose().Data
		samples := dense.New(count, len(centre))
		if err := e.Sample(t.Context(), count, 5, steps, func(i int, field dense.Matrix) {
			copy(samples.Row(i), field.Transpose().Data)
			dense.Axpy(-1, centre, samples.Row(i))
		}); err != nil {
			t.Fatal(err)
		}
		moments, end := dense.MulTN(samples, samples), first+len(centre)
		moments.Scale(1.0 / count)
		want := covariance(x.oracle().prior, s.Values, func(i int) []float64 { return flat(s.Vectors, i) }).Slice(first, end, first, end)
		// Five standard deviations of a sample variance.
		if off := distance(mat.NewDense(len(centre), len(centre), moments.Data), mat.DenseCopyOf(want)); !(off <= 5*math.Sqrt(2.0/count)) {
			t.Errorf("%s: the covariance is off by %g", name, off)
		}
	}
}

func TestQuestionsThatShareWorkGetTheirOwnBits(t *testing.T) {
	for _, name := range []string{"start, heat", "history, heat"} {
		x := examples()[name]
		ask := func(questions ...Question) []Spectrum {
			answers := make([]Spectrum, len(questions))
			for i := range questions {
				questions[i].Progress = func(int, int) {}
				questions[i].Done = func(s Spectrum, err error) {
					if answers[i] = s; err != nil {
						t.Error(err)
					}
				}
			}
			x.problem(t, spacetime.Auto).Eigen(t.Context(), 0, 0, questions)
			return answers
		}
		questions := []Question{
			{Weight: 1, PriorScale: 1, Count: 9}, {Weight: 1e11, PriorScale: 2, Count: 9}, {Weight: 1e3, PriorScale: 1, Count: 20},
			{Weight: 1e4, PriorScale: 1, Threshold: 0.1}, {Weight: 1e4, PriorScale: 1, Threshold: 10},
		}
		for i, shared := range ask(questions...) {
			if !reflect.DeepEqual(shared, ask(questions[i])[0]) || len(shared.Values) == 0 {
				t.Errorf("%s: answer %d differs from the one alone", name, i)
			}
		}
	}
}

// Over hundreds of terms, a recurrence fitted to a sharp front blows rounding up.
func TestASharpFrontKeepsItsAccuracyInLowRank(t *testing.T) {
	const dofs, steps = 1500, 2000
	e, s := fixture.Transport(dofs, 1e-6, 1, 0)
	seen := observe.Observation{
		P: sparse.FromTriplets(1, dofs, []sparse.Triplet{{Col: 1350, Val: 1}}), W: sparse.Identity(1), First: []int32{0, 1},
	}
	design, x := hessian.NewDesign(seen, observe.EveryStep(1, steps)), dense.Gaussian(dofs, 1, rand.New(rand.NewPCG(1, 2)))
	readings := map[string]dense.Matrix{}
	for _, method := range []string{spacetime.LowRank, spacetime.Stepping} {
		o := &spacetime.Operator{System: spacetime.NewSystem(equation.Equation{E: e, S: s}, spacetime.Euler, steps, 1), Method: method, Tolerance: 1e-8}
		c, err := hessian.Choose(t.Context(), o, spacetime.AtStart, design, nil, 0)
		if err != nil || c.Stepping != (method == spacetime.Stepping) {
			t.Fatalf("%s has %d terms: %v", method, c.Terms, err)
		}
		data, err := hessian.NewMap(design, c.Response, design.Readings(c.Response), nil).Forward(t.Context(), x)
		if err != nil {
			t.Fatal(err)
		}
		readings[method] = data[0]
	}
	if off := fixture.Distance(readings[spacetime.LowRank], readings[spacetime.Stepping]); !(off <= 3e-8) {
		t.Errorf("the readings are off by %g", off)
	}
}
