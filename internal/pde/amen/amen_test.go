package amen

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"sync"
	"testing"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/lowrank"
)

// verify solves the system and its transpose, and compares with time stepping.
func verify(t *testing.T, p problem, rank int, decades, tol float64) (stats Stats) {
	t.Helper()
	s, rng := p.solver(tol), rand.New(rand.NewPCG(7, uint64(p.nt)))
	for _, op := range []dense.Op{dense.N, dense.T} {
		f := s.load(op, rank, decades, rng)
		y, st, err := s.Solve(t.Context(), op, f)
		if err != nil {
			t.Fatalf("%+v, rank %d, op %v: %v", p, rank, op, err)
		}
		off := p.errorOf(op, f, y)
		if !(off <= tol) || !(st.Residual <= tol) {
			t.Errorf("%+v, rank %d, op %v: error %.1e at tolerance %.0e, %+v", p, rank, op, off, tol, st)
		}
		t.Logf("error %.1e, %+v", off, st)
		stats = st
	}
	return stats
}

func TestSolveMatchesTimeStepping(t *testing.T) {
	for name, c := range map[string]struct {
		problem
		rank    int
		decades float64
	}{
		"heat":                     {problem{16, 16, 1, 0, false, 30, 1}, 0, 0},
		"one step":                 {problem{8, 8, 1, 1, false, 1, 1}, 3, 0},
		"one dof":                  {problem{0, 2, 1, 0, false, 50, 1}, 2, 0},
		"10,000 steps":             {problem{0, 80, 1, 0, false, 10000, 1}, 0, 0},
		"10,000 steps with wind":   {problem{0, 60, 1e-3, 1, false, 10000, 1}, 0, 0},
		"insulated, long horizon":  {problem{10, 10, 1, 0, true, 500, 1000}, 0, 0},
		"short horizon":            {problem{10, 10, 1, 0, false, 100, 1e-6}, 2, 0},
		"convection":               {problem{12, 20, 1e-3, 1, false, 300, 1}, 0, 0},
		"open inflow":              {problem{8, 24, 1e-3, 1, true, 200, 1}, 0, 0},
		"open inflow, long":        {problem{0, 100, 1e-3, 1, true, 400, 20}, 0, 0},
		"open inflow, source":      {problem{6, 20, 1e-3, 1, true, 100, 5}, 4, 2},
		"rank 100":                 {problem{14, 14, 1e-2, 1, false, 150, 1}, 100, 8},
		"rank reaches nt":          {problem{16, 16, 1e-3, 1, false, 20, 1}, 20, 0},
		"rank reaches nx":          {problem{0, 20, 1e-3, 1, true, 400, 1}, 30, 0},
		"a system that does grow":  {problem{0, 6, -0.01, 0, false, 100, 2}, 0, 0},
		"front across a fine mesh": {problem{0, 300, 1e-4, 1, false, 300, 1}, 0, 0},
		"unstabilised inflow":      {problem{4, 12, 1e-3, -1, true, 150, 3}, 0, 0},
	} {
		t.Run(name, func(t *testing.T) { verify(t, c.problem, c.rank, c.decades, 1e-8) })
	}
}

func TestRandomProblemsMeetTheirTolerance(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	logUniform := func(lo, hi float64) float64 { return lo * math.Pow(hi/lo, rng.Float64()) }
	for range 40 {
		p := problem{
			cellsX: 3 * rng.IntN(3), cellsY: 2 + rng.IntN(20), nu: logUniform(1e-3, 1), wind: float64(rng.IntN(3)),
			open: rng.IntN(2) == 0, nt: int(logUniform(1, 500)), end: logUniform(1e-2, 30),
		}
		verify(t, p, rng.IntN(4), 6*rng.Float64(), logUniform(1e-10, 1e-3))
	}
}

// A coarse truncation leaves bases whose projections have growing modes.
func TestOpenInflowConvergesAtALooseTolerance(t *testing.T) {
	verify(t, problem{5, 30, 1.5e-4, 1, true, 931, 28.7}, 2, 2, 1e-4)
}

