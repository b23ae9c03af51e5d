package dense

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestVectorKernelsMatchTheirTwins(t *testing.T) {
	type vectors [5][]float64
	kernels := map[string]func(k, twin vectors){
		"dot":        func(k, g vectors) { k[4][0], g[4][0] = dot(k[0], k[1]), dotGo(g[0], g[1]) },
		"axpy":       func(k, g vectors) { axpy(k[0], k[1], 0.3); axpyGo(g[0], g[1], 0.3) },
		"scale":      func(k, g vectors) { scale(k[0], -0.3); scaleGo(g[0], -0.3) },
		"mulEach":    func(k, g vectors) { mulEach(k[0], k[1]); mulEachGo(g[0], g[1]) },
		"addSquares": func(k, g vectors) { addSquares(k[0], k[1]); addSquaresGo(g[0], g[1]) },
		"rotate":     func(k, g vectors) { rotate(k[0], k[1], 0.6, 0.8); rotateGo(g[0], g[1], 0.6, 0.8) },
		"mulRatios":  func(k, g vectors) { mulRatios(k[0], k[1], 2, 3, 9); mulRatiosGo(g[0], g[1], 2, 3, 9) },
		"divideShifted": func(k, g vectors) {
			divideShifted(k[0], k[1], k[2], 9, 0.5)
			divideShiftedGo(g[0], g[1], g[2], 9, 0.5)
		},
		"updateRow": func(k, g vectors) {
			k[1][0] = updateRow(k[0], k[1], k[2], k[3], k[4], 0.2, 0.5, -0.7)
			g[1][0] = updateRowGo(g[0], g[1], g[2], g[3], g[4], 0.2, 0.5, -0.7)
		},
	}
	atEachLevel(t, func(t *testing.T) {
		for name, run := range kernels {
			for n := range 100 {
				rng := newRand(n)
				var frames [5]framed
				var got, want vectors
				for i := range frames {
					frames[i] = newFramed(1, n+min(i, 1), rng)
					got[i], want[i] = frames[i].Row(0), slices.Clone(frames[i].Row(0))
				}
				run(got, want)
				for i, f := range frames {
					checkClose(t, name, row(got[i]), row(want[i]), 1e-13)
					f.checkFrame(t)
				}
			}
		}
	})
}

func tabulate(rows, cols int, f func(i, j int) float64) Matrix {
	a := New(rows, cols)
	for i := range a.Data {
		a.Data[i] = f(i/cols, i%cols)
	}
	return a
}

func exactInner(a, b Matrix) float64 {
	return floats.SumCompensated(tabulate(a.Rows, a.Cols, func(i, j int) float64 { return a.At(i, j) * b.At(i, j) }).Data)
}

func TestEntrywiseOperations(t *testing.T) {
	atEachLevel(t, func(t *testing.T) {
		rng := newRand(5)
		for _, s := range slices.Repeat([][2]int{{0, 3}, {3, 0}, {1, 1}, {7, 13}, {301, 3}, {45, 77}, {9001, 16}, {140001, 1}}, 3) {
			m, n := s[0], s[1]
			a, b := newFramed(m, n, rng), newFramed(m, n, rng).Matrix
			left, right := Gaussian(1, m, rng).Data, Gaussian(1, n, rng).Data
			want := tabulate(m, n, func(i, j int) float64 { return left[i] * (0.5*a.At(i, j) - 3*b.At(i, j)) * right[j] })
			a.Scale(0.5)
			a.AddScaled(-3, b)
			a.ScaleRows(left)
			a.ScaleCols(right)
			checkClose(t, "combination", a.Matrix, want, 1e-13)
			a.checkFrame(t)
			checkClose(t, "transpose", b.Transpose(), tabulate(n, m, func(i, j int) float64 { return b.At(j, i) }), 0)
			checkClose(t, "in place", b.Clone().TransposeInPlace(), b.Transpose(), 0)

			x, y := a.Clone().Data, b.Clone().Data
			sum, squares := exactInner(a.Matrix, b), exactInner(b, b)
			norms := tabulate(1, n, func(_, j int) float64 { return math.Sqrt(exactInner(b.ColRange(j, j+1), b.ColRange(j, j+1))) }).Data
			got := []float64{Inner(a.Matrix, b), Dot(x, y), b.Norm()}
			checkClose(t, "sums", row(got), row([]float64{sum, sum, math.Sqrt(squares)}), 1e-13*squares)
			checkClose(t, "column norms", row(b.ColNorms()), row(norms), 1e-13*math.Sqrt(squares))
			Axpy(2, y, x)
			checkClose(t, "axpy", Of(m, n, x), tabulate(m, n, func(i, j int) float64 { return a.At(i, j) + 2*b.At(i, j) }), 1e-13)
		}
	})
}

func TestNormsKeepTheirRange(t *testing.T) {
	for _, s := range []float64{0, 0x1p-1070, 1e-300, 1e-160, 1e-150, 1, 1e150, 1e160, 1e307} {
		a := Of(2, 2, []float64{3 * s, 5, -4 * s, 12})
		checkClose(t, "norm", row([]float64{a.ColRange(0, 1).Norm(), a.ColNorms()[0]}), row([]float64{5 * s, 5 * s}), 2e-15*s)
		if other := a.ColNorms()[1]; other != 13 || !a.Finite() {
			t.Errorf("beside %g: norm %g, finite %v", s, other, a.Finite())
		}
	}
	for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
		a := New(40, 3)
		a.Set(39, 2, bad)
		if a.Finite() || Filled(1, 1, a.Norm()).Finite() || Filled(1, 1, a.ColNorms()[2]).Finite() || !a.ColRange(0, 2).Finite() {
			t.Errorf("with %g: finite %v, norm %g, column norms %v", bad, a.Finite(), a.Norm(), a.ColNorms())
		}
	}
}

func TestLevelIsOnlyEverLowered(t *testing.T) {
	for supported := range kernelLevel(len(levelNames)) {
		for named, name := range levelNames {
			if got := capLevel(supported, name); got != min(supported, kernelLevel(named)) {
				t.Errorf("%s capped by %q is %s", levelNames[supported], name, levelNames[got])
			}
		}
		for _, name := range []string{"", "another architecture's"} {
			if got := capLevel(supported, name); got != supported {
				t.Errorf("%s capped by %q is %s", levelNames[supported], name, levelNames[got])
			}
		}
	}
}
