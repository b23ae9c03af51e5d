package dense

import (
	"fmt"
	"testing"
	"time"
)

// measure reports the mean rate and, for busy machines, that of the fastest call.
func measure(b *testing.B, flops int, call func()) {
	best := time.Hour
	for b.Loop() {
		start := time.Now()
		call()
		best = min(best, time.Since(start))
	}
	b.ReportMetric(float64(best.Nanoseconds())/1e3, "best-µs")
	if flops > 0 {
		b.ReportMetric(float64(flops)*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "GFLOP/s")
		b.ReportMetric(float64(flops)/float64(best.Nanoseconds()), "best-GFLOP/s")
	}
}

func BenchmarkGemm(b *testing.B) {
	names := map[Op]string{N: "N", T: "T"}
	for _, c := range []struct {
		opA, opB Op
		m, n, k  int
	}{
		{N, N, 768, 768, 768}, {T, N, 768, 768, 768}, {N, T, 768, 768, 768}, {T, T, 768, 768, 768},
		{N, N, 1024, 1024, 1024}, {T, N, 1024, 1024, 1024}, {N, N, 200, 200, 200}, {N, T, 200, 200, 64}, {N, N, 30, 30, 30}, {N, N, 8, 16, 8},
		{T, N, 16, 16, 4096}, {T, N, 16, 16, 65536}, {T, N, 16, 16, 1 << 20}, {T, N, 32, 32, 65536}, {T, N, 100, 100, 30000},
		{N, N, 4096, 16, 16}, {N, N, 65536, 16, 16}, {N, N, 1 << 20, 16, 16}, {N, N, 65536, 32, 32}, {N, N, 30000, 100, 100},
		{N, N, 10, 65536, 50}, {N, N, 30, 65536, 40}, {N, N, 100, 65536, 100}, {N, T, 40, 40, 65536}, {T, N, 500, 16, 2000},
	} {
		b.Run(fmt.Sprintf("%s%s/%dx%dx%d", names[c.opA], names[c.opB], c.m, c.n, c.k), func(b *testing.B) {
			rng := newRand(1)
			x, y, z := Gaussian(c.m, c.k, rng), Gaussian(c.k, c.n, rng), New(c.m, c.n)
			if c.opA == T {
				x = x.Transpose()
			}
			if c.opB == T {
				y = y.Transpose()
			}
			measure(b, 2*c.m*c.n*c.k, func() { Gemm(c.opA, c.opB, 1, x, y, 0, z) })
		})
	}
}

func BenchmarkBlocks(b *testing.B) {
	const rows, cols, count = 65025, 16, 20
	rng := newRand(1)
	blocks := make([]Matrix, count)
	for i := range blocks {
		blocks[i] = Gaussian(rows, cols, rng)
	}
	x, h := Gaussian(rows, cols, rng), Gaussian(count*cols, cols, rng)
	s, _ := QR(Gaussian(count*cols, 96, rng))
	square, _ := QR(Gaussian(cols, cols, rng))
	flops := 2 * rows * h.Rows * cols
	b.Run("MulTNBlocks", func(b *testing.B) { measure(b, flops, func() { MulTNBlocks(blocks, x) }) })
	b.Run("GemmBlocks", func(b *testing.B) { measure(b, flops, func() { GemmBlocks(-1, blocks, h, 1, x) }) })
	b.Run("RotateBlocks", func(b *testing.B) { measure(b, flops/cols*s.Cols, func() { RotateBlocks(blocks, s) }) })
	b.Run("RightMul", func(b *testing.B) { measure(b, flops/count, func() { RightMul(x, square) }) })
	b.Run("ColNorms", func(b *testing.B) { measure(b, 2*rows*cols, func() { x.ColNorms() }) })
}

func BenchmarkFactor(b *testing.B) {
	for _, c := range []struct {
		name   string
		shapes [][2]int
		factor func(a Matrix)
	}{
		{"QR", [][2]int{{4096, 16}, {65025, 16}, {30000, 100}, {30000, 300}, {500, 500}}, func(a Matrix) { QR(a) }},
		{"RFactor", [][2]int{{65025, 16}, {30000, 100}}, func(a Matrix) { RFactor(a) }},
		{"SymEig", [][2]int{{50, 50}, {200, 200}, {500, 500}, {1000, 1000}, {2500, 2500}}, func(a Matrix) { _, _, _ = SymEig(a) }},
		{"SymEigTail", [][2]int{{200, 200}, {500, 500}, {1000, 1000}}, func(a Matrix) { _, _, _ = SymEigTail(a, 16) }},
		{"SVD", [][2]int{{30, 30}, {100, 100}, {500, 500}}, func(a Matrix) { _, _, _, _ = SVD(a) }},
		{"Inverse", [][2]int{{30, 30}, {500, 500}}, func(a Matrix) { _, _ = Inverse(a) }},
	} {
		for _, s := range c.shapes {
			b.Run(fmt.Sprintf("%s/%dx%d", c.name, s[0], s[1]), func(b *testing.B) {
				a := Gaussian(s[0], s[1], newRand(1))
				measure(b, 0, func() { c.factor(a) })
			})
		}
	}
}
