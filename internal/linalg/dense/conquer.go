package dense

import (
	"cmp"
	"math"
	"slices"
	"sync/atomic"

	"github.com/postcov/postcov/internal/sys/par"
)

// conquest is the state of Cuppen's divide and conquer for a symmetric
// tridiagonal matrix. Once rows [lo, hi) are solved, d[lo:hi] holds their
// eigenvalues in no order, and the same rows of carried hold what is tracked
// of the eigenvectors: either all their entries, in columns [lo, hi), or their
// first entry, their last entry and their products with some probes.
type conquest struct {
	d, e    []float64
	carried Matrix
	whole   bool
	failed  atomic.Bool
}

// eigen returns the eigenvalues in descending order and a row for each: its
// eigenvector z of T, or zᵀ·probes if there are probes. It overwrites t.d.
func (t tridiagonal) eigen(probes *Matrix) (values []float64, rows Matrix, err error) {
	n := len(t.d)
	c := &conquest{d: t.d, e: t.e, whole: probes == nil}
	if c.whole {
		c.carried = Identity(n)
		rows = c.carried
	} else {
		ends := Of(n, 2, slices.Repeat([]float64{1}, 2*n))
		c.carried = HStack(ends, *probes)
		rows = c.carried.ColRange(2, c.carried.Cols)
	}
	c.solve(0, n)
	if c.failed.Load() {
		return nil, Matrix{}, ErrNoConvergence
	}
	order := ascending(c.d)
	slices.Reverse(order)
	values = make([]float64, n)
	for i, from := range order {
		values[i] = c.d[from] * t.unit
	}
	return values, rows.gather(order), nil
}

// ascending returns the indices of x in the order of its values, ties by index.
func ascending(x []float64) []int {
	order := make([]int, len(x))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(i, j int) int { return cmp.Or(cmp.Compare(x[i], x[j]), i-j) })
	return order
}

// gather returns a copy of the given rows.
func (a Matrix) gather(rows []int) Matrix {
	b := newPadded(len(rows), a.Cols)
	for i, from := range rows {
		copy(b.Row(i), a.Row(from))
	}
	return b
}

func (c *conquest) solve(lo, hi int) {
	if hi-lo < 2 {
		return
	}
	mid := (lo + hi) / 2
	c.d[mid-1] -= math.Abs(c.e[mid-1])
	c.d[mid] -= math.Abs(c.e[mid-1])
	if hi-lo < 128 {
		c.solve(lo, mid)
		c.solve(mid, hi)
	} else {
		edges := [3]int{lo, mid, hi}
		par.For(2, func(i int) { c.solve(edges[i], edges[i+1]) })
	}
	c.merge(lo, mid, hi)
}

// The halves of a merged problem in which an eigenvector has entries.
const (
	upperHalf = 1 << iota
	lowerHalf
)

// merger is the problem diag(d) + rho·z·zᵀ, ‖z‖ = 1, that joins two solved halves.
type merger struct {
	d, z    []float64
	rho     float64
	carried Matrix
	halves  []uint8
}

func (c *conquest) merge(lo, mid, hi int) {
	n, upper, link := hi-lo, mid-lo, c.e[mid-1]
	m := merger{c.d[lo:hi], make([]float64, n), 2 * math.Abs(link), c.carried.RowRange(lo, hi), make([]uint8, n)}
	last, first := 1, 0
	if c.whole {
		m.carried, last, first = m.carried.ColRange(lo, hi), upper-1, upper
	}
	for i := range n {
		row, at, weight := m.carried.Row(i), last, math.Sqrt2/2
		m.halves[i] = upperHalf
		if i >= upper {
			m.halves[i], at, weight = lowerHalf, first, math.Copysign(weight, link)
		}
		m.z[i] = weight * row[at]
		if !c.whole {
			row[at] = 0 // the joined problem does not end here
		}
	}
	active := m.deflate()
	if len(active) == 0 {
		return
	}
	s := newSecular(m, active)
	if !s.findRoots() {
		c.failed.Store(true)
		return
	}
	s.refitWeights()
	if !c.whole {
		upper = 0
	}
	m.combine(s, active, upper)
}

// deflate leaves alone each eigenpair that the update changes by no more than
// rounding, after a rotation if two values all but coincide. It returns the
// others, by ascending value.
func (m merger) deflate() []int {
	tol := 2 * epsilon * max(m.rho, Of(1, len(m.d), m.d).maxAbs(), 0x1p-900)
	order := ascending(m.d)
	active := order[:0]
	for _, j := range order {
		if m.rho*math.Abs(m.z[j]) <= tol {
			continue
		}
		if len(active) > 0 {
			i := active[len(active)-1]
			r, gap := hypot(m.z[i], m.z[j]), m.d[j]-m.d[i]
			if c, s := m.z[j]/r, -m.z[i]/r; math.Abs(gap*c*s) <= tol {
				rotate(m.carried.Row(i), m.carried.Row(j), c, s)
				m.d[i], m.d[j] = m.d[i]+gap*s*s, m.d[j]-gap*s*s
				m.z[j] = r
				m.halves[j] |= m.halves[i]
				active = active[:len(active)-1]
			}
		}
		active = append(active, j)
	}
	return active
}

// combine replaces the active eigenpairs by those of the secular problem. If
// upper is positive, a row confined to one half is zero on the other side of
// that column, which halves the work.
func (m merger) combine(s *secular, active []int, upper int) {
	k, width := len(active), m.carried.Cols
	// Group the rows: upper half alone, both halves, lower half alone.
	indices := make([]int, 2*k)
	place, rows := indices[:k], indices[k:k]
	var ends [3]int
	for g, halves := range [3]uint8{upperHalf, upperHalf | lowerHalf, lowerHalf} {
		for i, row := range active {
			if m.halves[row] == halves {
				place[i], rows = len(rows), append(rows, row)
			}
		}
		ends[g] = len(rows)
	}
	if upper == 0 {
		ends[0] = 0
	}
	space := borrow(k * width)
	defer space.release()
	old := Of(k, width, space.data)
	for i, row := range rows {
		copy(old.Row(i), m.carried.Row(row))
	}
	eachRange(k, evenPiece(k, 192, 8), func(lo, hi int) {
		space := borrow((hi-lo)*(k+width) + k)
		defer space.release()
		fresh := Of(hi-lo, width, space.data)
		u := Of(hi-lo+1, k, space.data[len(fresh.Data):])
		vector := u.Row(hi - lo)
		for j := lo; j < hi; j++ {
			s.vector(j, vector)
			row := u.Row(j - lo)
			for i, at := range place {
				row[at] = vector[i]
			}
		}
		GemmSerial(N, N, 1, u.Slice(0, hi-lo, 0, ends[1]), old.Slice(0, ends[1], 0, upper), 0, fresh.ColRange(0, upper))
		GemmSerial(N, N, 1, u.Slice(0, hi-lo, ends[0], k), old.Slice(ends[0], k, upper, width), 0, fresh.ColRange(upper, width))
		for j := lo; j < hi; j++ {
			copy(m.carried.Row(active[j]), fresh.Row(j-lo))
			m.d[active[j]] = s.value(j)
		}
	})
}

// eachRange is par.Range with no overhead for a single piece.
func eachRange(n, length int, body func(lo, hi int)) {
	if n <= length {
		body(0, n)
		return
	}
	par.Range(n, length, body)
}
