package dense

// The plain twins of the vector kernels. Every slice is at least as long as x.

// dotGo returns xᵀy.
func dotGo(x, y []float64) float64 {
	var s0, s1, s2, s3 float64
	for ; len(x) >= 4 && len(y) >= 4; x, y = x[4:], y[4:] {
		s0, s1, s2, s3 = s0+x[0]*y[0], s1+x[1]*y[1], s2+x[2]*y[2], s3+x[3]*y[3]
	}
	for i, v := range x {
		s0 += v * y[i]
	}
	return (s0 + s1) + (s2 + s3)
}

// axpyGo sets y ← y + alpha·x.
func axpyGo(x, y []float64, alpha float64) {
	y = y[:len(x)]
	for i, v := range x {
		y[i] += alpha * v
	}
}

// scaleGo sets x ← alpha·x.
func scaleGo(x []float64, alpha float64) {
	for i := range x {
		x[i] *= alpha
	}
}

// mulEachGo sets yᵢ ← xᵢ·yᵢ.
func mulEachGo(x, y []float64) {
	for i, v := range x {
		y[i] *= v
	}
}

// addSquaresGo sets yᵢ ← yᵢ + xᵢ².
func addSquaresGo(x, y []float64) {
	for i, v := range x {
		y[i] += v * v
	}
}

// rotateGo sets (x, y) ← (c·x + s·y, c·y − s·x).
func rotateGo(x, y []float64, c, s float64) {
	y = y[:len(x)]
	for i, v := range x {
		x[i], y[i] = c*v+s*y[i], c*y[i]-s*v
	}
}

// divideShiftedGo sets outᵢ ← yᵢ / ((xᵢ − origin) − shift).
func divideShiftedGo(x, y, out []float64, origin, shift float64) {
	for i, v := range x {
		out[i] = y[i] / ((v - origin) - shift)
	}
}

// mulRatiosGo sets yᵢ ← yᵢ·((xᵢ − origin) − shift) / (xᵢ − pole).
func mulRatiosGo(x, y []float64, origin, shift, pole float64) {
	for i, v := range x {
		y[i] *= ((v - origin) - shift) / (v - pole)
	}
}

// updateRowGo sets x ← x − wi·v − vi·w, then y ← y + ui·x, and returns xᵀu.
// Row by row, it makes a symmetric rank-two update and the next product with
// the matrix in one pass over a triangle.
func updateRowGo(x, v, w, u, y []float64, vi, wi, ui float64) (sum float64) {
	v, w, u, y = v[:len(x)], w[:len(x)], u[:len(x)], y[:len(x)]
	for i, entry := range x {
		entry = entry - wi*v[i] - vi*w[i]
		x[i] = entry
		y[i] += ui * entry
		sum += entry * u[i]
	}
	return sum
}

// transposeGo writes the transpose of the rows × cols matrix src to dst.
func transposeGo(dst, src []float64, dstStride, srcStride, rows, cols int) {
	for i := range rows {
		for j, v := range src[i*srcStride:][:cols] {
			dst[j*dstStride+i] = v
		}
	}
}
