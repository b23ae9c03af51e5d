package prior

import (
	"context"
	"math"

	"github.com/postcov/postcov/internal/linalg/dense"
)

// Temporal is Γ(k, l) = Rho^|k−l| over N steps, for |Rho| < 1. Its root is the
// Cholesky factor, which is the recursion of an autoregressive process:
//
//	y₀ = x₀,   y_k = Rho·y_{k−1} + √(1 − Rho²)·x_k
//
// Root and RootT also hold for |Rho| = 1, where R has no inverse.
type Temporal struct {
	N   int
	Rho float64
}

// innovation checks x and returns √(1 − Rho²).
func (t Temporal) innovation(x dense.Matrix) float64 {
	mustHaveRows(x, t.N)
	if !(math.Abs(t.Rho) <= 1) {
		panic("prior: the correlation is outside [-1, 1]")
	}
	return math.Sqrt((1 - t.Rho) * (1 + t.Rho))
}

// Root returns R·x.
func (t Temporal) Root(x dense.Matrix) dense.Matrix {
	s := t.innovation(x)
	for k := 1; k < t.N; k++ {
		combine(x.Row(k), s, t.Rho, x.Row(k-1))
	}
	return x
}

// RootT returns Rᵀ·x.
func (t Temporal) RootT(x dense.Matrix) dense.Matrix {
	s := t.innovation(x)
	for k := t.N - 1; k > 0; k-- {
		combine(x.Row(k-1), 1, t.Rho, x.Row(k))
	}
	x.RowRange(min(1, t.N), t.N).Scale(s)
	return x
}

// Whiten returns R⁻¹·x.
func (t Temporal) Whiten(x dense.Matrix) dense.Matrix {
	s := t.innovation(x)
	for k := t.N - 1; k > 0; k-- {
		combine(x.Row(k), 1/s, -t.Rho/s, x.Row(k-1))
	}
	return x
}

// Variance returns 1, N times.
func (t Temporal) Variance(ctx context.Context) ([]float64, error) {
	return White{t.N, 1}.Variance(ctx)
}

// combine sets y to a·y + b·x.
func combine(y []float64, a, b float64, x []float64) {
	for i, v := range x {
		y[i] = a*y[i] + b*v
	}
}
