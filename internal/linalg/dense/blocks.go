package dense

import "github.com/postcov/postcov/internal/sys/par"

// The functions of this file take a basis V = [V₁ … V_m] as a list of blocks
// with equally many rows. They read each block once, a chunk of rows at a time.

// chunkRows is a multiple of the height of every kernel's tile.
const chunkRows = 192

func checkBlocks(blocks []Matrix, rows int) {
	for i := range blocks {
		if blocks[i].Rows != rows {
			panic("dense: shapes differ")
		}
		blocks[i].checkView()
	}
}

// rowsPerPiece returns a number of rows worth handing to another core, if each
// costs the given number of multiplications.
func rowsPerPiece(work int) int { return chunkRows * ceilDiv(pieceWork, chunkRows*max(work, 64)) }

// following returns the data that comes after rows [lo, hi) of block i.
func following(blocks []Matrix, i, lo, hi int) []float64 {
	if i++; i == len(blocks) {
		i, lo = 0, hi
	}
	if b := &blocks[i]; lo < b.Rows && b.Cols > 0 {
		return b.Data[lo*b.Stride:]
	}
	return nil
}

// MulTNBlocks returns Vᵀ·x.
func MulTNBlocks(blocks []Matrix, x Matrix) Matrix {
	checkBlocks(blocks, x.Rows)
	x.checkView()
	h := New(totalCols(blocks), x.Cols)
	sumPieces(x.Rows, max(4*chunkRows, rowsPerPiece(h.Rows*h.Cols)), h, func(lo, hi int, partial Matrix) {
		p := product{opA: T, alpha: 1}
		for ; lo < hi; lo, p.beta = lo+chunkRows, 1 {
			end, at := min(lo+chunkRows, hi), 0
			p.b = x.RowRange(lo, end)
			for i, v := range blocks {
				p.a, p.c, p.next = v.RowRange(lo, end), partial.RowRange(at, at+v.Cols), following(blocks, i, lo, end)
				p.run()
				at += v.Cols
			}
		}
	})
	return h
}

// GemmBlocks sets y ← alpha·V·h + beta·y. A beta of 0 overwrites y, which is
// none of the blocks.
func GemmBlocks(alpha float64, blocks []Matrix, h Matrix, beta float64, y Matrix) {
	checkBlocks(blocks, y.Rows)
	if h.Rows != totalCols(blocks) || h.Cols != y.Cols {
		panic("dense: shapes differ")
	}
	h.checkView()
	y.checkView()
	par.Range(y.Rows, rowsPerPiece(h.Rows*h.Cols), func(lo, hi int) {
		for ; lo < hi; lo += chunkRows {
			combineChunk(alpha, blocks, lo, h, beta, y.RowRange(lo, min(lo+chunkRows, hi)))
		}
	})
}

// combineChunk sets y ← alpha·V·h + beta·y for the y.Rows rows of V from lo on.
func combineChunk(alpha float64, blocks []Matrix, lo int, h Matrix, beta float64, y Matrix) {
	if len(blocks) == 0 {
		y.scaleOrZero(beta)
	}
	p := product{alpha: alpha, beta: beta, c: y}
	hi, at := lo+y.Rows, 0
	for i, v := range blocks {
		p.a, p.b, p.next = v.RowRange(lo, hi), h.RowRange(at, at+v.Cols), following(blocks, i, lo, hi)
		p.run()
		at, p.beta = at+v.Cols, 1
	}
}

// RightMul sets a ← a·b for a square b.
func RightMul(a, b Matrix) {
	checkSquare(b)
	RotateBlocks([]Matrix{a}, b)
}

// RotateBlocks overwrites the leading s.Cols columns of V with V·s and leaves
// the others as they are. s has a row for each column of V, and no more
// columns than rows.
func RotateBlocks(blocks []Matrix, s Matrix) {
	if s.Rows != totalCols(blocks) || s.Cols > s.Rows {
		panic("dense: shapes differ")
	}
	if s.Cols == 0 {
		return
	}
	checkBlocks(blocks, blocks[0].Rows)
	s.checkView()
	stride := (s.Cols + 7) &^ 7
	par.Range(blocks[0].Rows, rowsPerPiece(s.Rows*s.Cols), func(lo, hi int) {
		space := borrow(chunkRows * stride)
		defer space.release()
		for ; lo < hi; lo += chunkRows {
			w := Matrix{min(chunkRows, hi-lo), s.Cols, stride, space.data}
			combineChunk(1, blocks, lo, s, 0, w)
			for _, v := range blocks {
				cols := min(v.Cols, w.Cols)
				v.Slice(lo, lo+w.Rows, 0, cols).CopyFrom(w.ColRange(0, cols))
				w = w.ColRange(cols, w.Cols)
			}
		}
	})
}
