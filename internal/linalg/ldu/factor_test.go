package ldu

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/testkit/fixture"
)

func TestColumnCountsMatchEliminationByHand(t *testing.T) {
	rng := seeded()
	for n := 1; n < 60; n++ {
		a := fixture.Random(n, n, rng.IntN(3*n), rng)
		filled := absolute(a).Dense()
		filled.AddScaled(1, filled.Transpose())
		want := make([]int32, n)
		for j := range n {
			want[j] = 1
			for i := j + 1; i < n; i++ {
				if filled.At(j, i) != 0 {
					want[j]++
					dense.Axpy(1, filled.Row(j), filled.Row(i))
				}
			}
		}
		g := symmetrised(a)
		if got := columnCounts(g, eliminationTree(g)); !slices.Equal(got, want) {
			t.Errorf("n = %d: %v, want %v", n, got, want)
		}
	}
}

// scaled returns diag(rows)·a·diag(cols).
func scaled(a *sparse.CSR, rows, cols []float64) *sparse.CSR {
	b := sparse.Sum(1, a, 0, a)
	for i := range b.Rows {
		idx, val := b.Row(i)
		for p, j := range idx {
			val[p] *= rows[i] * cols[j]
		}
	}
	return b
}

// scalings returns pairs of row and column scales over 24 orders of magnitude.
func scalings(n int) map[string][2][]float64 {
	rng := seeded()
	ones, r, c := make([]float64, n), make([]float64, n), make([]float64, n)
	for i := range n {
		ones[i], r[i], c[i] = 1, math.Pow(10, 24*rng.Float64()-12), math.Pow(10, 24*rng.Float64()-12)
	}
	return map[string][2][]float64{"plain": {ones, ones}, "rows": {r, ones}, "columns": {ones, c}, "symmetric": {r, r}, "both": {r, c}}
}

func TestSingularMatricesAreRefused(t *testing.T) {
	for _, cells := range [][]int{{1}, {7}, {5000}, {3, 3}, {16, 16}, {70, 45}, {300, 3}, {9, 10, 11}} {
		g := fixture.NewGrid(false, cells...)
		signs := make([]float64, g.Mass.Rows)
		for i := range signs {
			signs[i] = float64(1 - 2*(i%2))
		}
		for name, a := range map[string]*sparse.CSR{"Neumann": g.Stiffness, "wind": convection(g, 0.1), "signs": scaled(g.Stiffness, signs, signs)} {
			for how, s := range scalings(a.Rows) {
				if f, err := Factorize(t.Context(), Analyze(a), scaled(a, s[0], s[1])); err == nil {
					t.Errorf("%v %s, %s: accepted with the condition number %g", cells, name, how, f.Condition())
				} else if !errors.Is(err, ErrSingular) {
					t.Errorf("%v %s, %s: %v", cells, name, how, err)
				}
			}
		}
	}
}

// solutionError returns the error of solves with diag(rows)·a·diag(cols), in the scale of a.
func solutionError(f *Factor, a *sparse.CSR, rows, cols []float64) (worst float64) {
	want := dense.Gaussian(a.Rows, 3, seeded())
	for _, op := range []dense.Op{dense.N, dense.T} {
		x := apply(op, a, want)
		x.ScaleRows(rows)
		f.Solve(op, x)
		x.ScaleRows(cols)
		worst, rows, cols = max(worst, fixture.Distance(x, want)), cols, rows
	}
	return worst
}

func TestHardButRegularMatricesAreSolved(t *testing.T) {
	g, free := fixture.NewGrid(true, 40, 33), fixture.NewGrid(false, 30, 30)
	penalty := sparse.Sum(1, free.Stiffness, 1e30, free.Rim)
	for name, c := range map[string]struct {
		a         *sparse.CSR
		tolerance float64
	}{
		"Poisson":        {g.Stiffness, 1e-12},
		"convection":     {convection(g, 0.01), 1e-11},
		"unstabilised":   {convection(g, 1e-6), 1e-8},
		"Helmholtz":      {sparse.Sum(1, g.Stiffness, -3000, g.Mass), 1e-8},
		"negative":       {sparse.Sum(-1, g.Stiffness, 0, g.Mass), 1e-12},
		"almost Neumann": {sparse.Sum(1, free.Stiffness, 1e-6, free.Mass), 1e-6},
		"penalty":        {penalty, 1e-11},
	} {
		for how, s := range scalings(c.a.Rows) {
			f, err := Factorize(t.Context(), Analyze(c.a), scaled(c.a, s[0], s[1]))
			if err != nil {
				t.Errorf("%s, %s: %v", name, how, err)
				continue
			}
			off := solutionError(f, c.a, s[0], s[1])
			t.Logf("%s, %s: error %.0e, condition %.0e, %d refinements", name, how, off, f.Condition(), f.Refinements())
			if !(off <= c.tolerance) {
				t.Errorf("%s, %s: off by %g", name, how, off)
			}
		}
	}
}

