package ldu

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/testkit/fixture"
)

func seeded() *rand.Rand { return rand.New(rand.NewPCG(3, 4)) }

func mustFactorize(t testing.TB, a *sparse.CSR) *Factor {
	t.Helper()
	f, err := Factorize(t.Context(), Analyze(a), a)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func heat(g fixture.Grid) *sparse.CSR { return sparse.Sum(1, g.Mass, 0.03, g.Stiffness) }

func convection(g fixture.Grid, nu float64) *sparse.CSR {
	return sparse.Sum(nu, g.Stiffness, 1, g.Wind)
}

func apply(op dense.Op, a *sparse.CSR, x dense.Matrix) dense.Matrix {
	if op == dense.T {
		a = a.Transpose()
	}
	y := dense.New(a.Rows, x.Cols)
	a.Mul(1, x, 0, y)
	return y
}

func toGonum(a dense.Matrix) *mat.Dense { return mat.NewDense(a.Rows, a.Cols, a.Clone().Data) }

func fromGonum(a *mat.Dense) dense.Matrix {
	rows, cols := a.Dims()
	return dense.Of(rows, cols, a.RawMatrix().Data)
}

func denseInverse(t *testing.T, a *sparse.CSR) dense.Matrix {
	t.Helper()
	var inverse mat.Dense
	if err := inverse.Inverse(toGonum(a.Dense())); err != nil {
		t.Fatal(err)
	}
	return fromGonum(&inverse)
}

// Random patterns give forests, fronts of any shape, and orders that are no postorder.
func TestSolveMatchesTheDenseInverse(t *testing.T) {
	rng := seeded()
	for trial := range 60 {
		n := 1 + rng.IntN(5+4*trial)
		a := fixture.Random(n, n, rng.IntN(4*n), rng)
		if trial%2 == 0 {
			a = sparse.Sum(1, a, 1, a.Transpose())
		}
		a = sparse.Sum(1, a, []float64{20, 20, 0.7}[trial%3], sparse.Identity(n))
		f, want := mustFactorize(t, a), denseInverse(t, a)
		if trial%6 == 0 && !f.Definite() {
			t.Errorf("trial %d: a definite matrix took the LU path", trial)
		}
		for _, op := range []dense.Op{dense.N, dense.T} {
			got := dense.Identity(n)
			if f.Solve(op, got); !(fixture.Distance(got, want) <= 1e-9) {
				t.Errorf("trial %d, op %v: off by %g", trial, op, fixture.Distance(got, want))
			}
			want = want.Transpose()
		}
	}
}

// randomStep returns a step with views for all its blocks, and its right-hand side.
func randomStep(e *sparse.CSR, b, variant int, rng *rand.Rand) (Step, dense.Matrix) {
	n := e.Rows
	s := Step{Op: []dense.Op{dense.N, dense.T}[rng.IntN(2)], E: e, Scale: 1.5, Y: fixture.View(n, b, rng)}
	rhs := dense.New(n, b)
	if variant&1 != 0 {
		s.X, s.Alpha = fixture.View(n, b, rng), float64(rng.IntN(2))*0.7
		s.X.RowRange(0, rng.IntN(n)).Zero()
		if rng.IntN(3) == 0 {
			s.E, e = nil, sparse.Identity(n)
		}
		e.Mul(s.Scale, s.X, 0, rhs)
	}
	if variant&2 != 0 {
		every := []int{1, 2, n/3 + 1}[rng.IntN(3)]
		for i := rng.IntN(every); i < n; i += every {
			s.Rows = append(s.Rows, int32(i))
		}
		s.Add = fixture.View(len(s.Rows), b, rng)
		for i, row := range s.Rows {
			dense.Axpy(1, s.Add.Row(i), rhs.Row(int(row)))
		}
		if every == 1 && b%2 == 0 {
			s.Rows = nil
		}
	}
	if variant&4 != 0 {
		s.Beta, s.Work = -0.4, fixture.View(n, b, rng)
	} else {
		s.Y.Scale(math.NaN())
	}
	return s, rhs
}

func TestStepSatisfiesItsEquation(t *testing.T) {
	defer func(k *kernel) { active = k }(active)
	square, cube, rod := fixture.NewGrid(true, 50, 41), fixture.NewGrid(false, 12, 13, 11), fixture.NewGrid(true, 3000)
	for name, c := range map[string]struct{ a, e *sparse.CSR }{
		"heat":       {heat(square), square.Mass},
		"convection": {sparse.Sum(1, cube.Mass, 0.1, convection(cube, 0.05)), cube.Wind},
		"refined":    {convection(square, 1e-6), square.Mass},
		"rod":        {sparse.Sum(1, rod.Mass, 1e-5, rod.Stiffness), rod.Mass},
		"diagonal":   {sparse.Identity(2999), rod.Mass},
	} {
		f, rng := mustFactorize(t, c.a), seeded()
		for _, level := range dense.Levels() {
			active = kernelFor(level)
			for variant, b := range []int{2, 1, 4, 8, 3, 16, 24, 32, 5, 13, 20, 45, 7, 12, 16, 9} {
				s, rhs := randomStep(c.e, b, variant, rng)
				// Blocks without gaps take a shorter way.
				compact := s
				compact.Y, compact.Work = s.Y.Clone(), s.Work.Clone()
				before := s.Y.Clone()
				f.Step(compact)
				f.Step(s)
				z := s.Y.Clone()
				if !slices.Equal(z.Data, compact.Y.Data) {
					t.Errorf("%s, %s, variant %d: the stride changes the result", name, level, variant)
				}
				if s.Beta != 0 {
					z.AddScaled(-s.Beta, before)
				}
				if s.Alpha != 0 {
					z.AddScaled(-s.Alpha, s.X)
				}
				residual := apply(s.Op, c.a, z)
				residual.AddScaled(-1, rhs)
				// Taking the other terms out of Y leaves their rounding errors in z.
				bound := 1e-13 * slices.Max(absolute(c.a).Val) * (z.Norm() + s.Y.Norm())
				if !(residual.Norm() <= bound) {
					t.Errorf("%s, %s, variant %d: residual %g, above %g", name, level, variant, residual.Norm(), bound)
				}
				if gap := s.Y.Data[b]; !math.IsNaN(gap) {
					t.Errorf("%s, %s, variant %d: wrote %g between the rows", name, level, variant, gap)
				}
			}
		}
	}
}

func TestResultsDoNotDependOnCoresOrCompany(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	g := fixture.NewGrid(true, 17, 16, 15)
	for _, a := range []*sparse.CSR{heat(g), convection(g, 0.1)} {
		var want []float64
		for _, cores := range []int{1, 2, 5} {
			runtime.GOMAXPROCS(cores)
			f := mustFactorize(t, a)
			results := make([][]float64, 3)
			var wg sync.WaitGroup
			for i := range results {
				wg.Go(func() {
					s, _ := randomStep(g.Mass, 16, 7, seeded())
					f.Step(s)
					results[i] = append(s.Y.Clone().Data, f.Condition())
				})
			}
			if wg.Wait(); want == nil {
				want = results[0]
			}
			for _, got := range results {
				if !slices.Equal(got, want) {
					t.Errorf("the result differs on %d cores", cores)
				}
			}
		}
	}
}

func TestEmptyMatrixAndBlock(t *testing.T) {
	f := mustFactorize(t, sparse.Identity(0))
	f.Solve(dense.N, dense.New(0, 3))
	mustFactorize(t, sparse.Identity(3)).Solve(dense.T, dense.New(3, 0))
	if f.Size() != 0 || f.SolveFlops() != 0 {
		t.Errorf("size %d and %g flops, want none", f.Size(), f.SolveFlops())
	}
}

func TestMisusePanics(t *testing.T) {
	a := heat(fixture.NewGrid(true, 10))
	f, x, y := mustFactorize(t, a), dense.New(9, 4), dense.New(9, 4)
	for i, misuse := range []func(){
		func() { f.Solve(dense.N, dense.New(8, 4)) },
		func() { f.Solve(dense.N, dense.Matrix{Rows: 9, Cols: 4, Stride: 5, Data: x.Data}) },
		func() { f.Step(Step{E: a, X: x, Y: x}) },
		func() { f.Step(Step{E: a, X: x, Y: y, Beta: 1}) },
		func() { f.Step(Step{E: sparse.Identity(8), X: x, Y: y}) },
		func() { f.Step(Step{Rows: []int32{2, 1}, Add: dense.New(2, 4), Y: y}) },
		func() { f.Step(Step{Rows: []int32{9}, Add: dense.New(1, 4), Y: y}) },
		func() { f.Step(Step{Add: dense.New(2, 4), Y: y}) },
		func() { _, _ = Factorize(t.Context(), Analyze(sparse.Identity(9)), a) },
	} {
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			defer func() {
				if message, _ := recover().(string); message == "" {
					t.Error("no panic with a message")
				}
			}()
			misuse()
		})
	}
}
