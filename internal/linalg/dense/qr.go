package dense

import "github.com/postcov/postcov/internal/sys/par"

// QR returns the thin factorisation a = q·r: for k = min(a.Rows, a.Cols), q has
// k orthonormal columns and r is upper triangular with k rows. It is built
// from reflections alone, so both hold to rounding whatever the rank or
// condition of a. If a is not finite, neither is r.
func QR(a Matrix) (q, r Matrix) {
	m, n := a.Rows, a.Cols
	if m < n {
		q, r = QR(a.ColRange(0, m))
		return q, HStack(r, MulTN(q, a.ColRange(m, n)))
	}
	q = New(m, n)
	if n == 0 {
		return q, Matrix{}
	}
	// Each leaf's reflectors wait in the memory of its rows of q.
	l := newLeaves(m, n)
	stacked, compact := New(l.count*n, n), New(l.count*n, n)
	l.each(func(i, lo, hi int) {
		v := Of(n, hi-lo, q.Data[lo*n:])
		v.transposeFrom(a.RowRange(lo, hi))
		factorRows(v, l.square(stacked, i), l.square(compact, i), true)
	})
	top, r := Identity(n), stacked
	if l.count > 1 {
		top, r = QR(stacked)
	}
	l.each(func(i, lo, hi int) {
		expandLeaf(q.RowRange(lo, hi), l.square(compact, i), l.square(top, i))
	})
	return q, r
}

// RFactor returns the r of QR, with less work and without storing q.
func RFactor(a Matrix) Matrix {
	m, n := a.Rows, a.Cols
	if m < n || n == 0 {
		_, r := QR(a)
		return r
	}
	l := newLeaves(m, n)
	stacked := New(l.count*n, n)
	l.each(func(i, lo, hi int) {
		stride := paddedStride(hi - lo)
		space := borrow(n * (stride + n))
		defer space.release()
		v, t := Matrix{n, hi - lo, stride, space.data}, Of(n, n, space.data[n*stride:])
		v.transposeFrom(a.RowRange(lo, hi))
		t.Zero()
		factorRows(v, l.square(stacked, i), t, false)
	})
	if l.count > 1 {
		return RFactor(stacked)
	}
	return stacked
}

// leaves cuts a tall matrix into runs of rows that fit the cache. Each is
// factored alone, and then the stack of their triangles (TSQR).
type leaves struct{ rows, cols, height, count int }

func newLeaves(rows, cols int) leaves {
	height := paddedStride(max(496, 8*cols))
	return leaves{rows, cols, height, max(1, rows/height)}
}

// each calls body on every leaf. The last one takes the rows left over.
func (l leaves) each(body func(i, lo, hi int)) {
	par.Range(l.count, ceilDiv(pieceWork, l.height*l.cols*max(l.cols, 16)), func(first, end int) {
		for i := first; i < end; i++ {
			hi := (i + 1) * l.height
			if i == l.count-1 {
				hi = l.rows
			}
			body(i, i*l.height, hi)
		}
	})
}

// square returns leaf i's part of a stack of squares.
func (l leaves) square(stack Matrix, i int) Matrix { return stack.RowRange(i*l.cols, (i+1)*l.cols) }

// expandLeaf replaces the reflectors V stored in q's memory by (I − Vᵀ·T·V)·[x; 0].
func expandLeaf(q, t, x Matrix) {
	m, n := q.Rows, q.Cols
	space := borrow(n * (m + 2*n))
	defer space.release()
	v, vx, tvx := Of(n, m, space.data), Of(n, n, space.data[n*m:]), Of(n, n, space.data[n*(m+n):])
	copy(v.Data, q.Data)
	Gemm(N, N, 1, v.ColRange(0, n), x, 0, vx)
	Gemm(N, N, 1, t, vx, 0, tvx)
	Gemm(T, N, -1, v, tvx, 0, q)
	q.RowRange(0, n).addScaled(1, x)
}

// factorRows factors vᵀ = (I − Vᵀ·T·V)·[r; 0] by Elmroth and Gustavson's
// recursion and overwrites v with V. r and t start as zeros. Unless wantT is
// set, t is only work space.
func factorRows(v, r, t Matrix, wantT bool) {
	n, m := v.Rows, v.Cols
	if n <= 8 {
		factorPanel(v, r, t, wantT)
		return
	}
	h := (n/2 + 7) &^ 7
	v1, v2 := v.RowRange(0, h), v.RowRange(h, n)
	t1, t2 := t.Slice(0, h, 0, h), t.Slice(h, n, h, n)
	factorRows(v1, r.Slice(0, h, 0, h), t1, true)
	reflectRows(v2, v1, N, t1)
	r.Slice(0, h, h, n).transposeFrom(v2.ColRange(0, h))
	v2.ColRange(0, h).Zero()
	factorRows(v2.ColRange(h, m), r.Slice(h, n, h, n), t2, wantT)
	if wantT {
		t12 := t.Slice(0, h, h, n)
		space := borrow(h * (n - h))
		defer space.release()
		left := Of(h, n-h, space.data)
		Gemm(N, T, 1, v1.ColRange(h, m), v2.ColRange(h, m), 0, t12)
		Gemm(N, N, 1, t1, t12, 0, left)
		Gemm(N, N, -1, left, t2, 0, t12)
	}
}

// factorPanel is factorRows for a few rows, one reflector at a time.
func factorPanel(v, r, t Matrix, wantT bool) {
	for j := range v.Rows {
		x := v.Row(j)
		for i := range j {
			r.Set(i, j, x[i])
			x[i] = 0
		}
		beta, tau := reflector(x[j:], 0)
		r.Set(j, j, beta)
		for i := j + 1; i < v.Rows; i++ {
			y := v.Row(i)
			axpy(x, y, -tau*dot(x, y))
		}
		if wantT {
			for i := range j {
				t.Set(i, j, dot(v.Row(i), x))
			}
			extendCompact(t, j, tau)
		}
	}
}
