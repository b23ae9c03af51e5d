package sparse

import "slices"

// Product returns a·b.
func Product(a, b *CSR) *CSR {
	if a.Cols != b.Rows {
		panic("sparse: shapes differ")
	}
	c := &CSR{Rows: a.Rows, Cols: b.Cols, Ptr: make([]int32, 1, a.Rows+1)}
	sums, present := make([]float64, b.Cols), make([]bool, b.Cols)
	for i := range a.Rows {
		first := len(c.Idx)
		inner, weights := a.Row(i)
		for p, k := range inner {
			columns, values := b.Row(int(k))
			for q, j := range columns {
				if !present[j] {
					present[j], c.Idx = true, append(c.Idx, j)
				}
				sums[j] += weights[p] * values[q]
			}
		}
		slices.Sort(c.Idx[first:])
		for _, j := range c.Idx[first:] {
			c.Val = append(c.Val, sums[j])
			sums[j], present[j] = 0, false
		}
		c.Ptr = append(c.Ptr, int32(len(c.Idx)))
	}
	return c
}
