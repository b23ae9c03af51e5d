package amen

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/sparse"
)

// apply returns a·x.
func apply(a *sparse.CSR, x dense.Matrix) dense.Matrix {
	y := dense.New(a.Rows, x.Cols)
	a.Mul(1, x, 0, y)
	return y
}

// rowSumNorm returns ‖a‖∞.
func rowSumNorm(a *sparse.CSR) float64 {
	norm := 0.0
	for i := range a.Rows {
		sum := 0.0
		for _, v := range a.Val[a.Ptr[i]:a.Ptr[i+1]] {
			sum += math.Abs(v)
		}
		norm = max(norm, sum)
	}
	return norm
}

// difference returns D·v: each row less the one before it.
func difference(v dense.Matrix) dense.Matrix {
	d := v.Clone()
	d.RowRange(1, v.Rows).AddScaled(-1, v.RowRange(0, v.Rows-1))
	return d
}

func reverseRows(a dense.Matrix) {
	for i := range a.Rows / 2 {
		top, bottom := a.Row(i), a.Row(a.Rows-1-i)
		for j := range top {
			top[j], bottom[j] = bottom[j], top[j]
		}
	}
}

// outside returns (I − q·qᵀ)·x for an orthonormal q.
func outside(q, x dense.Matrix) dense.Matrix {
	rest := x.Clone()
	dense.Gemm(dense.N, dense.N, -1, q, dense.MulTN(q, x), 1, rest)
	return rest
}

// extend returns an orthonormal basis that starts with the orthonormal q and
// holds the columns of x, but for directions in which x is smaller than floor.
func extend(q, x dense.Matrix, floor float64) (dense.Matrix, error) {
	if q.Cols == q.Rows || x.Cols == 0 {
		return q, nil
	}
	floor = max(floor, 10*rounding*x.Norm())
	x = outside(q, x)
	_, values, right, err := dense.SVD(dense.RFactor(x))
	if err != nil {
		return q, err
	}
	n := 0
	for n < min(len(values), q.Rows-q.Cols) && values[n] > floor {
		values[n] = 1 / values[n]
		n++
	}
	if n == 0 {
		return q, nil
	}
	right = right.ColRange(0, n)
	right.ScaleCols(values[:n])
	// The floor leaves these columns nearly orthonormal, so one more pass is enough.
	fresh, _ := dense.QR(outside(q, dense.Mul(x, right)))
	return dense.HStack(q, fresh), nil
}

// schur returns the real Schur form a = z·t·zᵀ, and for each row of t the modulus
// of its eigenvalue.
func schur(a dense.Matrix) (t, z dense.Matrix, moduli []float64, err error) {
	var impl gonum.Implementation
	n := a.Rows
	t = a.Clone()
	reflectors, work := make([]float64, n-1), make([]float64, 64*(n+65))
	impl.Dgehrd(n, 0, n-1, t.Data, n, reflectors, work, len(work))
	z = t.Clone()
	impl.Dorghr(n, 0, n-1, z.Data, n, reflectors, work, len(work))
	for i := 2; i < n; i++ {
		clear(t.Row(i)[:i-1])
	}
	moduli, imaginary := make([]float64, n), make([]float64, n)
	if impl.Dhseqr(lapack.EigenvaluesAndSchur, lapack.SchurOrig, n, 0, n-1, t.Data, n,
		moduli, imaginary, z.Data, n, work, len(work)) > 0 {
		return t, z, nil, errors.New("amen: the Schur form of a projected system did not converge")
	}
	for i, im := range imaginary {
		moduli[i] = math.Hypot(moduli[i], im)
	}
	return t, z, moduli, nil
}
