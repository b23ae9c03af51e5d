package ldu

import (
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/sys/hugepage"
)

// blocks holds a diagonal block and a coupling for every panel, in strips.
type blocks struct {
	diagonal, coupling []float64
	// singles stands in for both in single precision.
	singles [2][]float32
}

func (b *blocks) rounded() blocks {
	return blocks{singles: [2][]float32{diagonalPart: dense.Rounded(b.diagonal), couplingPart: dense.Rounded(b.coupling)}}
}

func (s *Symbolic) newBlocks() blocks {
	total := s.offsets[s.fronts()]
	return blocks{diagonal: hugepage.Floats(total.diagonal), coupling: hugepage.Floats(total.coupling)}
}

// strip returns the strip that begins at the column col of a stored block.
func strip(stored []float64, rows, cols, col int) dense.Matrix {
	return dense.Of(rows, min(stripWidth, cols-col), stored[col*rows:])
}

// pack stores a in strips.
func pack(stored []float64, a dense.Matrix) {
	if a.Cols <= stripWidth && a.Stride == a.Cols {
		copy(stored, a.Data[:a.Rows*a.Cols])
		return
	}
	for col := 0; col < a.Cols; col += stripWidth {
		s := strip(stored, a.Rows, a.Cols, col)
		s.CopyFrom(a.ColRange(col, col+s.Cols))
	}
}

// unpack reads a stored block into b.
func unpack(b *buffer, stored []float64, rows, cols int) dense.Matrix {
	a := b.matrix(rows, cols)
	for col := 0; col < cols; col += stripWidth {
		s := strip(stored, rows, cols, col)
		a.ColRange(col, col+s.Cols).CopyFrom(s)
	}
	return a
}

// transposeInto overwrites t with aᵀ, and returns it.
func transposeInto(t, a dense.Matrix) dense.Matrix {
	const band = 8
	for lo := 0; lo < a.Rows; lo += band {
		for j := range a.Cols {
			row := t.Row(j)[lo:min(lo+band, a.Rows)]
			for i := range row {
				row[i] = a.At(lo+i, j)
			}
		}
	}
	return t
}

// fromUpper overwrites a with the symmetric matrix that has the upper triangle
// of u, and returns it.
func fromUpper(a, u dense.Matrix) dense.Matrix {
	for i := range u.Rows {
		for j := i; j < u.Cols; j++ {
			v := u.At(i, j)
			a.Set(i, j, v)
			a.Set(j, i, v)
		}
	}
	return a
}

// gemm is dense.Gemm, which stays on this goroutine if it is small.
func gemm(opA, opB dense.Op, alpha float64, a, b dense.Matrix, beta float64, c dense.Matrix) {
	switch work := a.Rows * a.Cols * c.Cols; {
	case c.Rows == 0 || c.Cols == 0:
	case work < 1<<21:
		dense.GemmSerial(opA, opB, alpha, a, b, beta, c)
	default:
		dense.Gemm(opA, opB, alpha, a, b, beta, c)
	}
}
