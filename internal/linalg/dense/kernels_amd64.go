package dense

import "golang.org/x/sys/cpu"

const (
	levelAVX2 = levelGo + 1 + iota
	levelAVX512
)

var levelNames = [...]string{"go", "avx2", "avx512"}

func supportedLevel() kernelLevel {
	switch {
	case !cpu.X86.HasAVX2 || !cpu.X86.HasFMA:
		return levelGo
	case cpu.X86.HasAVX512F && cpu.X86.HasAVX512VL:
		return levelAVX512
	}
	return levelAVX2
}

// The kernels do not check bounds. Their Go twins say what they compute.

//go:noescape
func transposeAVX2(dst, src []float64, dstStride, srcStride, rows, cols int)

//go:noescape
func multiplyAVX2(t *tiles)

//go:noescape
func multiplyAVX512(t *tiles)

//go:noescape
func dotAVX2(x, y []float64) float64

//go:noescape
func dotAVX512(x, y []float64) float64

//go:noescape
func axpyAVX2(x, y []float64, alpha float64)

//go:noescape
func axpyAVX512(x, y []float64, alpha float64)

//go:noescape
func scaleAVX2(x []float64, alpha float64)

//go:noescape
func scaleAVX512(x []float64, alpha float64)

//go:noescape
func mulEachAVX2(x, y []float64)

//go:noescape
func mulEachAVX512(x, y []float64)

//go:noescape
func addSquaresAVX2(x, y []float64)

//go:noescape
func addSquaresAVX512(x, y []float64)

//go:noescape
func rotateAVX2(x, y []float64, c, s float64)

//go:noescape
func rotateAVX512(x, y []float64, c, s float64)

//go:noescape
func divideShiftedAVX2(x, y, out []float64, origin, shift float64)

//go:noescape
func divideShiftedAVX512(x, y, out []float64, origin, shift float64)

//go:noescape
func mulRatiosAVX2(x, y []float64, origin, shift, pole float64)

//go:noescape
func mulRatiosAVX512(x, y []float64, origin, shift, pole float64)

//go:noescape
func updateRowAVX2(x, v, w, u, y []float64, vi, wi, ui float64) float64

//go:noescape
func updateRowAVX512(x, v, w, u, y []float64, vi, wi, ui float64) float64
