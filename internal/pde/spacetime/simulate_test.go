package spacetime

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/lowrank"
	"github.com/postcov/postcov/internal/pde/equation"
	"github.com/postcov/postcov/internal/testkit/oracle"
)

func rodOperator(r oracle.Rod, method string) (*Operator, View) {
	scheme, _ := SchemeNamed(r.Scheme)
	view := View{Node: r.Node(), Nodes: r.Nodes(), Sensors: r.Sensors().Permute(nil, r.Node()), Held: r.OnEnds(r.Sensors())}
	return &Operator{System: NewSystem(r.Equation(), scheme, r.Steps, 1), Method: method, Tolerance: 1e-8}, view
}

func rodInputs(r oracle.Rod, emitters int) Inputs {
	loads, held := r.Inputs(emitters)
	return Inputs{Load: oracle.Sparse(loads.RowsAt(r.Node()).Transpose()), Held: oracle.Sparse(held.Transpose())}
}

func eachRod(t *testing.T, test func(*testing.T, oracle.Rod, *Operator, View)) {
	for _, scheme := range Schemes {
		for _, steps := range []int{0, 1, 2, 90} {
			for _, method := range []string{Auto, LowRank, Stepping} {
				r := oracle.Rod{Dofs: 40, Steps: steps, Scheme: scheme.Name}
				o, view := rodOperator(r, method)
				t.Run(fmt.Sprint(r, method), func(t *testing.T) { test(t, r, o, view) })
			}
		}
	}
}

// waves returns a drive with a start, that many loads and both ends held, and the
// same as the oracle takes it.
func waves(r oracle.Rod, s *System, loads int) (equation.Drive, oracle.Data) {
	inTime := func(times []float64, count int) dense.Matrix {
		return oracle.Table(len(times), count, func(i, j int) float64 { return math.Cos(float64(3*j+2) * times[i]) })
	}
	shapes, ends := oracle.Random(r.Nodes(), loads), dense.Identity(r.Nodes()).Columns([]int{0, r.Dofs + 1})
	d := equation.Drive{
		Start: oracle.Random(r.Nodes(), 1).Data,
		Load:  lowrank.Matrix{U: shapes.RowsAt(r.Node()), V: inTime(s.StageTimes(), loads)},
		Held:  lowrank.Matrix{U: ends, V: inTime(s.StageTimes(), 2)},
	}
	return d, func(step int, share float64) (_, _ dense.Matrix) {
		time := []float64{0}
		if r.Steps > 0 {
			time[0] = (float64(step-1) + share) / float64(r.Steps)
		}
		return dense.MulNT(shapes, inTime(time, loads)), dense.MulNT(ends, inTime(time, 2))
	}
}

func byStep(seen []dense.Matrix) dense.Matrix { return dense.HStack(seen...).Transpose() }

func TestSimulateMatchesPlainSteps(t *testing.T) {
	eachRod(t, func(t *testing.T, r oracle.Rod, o *Operator, view View) {
		// The larger number of loads takes two blocks of solves.
		for _, loads := range []int{1, solveWidth + 3} {
			drive, data := waves(r, o.System, loads)
			last := max(1, r.Steps)
			view.States = []int{last, 1, (last + 1) / 2, last}
			got, err := o.Simulate(t.Context(), drive, view)
			if err != nil {
				t.Fatal(err)
			}
			states, first := r.March(oracle.Column(drive.Start...), data), 1-min(1, r.Steps)
			oracle.Check(t, "what is seen", got.Seen.RowRange(first, last+1), byStep(r.See(states[first:])), 1e-8)
			oracle.Check(t, "the states", got.States, dense.HStack(states[last], states[1], states[(last+1)/2], states[last]), 1e-8)
		}
	})
}