// saddle returns [0 I; I a], whose first pivots are zero.
func saddle(a *sparse.CSR) *sparse.CSR {
	var entries []sparse.Triplet
	n := int32(a.Rows)
	for i := range n {
		entries = append(entries, sparse.Triplet{Row: i, Col: n + i, Val: 1}, sparse.Triplet{Row: n + i, Col: i, Val: 1})
		idx, val := a.Row(int(i))
		for p, j := range idx {
			entries = append(entries, sparse.Triplet{Row: n + i, Col: n + j, Val: val[p]})
		}
	}
	return sparse.FromTriplets(2*a.Rows, 2*a.Rows, entries)
}

func TestZeroPivotsAreMendedByRefinement(t *testing.T) {
	a := saddle(fixture.NewGrid(true, 20, 20).Stiffness)
	f, s := mustFactorize(t, a), scalings(a.Rows)["plain"]
	if off := solutionError(f, a, s[0], s[1]); !(off <= 1e-11) || f.Refinements() == 0 || f.Definite() {
		t.Errorf("off by %g with %d refinements, definite: %v", off, f.Refinements(), f.Definite())
	}
}

func TestConditionOfTheLaplacian(t *testing.T) {
	// A⁻¹ is positive, and |A⁻¹|·|A| has the spectral radius cot²(π/2n).
	const n = 1000
	want := math.Pow(math.Tan(math.Pi/(2*n)), -2)
	if f := mustFactorize(t, fixture.NewGrid(true, n).Stiffness); !(want/3 <= f.Condition() && f.Condition() <= 3*want) || f.Refinements() != 0 {
		t.Errorf("condition %g with %d refinements, want about %g with none", f.Condition(), f.Refinements(), want)
	}
}

func TestFaultsHaveTheirErrors(t *testing.T) {
	g := fixture.NewGrid(true, 30, 30)
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for _, c := range []struct {
		ctx       context.Context
		factorize func(context.Context, *Symbolic, *sparse.CSR) (*Factor, error)
		a         *sparse.CSR
		want      error
	}{
		{cancelled, Factorize, g.Mass, context.Canceled},
		{cancelled, Factorize, convection(g, 1), context.Canceled},
		{t.Context(), Factorize, convection(g, math.NaN()), ErrNotFinite},
		{t.Context(), Factorize, sparse.FromTriplets(2, 2, []sparse.Triplet{{Val: 1}}), ErrSingular},
		{t.Context(), Factorize, sparse.FromTriplets(2, 2, []sparse.Triplet{{Val: 1}, {Row: 1, Val: 1}}), ErrSingular},
		{t.Context(), Cholesky, convection(g, 1), ErrNotSymmetric},
		{t.Context(), Cholesky, saddle(g.Mass), ErrNotDefinite},
	} {
		if f, err := c.factorize(c.ctx, Analyze(c.a), c.a); f != nil || !errors.Is(err, c.want) {
			t.Errorf("error %v, want %v", err, c.want)
		}
	}
}

func TestProbeRefusesAFactorThatRefinementCannotMend(t *testing.T) {
	a := heat(fixture.NewGrid(true, 20, 20))
	f := mustFactorize(t, a)
	other, _ := newSide(sparse.Sum(2.5, a, 0, a))
	other.balanceDefinite()
	if err := f.try(t.Context(), other, other); !errors.Is(err, ErrUnstable) {
		t.Errorf("error %v, want %v", err, ErrUnstable)
	}
}

func TestStoredFactorSolvesAlike(t *testing.T) {
	g := fixture.NewGrid(true, 30, 30)
	for _, a := range []*sparse.CSR{heat(g), convection(g, 0.1), convection(g, 1e-6), sparse.Identity(0)} {
		f := mustFactorize(t, a)
		r := &arrays.Reader{Set: f.Arrays()}
		read := ReadFactor(r)
		if r.Err() != nil {
			t.Fatal(r.Err())
		}
		want := dense.Gaussian(a.Rows, 5, seeded())
		got := want.Clone()
		f.Solve(dense.T, want)
		if read.Solve(dense.T, got); !slices.Equal(got.Data, want.Data) || read.Condition() != f.Condition() || read.Definite() != f.Definite() {
			t.Error("the stored factor differs")
		}
	}
}

