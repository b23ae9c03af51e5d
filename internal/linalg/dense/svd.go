package dense

import (
	"math"
	"slices"
)

// SVD returns the thin factorisation a = u·diag(s)·vᵀ. u and v have
// min(a.Rows, a.Cols) orthonormal columns, and s descends. The values are
// accurate to a small multiple of ε·‖a‖.
func SVD(a Matrix) (u Matrix, s []float64, v Matrix, err error) {
	switch {
	case a.Rows < a.Cols:
		v, s, u, err = SVD(a.Transpose())
	case a.Rows > a.Cols:
		q, r := QR(a)
		if u, s, v, err = SVD(r); err == nil {
			RightMul(q, u)
			u = q
		}
	case a.Rows > 0:
		return squareSVD(a)
	}
	return u, s, v, err
}

func squareSVD(a Matrix) (u Matrix, s []float64, v Matrix, err error) {
	n := a.Rows
	work := newPadded(n, n)
	work.CopyFrom(a)
	unit, err := work.normalize()
	if err != nil {
		return u, nil, v, err
	}
	b, left, right := bidiagonalize(work)
	if !b.diagonalize() {
		return u, nil, v, ErrNoConvergence
	}
	for i, d := range b.d {
		// Where values cluster, the rotations' rounding errors all stretch the same way.
		x, y := b.ut.Row(i), b.vt.Row(i)
		scale(x, 1/norm(x))
		scale(y, math.Copysign(1/norm(y), d))
		b.d[i] = math.Abs(d)
	}
	order := ascending(b.d)
	slices.Reverse(order)
	s = make([]float64, n)
	for i, from := range order {
		s[i] = b.d[from] * unit
	}
	ut, vt := b.ut.gather(order), b.vt.gather(order)
	left.applyTransposed(ut)
	right.applyTransposed(vt)
	return ut.Transpose(), s, vt.Transpose(), nil
}

// bidiagonal is the matrix utᵀ·B·vt, where B has the diagonal d and e above it.
type bidiagonal struct {
	d, e   []float64
	ut, vt Matrix
}

// bidiagonalize returns a = left·b·rightᵀ. The rows of a become the right reflectors.
func bidiagonalize(a Matrix) (b bidiagonal, left, right reflectors) {
	n := a.Rows
	b = bidiagonal{make([]float64, n), make([]float64, n-1), newPadded(n, n), newPadded(n, n)}
	left, right = reflectors{newPadded(n, n), make([]float64, n)}, reflectors{a, make([]float64, n-1)}
	sums := make([]float64, n)
	for j := range n {
		b.ut.Set(j, j, 1)
		b.vt.Set(j, j, 1)
		x := left.v.Row(j)[j:]
		for i := range x {
			x[i] = a.At(j+i, j)
			a.Set(j+i, j, 0)
		}
		b.d[j], left.tau[j] = reflector(x, 0)
		if j == n-1 {
			break
		}
		// The columns before j+1 are zero, so the rest may start on a cache line.
		from := (j + 1) &^ 7
		rest, w := a.Slice(j, n, from, n), sums[from:]
		GemmSerial(N, N, -left.tau[j], Of(1, len(x), x), rest, 0, Of(1, len(w), w))
		y := rest.Row(0)
		axpy(w, y, 1)
		b.e[j], right.tau[j] = reflector(y[j+1-from:], 0)
		for i := 1; i < len(x); i++ {
			row := rest.Row(i)
			axpy(w, row, x[i])
			axpy(y, row, -right.tau[j]*dot(y, row))
		}
	}
	return b, left, right
}

// givens returns the rotation that maps (f, g) to (r, 0).
func givens(f, g float64) (c, s, r float64) {
	if r = hypot(f, g); r < 0x1p-900 {
		return 1, 0, f
	}
	return f / r, g / r, r
}

// diagonalize runs Golub and Kahan's shifted QR iteration on a matrix whose
// norm is about 1, and reports whether it converged.
func (b bidiagonal) diagonalize() bool {
	d, e := b.d, b.e
	// An entry is dropped if it is negligible beside its neighbours, or far below
	// the rounding error that the reduction has already made.
	const floor = epsilon / 64
	splits := func(i int) bool { return math.Abs(e[i]) <= max(floor, epsilon/2*(math.Abs(d[i])+math.Abs(d[i+1]))) }
	sweeps := 0
	for hi := len(d) - 1; hi > 0; {
		lo := hi
		for lo > 0 && !splits(lo-1) {
			lo--
		}
		if lo > 0 {
			e[lo-1] = 0
		}
		if lo == hi {
			hi--
			continue
		}
		if sweeps++; sweeps > 60*len(d) {
			return false
		}
		if zero := slices.IndexFunc(d[lo:hi], func(x float64) bool { return math.Abs(x) <= floor }); zero >= 0 {
			b.clearRow(lo+zero, hi)
		} else {
			b.sweep(lo, hi)
		}
	}
	return true
}

// clearRow rotates away the row i, whose diagonal entry is negligible.
func (b bidiagonal) clearRow(i, hi int) {
	bulge := b.e[i]
	b.d[i], b.e[i] = 0, 0
	for j := i + 1; j <= hi; j++ {
		var c, s float64
		c, s, b.d[j] = givens(b.d[j], bulge)
		rotate(b.ut.Row(j), b.ut.Row(i), c, s)
		if j < hi {
			bulge, b.e[j] = -s*b.e[j], c*b.e[j]
		}
	}
}

// sweep chases a bulge down rows [lo, hi]. The shift is the smaller singular
// value of the last 2 × 2 block.
func (b bidiagonal) sweep(lo, hi int) {
	d, e := b.d, b.e
	p, q := math.Abs(d[hi-1]), math.Abs(d[hi])
	shift := 2 * p * q / (hypot(p+q, e[hi-1]) + hypot(p-q, e[hi-1]))
	f, g := (math.Abs(d[lo])-shift)*(math.Copysign(1, d[lo])+shift/d[lo]), e[lo]
	for i := lo; i < hi; i++ {
		c, s, r := givens(f, g)
		if i > lo {
			e[i-1] = r
		}
		f, e[i] = c*d[i]+s*e[i], c*e[i]-s*d[i]
		g, d[i+1] = s*d[i+1], c*d[i+1]
		rotate(b.vt.Row(i), b.vt.Row(i+1), c, s)

		c, s, d[i] = givens(f, g)
		f, d[i+1] = c*e[i]+s*d[i+1], c*d[i+1]-s*e[i]
		if i+1 < hi {
			g, e[i+1] = s*e[i+1], c*e[i+1]
		}
		rotate(b.ut.Row(i), b.ut.Row(i+1), c, s)
	}
	e[hi-1] = f
}
