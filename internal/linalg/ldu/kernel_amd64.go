package ldu

var (
	avx512Kernel = vectorKernel(8, 3, false, run512).with(avx512Singles)
	avx2Kernel   = vectorKernel(4, 3, false, run256).with(avx2Singles)
)

func (k *kernel) with(single *kernel) *kernel {
	k.single = single
	return k
}

func kernelFor(level string) *kernel {
	switch level {
	case "avx512":
		return avx512Kernel
	case "avx2":
		return avx2Kernel
	}
	return plainKernel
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

// blendVectors does the update with the assembly kernels, and reports whether there are any.
func blendVectors(b *blend, count, lanes int) bool {
	const narrow = 4
	if lanes < narrow {
		return false
	}
	a := b.args(count, b.dst.Cols&^(narrow-1))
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
