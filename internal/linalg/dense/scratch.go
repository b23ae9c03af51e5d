package dense

import (
	"math/bits"
	"sync"

	"github.com/postcov/postcov/internal/sys/hugepage"
)

// scratch is reusable work space with arbitrary contents.
type scratch struct {
	data  []float64
	class int
}

// pools[c] keeps work spaces of 2^c entries. Go aligns those to cache lines.
var pools [bits.UintSize]sync.Pool

// borrow returns work space for at least n entries, to be released after use.
func borrow(n int) *scratch {
	class := bits.Len(uint(max(n, 1024) - 1))
	if s, ok := pools[class].Get().(*scratch); ok {
		return s
	}
	return &scratch{hugepage.Floats(1 << class), class}
}

func (s *scratch) release() { pools[s.class].Put(s) }

// WithScratch calls use with a matrix of arbitrary contents, which it must not keep.
func WithScratch(rows, cols int, use func(Matrix)) {
	s := borrow(rows * cols)
	defer s.release()
	use(Of(rows, cols, s.data))
}

// paddedStride returns a stride for rows of n entries that is an odd number of
// cache lines, so that the rows are aligned and spread over the cache's sets.
func paddedStride(n int) int { return (n+7)&^7 | 8 }

// newPadded returns a matrix of zeros with a padded stride.
func newPadded(rows, cols int) Matrix {
	stride := paddedStride(cols)
	return Matrix{rows, cols, stride, hugepage.Floats(rows * stride)}
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

// evenPiece returns the length, a multiple of unit, that cuts n > 0 into the
// fewest pieces of about equal length not much above limit.
func evenPiece(n, limit, unit int) int {
	return ceilDiv(ceilDiv(n, ceilDiv(n, limit)), unit) * unit
}
