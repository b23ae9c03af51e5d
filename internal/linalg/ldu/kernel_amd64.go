package ldu

import "unsafe"

var (
	avx512Kernel = vectorKernel(8, run512)
	avx2Kernel   = vectorKernel(4, run256)
)

func kernelFor(level string) *kernel {
	switch level {
	case "avx512":
		return avx512Kernel
	case "avx2":
		return avx2Kernel
	}
	return plainKernel
}

// runArgs describes one call of a run function. Distances are in bytes.
type runArgs struct {
	ops    *op
	count  int
	index  *int32
	parts  [2]*float64
	frame  *float64
	stride int
	ahead  int
}

// vectorKernel covers a frame with calls that each take up to three vectors of a row.
func vectorKernel(lanes int, run func(a runArgs, vectors int)) *kernel {
	return &kernel{lanes, func(b batch) {
		if len(b.ops) == 0 {
			return
		}
		frame := b.frame
		a := runArgs{ops: &b.ops[0], count: len(b.ops), index: &b.index[0], stride: 8 * frame.Stride, ahead: b.ahead}
		a.parts[diagonalPart], a.parts[couplingPart] = unsafe.SliceData(b.diagonal), unsafe.SliceData(b.coupling)
		for col := 0; col < frame.Cols; {
			left := (frame.Cols - col) / lanes
			vectors := ceilDiv(left, ceilDiv(left, 3))
			a.frame = &frame.Data[b.base*frame.Stride+col]
			run(a, vectors)
			col += vectors * lanes
		}
	}}
}

func run512(a runArgs, vectors int) {
	switch vectors {
	case 1:
		run512x1(&a)
	case 2:
		run512x2(&a)
	default:
		run512x3(&a)
	}
}

func run256(a runArgs, vectors int) {
	switch vectors {
	case 1:
		run256x1(&a)
	case 2:
		run256x2(&a)
	default:
		run256x3(&a)
	}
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

// blendVectors does the update with the assembly kernels, and reports whether there are any.
func blendVectors(b *blend, count, lanes int) bool {
	const narrow = 4
	if lanes < narrow {
		return false
	}
	a := blendArgs{
		dst: &b.dst.Data[0], src: &b.src.Data[0], dstStride: 8 * b.dst.Stride, srcStride: 8 * b.src.Stride,
		to: unsafe.SliceData(b.to), from: unsafe.SliceData(b.from), count: count,
		length: 8 * (b.dst.Cols &^ (narrow - 1)), scale: b.scale,
	}
	// The assembly tests the bits of a factor, so a zero must have no sign.
	if b.alpha != 0 {
		a.alpha, a.x, a.xStride = b.alpha, &b.x.Data[0], 8*b.x.Stride
	}
	if b.beta != 0 {
		a.beta = b.beta
	}
	switch {
	case a.length == 0:
	case lanes == 8 && a.length%64 == 0:
		blend512(&a)
	default:
		blend256(&a)
	}
	if done := a.length / 8; done < b.dst.Cols {
		a.dst, a.src, a.length = &b.dst.Data[done], &b.src.Data[done], 8*(b.dst.Cols-done)
		if a.x != nil {
			a.x = &b.x.Data[done]
		}
		blend64(&a)
	}
	return true
}

//go:noescape
func run512x1(a *runArgs)

//go:noescape
func run512x2(a *runArgs)

//go:noescape
func run512x3(a *runArgs)

//go:noescape
func run256x1(a *runArgs)

//go:noescape
func run256x2(a *runArgs)

//go:noescape
func run256x3(a *runArgs)

//go:noescape
func blend512(a *blendArgs)

//go:noescape
func blend256(a *blendArgs)

//go:noescape
func blend64(a *blendArgs)
