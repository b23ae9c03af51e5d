package pcg

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/postcov/postcov/internal/linalg/dense"
)

func diagonal(d []float64) func([]float64) ([]float64, error) {
	return func(x []float64) ([]float64, error) {
		y := dense.Of(len(x), 1, slices.Clone(x))
		y.ScaleRows(d)
		return y.Data, nil
	}
}

func TestTheErrorIsWithinTheToleranceWhateverIsKept(t *testing.T) {
	const n = 300
	want := dense.Gaussian(n, 1, rand.New(rand.NewPCG(1, 1))).Data
	var d, gains []float64
	for i := range n {
		value := 1e7 * math.Pow(0.8, float64(i))
		d, gains = append(d, 1+value), append(gains, value/(1+value))
	}
	b, _ := diagonal(d)(want)
	last := n
	for _, kept := range []int{0, 30, 90} {
		x := make([]float64, n)
		iterations, err := System{diagonal(d), LowRank(dense.Identity(n).ColRange(0, kept), gains[:kept])}.Solve(t.Context(), b, x, 1e-8)
		if dense.Axpy(-1, want, x); err != nil || !(norm(x) <= 1e-8*norm(want)) || iterations >= last {
			t.Errorf("%d kept: the error is %g after %d iterations: %v", kept, norm(x)/norm(want), iterations, err)
		}
		last = iterations
	}
}

func TestAnIndefiniteSystemIsAnError(t *testing.T) {
	if _, err := (System{diagonal([]float64{1, -1}), slices.Clone[[]float64]}).Solve(t.Context(), []float64{1, 2}, make([]float64, 2), 1e-8); err == nil {
		t.Error("no error")
	}
}
