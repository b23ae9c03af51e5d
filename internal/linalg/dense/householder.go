package dense

import "math"

// Reflectors H = I − tau·v·vᵀ are kept as the rows v of a matrix V, with their
// zeros and their 1 written out. A product H₁·…·H_k is I − Vᵀ·T·V for an upper
// triangular T (Schreiber and Van Loan's compact form).

// reflector overwrites x with the v, with v[pivot] = 1, whose reflection maps x
// to beta·e_pivot. The pivot is the first or the last entry.
func reflector(x []float64, pivot int) (beta, tau float64) {
	rest := x[1:]
	if pivot > 0 {
		rest = x[:pivot]
	}
	alpha, length := x[pivot], norm(rest)
	if length == 0 {
		x[pivot] = 1
		return alpha, 0
	}
	beta = -math.Copysign(hypot(alpha, length), alpha)
	if math.Abs(beta) < 0x1p-900 {
		// Subnormal numbers have too few digits for an orthogonal reflector.
		scale(x, 0x1p600)
		beta, tau = reflector(x, pivot)
		return beta * 0x1p-600, tau
	}
	scale(x, 1/(alpha-beta))
	x[pivot] = 1
	return beta, (beta - alpha) / beta
}

// hypot is math.Hypot, without its division where the squares are safe.
func hypot(x, y float64) float64 {
	if s := x*x + y*y; s > 0x1p-900 && s < 0x1p900 {
		return math.Sqrt(s)
	}
	return math.Hypot(x, y)
}

// extendCompact turns column j of t from the products vᵢᵀvⱼ, i < j, into column j of T.
func extendCompact(t Matrix, j int, tau float64) {
	for i := range j {
		sum := 0.0
		for l := i; l < j; l++ {
			sum += t.At(i, l) * t.At(l, j)
		}
		t.Set(i, j, -tau*sum)
	}
	t.Set(j, j, tau)
}

// reflectRows sets x ← x·(I − Vᵀ·op(T)·V).
func reflectRows(x, v Matrix, op Op, t Matrix) {
	size := x.Rows * v.Rows
	space := borrow(2 * size)
	defer space.release()
	xv, xvt := Of(x.Rows, v.Rows, space.data), Of(x.Rows, v.Rows, space.data[size:])
	Gemm(N, T, 1, x, v, 0, xv)
	Gemm(N, op, 1, xv, t, 0, xvt)
	Gemm(N, N, -1, xvt, v, 1, x)
}

// reflectors is the orthogonal matrix Q = H₁·…·H_k that a reduction to
// tridiagonal or bidiagonal form leaves. Row j of v is zero before column j.
type reflectors struct {
	v   Matrix
	tau []float64
}

// applyTransposed sets x ← x·Qᵀ: each row of x is replaced by Q times it.
func (q reflectors) applyTransposed(x Matrix) {
	const block = 48
	for hi := len(q.tau); hi > 0; {
		lo := (hi - 1) / block * block
		v := q.v.Slice(lo, hi, lo, q.v.Cols)
		t := MulNT(v, v)
		for j := range hi - lo {
			extendCompact(t, j, q.tau[lo+j])
			clear(t.Row(j)[:j])
		}
		reflectRows(x.ColRange(lo, x.Cols), v, T, t)
		hi = lo
	}
}

// lastRows returns the transpose of the last rows of Q.
func (q reflectors) lastRows(rows int) Matrix {
	n := q.v.Cols
	x := newPadded(rows, n)
	x.ColRange(n-rows, n).CopyFrom(Identity(rows))
	for j, tau := range q.tau {
		from := j &^ 7
		v := q.v.Row(j)[from:]
		for i := range rows {
			r := x.Row(i)[from:]
			axpy(v, r, -tau*dot(v, r))
		}
	}
	return x.Transpose()
}
