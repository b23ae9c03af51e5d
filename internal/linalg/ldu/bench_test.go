package ldu

import (
	"fmt"
	"math"
	"sync"
	"testing"
	"time"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/ordering"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/testkit/fixture"
)

// problem is an operator a, with the matrix e of its steps.
type problem struct{ a, e *sparse.CSR }

func gridProblem(wind float64, cells ...int) func() problem {
	return sync.OnceValue(func() problem {
		g := fixture.NewGrid(true, cells...)
		if wind == 0 {
			return problem{heat(g), g.Mass}
		}
		return problem{sparse.Sum(1, g.Mass, wind, convection(g, 5e-3)), g.Mass}
	})
}

// triangles returns an unsymmetric operator on the graph of a grid whose
// cells are cut along random diagonals, ordered without coordinates.
func triangles(side int32) problem {
	rng := seeded()
	var entries []sparse.Triplet
	edge := func(i, j int32) {
		entries = append(entries, sparse.Triplet{Row: i, Col: j, Val: -rng.Float64()}, sparse.Triplet{Row: j, Col: i, Val: -rng.Float64()})
	}
	for i := range side * (side - 1) {
		if edge(i, i+side); (i+1)%side != 0 {
			flip := rng.Int32N(2)
			edge(i, i+1)
			edge(i+flip, i+side+1-flip)
		}
	}
	n := int(side * side)
	a := sparse.Sum(1, sparse.FromTriplets(n, n, entries), 8, sparse.Identity(n))
	order := ordering.NestedDissection(a.Ptr, a.Idx, dense.Matrix{})
	a = a.Permute(order, order)
	return problem{a, a}
}

var problems = []struct {
	name  string
	build func() problem
}{
	{"heat256", gridProblem(0, 256, 256)},
	{"wind128", gridProblem(0.03, 128, 128)},
	{"cube32", gridProblem(0, 32, 32, 32)},
	{"triangles", func() problem { return triangles(173) }},
	{"heat1024", gridProblem(0, 1024, 1024)},
}

func eachProblem(b *testing.B, run func(b *testing.B, p problem)) {
	for _, p := range problems {
		b.Run(p.name, func(b *testing.B) { run(b, p.build()) })
	}
}

// measure also reports the best run, which a busy machine disturbs least, and its rate.
func measure(b *testing.B, flops float64, run func()) {
	run()
	best := time.Duration(math.MaxInt64)
	b.ReportAllocs()
	for b.Loop() {
		began := time.Now()
		run()
		best = min(best, time.Since(began))
	}
	b.ReportMetric(best.Seconds()*1e3, "best-ms")
	if flops > 0 {
		b.ReportMetric(flops/float64(best.Nanoseconds()), "GFLOP/s")
	}
}

func eachWidth(b *testing.B, run func(b *testing.B, f *Factor, e *sparse.CSR, x dense.Matrix)) {
	eachProblem(b, func(b *testing.B, p problem) {
		f := mustFactorize(b, p.a)
		for _, width := range []int{1, 4, 8, 16, 24, 32} {
			b.Run(fmt.Sprintf("b=%d", width), func(b *testing.B) { run(b, f, p.e, dense.Gaussian(f.Size(), width, seeded())) })
		}
	})
}

func BenchmarkStep(b *testing.B) {
	eachWidth(b, func(b *testing.B, f *Factor, e *sparse.CSR, x dense.Matrix) {
		s := Step{Op: dense.N, E: e, Scale: 1, X: x, Alpha: 0.5, Beta: -0.5, Y: x.Clone(), Work: x.Clone()}
		measure(b, float64(x.Cols)*(f.SolveFlops()+2*float64(len(e.Val))), func() { f.Step(s) })
	})
}

func BenchmarkSingleStep(b *testing.B) {
	eachWidth(b, func(b *testing.B, f *Factor, e *sparse.CSR, x dense.Matrix) {
		if x.Cols%dense.SingleLanes != 0 {
			return
		}
		s := SingleStep{Op: dense.N, E: e.Single(), Scale: 1, X: rounded(x), Alpha: 0.5, Beta: -0.5, Y: rounded(x), Work: rounded(x)}
		measure(b, float64(x.Cols)*(f.SolveFlops()+2*float64(len(e.Val))), func() { f.StepSingle(s) })
	})
}

func BenchmarkSolve(b *testing.B) {
	eachWidth(b, func(b *testing.B, f *Factor, _ *sparse.CSR, x dense.Matrix) {
		solves, y := 0, x.Clone()
		measure(b, float64(x.Cols)*f.SolveFlops(), func() {
			// Repeated solves would leave the range of floating-point numbers.
			if solves++; solves%32 == 0 {
				y.CopyFrom(x)
			}
			f.Solve(dense.T, y)
		})
	})
}

func BenchmarkAnalyze(b *testing.B) {
	eachProblem(b, func(b *testing.B, p problem) {
		var s *Symbolic
		measure(b, 0, func() { s = Analyze(p.a) })
		total := s.offsets[s.fronts()]
		b.ReportMetric(float64(total.diagonal+total.coupling), "entries")
		b.ReportMetric(float64(s.fronts()), "fronts")
	})
}

func BenchmarkFactorize(b *testing.B) {
	eachProblem(b, func(b *testing.B, p problem) {
		s := Analyze(p.a)
		measure(b, 0, func() {
			if _, err := Factorize(b.Context(), s, p.a); err != nil {
				b.Fatal(err)
			}
		})
	})
}
