package prior

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/ldu"
	"github.com/postcov/postcov/internal/linalg/sparse"
)

// asymmetry is how far two mirrored entries may differ, relative to √(aᵢᵢ·aⱼⱼ).
// Assembly in another order, or a file with 13 digits, leaves less.
const asymmetry = 1e-11

// varianceTolerance is the relative error beyond which a variance is refused.
const varianceTolerance = 1e-5

// MatrixError says which matrix of an elliptic prior is unfit. Err wraps one of
// direct's errors, such as ErrNotSymmetric, ErrNotDefinite or ErrSingular.
type MatrixError struct {
	Matrix string // "A" or "M"
	Err    error
}

func (e *MatrixError) Error() string {
	return "in the prior A⁻¹MA⁻¹, " + e.Matrix + " is unfit: " + e.Err.Error()
}

func (e *MatrixError) Unwrap() error { return e.Err }

// Elliptic is Γ = A⁻¹·M·A⁻¹, with the root R = A⁻¹·L for the Cholesky factor L of M.
type Elliptic struct {
	a, m   *sparse.CSR
	factor *ldu.Factor
	root   *ldu.Root
}

// NewElliptic factorises a and m, which have one size, come in a fill-reducing
// order, and must not change. Both have to be positive definite, and symmetric
// but for rounding; otherwise the error is a *MatrixError.
func NewElliptic(ctx context.Context, a, m *sparse.CSR) (*Elliptic, error) {
	if a.Rows != a.Cols || m.Rows != a.Rows || m.Cols != a.Rows {
		panic("prior: shapes differ")
	}
	e := &Elliptic{a: symmetrised(a), m: symmetrised(m)}
	symbolic := ldu.Analyze(e.a)
	var err error
	if e.factor, err = ldu.Cholesky(ctx, symbolic, e.a); err != nil {
		return nil, blame(ctx, "A", err)
	}
	if !sparse.SamePattern(e.a, e.m) {
		symbolic = ldu.Analyze(e.m)
	}
	if e.root, err = ldu.NewRoot(ctx, symbolic, e.m); err != nil {
		return nil, blame(ctx, "M", err)
	}
	return e, nil
}

func blame(ctx context.Context, matrix string, err error) error {
	if errors.Is(err, ctx.Err()) {
		return err
	}
	return &MatrixError{matrix, err}
}

// symmetrised returns (a + aᵀ)/2 if that only removes rounding errors, and else a.
func symmetrised(a *sparse.CSR) *sparse.CSR {
	if a.Symmetric() {
		return a
	}
	transposed, diagonal := a.Transpose(), a.Diagonal()
	difference := sparse.Sum(1, a, -1, transposed)
	for i := range a.Rows {
		idx, val := difference.Row(i)
		for p, j := range idx {
			if !(math.Abs(val[p]) <= asymmetry*math.Sqrt(math.Abs(diagonal[i]))*math.Sqrt(math.Abs(diagonal[j]))) {
				return a
			}
		}
	}
	return sparse.Sum(0.5, a, 0.5, transposed)
}

// Root returns A⁻¹·L·x, which is A⁻¹·M·L⁻ᵀ·x.
func (e *Elliptic) Root(x dense.Matrix) dense.Matrix {
	e.root.Solve(dense.T, x)
	y := dense.New(x.Rows, x.Cols)
	e.factor.Step(ldu.Step{Op: dense.N, E: e.m, Scale: 1, X: x, Y: y})
	return y
}

// RootT returns Lᵀ·A⁻¹·x.
func (e *Elliptic) RootT(x dense.Matrix) dense.Matrix {
	dense.WithScratch(x.Rows, x.Cols, func(y dense.Matrix) {
		e.factor.Step(ldu.Step{Op: dense.N, Scale: 1, X: x, Y: y})
		e.root.MulT(y, x)
	})
	return x
}

// Whiten returns L⁻¹·A·x.
func (e *Elliptic) Whiten(x dense.Matrix) dense.Matrix {
	y := dense.New(x.Rows, x.Cols)
	e.a.Mul(1, x, 0, y)
	e.root.Solve(dense.N, y)
	return y
}

// Variance returns the diagonal of Γ, exact but for rounding. Each call costs
// about ten factorisations. If A is so ill-conditioned that rounding spoils the
// fifth digit, the error is a *MatrixError.
func (e *Elliptic) Variance(ctx context.Context) ([]float64, error) {
	symbolic := e.factor.Symbolic()
	if !sparse.SamePattern(e.a, e.m) {
		symbolic = ldu.Analyze(sparse.Sum(1, e.a, 1, e.m))
	}
	variance, err := ldu.SandwichDiagonal(ctx, symbolic, e.a, e.m)
	if err != nil {
		return nil, blame(ctx, "A", err)
	}
	for _, v := range variance {
		if !(v > 0 && v <= math.MaxFloat64) {
			return nil, &MatrixError{"A", errors.New("its scale puts the variance outside the range of floating-point numbers")}
		}
	}
	if off := e.spotCheck(variance); !(off <= varianceTolerance) {
		return nil, &MatrixError{"A", fmt.Errorf("%w: with a condition number of %.0e, the variance is only good to %.0e", ldu.ErrUnstable, e.factor.Condition(), off)}
	}
	return variance, nil
}

// spotCheck returns the largest relative difference between the variance and
// ‖Rᵀ·eᵢ‖² at a few nodes i, among them that of the largest variance. Solves are
// refined where they need it, which the selected inversion cannot be.
func (e *Elliptic) spotCheck(variance []float64) (off float64) {
	n := len(variance)
	if n == 0 {
		return 0
	}
	nodes := []int{slices.Index(variance, slices.Max(variance))}
	for k := range 7 {
		nodes = append(nodes, k*(n-1)/6)
	}
	x := dense.New(n, len(nodes))
	for j, node := range nodes {
		x.Set(node, j, 1)
	}
	for j, norm := range e.RootT(x).ColNorms() {
		off = max(off, math.Abs(norm*norm/variance[nodes[j]]-1))
	}
	return off
}

// Matern returns the coefficients of A = γ·K + δ·M + robin·(the boundary's mass
// matrix) for which A⁻¹MA⁻¹ is a Matérn field in dim = 1 to 3 dimensions with
// the marginal deviation std. At the distance length its correlation is about 0.14.
//
// The field has the smoothness ν = 2 − dim/2. With κ = √(8ν)/length = √(δ/γ), its
// variance far from the boundary is Γ(ν) / ((4π)^(dim/2)·κ^(2ν)·γ²). The Robin
// coefficient √(γδ)/1.42 keeps the variance near that value at the boundary.
func Matern(dim int, std, length float64) (gamma, delta, robin float64) {
	if dim < 1 || dim > 3 || !(std > 0 && length > 0) {
		panic("prior: a Matérn field needs 1 to 3 dimensions, and a positive deviation and length")
	}
	half := float64(dim) / 2
	nu := 2 - half
	kappa := math.Sqrt(8*nu) / length
	gamma = math.Sqrt(math.Gamma(nu)/math.Pow(4*math.Pi, half)) / (std * math.Pow(kappa, nu))
	return gamma, gamma * kappa * kappa, gamma * kappa / 1.42
}

// MaternLength returns the length for which Matern gives that ratio of γ to δ.
func MaternLength(dim int, gamma, delta float64) float64 {
	return math.Sqrt(8 * (2 - float64(dim)/2) * gamma / delta)
}
