package lowrank

import (
	"math"

	"github.com/postcov/postcov/internal/linalg/dense"
)

// Skeleton returns some columns of a matrix A, and the mix that makes all of them:
// ‖A − A[:, kept]·mix‖ ≤ tolerance·‖A‖ in the Frobenius norm. This is the interpolative
// decomposition of H. Cheng et al., "On the compression of low rank matrices", SIAM J.
// Sci. Comput. 26 (2005), found by a pivoted Cholesky factorisation of gram = AᵀA.
//
// gram tells what is left of a column only to 1e-8 of its norm. A column for which
// that is not enough is kept as it is.
func Skeleton(gram dense.Matrix, tolerance float64) (kept []int, mix dense.Matrix) {
	const rounding = 2e-15
	n, trace := gram.Rows, 0.0
	left := make([]float64, n)
	for j := range left {
		left[j] = gram.At(j, j)
		trace += left[j]
	}
	allowed := tolerance * tolerance * trace / float64(n)
	factor, isKept := dense.New(n, n), make([]bool, n)
	for rank := 0; ; rank++ {
		pivot := -1
		for j, rest := range left {
			if !isKept[j] && rest > max(allowed/2, 100*rounding*gram.At(j, j)) && (pivot < 0 || rest > left[pivot]) {
				pivot = j
			}
		}
		if pivot < 0 {
			break
		}
		row := factor.Row(rank)
		copy(row, gram.Row(pivot))
		for earlier := range rank {
			dense.Axpy(-factor.At(earlier, pivot), factor.Row(earlier), row)
		}
		dense.Of(1, n, row).Scale(1 / math.Sqrt(left[pivot]))
		for j, v := range row {
			left[j] -= v * v
		}
		kept, isKept[pivot] = append(kept, pivot), true
	}
	mix = factor.RowRange(0, len(kept))
	dense.SolveUpper(dense.N, mix.Columns(kept), mix)
	for j, rest := range left {
		if !isKept[j] && max(rest, 0)+rounding*gram.At(j, j) > allowed {
			kept = append(kept, j)
		}
	}
	mix = factor.RowRange(0, len(kept))
	for i, j := range kept {
		mix.ColRange(j, j+1).Zero()
		mix.Set(i, j, 1)
	}
	return kept, mix
}
