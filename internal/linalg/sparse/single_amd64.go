package sparse

import (
	"unsafe"

	"github.com/postcov/postcov/internal/linalg/dense"
)

// vectors computes the product on pairs with the assembly kernels, and reports whether there are any.
func (s *Single) vectors(rows []int32, alpha float32, x, y dense.Matrix) bool {
	if level == "go" {
		return false
	}
	a := mulArgs{
		ptr: &s.pattern.Ptr[0], idx: &s.pattern.Idx[0], rows: &rows[0], val: unsafe.Pointer(&s.val[0]),
		xStride: 8 * x.Stride, yStride: 8 * y.Stride, count: len(rows),
	}
	*(*float32)(unsafe.Pointer(&a.alpha)) = alpha
	for done := 0; done < y.Cols; {
		a.x, a.y = &x.Data[done], &y.Data[done]
		if left := y.Cols - done; level == "avx512" && left >= 8 {
			a.vectors = min(4, left/8)
			mulSingle512(&a)
			done += 8 * a.vectors
		} else {
			a.vectors = min(4, left/4)
			mulSingle256(&a)
			done += 4 * a.vectors
		}
	}
	return true
}

//go:noescape
func mulSingle512(a *mulArgs)

//go:noescape
func mulSingle256(a *mulArgs)
