package sparse

import (
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/sys/par"
)

// pieceWork is about the number of multiplications that one core takes at a time.
const pieceWork = 1 << 17

// level names the instruction set in use.
var level = dense.Level()

// product describes y[i] ← alpha·a[row i]·x + beta·y[i], where row i is rows[i]
// or, if rows is nil, first + i.
type product struct {
	a           *CSR
	rows        []int32
	first       int
	alpha, beta float64
	x, y        dense.Matrix
}

// Mul computes y ← alpha·a·x + beta·y in parallel. A beta of 0 overwrites y,
// even where it holds NaN. x and y must not overlap.
func (a *CSR) Mul(alpha float64, x dense.Matrix, beta float64, y dense.Matrix) {
	a.mustFit(x, y, a.Rows)
	perRow := (len(a.Idx)/max(1, a.Rows) + 1) * max(8, x.Cols)
	par.Range(a.Rows, pieceWork/perRow+1, func(lo, hi int) {
		p := product{a: a, first: lo, alpha: alpha, beta: beta, x: x, y: y.RowRange(lo, hi)}
		p.run()
	})
}

// Times returns a·x in a new matrix.
func (a *CSR) Times(x dense.Matrix) dense.Matrix {
	y := dense.New(a.Rows, x.Cols)
	a.Mul(1, x, 0, y)
	return y
}

// MulRows sets row i of y to row rows[i] of alpha·a·x, on the calling goroutine
// and without allocation. x and y must not overlap.
func (a *CSR) MulRows(rows []int32, alpha float64, x, y dense.Matrix) {
	a.mustFit(x, y, len(rows))
	a.mustHave(rows)
	p := product{a: a, rows: rows, alpha: alpha, x: x, y: y}
	p.run()
}

func (a *CSR) mustHave(rows []int32) {
	count := uint(a.Rows)
	for _, i := range rows {
		if uint(i) >= count {
			panic("sparse: row outside the matrix")
		}
	}
}

// mustFit also checks the lengths of the data, on which the kernels rely.
func (a *CSR) mustFit(x, y dense.Matrix, rows int) {
	short := func(m dense.Matrix) bool { return m.Rows > 0 && m.Cols > 0 && len(m.Data) < (m.Rows-1)*m.Stride+m.Cols }
	if x.Rows != a.Cols || y.Rows != rows || x.Cols != y.Cols || short(x) || short(y) || len(a.Val) != len(a.Idx) {
		panic("sparse: shapes differ")
	}
}

func (p *product) run() {
	if p.y.Rows == 0 || len(p.a.Idx) == 0 || !p.vectors() {
		p.plain()
	}
}

// plain is the twin of the assembly kernels.
func (p *product) plain() {
	data, stride := p.x.Data, p.x.Stride
	for i := range p.y.Rows {
		row := p.first + i
		if p.rows != nil {
			row = int(p.rows[i])
		}
		idx, val := p.a.Row(row)
		val = val[:len(idx)]
		out, c := p.y.Row(i), 0
		for ; c+4 <= len(out); c += 4 {
			var s0, s1, s2, s3 float64
			for k, j := range idx {
				v, x := val[k], data[int(j)*stride+c:][:4]
				s0, s1, s2, s3 = s0+v*x[0], s1+v*x[1], s2+v*x[2], s3+v*x[3]
			}
			p.put(&out[c], s0)
			p.put(&out[c+1], s1)
			p.put(&out[c+2], s2)
			p.put(&out[c+3], s3)
		}
		for ; c < len(out); c++ {
			sum := 0.0
			for k, j := range idx {
				sum += val[k] * data[int(j)*stride+c]
			}
			p.put(&out[c], sum)
		}
	}
}

func (p *product) put(y *float64, sum float64) {
	if sum *= p.alpha; p.beta != 0 {
		sum += p.beta * *y
	}
	*y = sum
}
