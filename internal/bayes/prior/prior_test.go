package prior

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/ldu"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/testkit/fixture"
)

// check compares all that a prior does with its covariance.
func check(t *testing.T, p Prior, covariance dense.Matrix) {
	t.Helper()
	n := covariance.Rows
	root := p.Root(dense.Identity(n))
	x := fixture.View(n, 5, rand.New(rand.NewPCG(1, 1)))
	before := x.Clone()
	for what, distance := range map[string]float64{
		"R·Rᵀ":    fixture.Distance(dense.MulNT(root, root), covariance),
		"Rᵀ":      fixture.Distance(p.RootT(dense.Identity(n)), root.Transpose()),
		"R⁻¹·R·x": fixture.Distance(p.Whiten(p.Root(x)), before),
	} {
		if !(distance <= 1e-10) {
			t.Errorf("%s is off by %g", what, distance)
		}
	}
	variance, err := p.Variance(t.Context())
	if err != nil || len(variance) != n {
		t.Fatalf("%d variances, error %v", len(variance), err)
	}
	for i, v := range variance {
		if want := covariance.At(i, i); !(math.Abs(v-want) <= 1e-10*want) {
			t.Fatalf("variance %d is %v, want %v", i, v, want)
		}
	}
}

func TestWhite(t *testing.T) {
	covariance := dense.Identity(7)
	covariance.Scale(10)
	check(t, White{7, 10}, covariance)
}

func TestTemporal(t *testing.T) {
	for _, p := range []Temporal{{1, 0.5}, {2, -0.3}, {30, 0}, {30, 0.9}, {50, 0.999999}} {
		covariance := dense.New(p.N, p.N)
		for i := range covariance.Data {
			covariance.Data[i] = math.Pow(p.Rho, math.Abs(float64(i/p.N-i%p.N)))
		}
		check(t, p, covariance)
	}
}

func operator(g fixture.Grid, std, length float64) *sparse.CSR {
	gamma, delta, robin := Matern(g.Coords.Cols, std, length)
	return sparse.Sum(1, sparse.Sum(gamma, g.Stiffness, delta, g.Mass), robin, g.Rim)
}

