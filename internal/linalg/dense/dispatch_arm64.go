package dense

const levelNEON = levelGo + 1

var levelNames = [...]string{"go", "neon"}

// supportedLevel needs no test, since NEON is part of every arm64 processor.
func supportedLevel() kernelLevel { return levelNEON }

// multiply cuts the tiles into strips of 8, 4, 2 and 1 columns.
func multiply(t *tiles) {
	if level == levelGo {
		multiplyGo(t)
		return
	}
	if t.cols == 8 {
		multiplyNEON8(t, 0)
		return
	}
	if t.cols&4 != 0 {
		multiplyNEON4(t, 0)
	}
	if t.cols&2 != 0 {
		multiplyNEON2(t, t.cols&4)
	}
	if t.cols&1 != 0 {
		multiplyNEON1(t, t.cols&6)
	}
}

func transpose(dst, src []float64, dstStride, srcStride, rows, cols int) {
	transposeGo(dst, src, dstStride, srcStride, rows, cols)
}

// head returns how many entries of x a vector kernel takes, in groups of that
// size. Its twin takes the rest.
func head(x []float64, group int) int {
	if level == levelGo {
		return 0
	}
	return len(x) &^ (group - 1)
}

func dot(x, y []float64) float64 {
	n := head(x, 8)
	return dotNEON(x[:n], y[:n]) + dotGo(x[n:], y[n:])
}

func axpy(x, y []float64, alpha float64) {
	n := head(x, 4)
	axpyNEON(x[:n], y[:n], alpha)
	axpyGo(x[n:], y[n:], alpha)
}

func scale(x []float64, alpha float64) {
	n := head(x, 4)
	scaleNEON(x[:n], alpha)
	scaleGo(x[n:], alpha)
}

func mulEach(x, y []float64) {
	n := head(x, 4)
	mulEachNEON(x[:n], y[:n])
	mulEachGo(x[n:], y[n:])
}

func addSquares(x, y []float64) {
	n := head(x, 4)
	addSquaresNEON(x[:n], y[:n])
	addSquaresGo(x[n:], y[n:])
}

func rotate(x, y []float64, c, s float64) {
	n := head(x, 4)
	rotateNEON(x[:n], y[:n], c, s)
	rotateGo(x[n:], y[n:], c, s)
}

func divideShifted(x, y, out []float64, origin, shift float64) {
	n := head(x, 2)
	divideShiftedNEON(x[:n], y[:n], out[:n], origin, shift)
	divideShiftedGo(x[n:], y[n:], out[n:], origin, shift)
}

func mulRatios(x, y []float64, origin, shift, pole float64) {
	n := head(x, 2)
	mulRatiosNEON(x[:n], y[:n], origin, shift, pole)
	mulRatiosGo(x[n:], y[n:], origin, shift, pole)
}

func updateRow(x, v, w, u, y []float64, vi, wi, ui float64) float64 {
	n := head(x, 4)
	return updateRowNEON(x[:n], v[:n], w[:n], u[:n], y[:n], vi, wi, ui) +
		updateRowGo(x[n:], v[n:], w[n:], u[n:], y[n:], vi, wi, ui)
}

// The kernels do not check bounds. Their Go twins say what they compute.

//go:noescape
func multiplyNEON8(t *tiles, column int)

//go:noescape
func multiplyNEON4(t *tiles, column int)

//go:noescape
func multiplyNEON2(t *tiles, column int)

//go:noescape
func multiplyNEON1(t *tiles, column int)

//go:noescape
func dotNEON(x, y []float64) float64

//go:noescape
func axpyNEON(x, y []float64, alpha float64)

//go:noescape
func scaleNEON(x []float64, alpha float64)

//go:noescape
func mulEachNEON(x, y []float64)

//go:noescape
func addSquaresNEON(x, y []float64)

//go:noescape
func rotateNEON(x, y []float64, c, s float64)

//go:noescape
func divideShiftedNEON(x, y, out []float64, origin, shift float64)

//go:noescape
func mulRatiosNEON(x, y []float64, origin, shift, pole float64)

//go:noescape
func updateRowNEON(x, v, w, u, y []float64, vi, wi, ui float64) float64
