package spacetime

import (
	"context"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/sparse"
)

// Expansion is a recurrence with the coefficients that make it a trajectory.
type Expansion struct {
	Recurrence
	// passes has a row for each pass of each step from 1 on, as Scheme describes
	// them, and a column for each term. It has no rows if the terms are the passes.
	passes dense.Matrix
	small  smallModel
}

// Stepping returns the expansion that takes the first steps one by one.
func (s *System) Stepping(ctx context.Context, steps int) (Expansion, error) {
	stepper, err := s.Stepper(ctx)
	stages := s.Scheme.Stages()
	r := Recurrence{System: s, Shifted: stepper, Terms: steps * stages}
	if stages > 1 {
		// Within a step each pass is W times the one before. The first pass of the
		// next step is then (advance[0] + advance[1]·W) times the last.
		advance := s.Scheme.advance()
		r.Beta = make([]float64, r.Terms)
		for range steps {
			r.Alpha, r.Rho = append(r.Alpha, 0, -advance[0]/advance[1]), append(r.Rho, 1, 1/advance[1])
		}
	}
	return Expansion{Recurrence: r}, err
}

// IsStepping reports whether the terms are the passes themselves.
func (e Expansion) IsStepping() bool { return e.passes.Rows == 0 }

// picks returns the matrix that makes each step of a pulse from that many passes.
func picks(p Pulse, passes int) *sparse.CSR {
	entries := make([]sparse.Triplet, passes)
	for i := range entries {
		entries[i] = sparse.Triplet{Row: int32(i / len(p)), Col: int32(i), Val: p[i%len(p)]}
	}
	return sparse.FromTriplets(passes/len(p), passes, entries)
}

// Timing says when a field acts on the state.
type Timing string

// The timings.
const (
	// AtStart makes the field the state at step 0.
	AtStart Timing = "start"
	// EachStep makes it a source during step 1. Later steps are the same, shifted.
	EachStep Timing = "history"
	// Constant makes it a source during all steps.
	Constant Timing = "constant"
	// Steady makes it the source of the steady problem, whose state is step 1.
	Steady Timing = "steady"
)

// Response is what a field x does to the state: with the terms v_j of the load
// In·x, step k is Σ_j C[k−1,j]·v_j, and step 0 is Start·x.
type Response struct {
	Recurrence
	In, InT *sparse.CSR
	Start   float64
	// C is dense, or else Picks stands in for it.
	C     dense.Matrix
	Picks *sparse.CSR
}

// Response returns that to a field with a timing other than Steady.
func (e Expansion) Response(timing Timing) Response {
	r := Response{Recurrence: e.Recurrence, In: e.E, InT: e.Et, Start: 1}
	pulse := e.Scheme.advance()
	if timing != AtStart {
		r.In, r.InT, r.Start, pulse = e.F, e.ft(), 0, e.Scheme.sustained(e.Tau)
	}
	if e.IsStepping() {
		r.Picks = picks(pulse, e.Terms)
	} else {
		r.C = picks(pulse, e.passes.Rows).Times(e.passes)
	}
	if timing == Constant {
		r.C, r.Picks = r.Coefficients(), nil
		for k := 1; k < r.C.Rows; k++ {
			dense.Axpy(1, r.C.Row(k-1), r.C.Row(k))
		}
	}
	return r
}

// SteadyResponse returns the response whose one step is S·y = F·x.
func (s *System) SteadyResponse(ctx context.Context) (Response, error) {
	factor, err := s.Factorize(ctx, 0)
	return Response{Recurrence: Recurrence{System: s, Shifted: factor, Terms: 1}, In: s.F, InT: s.ft(), Picks: sparse.Identity(1)}, err
}

// Coefficients returns C, written out even for stepping.
func (r Response) Coefficients() dense.Matrix {
	if r.Picks != nil {
		return r.Picks.Dense()
	}
	return r.C
}

// Load returns the load of the fields in the columns of x.
func (r Response) Load(x dense.Matrix) Load { return Load{By: r.In, X: x} }
