package lowrank

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/postcov/postcov/internal/linalg/dense"
)

func full(a Matrix) *mat.Dense {
	out := mat.NewDense(a.U.Rows, a.V.Rows, nil)
	out.Apply(func(i, j int, sum float64) float64 {
		for k := range a.Rank() {
			sum += a.U.At(i, k) * a.V.At(j, k)
		}
		return sum
	}, out)
	return out
}

func distance(a, b mat.Matrix) float64 {
	var d mat.Dense
	d.Sub(a, b)
	return d.Norm(2)
}

// graded returns a random matrix whose terms shrink by a factor of 5 each.
func graded(rows, cols, rank int, rng *rand.Rand) Matrix {
	a := Matrix{dense.Gaussian(rows, rank, rng), dense.Gaussian(cols, rank, rng)}
	for i := range a.V.Data {
		a.V.Data[i] *= math.Pow(5, -float64(i%rank))
	}
	return a
}

func TestAlgebraMatchesDenseAlgebra(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		rows, cols := 1+rng.IntN(30), 1+rng.IntN(30)
		a, b := graded(rows, cols, rng.IntN(20), rng), graded(rows, cols, rng.IntN(20), rng)
		fa, fb := full(a), full(b)
		var product, sum mat.Dense
		product.MulElem(fa, fb)
		sum.Apply(func(i, j int, v float64) float64 { return 2*v - 3*fb.At(i, j) }, fa)
		combined, err := Combine([]float64{2, -3}, []Matrix{a, b}, 1e-15)
		if err != nil {
			t.Fatal(err)
		}
		k := rng.IntN(cols)
		for name, off := range map[string]float64{
			"Dot":       a.Dot(b) - mat.Sum(&product),
			"Norm":      a.Norm() - fa.Norm(2),
			"Combine":   distance(full(combined), &sum),
			"Column":    distance(mat.NewVecDense(rows, a.Column(k).Data), fa.ColView(k)),
			"arguments": distance(full(a), fa) + distance(full(b), fb),
		} {
			if !(math.Abs(off) < 1e-11) {
				t.Fatalf("%d × %d, ranks %d and %d: %s is off by %g", rows, cols, a.Rank(), b.Rank(), name, off)
			}
		}
	}
}

func TestTruncationHasTheLeastRankWithinTheTolerance(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 200 {
		a := graded(1+rng.IntN(40), 1+rng.IntN(40), 1+rng.IntN(25), rng).Scaled(math.Pow(10, float64(rng.IntN(80)-40)))
		tol := math.Pow(10, -1-11*rng.Float64())
		b, err := a.Truncate(tol)
		if err != nil {
			t.Fatal(err)
		}
		fa, r := full(a), b.Rank()
		if off := distance(fa, full(b)) / fa.Norm(2); !(off <= tol+1e-14) {
			t.Fatalf("error %g at tolerance %g", off, tol)
		}
		var svd mat.SVD
		svd.Factorize(fa, mat.SVDNone)
		values := svd.Values(nil)
		if tail := mat.NewVecDense(len(values)-r+1, values[r-1:]).Norm(2); !(tail >= (tol-1e-14)*fa.Norm(2)) {
			t.Fatalf("rank %d, but one less would meet the tolerance %g", r, tol)
		}
		for j, norm := range b.V.ColNorms() {
			if !(math.Abs(norm-values[j]) <= 1e-13*values[0]) {
				t.Fatalf("singular value %d is %g, want %g", j, norm, values[j])
			}
		}
		gram := dense.MulTN(b.U, b.U)
		if gram.AddScaled(-1, dense.Identity(r)); !(gram.Norm() < 1e-13) {
			t.Fatalf("U is %g from orthonormal", gram.Norm())
		}
	}
}

func TestNormSurvivesCancellation(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	a, b := graded(50, 40, 6, rng), graded(50, 40, 2, rng)
	got, want := Sum([]float64{1, 1e-11, -1}, []Matrix{a, b, a}).Norm(), 1e-11*full(b).Norm(2)
	if !(math.Abs(got-want) < 1e-3*want) {
		t.Errorf("norm %g, want %g", got, want)
	}
}

func TestTruncateZeroAndNaN(t *testing.T) {
	a := Matrix{dense.New(5, 2), dense.New(4, 2)}
	if b, err := a.Truncate(1e-8); err != nil || b.Rank() != 0 || b.U.Rows != 5 || b.V.Rows != 4 {
		t.Errorf("zero truncates to %+v, %v", b, err)
	}
	a.U.Set(1, 1, math.NaN())
	if _, err := a.Truncate(1e-8); !errors.Is(err, ErrNotFinite) {
		t.Errorf("NaN gives %v", err)
	}
}
