package spacetime

import (
	"context"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/ldu"
	"github.com/postcov/postcov/internal/linalg/sparse"
)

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
	// Singles is how many of the last ones EachMixed and Sum may make in single precision.
	Singles int
	// Alpha, Beta and Rho have at least Terms−1 entries, or none for q_j(z) = zʲ.
	Alpha, Beta, Rho []float64
}

// Load is the right-hand side By·X plus Add on the ascending dofs Rows, or on all
// if Rows is nil. Either part may be empty.
type Load struct {
	By   *sparse.CSR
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
	s := ldu.Step{Op: op, E: r.mass(op), X: x, Y: y, Work: work}
	s.Scale, s.Alpha = r.weights(j)
	return s
}

// weights returns those of Z times term j, and of the term itself, in term j+1.
func (r *Recurrence) weights(j int) (ofImage, ofTerm float64) {
	if r.Rho == nil {
		return 1, 0
	}
	return 1 / r.Rho[j], -r.Alpha[j] / r.Rho[j]
}

// back returns the weight of term j−1 in term j+1.
func (r *Recurrence) back(j int) float64 {
	if r.Rho == nil || j == 0 || j >= r.Terms-1 {
		return 0
	}
	return -r.Beta[j] / r.Rho[j]
}

// Each calls visit with q_j(op(K)⁻¹·op(E))·op(K)⁻¹·load for each j in turn. The
// block is only valid during the call. With op = T it is (q_j(Z)·K⁻¹)ᵀ·load.
func (r *Recurrence) Each(ctx context.Context, op dense.Op, load Load, s *Scratch, visit func(j int, v dense.Matrix)) error {
	_, _, _, err := r.first(ctx, op, r.Terms, load, s, visit)
	return err
}

// first is Each for that many terms. It returns the blocks of s: the last term, the one
// before, and the third.
func (r *Recurrence) first(ctx context.Context, op dense.Op, terms int, load Load, s *Scratch, visit func(j int, v dense.Matrix)) (v, old, work dense.Matrix, err error) {
	v, old, work = s.blocks(r.E.Rows, max(load.X.Cols, load.Add.Cols))
	r.factor(0).Step(ldu.Step{Op: op, E: load.By, Scale: 1, X: load.X, Rows: load.Rows, Add: load.Add, Y: v, Work: work})
	for j := 0; ; j++ {
		if err := ctx.Err(); err != nil {
			return v, old, work, err
		}
		visit(j, v)
		if j == terms-1 {
			return v, old, work, nil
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
	done := r.doubles(last.Cols)
	if done == r.Terms {
		done--
		r.factor(done).Step(ldu.Step{Op: op, E: r.mass(op), Rows: rows, Add: last, Y: b, Work: work})
	} else if err := r.sumSingles(ctx, op, done, rows, last, term, b, old, work); err != nil {
		return b, err
	}
	for j := done - 1; j >= 0; j-- {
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
