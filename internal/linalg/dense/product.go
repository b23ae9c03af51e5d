package dense

import "unsafe"

// Block sizes of the product, in entries.
const (
	maxDepth    = 256      // terms summed in registers; a strip of A this long stays in the first cache
	streamDepth = 64       // the same for two tall blocks, which both pass through that cache
	slabSize    = 48 << 10 // packed part of B, which stays in the second cache
	narrow      = 48       // a B with no more columns is never worth packing
	lookAhead   = 4096     // bytes
)

// product is c ← alpha·op(a)·op(b) + beta·c for shapes that have been checked.
type product struct {
	opA, opB    Op
	alpha, beta float64
	a, b, c     Matrix

	// next is memory that the caller reads next, about as large as a, or nil.
	next []float64
}

func (p *product) depth() int {
	if p.opA == T {
		return p.a.Rows
	}
	return p.a.Cols
}

// part returns the product for rows [i0, i1) and columns [j0, j1) of c and
// terms [k0, k1) of each sum.
func (p *product) part(i0, i1, j0, j1, k0, k1 int) product {
	q := *p
	q.a, q.b, q.c = p.a.sliceOp(p.opA, i0, i1, k0, k1), p.b.sliceOp(p.opB, k0, k1, j0, j1), p.c.Slice(i0, i1, j0, j1)
	return q
}

// sliceOp returns the part of a that is rows [r0, r1), columns [c0, c1) of op(a).
func (a Matrix) sliceOp(op Op, r0, r1, c0, c1 int) Matrix {
	if op == T {
		return a.Slice(c0, c1, r0, r1)
	}
	return a.Slice(r0, r1, c0, c1)
}

func address(x []float64) uintptr { return uintptr(unsafe.Pointer(unsafe.SliceData(x))) }

// run computes the product on the calling goroutine.
func (p *product) run() {
	m, n, k := p.c.Rows, p.c.Cols, p.depth()
	if m == 0 || n == 0 {
		return
	}
	if k == 0 || p.alpha == 0 {
		p.c.scaleOrZero(p.beta)
		return
	}
	var t tiles
	t.alpha, t.beta, t.aRow, t.aCol, t.cRow = p.alpha, p.beta, p.a.Stride, 1, p.c.Stride
	if p.opA == T {
		t.aRow, t.aCol = 1, p.a.Stride
	}
	depth := k
	if p.opA == T && p.opB == N && n <= narrow && m <= narrow {
		depth = min(k, streamDepth)
	} else if k > maxDepth {
		depth = evenPiece(k, maxDepth, 8)
	}
	inPlace := p.opB == N && (n <= narrow && p.b.Stride <= 2*narrow || m <= 16 || k*p.b.Stride <= 8<<10)
	for k0 := 0; k0 < k; k0 += depth {
		t.depth = min(depth, k-k0)
		a := p.a.Data[k0*t.aCol:]
		p.aim(&t, a, k0)
		if inPlace {
			_, nr := tileShape()
			t.bRow = p.b.Stride
			t.sweep(a, p.b.Data[k0*p.b.Stride:], p.c.Data, m, n, nr)
		} else {
			p.sweepPacked(&t, a, p.b.sliceOp(p.opB, k0, k0+t.depth, 0, n))
		}
		t.beta = 1
	}
}

// aim points the kernel's prefetches at the part of a tall, narrow A that
// follows the terms from k0 on, or at what the caller reads next.
func (p *product) aim(t *tiles, a []float64, k0 int) {
	mr, nr := tileShape()
	t.ahead, t.aheadStep = address(a), 0
	if p.a.Stride > 2*p.a.Cols || p.a.Stride > maxDepth {
		return
	}
	t.aheadStep = uintptr(8 * mr)
	if p.c.Cols > nr {
		t.aheadStep /= uintptr(p.c.Cols / nr)
	}
	switch {
	case p.next != nil:
		t.ahead = address(p.next) + uintptr(8*k0*t.aCol)
	case p.opA == T:
		t.ahead += uintptr(8 * t.depth * t.aCol)
	default:
		t.ahead += uintptr(lookAhead + 8*mr*t.aRow)
	}
}

// sweepPacked multiplies by op(b), which has t.depth rows, slab by slab. A slab
// is packed as a run of panels, each as wide as a tile.
func (p *product) sweepPacked(t *tiles, a []float64, b Matrix) {
	_, nr := tileShape()
	n := p.c.Cols
	width := evenPiece(n, min(slabSize/t.depth, 960), nr)
	slab := borrow(width * t.depth)
	t.bRow = nr
	for j := 0; j < n; j += width {
		w := min(width, n-j)
		pack(slab.data, p.opB, b.sliceOp(p.opB, 0, t.depth, j, j+w), nr)
		t.sweep(a, slab.data, p.c.Data[j:], p.c.Rows, w, nr*t.depth)
	}
	slab.release()
}

// pack cuts op(b) into panels of nr columns and stores them one after another.
func pack(dst []float64, op Op, b Matrix, nr int) {
	if op == T {
		for j := 0; j < b.Rows; j += nr {
			transpose(dst[j*b.Cols:], b.Data[j*b.Stride:], nr, b.Stride, min(nr, b.Rows-j), b.Cols)
		}
		return
	}
	for i := range b.Rows {
		row := b.Row(i)
		for j := 0; j < len(row); j += nr {
			copy(dst[j*b.Rows+i*nr:], row[j:min(j+nr, len(row))])
		}
	}
}

// sweep covers the m × n matrix c with tiles. The panels of b are panelStep apart.
func (t *tiles) sweep(a, b, c []float64, m, n, panelStep int) {
	mr, nr := tileShape()
	if n <= nr {
		t.down(a, b, c, m, n)
		return
	}
	if n <= narrow {
		for i := 0; i < m; i += 4 * mr {
			for j, at := 0, 0; j < n; j, at = j+nr, at+panelStep {
				t.down(a[i*t.aRow:], b[at:], c[i*t.cRow+j:], min(4*mr, m-i), min(nr, n-j))
			}
		}
		return
	}
	whole := n / nr
	t.aStep, t.bStep, t.cStep = 0, panelStep, nr
	for i := 0; i < m; i += mr {
		strip, rows := a[i*t.aRow:], min(mr, m-i)
		t.run(strip, b, c[i*t.cRow:], rows, nr, whole)
		if n > whole*nr {
			t.run(strip, b[whole*panelStep:], c[i*t.cRow+whole*nr:], rows, n-whole*nr, 1)
		}
	}
}

// down covers m rows of c with one column of tiles.
func (t *tiles) down(a, b, c []float64, m, cols int) {
	mr, _ := tileShape()
	t.aStep, t.bStep, t.cStep = mr*t.aRow, 0, mr*t.cRow
	// Assembly cannot be preempted, so no single call may run for long.
	const longest = 1024
	for i := 0; i < m; {
		rows, count := m-i, 1
		if rows > mr {
			rows, count = mr, min(rows/mr, longest)
		}
		t.run(a[i*t.aRow:], b, c[i*t.cRow:], rows, cols, count)
		i += rows * count
	}
}

func (t *tiles) run(a, b, c []float64, rows, cols, count int) {
	t.a, t.b, t.c, t.rows, t.cols, t.count = a, b, c, rows, cols, count
	multiply(t)
	t.ahead += uintptr(count*t.depth) * t.aheadStep
}
