package dense

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"
)

// Op says whether a matrix enters a product as it is or transposed.
type Op bool

// The two operations.
const (
	N Op = false
	T Op = true
)

// ErrNotFinite reports an input with a NaN or an infinity.
var ErrNotFinite = errors.New("the matrix has entries that are not finite")

// Level names the kernels in use.
func Level() string { return "go" }

func (a Matrix) general() blas64.General {
	return blas64.General{Rows: a.Rows, Cols: a.Cols, Stride: max(a.Stride, 1), Data: a.Data}
}
func (a Matrix) mat() *mat.Dense { b := a.Clone(); return mat.NewDense(b.Rows, b.Cols, b.Data) }
func fromMat(m *mat.Dense) Matrix {
	g := m.RawMatrix()
	return Matrix{g.Rows, g.Cols, g.Stride, g.Data}.Clone()
}

// Gemm sets c ← alpha·op(a)·op(b) + beta·c.
func Gemm(opA, opB Op, alpha float64, a, b Matrix, beta float64, c Matrix) {
	ta, tb, m, k, kb, n := blas.NoTrans, blas.NoTrans, a.Rows, a.Cols, b.Rows, b.Cols
	if opA {
		ta, m, k = blas.Trans, k, m
	}
	if opB {
		tb, kb, n = blas.Trans, n, kb
	}
	if k != kb || m != c.Rows || n != c.Cols {
		panic("dense: shapes differ")
	}
	if beta == 0 {
		c.Zero()
	} else {
		c.Scale(beta)
	}
	if m > 0 && n > 0 && k > 0 {
		blas64.Gemm(ta, tb, alpha, a.general(), b.general(), 1, c.general())
	}
}

// GemmSerial is Gemm on the calling goroutine.
func GemmSerial(opA, opB Op, alpha float64, a, b Matrix, beta float64, c Matrix) {
	Gemm(opA, opB, alpha, a, b, beta, c)
}

// Mul returns a·b.
func Mul(a, b Matrix) Matrix { c := New(a.Rows, b.Cols); Gemm(N, N, 1, a, b, 0, c); return c }

// MulTN returns aᵀ·b.
func MulTN(a, b Matrix) Matrix { c := New(a.Cols, b.Cols); Gemm(T, N, 1, a, b, 0, c); return c }

// MulNT returns a·bᵀ.
func MulNT(a, b Matrix) Matrix { c := New(a.Rows, b.Rows); Gemm(N, T, 1, a, b, 0, c); return c }

// Dot returns xᵀy.
func Dot(x, y []float64) (s float64) {
	for i, v := range x {
		s += v * y[i]
	}
	return s
}

// Axpy sets y ← y + alpha·x.
func Axpy(alpha float64, x, y []float64) {
	for i, v := range x {
		y[i] += alpha * v
	}
}

func (a Matrix) each(f func(i, j int, v *float64)) {
	for i := range a.Rows {
		r := a.Row(i)
		for j := range r {
			f(i, j, &r[j])
		}
	}
}

// Scale sets a ← s·a.
func (a Matrix) Scale(s float64) { a.each(func(_, _ int, v *float64) { *v *= s }) }

// AddScaled sets a ← a + s·b.
func (a Matrix) AddScaled(s float64, b Matrix) {
	a.each(func(i, j int, v *float64) { *v += s * b.At(i, j) })
}

// ScaleCols sets a ← a·diag(d).
func (a Matrix) ScaleCols(d []float64) { a.each(func(_, j int, v *float64) { *v *= d[j] }) }

// ScaleRows sets a ← diag(d)·a.
func (a Matrix) ScaleRows(d []float64) { a.each(func(i, _ int, v *float64) { *v *= d[i] }) }

// Norm returns the Frobenius norm.
func (a Matrix) Norm() float64 { return math.Sqrt(Inner(a, a)) }

// ColNorms returns the norm of each column.
func (a Matrix) ColNorms() []float64 {
	d := make([]float64, a.Cols)
	for j := range d {
		d[j] = a.ColRange(j, j+1).Norm()
	}
	return d
}

// Finite reports whether no entry is NaN or infinite.
func (a Matrix) Finite() bool {
	ok := true
	a.each(func(_, _ int, v *float64) { ok = ok && *v*0 == 0 })
	return ok
}

