package inverse

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/postcov/postcov/internal/bayes/hessian"
	"github.com/postcov/postcov/internal/bayes/observe"
	"github.com/postcov/postcov/internal/bayes/prior"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/pde/equation"
	"github.com/postcov/postcov/internal/pde/spacetime"
	"github.com/postcov/postcov/internal/testkit/fixture"
)

// crowded returns an initial state on a line with too many sensors for a table, and
// its Hessian from plain steps in dense algebra. unit multiplies the equation.
func crowded(t *testing.T, seed uint64, unit float64) (*Problem, dense.Matrix) {
	const dofs, sensors = 130, 100
	rng := rand.New(rand.NewPCG(seed, 1))
	steps, wind := 40+rng.IntN(100), float64(seed%2)*rng.Float64()
	e, s := fixture.Transport(dofs, math.Pow(10, -2.5+rng.Float64()), wind, 0)
	var entries []sparse.Triplet
	seen := observe.Observation{W: sparse.Identity(sensors), First: hessian.Span(0, sensors+1)}
	for sensor := range int32(sensors) {
		at, share := 40+rng.Int32N(50), rng.Float64()
		entries = append(entries, sparse.Triplet{Row: sensor, Col: at, Val: share}, sparse.Triplet{Row: sensor, Col: at + 1, Val: 1 - share})
	}
	seen.P = sparse.FromTriplets(sensors, dofs, entries)
	system := spacetime.NewSystem(equation.Equation{E: sparse.Sum(unit, e, 0, e), S: sparse.Sum(unit, s, 0, s)}, spacetime.Euler, steps, 1)
	p := &Problem{
		Timing: spacetime.AtStart, Operator: &spacetime.Operator{System: system, Method: spacetime.Auto, Tolerance: 1e-8},
		Design: hessian.NewDesign(seen, observe.EveryStep(sensors, steps)), Reserve: func(int64) error { return nil },
	}
	advance, err := dense.Solve(sparse.Sum(1, e, system.Tau, s).Dense(), e.Dense())
	if m, a := fixture.Transport(dofs, 1e-4, 0, 1); err == nil && seed%4 >= 2 {
		p.Prior, err = prior.NewElliptic(t.Context(), a, m)
	}
	if err != nil {
		t.Fatal(err)
	}
	state, h := prior.Colour(p.Prior, 1, dense.Identity(dofs)), dense.New(dofs, dofs)
	for range steps {
		state = dense.Mul(advance, state)
		readings := seen.P.Times(state)
		dense.Gemm(dense.T, dense.N, 1, readings, readings, 1, h)
	}
	return p, h
}

func ask(t *testing.T, p *Problem, questions ...Question) []Spectrum {
	answers := make([]Spectrum, len(questions))
	for i := range questions {
		questions[i].Progress = func(int, int) {}
		questions[i].Done = func(s Spectrum, err error) {
			if answers[i] = s; err != nil {
				t.Fatal(err)
			}
		}
	}
	p.Eigen(t.Context(), 0, 0, questions)
	return answers
}

func TestAShortHessianHasTheErrorThatItStates(t *testing.T) {
	for seed := range uint64(8) {
		// Single precision has no room for the last two units.
		p, want := crowded(t, seed, []float64{1, 1, 1e-9, 1e9, 1, 1, 1e-50, 1e50}[seed])
		short, err := hessian.Shorten(t.Context(), p.Operator, p.Timing, p.Design, p.Prior, seed)
		if err != nil || short.Map == nil {
			t.Fatalf("seed %d has no short Hessian: %v", seed, err)
		}
		whole, err := short.Choose(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		x := dense.HStack(dense.Identity(want.Rows), dense.New(want.Rows, 6))
		got := dense.New(x.Rows, x.Cols)
		work, err := short.Apply(t.Context(), x, got)
		if err != nil || work.Rank > whole.Terms+1 {
			t.Errorf("seed %d: %d terms, against %d: %v", seed, work.Rank, whole.Terms, err)
		}
		off := got.ColRange(0, want.Cols)
		if off.AddScaled(-1, want); !(off.Norm() <= 1e-9*want.Norm()) || !(off.Norm() <= 2*short.Error) {
			t.Errorf("seed %d: off by %g, and states %g, for the norm %g", seed, off.Norm(), short.Error, want.Norm())
		}
	}
}

func TestShortHessiansMatchDenseAlgebraAloneAndTogether(t *testing.T) {
	for seed := range uint64(4) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			p, h := crowded(t, seed, 1)
			values, vectors, err := dense.SymEig(h)
			if err != nil {
				t.Fatal(err)
			}
			vectors = prior.Colour(p.Prior, 1, vectors)
			variances := prior.Colour(p.Prior, 1, dense.Identity(h.Rows)).Transpose().ColNorms()
			// The last three have a threshold, are too strong for a short Hessian, and reach too far down.
			questions := []Question{
				{Weight: 10, Count: 6}, {Weight: 3e3, Count: 6}, {Weight: 100, Count: 14}, {Weight: 1e3, Threshold: 0.1},
				{Weight: 1e7, Count: 6}, {Weight: 1, Count: 110},
			}
			for i := range questions {
				questions[i].PriorScale, questions[i].Weight = 1, questions[i].Weight/values[0]
			}
			for i, s := range ask(t, p, questions...) {
				q := questions[i]
				if alone := ask(t, p, q)[0]; !reflect.DeepEqual(s, alone) || len(s.Values) == 0 {
					t.Errorf("answer %d differs from the one alone", i)
				}
				if relaxed := s.History[len(s.History)-1].Rank < s.History[0].Rank; i == 2 && !relaxed || i >= 3 && relaxed {
					t.Errorf("answer %d: relaxed is %v", i, relaxed)
				}
				got, want := dense.New(1, h.Rows), dense.New(1, h.Rows)
				for j, value := range s.Values {
					exact := q.Weight * values[j]
					if !(math.Abs(value-exact) <= min(1e-6*exact+1e-9*q.Weight*values[0], exact/10)) {
						t.Errorf("answer %d: eigenvalue %d is %g, want %g", i, j, value, exact)
					}
					for node := range h.Rows {
						got.Data[node] += value / (1 + value) * math.Pow(s.Vectors.Space.At(node, j), 2)
						want.Data[node] += exact / (1 + exact) * math.Pow(vectors.At(node, j), 2)
					}
				}
				for node, reduction := range want.Data {
					if allowed := 1e-4 * min(variances[node]*variances[node]-reduction, slices.Max(want.Data)); !(math.Abs(got.Data[node]-reduction) <= allowed) {
						t.Fatalf("answer %d: the variance at %d falls by %g, want %g", i, node, got.Data[node], reduction)
					}
				}
			}
		})
	}
}

func TestAShortHessianProjectsMoreExactlyThanItMultiplies(t *testing.T) {
	for seed := range uint64(4) {
		p, h := crowded(t, seed, 1)
		short, err := hessian.Shorten(t.Context(), p.Operator, p.Timing, p.Design, p.Prior, seed)
		if err != nil {
			t.Fatal(err)
		}
		values, vectors, err := dense.SymEig(h)
		if err != nil {
			t.Fatal(err)
		}
		x := vectors.ColRange(10, 13).Clone()
		off, _, err := short.Project(t.Context(), x)
		if off.AddScaled(-1, dense.MulTN(x, dense.Mul(h, x))); err != nil || !(off.Norm() <= 1e-10*math.Sqrt(values[0]*values[10])) {
			t.Errorf("seed %d: off by %g at the eigenvalue %g: %v", seed, off.Norm(), values[10], err)
		}
	}
}
