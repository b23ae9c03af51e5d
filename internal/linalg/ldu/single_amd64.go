package ldu

import (
	"math"
	"unsafe"
)

// The lanes of these kernels are pairs.
var (
	avx512Singles = vectorKernel(4, 4, true, func(a runArgs, vectors int) {
		if vectors == 4 {
			runSingle512x2(&a)
			return
		}
		if vectors >= 2 {
			runSingle512x1(&a)
		}
		if vectors == 3 {
			a.frame = &unsafe.Slice(a.frame, 9)[8]
		}
		if vectors != 2 {
			runSingleNarrow(&a)
		}
	})
	avx2Singles = vectorKernel(4, 2, true, func(a runArgs, vectors int) {
		if vectors == 1 {
			runSingle256x1(&a)
		} else {
			runSingle256x2(&a)
		}
	})
)

func blendSingles(b *blend, count int) {
	a := b.args(count, b.dst.Cols)
	// The assembly reads a factor from the low half of its field.
	for _, factor := range [...]*float64{&a.scale, &a.alpha, &a.beta} {
		*factor = math.Float64frombits(uint64(math.Float32bits(float32(*factor))))
	}
	blendSingle256(&a)
}

//go:noescape
func runSingle256x1(a *runArgs)

//go:noescape
func runSingle256x2(a *runArgs)

//go:noescape
func runSingleNarrow(a *runArgs)

//go:noescape
func runSingle512x1(a *runArgs)

//go:noescape
func runSingle512x2(a *runArgs)

//go:noescape
func blendSingle256(a *blendArgs)
