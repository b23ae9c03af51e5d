// Package spacetime solves the time steps of E·y′ + S·y = b for all steps at once,
// in low rank.
//
// With one factorisation of K = E + γS and Z = K⁻¹E, every trajectory is
//
//	y_k ≈ Σ_j C[k,j]·v_j,   v_0 = Z·y_0,   v_{j+1} = ((Z − α_j)·v_j − β_j·v_{j−1}) / ρ_j.
//
// The numbers α, β, ρ and C are fitted once, to random probes, and then serve
// every vector. So the count of spatial solves follows the rank and not nt, a
// block needs no orthogonalisation, and the approximate forward map is exactly
// linear, with an exact adjoint. Plain implicit Euler is the case γ = τ,
// α = β = 0, ρ = 1, C = I, and the steady problem is one term with K = S.
//
// The space of the v_j is the shift-and-invert Krylov space of J. van den Eshof and
// M. Hochbruck, "Preconditioning Lanczos approximations to the matrix exponential",
// SIAM J. Sci. Comput. 27 (2006). One γ needs about ⁴√nt terms, while the rank
// grows like log nt. So thousands of steps take two: a small γ makes the first
// terms, and a large one the rest.
package spacetime

import (
	"context"
	"sync"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/ldu"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/pde/equation"
)

// System is an equation with its time steps. It serves one goroutine at a time.
type System struct {
	equation.Equation
	// Et is Eᵀ.
	Et *sparse.CSR
	// Symmetric says whether both E and S are.
	Symmetric bool
	Scheme    Scheme
	// Steps steps of length Tau lead to the time End. A system without steps is steady.
	Tau, End float64
	Steps    int
	// Keep, if set, stands between the system and each new factorisation, so that
	// one can be kept for later runs.
	Keep func(matrix *sparse.CSR, factorize func() (*ldu.Factor, error)) (*ldu.Factor, error)

	// factors are those made so far. They share one structure.
	factors []Shifted
	ft      func() *sparse.CSR
	// singles holds the matrices that have been rounded to single precision.
	singles map[*sparse.CSR]*sparse.Single
}

// Shifted is the factorisation of E + Shift·S, or of S if Shift is 0.
type Shifted struct {
	Factor *ldu.Factor
	Shift  float64
}

// NewSystem returns the system with that many steps up to the time end.
func NewSystem(eq equation.Equation, scheme Scheme, steps int, end float64) *System {
	s := &System{Equation: eq, Et: eq.E, Scheme: scheme, Tau: end / float64(max(steps, 1)), End: end, Steps: steps}
	if eq.E.Symmetric() {
		s.Symmetric = eq.S.Symmetric()
	} else {
		s.Et = eq.E.Transpose()
	}
	if eq.F == nil {
		s.F = eq.E
	}
	if steps == 0 {
		s.Scheme = Euler
	}
	s.ft = sync.OnceValue(func() *sparse.CSR {
		if s.F == s.E {
			return s.Et
		}
		return s.F.Transpose()
	})
	return s
}

// Factors returns the factorisations that the system holds, oldest first.
func (s *System) Factors() []Shifted { return s.factors }

// Adopt gives the system a factorisation that was made earlier.
func (s *System) Adopt(f Shifted) { s.factors = append(s.factors, f) }

// Factorize returns the factors for a shift, which it makes only once.
func (s *System) Factorize(ctx context.Context, shift float64) (Shifted, error) {
	for _, f := range s.factors {
		if f.Shift == shift {
			return f, nil
		}
	}
	ofE, ofS := 1.0, shift
	if shift == 0 {
		ofE, ofS = 0, 1
	}
	k := sparse.Sum(ofE, s.E, ofS, s.S)
	factorize := func() (*ldu.Factor, error) {
		if len(s.factors) == 0 {
			return ldu.Factorize(ctx, ldu.Analyze(k), k)
		}
		return ldu.Factorize(ctx, s.factors[0].Factor.Symbolic(), k)
	}
	f := Shifted{Shift: shift}
	var err error
	if s.Keep != nil {
		f.Factor, err = s.Keep(k, factorize)
	} else {
		f.Factor, err = factorize()
	}
	if err == nil {
		s.Adopt(f)
	}
	return f, err
}

// stageShift is the shift of the matrix that the steps themselves solve with.
func (s *System) stageShift() float64 {
	if s.Steps == 0 {
		return 0
	}
	return s.Scheme.Gamma * s.Tau
}

// StageTimes returns the time of each stage of each step. A steady system has the
// one time 0.
func (s *System) StageTimes() []float64 {
	if s.Steps == 0 {
		return []float64{0}
	}
	times := make([]float64, 0, s.Steps*s.Scheme.Stages())
	for k := range s.Steps {
		for _, node := range s.Scheme.Nodes {
			times = append(times, s.End*((float64(k)+node)/float64(s.Steps)))
		}
	}
	return times
}

// mass returns op(E).
func (s *System) mass(op dense.Op) *sparse.CSR {
	if op == dense.T {
		return s.Et
	}
	return s.E
}

// singleMass returns op(E) in single precision.
func (s *System) singleMass(op dense.Op) *sparse.Single {
	if s.singles == nil {
		s.singles = map[*sparse.CSR]*sparse.Single{}
	}
	mass := s.mass(op)
	if s.singles[mass] == nil {
		s.singles[mass] = mass.Single()
	}
	return s.singles[mass]
}

// Advance takes one step of the system, or of its transpose, with the factors that
// Stepper returns. load(i) is what stage i adds to its right-hand side; its X is
// not used. Advance overwrites y.
func (s *System) Advance(stepper Shifted, op dense.Op, y dense.Matrix, scratch *Scratch, load func(stage int) Load) {
	start, stage, _ := scratch.blocks(y.Rows, y.Cols)
	start.CopyFrom(y)
	for i, weights := range s.Scheme.Starts {
		if i > 0 {
			start.Scale(weights[0])
			start.AddScaled(weights[1], stage)
		}
		add := load(i)
		stepper.Factor.Step(ldu.Step{Op: op, E: s.mass(op), Scale: 1, X: start, Rows: add.Rows, Add: add.Add, Y: stage})
	}
	y.CopyFrom(stage)
}

// Stepper returns the factors that the steps themselves solve with.
func (s *System) Stepper(ctx context.Context) (Shifted, error) {
	return s.Factorize(ctx, s.stageShift())
}