func mustElliptic(t testing.TB, a, m *sparse.CSR) *Elliptic {
	t.Helper()
	p, err := NewElliptic(t.Context(), a, m)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestElliptic(t *testing.T) {
	rod, square, cube := fixture.NewGrid(false, 60), fixture.NewGrid(true, 24, 19), fixture.NewGrid(false, 8, 7, 7)
	rng := rand.New(rand.NewPCG(5, 6))
	random := func(entries int) *sparse.CSR {
		a := fixture.Random(300, 300, entries, rng)
		return sparse.Sum(1, sparse.Sum(1, a, 1, a.Transpose()), 15, sparse.Identity(300))
	}
	rounded := operator(square, 1, 0.3)
	for p := range rounded.Val {
		rounded.Val[p] *= 1 + 1e-15*rng.NormFloat64()
	}
	for name, c := range map[string][2]*sparse.CSR{
		"rod":            {operator(rod, 2, 0.5), rod.Mass},
		"square":         {operator(square, 0.1, 0.3), square.Mass},
		"cube":           {operator(cube, 1, 2), cube.Mass},
		"lumped":         {operator(square, 1, 0.3), sparse.Identity(square.Mass.Rows)},
		"diagonal":       {sparse.Identity(rod.Mass.Rows), rod.Mass},
		"other patterns": {random(900), random(1200)},
		"rounded":        {rounded, square.Mass},
	} {
		t.Run(name, func(t *testing.T) {
			n := c[0].Rows
			var inverse, covariance mat.Dense
			if err := inverse.Inverse(mat.NewDense(n, n, c[0].Dense().Data)); err != nil {
				t.Fatal(err)
			}
			covariance.Product(&inverse, mat.NewDense(n, n, c[1].Dense().Data), &inverse)
			check(t, mustElliptic(t, c[0], c[1]), dense.Of(n, n, covariance.RawMatrix().Data))
		})
	}
}

func TestUnfitMatricesAreNamed(t *testing.T) {
	g := fixture.NewGrid(false, 9, 8)
	a := operator(g, 1, 0.3)
	for i, c := range []struct {
		a, m   *sparse.CSR
		matrix string
		want   error
	}{
		{sparse.Sum(1, a, 1e-6, g.Wind), g.Mass, "A", ldu.ErrNotSymmetric},
		{a, sparse.Sum(1, g.Mass, 1e-6, g.Wind), "M", ldu.ErrNotSymmetric},
		{sparse.Sum(1, g.Stiffness, -1, g.Mass), g.Mass, "A", ldu.ErrNotDefinite},
		{a, sparse.Sum(1, g.Mass, -0.01, g.Stiffness), "M", ldu.ErrNotDefinite},
		{sparse.Sum(1, g.Stiffness, 1e-12, g.Mass), g.Mass, "A", ldu.ErrSingular},
		{sparse.Sum(math.Inf(1), a, 0, a), g.Mass, "A", ldu.ErrNotFinite},
	} {
		_, err := NewElliptic(t.Context(), c.a, c.m)
		if unfit, ok := errors.AsType[*MatrixError](err); !ok || unfit.Matrix != c.matrix || !errors.Is(err, c.want) {
			t.Errorf("case %d: %v, want %q for %s", i, err, c.want, c.matrix)
		}
	}
	if _, err := mustElliptic(t, sparse.Sum(1e-200, a, 0, a), g.Mass).Variance(t.Context()); err == nil {
		t.Error("a variance of 1e400 gave no error")
	}
}

func TestSpoiltVarianceIsRefused(t *testing.T) {
	g := fixture.NewGrid(false, 9, 8)
	p := mustElliptic(t, operator(g, 1, 0.3), g.Mass)
	p.a = operator(g, 1+varianceTolerance, 0.3)
	if _, err := p.Variance(t.Context()); !errors.Is(err, ldu.ErrUnstable) {
		t.Errorf("error %v, want %v", err, ldu.ErrUnstable)
	}
}

func TestCancellationIsNoFaultOfAMatrix(t *testing.T) {
	g := fixture.NewGrid(true, 9, 8)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, building := NewElliptic(ctx, g.Stiffness, g.Mass)
	_, inverting := mustElliptic(t, g.Stiffness, g.Mass).Variance(ctx)
	if building != context.Canceled || inverting != context.Canceled {
		t.Errorf("errors %v and %v", building, inverting)
	}
}

// centreDeviation returns the deviation at the centre of a unit cube.
func centreDeviation(t *testing.T, dim, cells int, std, length float64) float64 {
	g := fixture.NewGrid(false, slices.Repeat([]int{cells}, dim)...)
	variance, err := mustElliptic(t, operator(g, std, length), g.Mass).Variance(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	for i, v := range variance {
		if !slices.ContainsFunc(g.Coords.Row(i), func(x float64) bool { return math.Abs(x-0.5) > 1e-9 }) {
			return math.Sqrt(v)
		}
	}
	return math.NaN()
}

// The error of the mesh is a series in h^min(2, 2ν), and is extrapolated to h = 0.
func TestInteriorDeviationTendsToStd(t *testing.T) {
	const std = 3.0
	for _, c := range []struct {
		dim                      int
		cells                    []int
		order, length, tolerance float64
	}{{1, []int{200, 400}, 2, 0.2, 1e-5}, {2, []int{48, 96}, 2, 0.25, 2e-3}, {3, []int{10, 14, 20}, 1, 0.4, 1e-2}} {
		limit := 0.0
		for _, cells := range c.cells {
			term := centreDeviation(t, c.dim, cells, std, c.length)
			for _, other := range c.cells {
				if other != cells {
					term /= 1 - math.Pow(float64(other)/float64(cells), c.order)
				}
			}
			limit += term
		}
		if !(math.Abs(limit/std-1) < c.tolerance) {
			t.Errorf("%d dimensions: the deviation tends to %v, want %v", c.dim, limit, std)
		}
	}
}

func BenchmarkVariance(b *testing.B) {
	for _, cells := range [][]int{{500, 500}, {32, 32, 32}} {
		b.Run(fmt.Sprint(cells), func(b *testing.B) {
			g := fixture.NewGrid(false, cells...)
			p := mustElliptic(b, operator(g, 1, 0.2), g.Mass)
			for b.Loop() {
				if _, err := p.Variance(b.Context()); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
