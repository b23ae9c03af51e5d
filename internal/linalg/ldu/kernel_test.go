package ldu

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/testkit/fixture"
)

// integers returns a matrix on which the kernels' arithmetic is exact.
func integers(rows, cols int, rng *rand.Rand) dense.Matrix {
	a := dense.New(rows, cols)
	for i := range a.Data {
		a.Data[i] = float64(rng.IntN(9) - 4)
	}
	return a
}

func shuffled(n int, rng *rand.Rand) (list []int32) {
	for _, i := range rng.Perm(n) {
		list = append(list, int32(i))
	}
	return list
}

func TestKernelsMatchTheirTwinAndTheProduct(t *testing.T) {
	rng := seeded()
	for _, level := range dense.Levels() {
		k := kernelFor(level)
		for trial := range 400 {
			rows, cols, width := 1+trial%61, 1+rng.IntN(30), k.lanes*(1+rng.IntN(sweepWidth/k.lanes))
			c, stored := integers(rows, cols, rng), make([]float64, rows*cols)
			pack(stored, c)
			index, frame := shuffled(rows+cols, rng), integers(rows+cols, width, rng)
			b := block{uint8(trial % 2), 0, rows, cols, 0, rows}
			ops, out, in := b.product(nil, 0, rows), index[:rows], index[rows:]
			if b.part == couplingPart && rng.IntN(2) == 0 {
				ops, out, in, c = b.transposed(nil, 0, cols), in, out, c.Transpose()
			}
			want := frame.Clone()
			for i, to := range out {
				if b.part == diagonalPart {
					clear(want.Row(int(to)))
				}
				for p, from := range in {
					dense.Axpy(c.At(i, p), frame.Row(int(from)), want.Row(int(to)))
				}
			}
			base := rng.IntN(rows)
			for i := range index {
				index[i] -= int32(base)
			}
			k.run(batch{ops, index, &blocks{diagonal: stored, coupling: stored}, frame, base, prefetchDistance})
			if !slices.Equal(frame.Data, want.Data) {
				t.Fatalf("%s: wrong for a %d × %d block and the width %d", level, rows, cols, width)
			}
		}
	}
}

func TestBlendMatchesItsTwin(t *testing.T) {
	defer func(k *kernel) { active = k }(active)
	rng := seeded()
	for _, level := range dense.Levels() {
		active = kernelFor(level)
		for trial := range 16 * 35 {
			const rows = 9
			cols := 1 + trial/16
			got := integers(rows, cols+2, rng)
			want := got.Clone()
			b := blend{src: integers(rows, cols+1, rng), x: integers(rows, cols, rng), scale: 2, alpha: float64(trial & 1), beta: -float64(trial & 2)}
			if trial&4 != 0 {
				b.to = shuffled(rows, rng)
			}
			if trial&8 != 0 {
				b.from = shuffled(rows, rng)
			}
			b.dst = want.ColRange(1, cols+1)
			b.plain(rows - 1)
			b.dst = got.ColRange(1, cols+1)
			if b.run(rows - 1); !slices.Equal(got.Data, want.Data) {
				t.Fatalf("%s: trial %d differs", level, trial)
			}
		}
	}
}

func TestKernelsRestoreSubnormalNumbers(t *testing.T) {
	a := heat(fixture.NewGrid(true, 5))
	x := dense.Gaussian(a.Rows, 1, seeded())
	mustFactorize(t, a).Solve(dense.N, x)
	x.Data[0] = 0x1p-1022
	if x.Scale(0.5); x.Data[0] == 0 {
		t.Error("a solve left the processor flushing to zero")
	}
}
