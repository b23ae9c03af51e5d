//go:build amd64 || arm64

package ldu

import "unsafe"

// runArgs describes one call of a run function. Distances are in bytes.
type runArgs struct {
	ops    *op
	count  int
	index  *int32
	parts  [2]unsafe.Pointer
	frame  *float64
	stride int
	ahead  int
}

// vectorKernel covers a frame with calls that each take up to the most vectors of a row.
func vectorKernel(lanes, most int, single bool, run func(a runArgs, vectors int)) *kernel {
	return &kernel{lanes: lanes, run: func(b batch) {
		if len(b.ops) == 0 {
			return
		}
		frame := b.frame
		a := runArgs{ops: &b.ops[0], count: len(b.ops), index: &b.index[0], stride: 8 * frame.Stride, ahead: b.ahead}
		a.parts = b.parts(single)
		for col := 0; col < frame.Cols; {
			left := (frame.Cols - col) / lanes
			vectors := ceilDiv(left, ceilDiv(left, most))
			a.frame = &frame.Data[b.base*frame.Stride+col]
			run(a, vectors)
			col += vectors * lanes
		}
	}}
}

// blendArgs describes one call of a blend function. Distances are in bytes.
// The count and the length of a row are positive.
type blendArgs struct {
	dst, src, x                   *float64
	dstStride, srcStride, xStride int
	to, from                      *int32
	count, length                 int
	scale, alpha, beta            float64
}

// args describes the update of count rows in their first columns.
func (b *blend) args(count, columns int) blendArgs {
	a := blendArgs{
		dst: &b.dst.Data[0], src: &b.src.Data[0], dstStride: 8 * b.dst.Stride, srcStride: 8 * b.src.Stride,
		to: unsafe.SliceData(b.to), from: unsafe.SliceData(b.from), count: count,
		length: 8 * columns, scale: b.scale,
	}
	// The assembly tests the bits of a factor, so a zero must have no sign.
	if b.alpha != 0 {
		a.alpha, a.x, a.xStride = b.alpha, &b.x.Data[0], 8*b.x.Stride
	}
	if b.beta != 0 {
		a.beta = b.beta
	}
	return a
}

// parts returns where the arrays of an op's coefficients begin.
func (b *blocks) parts(single bool) [2]unsafe.Pointer {
	if single {
		return [2]unsafe.Pointer{unsafe.Pointer(unsafe.SliceData(b.singles[diagonalPart])), unsafe.Pointer(unsafe.SliceData(b.singles[couplingPart]))}
	}
	return [2]unsafe.Pointer{unsafe.Pointer(unsafe.SliceData(b.diagonal)), unsafe.Pointer(unsafe.SliceData(b.coupling))}
}
