package dense

func transpose(dst, src []float64, dstStride, srcStride, rows, cols int) {
	r, c := rows&^3, cols&^3
	if level == levelGo || r == 0 || c == 0 {
		transposeGo(dst, src, dstStride, srcStride, rows, cols)
		return
	}
	transposeAVX2(dst, src, dstStride, srcStride, r, c)
	if c < cols {
		transposeGo(dst[c*dstStride:], src[c:], dstStride, srcStride, r, cols-c)
	}
	if r < rows {
		transposeGo(dst[r:], src[r*srcStride:], dstStride, srcStride, rows-r, cols)
	}
}

func multiply(t *tiles) {
	switch level {
	case levelAVX512:
		multiplyAVX512(t)
	case levelAVX2:
		multiplyAVX2(t)
	default:
		multiplyGo(t)
	}
}

func dot(x, y []float64) float64 {
	switch level {
	case levelAVX512:
		return dotAVX512(x, y[:len(x)])
	case levelAVX2:
		return dotAVX2(x, y[:len(x)])
	default:
		return dotGo(x, y)
	}
}

func axpy(x, y []float64, alpha float64) {
	switch level {
	case levelAVX512:
		axpyAVX512(x, y[:len(x)], alpha)
	case levelAVX2:
		axpyAVX2(x, y[:len(x)], alpha)
	default:
		axpyGo(x, y, alpha)
	}
}

func scale(x []float64, alpha float64) {
	switch level {
	case levelAVX512:
		scaleAVX512(x, alpha)
	case levelAVX2:
		scaleAVX2(x, alpha)
	default:
		scaleGo(x, alpha)
	}
}

func mulEach(x, y []float64) {
	switch level {
	case levelAVX512:
		mulEachAVX512(x, y[:len(x)])
	case levelAVX2:
		mulEachAVX2(x, y[:len(x)])
	default:
		mulEachGo(x, y)
	}
}

func addSquares(x, y []float64) {
	switch level {
	case levelAVX512:
		addSquaresAVX512(x, y[:len(x)])
	case levelAVX2:
		addSquaresAVX2(x, y[:len(x)])
	default:
		addSquaresGo(x, y)
	}
}

func rotate(x, y []float64, c, s float64) {
	switch level {
	case levelAVX512:
		rotateAVX512(x, y[:len(x)], c, s)
	case levelAVX2:
		rotateAVX2(x, y[:len(x)], c, s)
	default:
		rotateGo(x, y, c, s)
	}
}

func divideShifted(x, y, out []float64, origin, shift float64) {
	switch level {
	case levelAVX512:
		divideShiftedAVX512(x, y[:len(x)], out[:len(x)], origin, shift)
	case levelAVX2:
		divideShiftedAVX2(x, y[:len(x)], out[:len(x)], origin, shift)
	default:
		divideShiftedGo(x, y, out, origin, shift)
	}
}

func mulRatios(x, y []float64, origin, shift, pole float64) {
	switch level {
	case levelAVX512:
		mulRatiosAVX512(x, y[:len(x)], origin, shift, pole)
	case levelAVX2:
		mulRatiosAVX2(x, y[:len(x)], origin, shift, pole)
	default:
		mulRatiosGo(x, y, origin, shift, pole)
	}
}

func updateRow(x, v, w, u, y []float64, vi, wi, ui float64) float64 {
	switch level {
	case levelAVX512:
		return updateRowAVX512(x, v[:len(x)], w[:len(x)], u[:len(x)], y[:len(x)], vi, wi, ui)
	case levelAVX2:
		return updateRowAVX2(x, v[:len(x)], w[:len(x)], u[:len(x)], y[:len(x)], vi, wi, ui)
	default:
		return updateRowGo(x, v, w, u, y, vi, wi, ui)
	}
}