// A changed index may leave a valid structure, and then a solve must stay in bounds.
func TestDamagedFactorIsRefusedOrHarmless(t *testing.T) {
	defer func(k *kernel) { active = k }(active)
	active = plainKernel // which checks its indices
	a, rng := convection(fixture.NewGrid(true, 12, 12), 1e-7), seeded()
	whole := mustFactorize(t, a).Arrays()
	for trial := range 3000 {
		set, i := slices.Clone(whole), trial%len(whole)
		harmless := false
		switch array := &set[i]; {
		case trial < len(whole):
			set = slices.Delete(set, i, i+1)
		case array.Type == arrays.Float64:
			array.Float64s = array.Float64s[1:]
		case array.Type == arrays.Int64:
			array.Int64s = []int64{-1 + 100*rng.Int64N(2)}
		case rng.IntN(10) == 0:
			array.Int32s = array.Int32s[:rng.IntN(array.Len())]
		default:
			array.Int32s, harmless = slices.Clone(array.Int32s), true
			array.Int32s[rng.IntN(array.Len())] += []int32{-1, 1, 5, -200, 1 << 30}[rng.IntN(5)]
		}
		r := &arrays.Reader{Set: set}
		f := ReadFactor(r)
		if (f == nil) != (r.Err() != nil) || f != nil && !harmless {
			t.Fatalf("trial %d on %s: error %v", trial, whole[i].Name, r.Err())
		}
		if f != nil {
			f.Solve(dense.N, dense.Gaussian(a.Rows, 1, rng))
		}
	}
}

func TestSandwichDiagonalMatchesSolves(t *testing.T) {
	for _, cells := range [][]int{{90, 70}, {14, 13, 13}} {
		g := fixture.NewGrid(false, cells...)
		a := heat(g)
		f := mustFactorize(t, a)
		got, err := SandwichDiagonal(t.Context(), f.Symbolic(), a, g.Mass)
		if err != nil {
			t.Fatal(err)
		}
		const samples = 64
		node := func(j int) int { return j * (a.Rows - 1) / (samples - 1) }
		x := dense.New(a.Rows, samples)
		for j := range samples {
			x.Set(node(j), j, 1)
		}
		f.Solve(dense.N, x)
		products := dense.MulTN(x, apply(dense.N, g.Mass, x))
		for j := range samples {
			if want := products.At(j, j); !(math.Abs(got[node(j)]-want) <= 1e-11*want) {
				t.Errorf("%v, node %d: %v, want %v", cells, node(j), got[node(j)], want)
			}
		}
	}
}

func TestRootSquaresToItsMatrix(t *testing.T) {
	m := fixture.NewGrid(false, 14, 13, 13).Mass
	root, err := NewRoot(t.Context(), Analyze(m), m)
	if err != nil {
		t.Fatal(err)
	}
	x, y := dense.Gaussian(m.Rows, 9, seeded()), dense.New(m.Rows, 9)
	root.MulT(x, y)
	if off := fixture.Distance(dense.MulTN(y, y), dense.MulTN(x, apply(dense.N, m, x))); !(off <= 1e-13) {
		t.Errorf("xᵀL·Lᵀx is off by %g", off)
	}
	if root.Solve(dense.T, y); !(fixture.Distance(y, x) <= 1e-12) {
		t.Errorf("L⁻ᵀ·Lᵀx is off by %g", fixture.Distance(y, x))
	}
}

func TestEstimateIsNearTheFactorsSize(t *testing.T) {
	for _, cells := range [][]int{{10000}, {100, 100}, {20, 20, 20}} {
		a := heat(fixture.NewGrid(true, cells...))
		var stored int64
		for _, array := range mustFactorize(t, a).Arrays() {
			stored += int64(8*len(array.Float64s) + 4*len(array.Int32s))
		}
		if bytes, flops := Estimate(a.Rows, len(cells), true); bytes < stored || bytes > 8*stored || !(flops > 0) {
			t.Errorf("%v: %d bytes and %g flops for a factor of %d bytes", cells, bytes, flops, stored)
		}
	}
}
