//go:build !amd64 && !arm64

package dense

// Other processors run the Go twins alone.

var levelNames = [...]string{"go"}

func supportedLevel() kernelLevel { return levelGo }

func transpose(dst, src []float64, dstStride, srcStride, rows, cols int) {
	transposeGo(dst, src, dstStride, srcStride, rows, cols)
}

func multiply(t *tiles) { multiplyGo(t) }

func dot(x, y []float64) float64 { return dotGo(x, y) }

func axpy(x, y []float64, alpha float64) { axpyGo(x, y, alpha) }

func scale(x []float64, alpha float64) { scaleGo(x, alpha) }

func mulEach(x, y []float64) { mulEachGo(x, y) }

func addSquares(x, y []float64) { addSquaresGo(x, y) }

func rotate(x, y []float64, c, s float64) { rotateGo(x, y, c, s) }

func divideShifted(x, y, out []float64, origin, shift float64) {
	divideShiftedGo(x, y, out, origin, shift)
}

func mulRatios(x, y []float64, origin, shift, pole float64) { mulRatiosGo(x, y, origin, shift, pole) }

func updateRow(x, v, w, u, y []float64, vi, wi, ui float64) float64 {
	return updateRowGo(x, v, w, u, y, vi, wi, ui)
}
