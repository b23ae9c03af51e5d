package hessian

import (
	"fmt"
	"math"
	"testing"

	"github.com/postcov/postcov/internal/bayes/observe"
	"github.com/postcov/postcov/internal/bayes/prior"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/pde/spacetime"
	"github.com/postcov/postcov/internal/testkit/oracle"
)

// written is a rod with its whitened forward map F as a dense matrix.
type written struct {
	operator *spacetime.Operator
	timing   spacetime.Timing
	design   *Design
	prior    prior.Prior
	f        dense.Matrix
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func write(t *testing.T, rod oracle.Rod, method string, timing spacetime.Timing, s observe.Schedule) written {
	scheme, _ := spacetime.SchemeNamed(rod.Scheme)
	a, mass, _ := rod.Smooth()
	smooth, err := prior.NewElliptic(t.Context(), a, mass)
	check(t, err)
	states := rod.OfStart()
	if timing != spacetime.AtStart {
		states = rod.OfSource(false)
	}
	return written{
		operator: &spacetime.Operator{System: spacetime.NewSystem(rod.Equation(), scheme, rod.Steps, 1), Method: method, Tolerance: 1e-10},
		timing:   timing, design: NewDesign(observe.Points(rod.Sensors().Permute(nil, rod.Node())), s), prior: smooth,
		f: dense.Mul(oracle.Readings(s, rod.See(states)), smooth.Root(dense.Identity(rod.Dofs))),
	}
}

func (w written) choose(t *testing.T) Choice {
	choice, err := Choose(t.Context(), w.operator, w.timing, w.design, w.prior, 0)
	check(t, err)
	return choice
}

// eachMap runs a test for every unknown, scheme and method, with and without the table.
func eachMap(t *testing.T, shorten func([]Mix) []Mix, test func(*testing.T, written, *Map)) {
	run := func(rod oracle.Rod, method string, timing spacetime.Timing, s observe.Schedule) {
		for _, tabulate := range []bool{false, true} {
			t.Run(fmt.Sprintf("%v, %s, timing %v, %d readings, table %v", rod, method, timing, s.Len(), tabulate), func(t *testing.T) {
				w := write(t, rod, method, timing, s)
				response := w.choose(t).Response
				m := NewMap(w.design, response, shorten(w.design.Readings(response)), w.prior)
				if tabulate {
					_, err := m.Tabulate(t.Context())
					check(t, err)
				}
				test(t, w, m)
			})
		}
	}
	for _, scheme := range spacetime.Schemes {
		for _, method := range []string{spacetime.LowRank, spacetime.Stepping} {
			for _, timing := range []spacetime.Timing{spacetime.AtStart, spacetime.Constant} {
				run(oracle.Rod{Dofs: 9, Steps: 12, Scheme: scheme.Name}, method, timing, oracle.Gaps)
				run(oracle.Rod{Dofs: 9, Steps: 80, Scheme: scheme.Name}, method, timing, observe.EveryStep(4, 80))
			}
		}
	}
	run(oracle.Rod{Dofs: 9, Scheme: "euler"}, spacetime.Auto, spacetime.Steady, observe.NewSchedule([][]float64{{1}, nil, {1, 1}}))
}

// eachReading visits the data of each reading, in the order of the schedule.
func eachReading(d *Design, data Data, width int, visit func(reading int, values []float64)) {
	reading := 0
	for i, g := range d.Groups {
		for channel := range g.Hi - g.Lo {
			for row := range g.At {
				visit(reading, data[i].Row(row)[channel*width:][:width])
				reading++
			}
		}
	}
}

func TestTheMapAndItsAdjointAreThoseOfPlainSteps(t *testing.T) {
	const width = 3
	eachMap(t, func(mixes []Mix) []Mix { return mixes }, func(t *testing.T, w written, m *Map) {
		x, y := oracle.Random(w.f.Cols, width), oracle.Random(w.f.Rows, width)
		forward, back := dense.New(y.Rows, width), dense.New(x.Rows, width)
		data, err := m.Forward(t.Context(), x)
		check(t, err)
		eachReading(w.design, data, width, func(i int, values []float64) {
			copy(forward.Row(i), values)
			copy(values, y.Row(i))
		})
		check(t, m.Adjoint(t.Context(), data, false, back))
		oracle.Check(t, "F·x", forward, dense.Mul(w.f, x), 1e-9)
		oracle.Check(t, "Fᵀ·y", back, dense.MulTN(w.f, y), 1e-9)
		oracle.Check(t, "the adjoint identity", dense.MulTN(back, x), dense.MulTN(y, forward), 1e-12)
	})
}

func TestCompressedMixesKeepTheHessian(t *testing.T) {
	eachMap(t, Compress, func(t *testing.T, w written, m *Map) {
		got := dense.New(m.Dim(), m.Dim())
		_, err := m.Apply(t.Context(), dense.Identity(m.Dim()), got)
		check(t, err)
		oracle.Check(t, "FᵀF", got, dense.MulTN(w.f, w.f), 1e-9)
		oracle.Check(t, "its transpose", got.Transpose(), got, 1e-12)
	})
}

func TestThePapersSolverGivesTheHessian(t *testing.T) {
	rod := oracle.Rod{Dofs: 9, Steps: 12, Scheme: "euler"}
	for _, s := range []observe.Schedule{oracle.Gaps, oracle.Repeats} {
		w, got := write(t, rod, spacetime.AMEn, spacetime.AtStart, s), dense.New(rod.Dofs, rod.Dofs)
		_, err := NewAMEn(w.operator.System, w.design, w.prior, 1e-10).Apply(t.Context(), dense.Identity(rod.Dofs), got)
		check(t, err)
		oracle.Check(t, "FᵀF", got, dense.MulTN(w.f, w.f), 1e-8)
	}
}

func TestAChoiceIsAsExactAsAskedAndKnowsTheTrace(t *testing.T) {
	rod := oracle.Rod{Dofs: 60, Steps: 300, Scheme: "sdirk2"}
	w, terms := write(t, rod, spacetime.LowRank, spacetime.AtStart, observe.EveryStep(4, rod.Steps)), 0
	for _, tolerance := range []float64{1e-3, 1e-6, 1e-9} {
		w.operator.Tolerance = tolerance
		choice := w.choose(t)
		if choice.Stepping || choice.Terms <= terms {
			t.Fatalf("%g takes %d terms after %d, and Stepping is %v", tolerance, choice.Terms, terms, choice.Stepping)
		}
		terms = choice.Terms
		data, err := NewMap(w.design, choice.Response, w.design.Readings(choice.Response), w.prior).Forward(t.Context(), dense.Identity(rod.Dofs))
		check(t, err)
		off := w.f.Clone()
		eachReading(w.design, data, rod.Dofs, func(i int, values []float64) { dense.Axpy(-1, values, off.Row(i)) })
		if !(off.Norm() <= tolerance*w.f.Norm()) {
			t.Errorf("F is off by %.2g, where %g is asked", off.Norm()/w.f.Norm(), tolerance)
		}
		// The estimate rests on three random vectors.
		if ratio := choice.Trace / dense.Inner(w.f, w.f); !(math.Abs(math.Log10(ratio)) <= 1) {
			t.Errorf("the trace is %.2g times the true one", ratio)
		}
	}
}

func TestTheWishKeepsTheAbsoluteErrorSmall(t *testing.T) {
	const tolerance = 1e-8
	for trace := 1.0; trace < 1e18; trace *= 7 {
		relative := Wish(tolerance, trace)
		if relative == 0 {
			relative = tolerance
		}
		// A variance changes by twice the absolute error, and may by 1e-4.
		if !(2*relative*math.Sqrt(trace) <= 1e-4 && relative <= tolerance) {
			t.Errorf("the trace %g gets the relative error %g", trace, relative)
		}
	}
}
