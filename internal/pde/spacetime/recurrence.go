// Package spacetime solves the implicit Euler steps (E + τS)·y_k = E·y_{k−1}
// for all k at once, in low rank.
//
// With one factorisation of K = E + γS and Z = K⁻¹E, every trajectory is
//
//	y_k ≈ Σ_j C[k,j]·v_j,   v_0 = Z·y_0,   v_{j+1} = ((Z − α_j)·v_j − β_j·v_{j−1}) / ρ_j.
//
// The numbers α, β, ρ and C are fitted once, to random probes, and then serve
// every vector. So the count of spatial solves follows the rank and not nt, a
// block needs no orthogonalisation, and the approximate forward map is exactly
// linear, with an exact adjoint. Plain time stepping is the case γ = τ,
// α = β = 0, ρ = 1, C = I, and the steady problem is one term with K = S.
//
// One γ needs about ⁴√nt terms, while the rank grows like log nt. So thousands of
// steps take two: a small γ makes the first terms, and a large one the rest.
package spacetime

import (
	"context"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/ldu"
	"github.com/postcov/postcov/internal/linalg/sparse"
)

// System is the equation E·y′ + S·y = 0 with its time steps.
type System struct {
	E, S *sparse.CSR
	// Et is Eᵀ.
	Et *sparse.CSR
	// Symmetric says whether both E and S are.
	Symmetric bool
	// Steps steps of length Tau lead to the time End.
	Tau, End float64
	Steps    int
	// structure is shared by all factors.
	structure *ldu.Symbolic
}

// NewSystem returns the system with that many steps up to the time end.
func NewSystem(e, s *sparse.CSR, steps int, end float64) *System {
	sys := &System{E: e, S: s, Et: e, Tau: end / float64(max(steps, 1)), End: end, Steps: steps}
	if e.Symmetric() {
		sys.Symmetric = s.Symmetric()
	} else {
		sys.Et = e.Transpose()
	}
	return sys
}

// Factorize returns the factors of E + shift·S, or of S if shift is 0.
func (s *System) Factorize(ctx context.Context, shift float64) (*ldu.Factor, error) {
	ofE, ofS := 1.0, shift
	if shift == 0 {
		ofE, ofS = 0, 1
	}
	k := sparse.Sum(ofE, s.E, ofS, s.S)
	if s.structure == nil {
		s.structure = ldu.Analyze(k)
	}
	return ldu.Factorize(ctx, s.structure, k)
}

// mass returns op(E).
func (s *System) mass(op dense.Op) *sparse.CSR {
	if op == dense.T {
		return s.Et
	}
	return s.E
}

// Shifted is the factorisation of K = E + Shift·S.
type Shifted struct {
	Factor *ldu.Factor
	Shift  float64
}

// Recurrence defines the polynomials q_j with v_j = q_j(Z)·v_0.
type Recurrence struct {
	*System
	Shifted
	// The first EarlyTerms terms, if any, are made with Early. The next one is
	// Z·v/ρ for the last of them, v, and the recurrence starts afresh from there.
	Early      Shifted
	EarlyTerms int
	// Terms is the number of polynomials.
	Terms int
	// Alpha, Beta and Rho have at least Terms−1 entries, or none for q_j(z) = zʲ.
	Alpha, Beta, Rho []float64
}

// Load is the right-hand side op(E)·X plus Add on the ascending dofs Rows.
// Either part may be empty.
type Load struct {
	X    dense.Matrix
	Rows []int32
	Add  dense.Matrix
}

// Scratch holds the blocks that a pass works in. The zero value is ready, and
// grows as needed.
type Scratch struct{ data []float64 }

func (s *Scratch) blocks(n, width int) (a, b, work dense.Matrix) {
	size := n * width
	if len(s.data) < 3*size {
		s.data = dense.New(3*n, width).Data
	}
	return dense.Of(n, width, s.data), dense.Of(n, width, s.data[size:]), dense.Of(n, width, s.data[2*size:])
}

// factor returns the one that makes term j.
func (r *Recurrence) factor(j int) *ldu.Factor {
	if j < r.EarlyTerms {
		return r.Early.Factor
	}
	return r.Factor
}

// step returns the part of the step from term j to j+1 that acts on term j.
func (r *Recurrence) step(op dense.Op, j int, x, y, work dense.Matrix) ldu.Step {
	s := ldu.Step{Op: op, E: r.mass(op), Scale: 1, X: x, Y: y, Work: work}
	if r.Rho != nil {
		s.Scale, s.Alpha = 1/r.Rho[j], -r.Alpha[j]/r.Rho[j]
	}
	return s
}

// back returns the weight of term j−1 in term j+1.
func (r *Recurrence) back(j int) float64 {
	if r.Rho == nil || j == 0 || j >= r.Terms-1 {
		return 0
	}
	return -r.Beta[j] / r.Rho[j]
}

// Each calls visit with q_j(op(K)⁻¹·op(E))·op(K)⁻¹·load for each j in turn. The
// block is only valid during the call. With op = T, Eᵀ times that block is
// (q_j(Z)·Z)ᵀ·load.
func (r *Recurrence) Each(ctx context.Context, op dense.Op, load Load, s *Scratch, visit func(j int, v dense.Matrix)) error {
	v, old, work := s.blocks(r.E.Rows, max(load.X.Cols, load.Add.Cols))
	r.factor(0).Step(ldu.Step{Op: op, E: r.mass(op), Scale: 1, X: load.X, Rows: load.Rows, Add: load.Add, Y: v, Work: work})
	for j := 0; ; j++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		visit(j, v)
		if j == r.Terms-1 {
			return nil
		}
		step := r.step(op, j, v, old, work)
		step.Beta = r.back(j)
		r.factor(j + 1).Step(step)
		v, old = old, v
	}
}

// Sum returns Σ_j q_j(op(K)⁻¹·op(E))·op(K)⁻¹·b_j by Clenshaw's rule, where b_j
// is term(j) on the ascending dofs rows. It asks for the last term first. The
// result lives in s.
func (r *Recurrence) Sum(ctx context.Context, op dense.Op, rows []int32, s *Scratch, term func(j int) dense.Matrix) (dense.Matrix, error) {
	last := term(r.Terms - 1)
	b, old, work := s.blocks(r.E.Rows, last.Cols)
	r.factor(r.Terms - 1).Step(ldu.Step{Op: op, E: r.mass(op), Rows: rows, Add: last, Y: b, Work: work})
	for j := r.Terms - 2; j >= 0; j-- {
		if err := ctx.Err(); err != nil {
			return b, err
		}
		step := r.step(op, j, b, old, work)
		step.Rows, step.Add, step.Beta = rows, term(j), r.back(j+1)
		r.factor(j).Step(step)
		b, old = old, b
	}
	return b, nil
}

// Expansion is a recurrence with the coefficients that make it a trajectory.
type Expansion struct {
	Recurrence
	// C has a row for each step from 1 on, and a column for each term. It has no
	// rows if term j is step j+1 itself.
	C dense.Matrix
}

// Stepping returns the expansion that takes the first steps one by one. The
// factor is that of E + τS, or of S for the one step of a steady problem.
func (s *System) Stepping(factor *ldu.Factor, steps int) Expansion {
	return Expansion{Recurrence: Recurrence{System: s, Shifted: Shifted{factor, s.Tau}, Terms: steps}}
}

// IsStepping reports whether the terms are the steps.
func (e Expansion) IsStepping() bool { return e.C.Rows == 0 }
