package diagnose

import (
	"context"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/linalg/dense"
)

// lanczosSteps is the most nodes of a rule.
const lanczosSteps = 20

// form is a function of a matrix, seen from a vector: startᵀ·f(PᵀAP)·start, where
// A = (I + T̄·M·T̄ᵀ)⁻¹. Lanczos's process gives a Gauss rule for it, for any f; see
// G. Golub and G. Meurant, "Matrices, Moments and Quadrature" (2010).
type form struct {
	start []float64
	// lift applies P, which leads to the whitened readings, and lower applies Pᵀ.
	lift, lower func([]float64) []float64

	basis       [][]float64
	alpha, beta []float64
	done        bool
	// The form is about Σ weights[i]·f(nodes[i]).
	nodes, weights []float64
}

// whole returns the form with P = I.
func whole(start []float64) *form {
	same := func(x []float64) []float64 { return x }
	return &form{start: start, lift: same, lower: same}
}

func (f *form) of(function func(node float64) float64) (sum float64) {
	for i, node := range f.nodes {
		sum += f.weights[i] * function(node)
	}
	return sum
}

// integrate finds the rules of some forms, with one solve for all at each step.
func (e *examination) integrate(ctx context.Context, forms []*form) {
	for _, f := range forms {
		f.extend(slices.Clone(f.start), 0)
	}
	for step := 0; step < lanczosSteps && ctx.Err() == nil; step++ {
		open := slices.DeleteFunc(slices.Clone(forms), func(f *form) bool { return f.done })
		if len(open) == 0 {
			break
		}
		rows := dense.New(len(open), len(e.readings))
		for i, f := range open {
			copy(rows.Row(i), f.lift(f.basis[step]))
		}
		rows = e.Solver.Fit(rows.Transpose()).Residuals.Transpose()
		for i, f := range open {
			next := slices.Clone(f.lower(rows.Row(i)))
			f.alpha = append(f.alpha, dense.Dot(next, f.basis[step]))
			f.extend(next, 1e-10*math.Sqrt(squares(next)))
		}
	}
	for _, f := range forms {
		f.finish()
	}
}

// extend adds a vector to the basis, unless no more than floor of it is new.
func (f *form) extend(next []float64, floor float64) {
	for range 2 {
		for _, v := range f.basis {
			dense.Axpy(-dense.Dot(v, next), v, next)
		}
	}
	norm := math.Sqrt(squares(next))
	if !(norm > floor) || len(f.basis) == len(next) {
		f.done = true
		return
	}
	dense.Of(1, len(next), next).Scale(1 / norm)
	f.basis, f.beta = append(f.basis, next), append(f.beta, norm)
}

// finish leaves no nodes if the process has failed.
func (f *form) finish() {
	f.basis = nil
	t := dense.New(len(f.alpha), len(f.alpha))
	for i, alpha := range f.alpha {
		t.Set(i, i, alpha)
		if i > 0 {
			t.Set(i-1, i, f.beta[i])
		}
	}
	if t.Rows == 0 {
		return
	}
	nodes, vectors, err := dense.SymEig(t)
	if err != nil {
		return
	}
	for i, node := range nodes {
		f.nodes, f.weights = append(f.nodes, max(node, 1e-16*nodes[0])), append(f.weights, math.Pow(f.beta[0]*vectors.At(0, i), 2))
	}
}
