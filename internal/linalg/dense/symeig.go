package dense

import (
	"math"
	"slices"

	"github.com/postcov/postcov/internal/sys/par"
)

// SymEig returns a = vectors·diag(values)·vectorsᵀ, with descending values and
// orthonormal columns. Only the upper triangle of the symmetric a is read. The
// values are accurate to a small multiple of ε·‖a‖.
func SymEig(a Matrix) (values []float64, vectors Matrix, err error) {
	t, err := tridiagonalize(a)
	if err != nil {
		return nil, Matrix{}, err
	}
	values, rows, err := t.eigen(nil)
	if err != nil {
		return nil, Matrix{}, err
	}
	t.q.applyTransposed(rows)
	return values, rows.Transpose(), nil
}

// SymEigTail is SymEig for only the last rows of the matrix of eigenvectors, at
// a fraction of the cost.
func SymEigTail(a Matrix, rows int) (values []float64, tail Matrix, err error) {
	if rows < 0 || rows > a.Rows {
		panic("dense: slice out of range")
	}
	t, err := tridiagonalize(a)
	if err != nil {
		return nil, Matrix{}, err
	}
	probes := t.q.lastRows(rows)
	values, tail, err = t.eigen(&probes)
	return values, tail.Transpose(), err
}

// tridiagonal is the factorisation unit·Q·T·Qᵀ, where T has the diagonal d and
// e[i] joins rows i and i+1.
type tridiagonal struct {
	d, e []float64
	unit float64
	q    reflectors
}

// tridiagonalize reduces a by reflections, starting with its first row. It
// works on the matrix turned by 180°, whose shrinking rows all start on a
// cache line.
func tridiagonalize(a Matrix) (t tridiagonal, err error) {
	checkSquare(a)
	n := a.Rows
	if n == 0 {
		return t, nil
	}
	m := newPadded(n, n)
	for i := range n {
		turned := m.Row(n - 1 - i)[:n-i]
		copy(turned, a.Row(i)[i:])
		slices.Reverse(turned)
	}
	if t.unit, err = m.normalize(); err != nil {
		return t, err
	}
	t.d, t.e, t.q.tau = make([]float64, n), make([]float64, n-1), make([]float64, n-1)

	// The update m ← m − v·wᵀ − w·vᵀ of one step is made in the pass of the next.
	work := newPadded(3+triangleParts, n)
	v, w, y, partials := work.Row(0), work.Row(1), work.Row(2), work.RowRange(3, work.Rows)
	for i := n - 1; i >= 0; i-- {
		u, step := m.Row(i)[:i+1], n-1-i
		axpy(v[:i+1], u, -w[i])
		axpy(w[:i+1], u, -v[i])
		t.d[step], u[i], u = u[i], 0, u[:i]
		if i == 0 {
			break
		}
		beta, tau := reflector(u, i-1)
		t.e[step], t.q.tau[step] = beta, tau
		y = y[:i]
		updateAndMultiply(m, v, w, u, y, partials)
		scale(y, tau)
		axpy(u, y, -tau/2*dot(u, y))
		v, w, y = u, y, w
	}
	slices.Reverse(m.Data)
	t.q.v = Matrix{n, n, m.Stride, m.Data[m.Stride-n:]}
	return t, nil
}

// triangleParts is the number of pieces in which a large triangle is shared out.
const triangleParts = 8

// updateAndMultiply sets m ← m − v·wᵀ − w·vᵀ and then y ← m·u, on the leading
// lower triangle of order len(u).
func updateAndMultiply(m Matrix, v, w, u, y []float64, partials Matrix) {
	n := len(u)
	clear(y)
	if n < 768 {
		updateRows(m, 0, n, v, w, u, y)
		return
	}
	edge := func(part int) int { return int(float64(n) * math.Sqrt(float64(part)/triangleParts)) }
	par.For(triangleParts, func(part int) {
		partial := partials.Row(part)[:edge(part+1)]
		clear(partial)
		updateRows(m, edge(part), len(partial), v, w, u, partial)
	})
	for part := range triangleParts {
		axpy(partials.Row(part)[:edge(part+1)], y, 1)
	}
}

func updateRows(m Matrix, lo, hi int, v, w, u, y []float64) {
	// Going up and down in turn starts each pass with the rows that are still in the cache.
	i, step := lo, 1
	if len(u)%2 == 1 {
		i, step = hi-1, -1
	}
	for ; lo <= i && i < hi; i += step {
		x := m.Data[i*m.Stride:][:i+1]
		diagonal := x[i] - 2*v[i]*w[i]
		sum := updateRow(x[:i], v, w, u, y, v[i], w[i], u[i])
		x[i] = diagonal
		y[i] += sum + diagonal*u[i]
	}
}
