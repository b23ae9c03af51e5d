package dense

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
)

type gemmFunc func(opA, opB Op, alpha float64, a, b Matrix, beta float64, c Matrix)

var allOps = [][2]Op{{N, N}, {T, N}, {N, T}, {T, T}}

func operand(op Op, rows, cols int, rng *rand.Rand) Matrix {
	if op == T {
		rows, cols = cols, rows
	}
	return newFramed(rows, cols, rng).Matrix
}

func checkGemm(t *testing.T, gemm gemmFunc, m, n, k int, rng *rand.Rand) {
	t.Helper()
	for _, ops := range allOps {
		a, b, c := operand(ops[0], m, k, rng), operand(ops[1], k, n, rng), newFramed(m, n, rng)
		alpha, beta := []float64{1, -1, 0.3}[rng.IntN(3)], []float64{0, 1, -0.7}[rng.IntN(3)]
		want := byDefinition(ops[0], ops[1], alpha, a, b, beta, c.Matrix)
		if beta == 0 {
			c.Scale(math.NaN())
		}
		gemm(ops[0], ops[1], alpha, a, b, beta, c.Matrix)
		checkClose(t, fmt.Sprintf("ops %v, depth %d, beta %g", ops, k, beta), c.Matrix, want, 4e-15*float64(k+1))
		c.checkFrame(t)
	}
}

func TestGemmOnEveryTileShape(t *testing.T) {
	atEachLevel(t, func(t *testing.T) {
		rng := newRand(1)
		for m := range 18 {
			for n := range 52 {
				checkGemm(t, GemmSerial, m, n, rng.IntN(12), rng)
			}
		}
	})
}

func TestGemmAcrossBlocksAndPieces(t *testing.T) {
	shapes := [][3]int{
		{16, 16, 9001}, {9001, 16, 16}, {21, 5003, 23}, {131, 211, 263}, {1, 1, 140000}, {1, 700, 300}, {700, 1, 300},
		{33, 31, 2500}, {2500, 31, 33}, {800, 200, 15}, {17, 1100, 120}, {70, 60, 600}, {0, 3, 50000}, {9000, 3, 2},
	}
	atEachLevel(t, func(t *testing.T) {
		rng := newRand(2)
		for _, s := range shapes {
			checkGemm(t, Gemm, s[0], s[1], s[2], rng)
		}
		for range 30 {
			checkGemm(t, GemmSerial, rng.IntN(70), rng.IntN(120), rng.IntN(300), rng)
		}
	})
}

func TestProductKernelsMatchTheirTwin(t *testing.T) {
	atEachLevel(t, func(t *testing.T) {
		rng := newRand(3)
		mr, nr := tileShape()
		for shape := range 3 * mr * nr {
			rows, cols, depth := 1+shape/3%mr, 1+shape/3/mr, 1+rng.IntN(9)
			a, b, c := newFramed(2*rows, depth, rng), newFramed(depth, cols, rng), newFramed(2*rows, cols, rng)
			args := tiles{
				a: a.Data, b: b.Data, c: c.Data, aRow: a.Stride, aCol: 1, bRow: b.Stride, cRow: c.Stride,
				rows: rows, cols: cols, depth: depth, count: 2, aStep: rows * a.Stride, cStep: rows * c.Stride,
				alpha: 0.6, beta: []float64{0, 1, 2.5}[shape%3],
			}
			want, twin := c.Clone(), args
			twin.c, twin.cRow, twin.cStep = want.Data, cols, rows*cols
			multiply(&args)
			multiplyGo(&twin)
			checkClose(t, "tile", c.Matrix, want, 1e-14)
			c.checkFrame(t)
		}
	})
}

func TestGemmSerialDoesNotAllocate(t *testing.T) {
	rng := newRand(1)
	a, b, c := Gaussian(100, 100, rng), Gaussian(100, 100, rng), New(100, 100)
	for _, ops := range allOps {
		if n := testing.AllocsPerRun(50, func() { GemmSerial(ops[0], ops[1], 1, a, b, 0, c) }); n != 0 {
			t.Errorf("ops %v: %g allocations", ops, n)
		}
	}
}

func TestBlockProducts(t *testing.T) {
	atEachLevel(t, func(t *testing.T) {
		rng := newRand(4)
		for _, rows := range []int{0, 1, 191, 2500} {
			for _, widths := range [][]int{{}, {16}, {16, 16, 16, 5}, {3, 0, 32, 70}} {
				checkBlockProducts(t, rows, widths, 1+rng.IntN(33), rng)
			}
		}
	})
}

func checkBlockProducts(t *testing.T, rows int, widths []int, cols int, rng *rand.Rand) {
	var blocks []Matrix
	v := New(rows, 0)
	for _, w := range widths {
		b := newFramed(rows, w, rng)
		defer b.checkFrame(t)
		blocks, v = append(blocks, b.Matrix), HStack(v, b.Matrix)
	}
	x, h := newFramed(rows, cols, rng), newFramed(v.Cols, cols, rng).Matrix
	checkClose(t, "Vᵀx", MulTNBlocks(blocks, x.Matrix), byDefinition(T, N, 1, v, x.Matrix, 0, h), 1e-11)
	for _, beta := range []float64{0, 1, 0.5} {
		want := byDefinition(N, N, -2, v, h, beta, x.Matrix)
		GemmBlocks(-2, blocks, h, beta, x.Matrix)
		checkClose(t, "V·h", x.Matrix, want, 1e-12)
		x.checkFrame(t)
	}
	if len(blocks) == 0 {
		return
	}
	s := newFramed(v.Cols, v.Cols*2/3, rng).Matrix
	want := HStack(byDefinition(N, N, 1, v, s, 0, New(rows, s.Cols)), v.ColRange(s.Cols, v.Cols))
	RotateBlocks(blocks, s)
	checkClose(t, "rotated V", HStack(blocks...), want, 1e-12)

	square := Gaussian(cols, cols, rng)
	want = byDefinition(N, N, 1, x.Matrix, square, 0, x.Matrix)
	RightMul(x.Matrix, square)
	checkClose(t, "x·square", x.Matrix, want, 1e-11)
}
