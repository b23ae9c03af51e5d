//go:build amd64 || arm64

package sparse

import "unsafe"

// mulArgs describes one call of a kernel, on up to four vectors of each row.
// Strides are in bytes. In single precision, alpha and beta fill their low halves.
type mulArgs struct {
	ptr, idx, rows   *int32
	val              unsafe.Pointer
	x, y             *float64
	xStride, yStride int
	first, count     int
	vectors          int
	alpha, beta      float64
}

// vectors computes the product with the assembly kernels, and reports whether there are any.
func (p *product) vectors() bool {
	if level == "go" {
		return false
	}
	a := mulArgs{
		ptr: &p.a.Ptr[0], idx: &p.a.Idx[0], rows: unsafe.SliceData(p.rows), val: unsafe.Pointer(&p.a.Val[0]),
		xStride: 8 * p.x.Stride, yStride: 8 * p.y.Stride, first: p.first, count: p.y.Rows, alpha: p.alpha,
	}
	// The assembly tests the bits of beta, so a zero must have no sign.
	if p.beta != 0 {
		a.beta = p.beta
	}
	for done := 0; done < p.y.Cols; {
		a.x, a.y = &p.x.Data[done], &p.y.Data[done]
		done += a.run(p.y.Cols - done)
	}
	return true
}
