// Package ordering finds elimination orders that keep sparse factors small.
package ordering

import (
	"cmp"
	"slices"

	"github.com/postcov/postcov/internal/dense"
)

// NestedDissection returns an elimination order, new → old.
func NestedDissection(ptr, idx []int32, coords dense.Matrix) []int32 {
	n := max(len(ptr)-1, 0)
	order, mark, stamp := make([]int32, n), make([]int, n), 0
	for i := range order {
		order[i] = int32(i)
	}
	var split func(part []int32)
	split = func(part []int32) {
		if len(part) <= 8 || coords.Rows == 0 {
			return
		}
		axis, widest := 0, 0.0
		by := func(d int) func(a, b int32) int {
			return func(a, b int32) int { return cmp.Compare(coords.At(int(a), d), coords.At(int(b), d)) }
		}
		for d := range coords.Cols {
			if w := coords.At(int(slices.MaxFunc(part, by(d))), d) - coords.At(int(slices.MinFunc(part, by(d))), d); w > widest {
				axis, widest = d, w
			}
		}
		slices.SortStableFunc(part, by(axis))
		half := len(part) / 2
		stamp++
		for _, v := range part[:half] {
			mark[v] = stamp
		}
		var right, sep []int32
		for _, v := range part[half:] {
			if slices.ContainsFunc(idx[ptr[v]:ptr[v+1]], func(u int32) bool { return mark[u] == stamp }) {
				sep = append(sep, v)
			} else {
				right = append(right, v)
			}
		}
		copy(part[half:], append(right, sep...))
		split(part[:half])
		split(part[half : half+len(right)])
	}
	split(order)
	return order
}
