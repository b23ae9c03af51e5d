package ldu

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/postcov/postcov/internal/linalg/sparse"
)

// The reasons why a factorisation fails, for errors.Is.
var (
	ErrNotFinite    = errors.New("the matrix has an entry that is not finite")
	ErrSingular     = errors.New("the matrix is singular to working precision")
	ErrUnstable     = errors.New("the factorisation is unstable")
	ErrNotSymmetric = errors.New("the matrix is not symmetric")
	ErrNotDefinite  = errors.New("the matrix is not positive definite")

	errNoPivot = fmt.Errorf("%w: a column has no pivot", ErrSingular)
)

// Factor is the factorisation of a matrix. It may be used by several
// goroutines at once, and its results do not depend on the number of cores.
type Factor struct {
	symbolic     *Symbolic
	definite     bool
	lower, upper blocks // D with G, and Dᵀ with H; the same if definite
	condition    float64
	refinements  int
	// a and transposed are the matrix and its transpose, kept for refinement.
	a, transposed *sparse.CSR
	sweeps        spares[sweep]
	residuals     spares[[3]buffer]
	// rounded is lower and upper in single precision, made when it is first needed.
	rounded  [2]blocks
	rounding sync.Once
}

// Factorize factorises a, whose pattern lies in the one that s was made for: as
// LDLᵀ if it is exactly symmetric and proves positive definite, and else as LDU.
//
// It then tries the factor. If solves with a or aᵀ have a componentwise backward
// error above 1e-12, all solves use iterative refinement, and the factor keeps a,
// which must not change. If that does not help, the error is ErrUnstable. If a is
// singular however its rows and columns are scaled, the error is ErrSingular.
func Factorize(ctx context.Context, s *Symbolic, a *sparse.CSR) (*Factor, error) {
	f, err := Cholesky(ctx, s, a)
	if !errors.Is(err, ErrNotSymmetric) && !errors.Is(err, ErrNotDefinite) {
		return f, err
	}
	matrix, err := newSide(a)
	if err != nil {
		return nil, err
	}
	transposed, err := newSide(a.Transpose())
	if err != nil {
		return nil, err
	}
	balance(matrix, transposed)
	f, err = s.factorize(ctx, matrix, transposed, pivoted)
	if err == nil || ctx.Err() != nil {
		return f, err
	}
	// A diagonal block may be singular although the matrix is not.
	if f, again := s.factorize(ctx, matrix, transposed, perturbed); again == nil || ctx.Err() != nil {
		return f, again
	}
	return nil, err
}

// Cholesky is Factorize for a matrix that has to be symmetric and positive
// definite. If it is not, the error is ErrNotSymmetric or ErrNotDefinite.
func Cholesky(ctx context.Context, s *Symbolic, a *sparse.CSR) (*Factor, error) {
	s.mustFit(a)
	if slices.ContainsFunc(a.Val, func(v float64) bool { return !(math.Abs(v) <= math.MaxFloat64) }) {
		return nil, ErrNotFinite
	}
	if !a.Symmetric() {
		return nil, ErrNotSymmetric
	}
	matrix, err := newSide(a)
	if err != nil {
		return nil, err
	}
	matrix.balanceDefinite()
	return s.factorize(ctx, matrix, matrix, definite)
}

func (s *Symbolic) mustFit(a *sparse.CSR) {
	if a.Rows != len(s.order) || a.Cols != a.Rows {
		panic("ldu: the matrix differs in size from the analysed one")
	}
}

// factorize makes and tries a factor with one strategy.
func (s *Symbolic) factorize(ctx context.Context, matrix, transposed side, how strategy) (*Factor, error) {
	e := &elimination{traversal: traversal{Symbolic: s, ctx: ctx}, strategy: how, matrix: matrix, transposed: transposed}
	if err := e.run(); err != nil {
		return nil, err
	}
	f := &Factor{symbolic: s, definite: how == definite, lower: e.lower, upper: e.upper}
	if err := f.try(ctx, matrix, transposed); err != nil {
		return nil, err
	}
	if f.refinements > 0 {
		f.a, f.transposed = matrix.a, transposed.a
	}
	return f, nil
}

// Size returns the order of the matrix.
func (f *Factor) Size() int { return len(f.symbolic.order) }

// Symbolic returns the factor's structure, which serves any matrix of the same pattern.
func (f *Factor) Symbolic() *Symbolic { return f.symbolic }

// Definite reports whether the matrix is symmetric and positive definite.
func (f *Factor) Definite() bool { return f.definite }

// Refinements returns the number of steps of iterative refinement in each solve.
func (f *Factor) Refinements() int { return f.refinements }

// Condition returns an estimate of the spectral radius of |A⁻¹|·|A|, which is
// the condition number of A with its rows and columns scaled for the best.
// It tends to be too low, by up to a factor of ten.
func (f *Factor) Condition() float64 { return f.condition }

// SolveFlops returns the floating-point operations of a solve for one vector.
func (f *Factor) SolveFlops() float64 { return float64(1+f.refinements) * f.symbolic.SolveFlops() }

// Estimate predicts the peak memory and the floating-point operations of
// factorising a finite-element matrix on a compact mesh of the given dimension.
// Meshes that are long and thin need less.
func Estimate(dofs, dim int, symmetric bool) (bytes int64, flops float64) {
	n := float64(max(dofs, 2))
	var entries, fronts float64 // of the factor, and of the fronts that are alive at once
	switch dim {
	case 1:
		entries, flops = 8*n, 550*n
	case 2:
		entries, fronts, flops = n*max(8, 3.9*math.Log2(n)-12), 20*n, 25*math.Pow(n, 1.5)
	default:
		entries, fronts, flops = 12*math.Pow(n, 4.0/3), 22*math.Pow(n, 4.0/3), 8*n*n
	}
	perUnknown := 40.0 // for the structure, the plan and the probes
	if !symmetric {
		entries, perUnknown, flops = 2*entries, 65, 2*flops
	}
	return int64(min(8*(entries+fronts+perUnknown*n), math.MaxInt64/2)), flops
}
