package dense

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func newRand(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 7)) }

// atEachLevel runs a test with each family of kernels that the processor has.
func atEachLevel(t *testing.T, test func(t *testing.T)) {
	defer func(l kernelLevel) { level = l }(level)
	for l := range supportedLevel() + 1 {
		level = l
		t.Run(Level(), test)
	}
}

// framed is a random view whose surroundings are NaN: reading them spoils the
// result, and writing them is found by checkFrame.
type framed struct {
	Matrix
	all []float64
}

func newFramed(rows, cols int, rng *rand.Rand) framed {
	stride, offset := cols+rng.IntN(2)*rng.IntN(10), rng.IntN(9)
	all := make([]float64, offset+rows*stride+32)
	for i := range all {
		all[i] = math.NaN()
	}
	a := Matrix{rows, cols, stride, all[offset:]}.Slice(0, rows, 0, cols)
	a.CopyFrom(Gaussian(rows, cols, rng))
	return framed{a, all}
}

func (f framed) checkFrame(t *testing.T) {
	t.Helper()
	numbers := 0
	for _, v := range f.all {
		if !math.IsNaN(v) {
			numbers++
		}
	}
	if numbers != f.Rows*f.Cols {
		t.Fatalf("a %d×%d view and its frame hold %d numbers", f.Rows, f.Cols, numbers)
	}
}

func row(x []float64) Matrix { return Of(1, len(x), x) }

func toGonum(a Matrix) *mat.Dense { return mat.NewDense(a.Rows, a.Cols, a.Clone().Data) }

// byDefinition returns alpha·op(a)·op(b) + beta·c from three loops.
func byDefinition(opA, opB Op, alpha float64, a, b Matrix, beta float64, c Matrix) Matrix {
	ai, ap, bp, bj, k := a.Stride, 1, b.Stride, 1, a.Cols
	if opA == T {
		ai, ap, k = ap, ai, a.Rows
	}
	if opB == T {
		bp, bj = bj, bp
	}
	out := New(c.Rows, c.Cols)
	for i := range c.Rows {
		for j := range c.Cols {
			sum := 0.0
			for p := range k {
				sum += a.Data[i*ai+p*ap] * b.Data[p*bp+j*bj]
			}
			out.Set(i, j, alpha*sum+beta*c.At(i, j))
		}
	}
	return out
}

func checkClose(t *testing.T, what string, got, want Matrix, tol float64) {
	t.Helper()
	if got.Rows != want.Rows || got.Cols != want.Cols {
		t.Fatalf("%s is %d×%d, want %d×%d", what, got.Rows, got.Cols, want.Rows, want.Cols)
	}
	for i := range got.Rows {
		for j, v := range got.Row(i) {
			if !(math.Abs(v-want.At(i, j)) <= tol) {
				t.Fatalf("%s, %d×%d: entry (%d, %d) is %g, want %g within %g", what, got.Rows, got.Cols, i, j, v, want.At(i, j), tol)
			}
		}
	}
}
