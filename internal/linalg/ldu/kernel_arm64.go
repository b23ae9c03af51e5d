package ldu

// neonKernel takes a pair of registers as one vector of four lanes.
var neonKernel = vectorKernel(4, 2, false, func(a runArgs, vectors int) {
	if vectors == 1 {
		runNEON4(&a)
	} else {
		runNEON8(&a)
	}
})

func kernelFor(level string) *kernel {
	if level == "neon" {
		return neonKernel
	}
	return plainKernel
}

// blendVectors does the update with the assembly kernel, and reports whether it is in use.
func blendVectors(b *blend, count, lanes int) bool {
	if lanes == plainKernel.lanes {
		return false
	}
	a := b.args(count, b.dst.Cols)
	blendNEON(&a)
	return true
}

//go:noescape
func runNEON4(a *runArgs)

//go:noescape
func runNEON8(a *runArgs)

//go:noescape
func blendNEON(a *blendArgs)
