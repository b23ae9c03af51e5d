package sparse

import (
	"cmp"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/linalg/dense"
)

// Triplet is one entry of a matrix.
type Triplet struct {
	Row, Col int32
	Val      float64
}

// FromTriplets builds a matrix from entries in any order. Repeated entries are
// summed in the order given, and zeros are kept. An entry outside the matrix panics.
func FromTriplets(rows, cols int, entries []Triplet) *CSR {
	if len(entries) > math.MaxInt32 {
		panic("sparse: too many entries")
	}
	next := make([]int32, rows+1)
	for _, e := range entries {
		if e.Row < 0 || int(e.Row) >= rows || e.Col < 0 || int(e.Col) >= cols {
			panic("sparse: entry outside the matrix")
		}
		next[e.Row+1]++
	}
	accumulate(next)
	idx, val := make([]int32, len(entries)), make([]float64, len(entries))
	for _, e := range entries {
		p := next[e.Row]
		idx[p], val[p] = e.Col, e.Val
		next[e.Row]++
	}
	a := &CSR{Rows: rows, Cols: cols, Ptr: make([]int32, rows+1)}
	var lo, kept int32
	for i, hi := range next[:rows] {
		sortRow(idx[lo:hi], val[lo:hi])
		for p := lo; p < hi; p++ {
			if kept > a.Ptr[i] && idx[kept-1] == idx[p] {
				val[kept-1] += val[p]
				continue
			}
			idx[kept], val[kept] = idx[p], val[p]
			kept++
		}
		a.Ptr[i+1], lo = kept, hi
	}
	a.Idx, a.Val = idx, val
	if int(kept) < len(entries) {
		a.Idx, a.Val = slices.Clone(idx[:kept]), slices.Clone(val[:kept])
	}
	return a
}

// accumulate turns counts into running sums.
func accumulate(counts []int32) {
	for i := 1; i < len(counts); i++ {
		counts[i] += counts[i-1]
	}
}

// sortRow sorts a row's entries by column, and keeps the order of repeats.
func sortRow(idx []int32, val []float64) {
	if len(idx) > 128 {
		row := make([]Triplet, len(idx))
		for p := range row {
			row[p] = Triplet{Col: idx[p], Val: val[p]}
		}
		slices.SortStableFunc(row, func(a, b Triplet) int { return cmp.Compare(a.Col, b.Col) })
		for p, e := range row {
			idx[p], val[p] = e.Col, e.Val
		}
		return
	}
	for p := 1; p < len(idx); p++ {
		j, v, q := idx[p], val[p], p
		for ; q > 0 && idx[q-1] > j; q-- {
			idx[q], val[q] = idx[q-1], val[q-1]
		}
		idx[q], val[q] = j, v
	}
}

// Identity returns the identity matrix of order n.
func Identity(n int) *CSR {
	a := &CSR{Rows: n, Cols: n, Ptr: make([]int32, n+1), Idx: make([]int32, n), Val: make([]float64, n)}
	for i := range n {
		a.Ptr[i+1], a.Idx[i], a.Val[i] = int32(i+1), int32(i), 1
	}
	return a
}

// Row returns views of the columns and values of row i.
func (a *CSR) Row(i int) ([]int32, []float64) {
	lo, hi := a.Ptr[i], a.Ptr[i+1]
	return a.Idx[lo:hi], a.Val[lo:hi]
}

// SamePattern reports whether a and b have entries in the same places.
func SamePattern(a, b *CSR) bool {
	return a.Cols == b.Cols && slices.Equal(a.Ptr, b.Ptr) && slices.Equal(a.Idx, b.Idx)
}

