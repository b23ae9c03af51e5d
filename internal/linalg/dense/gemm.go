package dense

import "github.com/postcov/postcov/internal/sys/par"

// Op says whether a matrix enters a product as it is or transposed.
type Op bool

// The two operations.
const (
	N Op = false
	T Op = true
)

const (
	// pieceWork is the number of multiplications that is worth handing to another core.
	pieceWork = 1 << 19
	// maxPartials bounds the number of partial results of a long sum.
	maxPartials = 64
)

// Gemm sets c ← alpha·op(a)·op(b) + beta·c. A beta of 0 overwrites c, even if
// it holds NaN. No entry of c may be an entry of a or b.
func Gemm(opA, opB Op, alpha float64, a, b Matrix, beta float64, c Matrix) {
	p := product{opA: opA, opB: opB, alpha: alpha, beta: beta, a: a, b: b, c: c}
	p.check()
	if c.Rows*c.Cols*p.depth() < 4*pieceWork && a.small() && b.small() {
		p.run()
		return
	}
	p.runParallel()
}

// GemmSerial is Gemm on the calling goroutine. It reuses its work space, and
// so does not allocate in a loop.
func GemmSerial(opA, opB Op, alpha float64, a, b Matrix, beta float64, c Matrix) {
	var p product
	p.opA, p.opB, p.alpha, p.beta, p.a, p.b, p.c = opA, opB, alpha, beta, a, b, c
	p.check()
	p.run()
}

// Mul returns a·b.
func Mul(a, b Matrix) Matrix { return newProduct(N, N, a, b, a.Rows, b.Cols) }

// MulTN returns aᵀ·b.
func MulTN(a, b Matrix) Matrix { return newProduct(T, N, a, b, a.Cols, b.Cols) }

// MulNT returns a·bᵀ.
func MulNT(a, b Matrix) Matrix { return newProduct(N, T, a, b, a.Rows, b.Rows) }

func newProduct(opA, opB Op, a, b Matrix, rows, cols int) Matrix {
	c := New(rows, cols)
	Gemm(opA, opB, 1, a, b, 0, c)
	return c
}

func (p *product) check() {
	m, k, kb, n := p.a.Rows, p.a.Cols, p.b.Rows, p.b.Cols
	if p.opA == T {
		m, k = k, m
	}
	if p.opB == T {
		kb, n = n, kb
	}
	if k != kb || m != p.c.Rows || n != p.c.Cols {
		panic("dense: shapes differ")
	}
	p.a.checkView()
	p.b.checkView()
	p.c.checkView()
}

// checkView panics unless all entries lie within Data, which the kernels take on trust.
func (a *Matrix) checkView() {
	if a.Rows < 0 || a.Cols < 0 || a.Rows > 0 && a.Cols > 0 && (a.Stride < 0 || (a.Rows-1)*a.Stride+a.Cols > len(a.Data)) {
		panic("dense: the view exceeds its data")
	}
}

// runParallel cuts the product along its longest dimensions.
func (p product) runParallel() {
	m, n, k := p.c.Rows, p.c.Cols, p.depth()
	if m == 0 || n == 0 || k == 0 {
		p.run()
		return
	}
	if k >= 4*max(m, n) && m*n <= 1<<17 {
		p.c.scaleOrZero(p.beta)
		sumPieces(k, max(512, 2*max(m, n), pieceWork/(m*max(n, 8))), p.c, func(lo, hi int, partial Matrix) {
			q := p.part(0, m, 0, n, lo, hi)
			q.beta, q.c = 0, partial
			q.run()
		})
		return
	}
	// Each piece packs its own part of B, which only many rows repay.
	cols := evenPiece(n, max(192, pieceWork/(m*k)), 24)
	rows := evenPiece(m, max(768, pieceWork/(min(max(n, 8), cols)*k)), 24)
	across := ceilDiv(n, cols)
	if across*ceilDiv(m, rows) < 4 && across%2 == 1 && m >= 48 {
		rows = evenPiece(m, ceilDiv(m, 2), 24)
	}
	par.For(across*ceilDiv(m, rows), func(piece int) {
		i, j := piece/across*rows, piece%across*cols
		q := p.part(i, min(i+rows, m), j, min(j+cols, n), 0, k)
		q.run()
	})
}

// sumPieces cuts [0, n) into pieces of about the given length or more. For
// each, term overwrites a matrix shaped like total; these are added to total
// in the order of the pieces.
func sumPieces(n, length int, total Matrix, term func(lo, hi int, partial Matrix)) {
	size := total.Rows * total.Cols
	if n == 0 || size == 0 {
		return
	}
	slot := (size + 7) &^ 7
	most := min(maxPartials, max(4, 1<<20/slot))
	length = evenPiece(n, max(length, ceilDiv(n, most)), 8)
	pieces := ceilDiv(n, length)
	space := borrow(pieces * slot)
	defer space.release()
	partial := func(i int) Matrix { return Of(total.Rows, total.Cols, space.data[i*slot:]) }
	par.Range(n, length, func(lo, hi int) { term(lo, hi, partial(lo/length)) })
	for i := range pieces {
		total.addScaled(1, partial(i))
	}
}
