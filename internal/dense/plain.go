package dense

import (
	"errors"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"
)

// ErrNotFinite reports an input with a NaN or an infinity.
var ErrNotFinite = errors.New("the matrix has entries that are not finite")

func (a Matrix) general() blas64.General {
	return blas64.General{Rows: a.Rows, Cols: a.Cols, Stride: max(a.Stride, 1), Data: a.Data}
}
func (a Matrix) mat() *mat.Dense { b := a.Clone(); return mat.NewDense(b.Rows, b.Cols, b.Data) }
func fromMat(m *mat.Dense) Matrix {
	g := m.RawMatrix()
	return Matrix{g.Rows, g.Cols, g.Stride, g.Data}.Clone()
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
	for j := range n {
		values[j] = w[n-1-j]
		for i := range n {
			vectors.Set(i, j, v.At(i, n-1-j))
		}
	}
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