// Sum returns alpha·a + beta·b on the union of the two patterns.
func Sum(alpha float64, a *CSR, beta float64, b *CSR) *CSR {
	if a.Rows != b.Rows || a.Cols != b.Cols {
		panic("sparse: shapes differ")
	}
	if SamePattern(a, b) {
		c := &CSR{Rows: a.Rows, Cols: a.Cols, Ptr: a.Ptr, Idx: a.Idx, Val: make([]float64, len(a.Val))}
		for p, v := range a.Val {
			c.Val[p] = alpha*v + beta*b.Val[p]
		}
		return c
	}
	most := max(len(a.Idx), len(b.Idx))
	c := &CSR{Rows: a.Rows, Cols: a.Cols, Ptr: make([]int32, a.Rows+1), Idx: make([]int32, 0, most), Val: make([]float64, 0, most)}
	for i := range a.Rows {
		ai, av := a.Row(i)
		bi, bv := b.Row(i)
		for p, q := 0, 0; p < len(ai) || q < len(bi); {
			switch {
			case q == len(bi) || p < len(ai) && ai[p] < bi[q]:
				c.Idx, c.Val = append(c.Idx, ai[p]), append(c.Val, alpha*av[p])
				p++
			case p == len(ai) || bi[q] < ai[p]:
				c.Idx, c.Val = append(c.Idx, bi[q]), append(c.Val, beta*bv[q])
				q++
			default:
				c.Idx, c.Val = append(c.Idx, ai[p]), append(c.Val, alpha*av[p]+beta*bv[q])
				p, q = p+1, q+1
			}
		}
		c.Ptr[i+1] = int32(len(c.Idx))
	}
	return c
}

// Transpose returns aᵀ.
func (a *CSR) Transpose() *CSR {
	t := &CSR{Rows: a.Cols, Cols: a.Rows, Ptr: make([]int32, a.Cols+1), Idx: make([]int32, len(a.Idx)), Val: make([]float64, len(a.Idx))}
	for _, j := range a.Idx {
		t.Ptr[j+1]++
	}
	accumulate(t.Ptr)
	next := slices.Clone(t.Ptr)
	for i := range a.Rows {
		idx, val := a.Row(i)
		for p, j := range idx {
			t.Idx[next[j]], t.Val[next[j]] = int32(i), val[p]
			next[j]++
		}
	}
	return t
}

// Permute returns the matrix with the entries a(rows[i], cols[j]). A nil list
// keeps that side as it is, and a short one selects. No column may repeat.
func (a *CSR) Permute(rows, cols []int32) *CSR {
	b := &CSR{Rows: a.Rows, Cols: a.Cols, Idx: make([]int32, 0, len(a.Idx)), Val: make([]float64, 0, len(a.Idx))}
	if rows != nil {
		b.Rows = len(rows)
	}
	var place []int32 // one more than the new column, or 0
	if cols != nil {
		b.Cols, place = len(cols), make([]int32, a.Cols)
		for j, old := range cols {
			if place[old] != 0 {
				panic("sparse: a column repeats")
			}
			place[old] = int32(j + 1)
		}
	}
	b.Ptr = make([]int32, b.Rows+1)
	for i := range b.Rows {
		old := i
		if rows != nil {
			old = int(rows[i])
		}
		idx, val := a.Row(old)
		for p, j := range idx {
			if cols != nil {
				j = place[j] - 1
			}
			if j >= 0 {
				b.Idx, b.Val = append(b.Idx, j), append(b.Val, val[p])
			}
		}
		b.Ptr[i+1] = int32(len(b.Idx))
		sortRow(b.Row(i))
	}
	return b
}

// At returns entry (i, j), which is 0 outside the pattern.
func (a *CSR) At(i, j int) float64 {
	idx, val := a.Row(i)
	if p, found := slices.BinarySearch(idx, int32(j)); found {
		return val[p]
	}
	return 0
}

// Symmetric reports whether a equals aᵀ exactly. Stored zeros need no mirror image.
func (a *CSR) Symmetric() bool {
	if a.Rows != a.Cols {
		return false
	}
	// Rows are visited in order, so each row's mirror images are asked for in order too.
	next := slices.Clone(a.Ptr)
	for i := range a.Rows {
		idx, val := a.Row(i)
		for p, j := range idx {
			q, end, mirror := next[j], a.Ptr[j+1], 0.0
			for q < end && int(a.Idx[q]) < i {
				q++
			}
			if next[j] = q; q < end && int(a.Idx[q]) == i {
				mirror = a.Val[q]
			}
			if val[p] != mirror {
				return false
			}
		}
	}
	return true
}

// Diagonal returns the entries (i, i).
func (a *CSR) Diagonal() []float64 {
	d := make([]float64, min(a.Rows, a.Cols))
	for i := range d {
		d[i] = a.At(i, i)
	}
	return d
}

// Dense returns a with its zeros written out.
func (a *CSR) Dense() dense.Matrix {
	d := dense.New(a.Rows, a.Cols)
	for i := range a.Rows {
		idx, val := a.Row(i)
		for p, j := range idx {
			d.Set(i, int(j), val[p])
		}
	}
	return d
}