func TestSpatialSolvesFollowTheRankAndNotTheSteps(t *testing.T) {
	stats := verify(t, problem{0, 80, 1, 0, false, 10000, 1}, 0, 0, 1e-8)
	if stats.Rank > 40 || stats.SpatialSolves > 1500 {
		t.Errorf("10,000 steps took %+v", stats)
	}
}

func TestToleranceBelowRoundingGivesWhatRoundingAllows(t *testing.T) {
	p := problem{10, 10, 1e-2, 1, true, 300, 10}
	s := p.solver(1e-16)
	f := s.load(dense.N, 0, 0, rand.New(rand.NewPCG(1, 2)))
	y, _, err := s.Solve(t.Context(), dense.N, f)
	if err != nil {
		t.Fatal(err)
	}
	if off := p.errorOf(dense.N, f, y); !(off < 1e-12) {
		t.Errorf("error %g", off)
	}
}

func TestResultsDoNotDependOnOtherCalls(t *testing.T) {
	p := problem{6, 8, 1e-2, 1, false, 100, 1}
	shared := p.solver(1e-8)
	var wg sync.WaitGroup
	for i := range 6 {
		wg.Go(func() {
			op := []dense.Op{dense.N, dense.T}[i%2]
			f := shared.load(op, i/2, 0, rand.New(rand.NewPCG(3, uint64(i))))
			got, gotStats, err := shared.Solve(t.Context(), op, f)
			want, wantStats, _ := p.solver(1e-8).Solve(t.Context(), op, f)
			if err != nil || gotStats != wantStats || !reflect.DeepEqual(got, want) {
				t.Errorf("call %d differs from one on a fresh solver: %+v, %+v, %v", i, gotStats, wantStats, err)
			}
		})
	}
	wg.Wait()
}

func TestFailuresAreReturned(t *testing.T) {
	s := problem{8, 8, 1e-2, 1, false, 100, 1}.solver(1e-8)
	f := s.load(dense.N, 0, 0, rand.New(rand.NewPCG(1, 2)))

	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if _, _, err := s.Solve(cancelled, dense.N, f); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled solve gives %v", err)
	}
	s.sweeps = 2
	var stalled *NotConvergedError
	if _, _, err := s.Solve(t.Context(), dense.N, f); !errors.As(err, &stalled) || !(stalled.Estimate > 1e-8) {
		t.Errorf("two sweeps give %v", err)
	}
	if _, _, err := New(s.forward.e, s.forward.e, 1, 100, 1e-8).Solve(t.Context(), dense.N, f.Scaled(math.NaN())); !errors.Is(err, lowrank.ErrNotFinite) {
		t.Errorf("NaN gives %v", err)
	}
}

func TestZeroLoadGivesZero(t *testing.T) {
	s := problem{0, 5, 1, 0, false, 7, 1}.solver(1e-8)
	y, _, err := s.Solve(t.Context(), dense.T, lowrank.Matrix{U: dense.New(4, 1), V: dense.New(7, 1)})
	if err != nil || y.Rank() != 0 || y.U.Rows != 4 || y.V.Rows != 7 {
		t.Errorf("got %+v, %v", y, err)
	}
}

func BenchmarkSolve(b *testing.B) {
	for name, p := range map[string]problem{
		"heat":       {32, 32, 1, 0, false, 30, 1},
		"long":       {32, 32, 1, 0, false, 3000, 1},
		"convection": {32, 32, 1e-3, 1, false, 300, 1},
	} {
		b.Run(name, func(b *testing.B) {
			s := p.solver(1e-8)
			f := s.load(dense.N, 0, 0, rand.New(rand.NewPCG(1, 2)))
			for b.Loop() {
				_, stats, err := s.Solve(b.Context(), dense.N, f)
				if err != nil {
					b.Fatal(err)
				}
				b.ReportMetric(float64(stats.SpatialSolves), "solves")
			}
		})
	}
}