func TestKernelsAndTheDriveOfRatesMatchPlainSteps(t *testing.T) {
	eachRod(t, func(t *testing.T, r oracle.Rod, o *Operator, view View) {
		// With few inputs the solves are theirs, and with many those of the sensors.
		for _, emitters := range []int{0, probeWidth + 1} {
			loads, held := r.Inputs(emitters)
			steps, inputs := max(1, r.Steps), emitters+1
			seen := r.See(r.OfRates(loads, held, r.Steps > 0))
			k, err := o.Kernels(t.Context(), rodInputs(r, emitters), view, steps)
			if err != nil {
				t.Fatal(err)
			}
			if o.Method == LowRank && steps > 2 && k.Stepping {
				t.Error("the kernels were found by stepping")
			}
			want := oracle.Table(steps, 4*inputs, func(lag, j int) float64 { return seen[lag+1].At(j/inputs, j%inputs) })
			oracle.Check(t, "the kernels", k.Lags, want, 1e-8)
			if r.Steps > 0 {
				checkRecursion(t, o, rodInputs(r, emitters), view, k, want)
			}

			rates := oracle.Random(steps, inputs)
			drive, err := rodInputs(r, emitters).Drive(o.System, rates)
			if err != nil {
				t.Fatal(err)
			}
			got, err := o.Simulate(t.Context(), drive, view)
			if err != nil {
				t.Fatal(err)
			}
			oracle.Check(t, "the response to rates", oracle.Column(got.Seen.Data...), dense.Mul(dense.VStack(seen...), oracle.Column(rates.Data...)), 1e-8)
		}
	})
}

func checkRecursion(t *testing.T, o *Operator, in Inputs, view View, k Kernels, want dense.Matrix) {
	t.Helper()
	r, err := o.Reduce(t.Context(), in, view, k)
	if err != nil {
		t.Fatal(err)
	}
	lags := []dense.Matrix{r.Direct}
	for state := r.First; len(lags) < want.Rows; state = dense.Mul(r.Step, state) {
		lags = append(lags, dense.MulTN(state, r.Weights))
	}
	oracle.Check(t, "the recursion", dense.VStack(lags...), want, 1e-8)
}

func TestTheSolvesOfKnownDataAndKernelsDoNotFollowTheSteps(t *testing.T) {
	for _, scheme := range Schemes {
		// The first of each run is Simulate, and the second Kernels.
		run := func(steps int, method string) (seen []dense.Matrix, solves []int) {
			r := oracle.Rod{Dofs: 1100, Steps: steps, Scheme: scheme.Name}
			o, view := rodOperator(r, method)
			drive, _ := waves(r, o.System, 1)
			trajectory, err1 := o.Simulate(t.Context(), drive, view)
			k, err2 := o.Kernels(t.Context(), rodInputs(r, 1), view, steps)
			if err1 != nil || err2 != nil {
				t.Fatal(err1, err2)
			}
			return []dense.Matrix{trajectory.Seen, k.Lags}, []int{trajectory.Solves, k.Solves}
		}
		got, few := run(600, Auto)
		want, _ := run(600, Stepping)
		_, many := run(12000, Auto)
		for i := range got {
			oracle.Check(t, scheme.Name+": the expansion", got[i], want[i], 1e-8)
			if many[i] > 3*few[i] || slices.Max(many) > 12000/3 {
				t.Errorf("%s: 600 steps take %v solves, and 12,000 take %v", scheme.Name, few, many)
			}
		}
	}
}

// A closed rod keeps all of the spurious load, spread evenly, and an anchored one
// only its steady response.
func TestDriftIsTheResponseToTheRoundingOfS(t *testing.T) {
	const cells, nu = 20, 1e9
	e, s := dense.Identity(cells+1), dense.New(cells+1, cells+1)
	for i := range cells {
		s.Slice(i, i+2, i, i+2).AddScaled(nu, dense.Of(2, 2, []float64{1, -1, -1, 1}))
	}
	anchored := s.Clone()
	anchored.Set(0, 0, 2*nu)
	steady := dense.Mul(oracle.Inverse(anchored), absoluteRowSums(oracle.Sparse(anchored)))
	for name, c := range map[string]struct {
		s     dense.Matrix
		steps int
		want  float64
	}{
		"closed": {s, 50, 4 * nu * cells / (cells + 1)}, "anchored": {anchored, 50, largest(steady)}, "steady": {anchored, 0, largest(steady)},
	} {
		got, err := system(oracle.Sparse(e), oracle.Sparse(c.s), SDIRK2, c.steps, 1).Drift(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		oracle.Check(t, name, oracle.Column(got), oracle.Column(0x1p-53*c.want), 1e-3)
	}
}
