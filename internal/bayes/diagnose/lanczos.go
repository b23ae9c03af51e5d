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
	// radau has a node at 1, where A has the eigenvalues of all that is not informed.
	gauss, radau rule
}

// whole returns the form with P = I.
func whole(start []float64) *form {
	same := func(x []float64) []float64 { return x }
	return &form{start: start, lift: same, lower: same}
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

// unresolved is how near to 1 rounding may leave an eigenvalue of A that is 1.
const unresolved = 1e-9

// finish makes the rules.
func (f *form) finish() {
	f.basis, f.gauss = nil, newRule(f.alpha, f.beta)
	f.radau = f.gauss
	if last := len(f.alpha) - 1; !f.done && last > 0 {
		const end = 1 + unresolved
		pivot := f.alpha[0] - end
		for i := 1; i < last; i++ {
			pivot = f.alpha[i] - end - f.beta[i]*f.beta[i]/pivot
		}
		f.radau = newRule(append(f.alpha[:last:last], end+f.beta[last]*f.beta[last]/pivot), f.beta)
	}
}

// rule stands for a form as Σ weights[i]·f(nodes[i]).
type rule struct{ nodes, weights []float64 }

// newRule returns the rule of a tridiagonal matrix, where beta[0] is the start's norm.
// It has no nodes if the matrix is not finite.
func newRule(alpha, beta []float64) (r rule) {
	if len(alpha) == 0 {
		return r
	}
	t := dense.New(len(alpha), len(alpha))
	for i := range alpha {
		t.Set(i, i, alpha[i])
		if i > 0 {
			t.Set(i-1, i, beta[i])
		}
	}
	nodes, vectors, err := dense.SymEig(t)
	for i := 0; i < len(nodes) && err == nil; i++ {
		r.nodes, r.weights = append(r.nodes, max(nodes[i], 1e-16*nodes[0])), append(r.weights, math.Pow(beta[0]*vectors.At(0, i), 2))
	}
	return r
}

func (r rule) of(function func(node float64) float64) (sum float64) {
	for i, node := range r.nodes {
		sum += r.weights[i] * function(node)
	}
	return sum
}
