package hugepage

import (
	"runtime/debug"
	"slices"
	"testing"
)

func TestFloatsAreZero(t *testing.T) {
	for _, n := range []int{0, 1, size/8 - 1, size / 8, size + 3} {
		if !slices.Equal(Floats(n), make([]float64, n)) {
			t.Errorf("Floats(%d) differs from make", n)
		}
	}
}

func BenchmarkFirstTouch(b *testing.B) {
	for name, allocate := range map[string]func(int) []float64{"huge": Floats, "small": func(n int) []float64 { return make([]float64, n) }} {
		b.Run(name, func(b *testing.B) {
			const n = 1 << 23
			b.SetBytes(8 * n)
			for b.Loop() {
				clear(allocate(n))
				debug.FreeOSMemory()
			}
		})
	}
}