// Inner returns trace(aᵀb).
func Inner(a, b Matrix) (s float64) {
	for i := range a.Rows {
		s += Dot(a.Row(i), b.Row(i))
	}
	return s
}

// SymEig returns the eigenvalues, descending, and the eigenvectors in columns.
func SymEig(a Matrix) (values []float64, vectors Matrix, err error) {
	n := a.Rows
	if n == 0 {
		return nil, Matrix{}, nil
	}
	var e mat.EigenSym
	if !a.Finite() || !e.Factorize(mat.NewSymDense(n, a.Clone().Data), true) {
		return nil, Matrix{}, ErrNotFinite
	}
	var v mat.Dense
	e.VectorsTo(&v)
	w := e.Values(nil)
	values, vectors = make([]float64, n), New(n, n)
	vectors.each(func(i, j int, x *float64) { values[j], *x = w[n-1-j], v.At(i, n-1-j) })
	return values, vectors, nil
}

// SymEigTail is SymEig with only the last rows of the eigenvector matrix.
func SymEigTail(a Matrix, rows int) (values []float64, tail Matrix, err error) {
	values, v, err := SymEig(a)
	if err != nil {
		return nil, Matrix{}, err
	}
	return values, v.RowRange(a.Rows-rows, a.Rows).Clone(), nil
}

// QR returns the thin factorisation a = q·r.
func QR(a Matrix) (q, r Matrix) {
	k := min(a.Rows, a.Cols)
	r = New(k, a.Cols)
	if k == 0 {
		return New(a.Rows, 0), r
	}
	w, tau, work := a.Clone(), make([]float64, k), make([]float64, 64*a.Cols)
	lapack64.Geqrf(w.general(), tau, work, len(work))
	for i := range k {
		copy(r.Row(i)[i:], w.Row(i)[i:])
	}
	q = w.ColRange(0, k).Clone()
	lapack64.Orgqr(q.general(), tau, work, len(work))
	return q, r
}

// RFactor returns the r of QR.
func RFactor(a Matrix) Matrix { _, r := QR(a); return r }

// SVD returns the thin factorisation a = u·diag(s)·vᵀ.
func SVD(a Matrix) (u Matrix, s []float64, v Matrix, err error) {
	if a.Rows == 0 || a.Cols == 0 {
		return New(a.Rows, 0), nil, New(a.Cols, 0), nil
	}
	var f mat.SVD
	if !a.Finite() || !f.Factorize(a.mat(), mat.SVDThin) {
		return u, nil, v, ErrNotFinite
	}
	var mu, mv mat.Dense
	f.UTo(&mu)
	f.VTo(&mv)
	return fromMat(&mu), f.Values(nil), fromMat(&mv), nil
}

// Solve returns a⁻¹·b.
func Solve(a, b Matrix) (Matrix, error) {
	x := b.Clone()
	if x.Rows == 0 || x.Cols == 0 {
		return x, nil
	}
	lu, piv := a.Clone(), make([]int, a.Rows)
	if !lapack64.Getrf(lu.general(), piv) {
		return Matrix{}, errors.New("the matrix is singular")
	}
	lapack64.Getrs(blas.NoTrans, lu.general(), x.general(), piv)
	return x, nil
}

// Inverse returns a⁻¹.
func Inverse(a Matrix) (Matrix, error) { return Solve(a, Identity(a.Rows)) }

// MulTNBlocks returns Vᵀx.
func MulTNBlocks(blocks []Matrix, x Matrix) Matrix {
	if len(blocks) == 0 {
		return New(0, x.Cols)
	}
	return MulTN(HStack(blocks...), x)
}

// GemmBlocks sets y ← alpha·V·h + beta·y.
func GemmBlocks(alpha float64, blocks []Matrix, h Matrix, beta float64, y Matrix) {
	Gemm(N, N, alpha, HStack(append([]Matrix{New(y.Rows, 0)}, blocks...)...), h, beta, y)
}

// RightMul sets a ← a·b.
func RightMul(a, b Matrix) { a.CopyFrom(Mul(a, b)) }

// RotateBlocks overwrites the leading s.Cols columns of V with V·s.
func RotateBlocks(blocks []Matrix, s Matrix) {
	w := Mul(HStack(blocks...), s)
	for _, b := range blocks {
		k := min(b.Cols, w.Cols)
		b.ColRange(0, k).CopyFrom(w.ColRange(0, k))
		w = w.ColRange(k, w.Cols)
	}
}
