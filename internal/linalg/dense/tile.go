package dense

// tiles is the argument of the product kernel: count tiles of C, each
// rows × cols, become alpha·A·B + beta·C. The kernel broadcasts the entries of
// A one by one, so A may lie in memory either way round. Strides and steps
// count entries.
type tiles struct {
	a, b, c             []float64
	aRow, aCol          int // A(i, p) is a[i*aRow+p*aCol]
	bRow, cRow          int
	rows, cols, depth   int // at least 1, and within tileShape
	count               int
	aStep, bStep, cStep int // from one tile to the next
	alpha, beta         float64

	// ahead is the address of memory that will be needed soon. The kernel
	// prefetches there and moves on by aheadStep bytes for each term of a sum.
	ahead, aheadStep uintptr
}

// tileShape returns the largest tile that the kernels in use keep in registers.
func tileShape() (rows, cols int) {
	switch Level() {
	case "avx2", "neon":
		return 6, 8
	}
	return 8, 24
}

// multiplyGo is the plain twin of the product kernels.
func multiplyGo(t *tiles) {
	for n := range t.count {
		a, b, c := t.a[n*t.aStep:], t.b[n*t.bStep:], t.c[n*t.cStep:]
		for i := 0; i < t.rows; i += 2 {
			next := min(i+1, t.rows-1)
			a0, a1 := a[i*t.aRow:], a[next*t.aRow:]
			for j := 0; j < t.cols; {
				var s0, s1 [4]float64
				width := 1
				if j+4 <= t.cols {
					width = 4
					t.sum2x4(a0, a1, b[j:], &s0, &s1)
				} else {
					s0[0], s1[0] = t.sum2x1(a0, a1, b[j:])
				}
				t.store(c[i*t.cRow+j:], s0[:width])
				if next > i {
					t.store(c[next*t.cRow+j:], s1[:width])
				}
				j += width
			}
		}
	}
}

func (t *tiles) sum2x4(a0, a1, b []float64, s0, s1 *[4]float64) {
	var c00, c01, c02, c03, c10, c11, c12, c13 float64
	aCol, bRow := t.aCol, t.bRow
	for left, p, q := t.depth, 0, 0; left > 0; left, p, q = left-1, p+aCol, q+bRow {
		x0, x1, y := a0[p], a1[p], b[q:q+4:q+4]
		c00, c10 = c00+x0*y[0], c10+x1*y[0]
		c01, c11 = c01+x0*y[1], c11+x1*y[1]
		c02, c12 = c02+x0*y[2], c12+x1*y[2]
		c03, c13 = c03+x0*y[3], c13+x1*y[3]
	}
	*s0, *s1 = [4]float64{c00, c01, c02, c03}, [4]float64{c10, c11, c12, c13}
}

func (t *tiles) sum2x1(a0, a1, b []float64) (c0, c1 float64) {
	for p := range t.depth {
		y := b[p*t.bRow]
		c0, c1 = c0+a0[p*t.aCol]*y, c1+a1[p*t.aCol]*y
	}
	return c0, c1
}

func (t *tiles) store(c, sums []float64) {
	for j, s := range sums {
		if t.beta == 0 {
			c[j] = t.alpha * s
		} else {
			c[j] = t.alpha*s + t.beta*c[j]
		}
	}
}
