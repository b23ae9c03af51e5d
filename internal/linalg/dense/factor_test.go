package dense

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"
)

type example struct {
	name string
	a    Matrix
}

// hardMatrices returns matrices that trouble careless factorisations.
func hardMatrices(m, n int, rng *rand.Rand) []example {
	random := func(weight func(i, j int) float64) Matrix {
		return tabulate(m, n, func(i, j int) float64 { return weight(i, j) * rng.NormFloat64() })
	}
	one := func(holds bool) float64 {
		if holds {
			return 1
		}
		return 0
	}
	withSpectrum := func(value func(i int) float64) Matrix {
		k := min(m, n)
		u, _ := QR(Gaussian(m, k, rng))
		v, _ := QR(Gaussian(n, k, rng))
		if m == n {
			v = u.Clone()
		}
		u.ScaleCols(tabulate(1, k, func(_, j int) float64 { return value(j) }).Data)
		return MulNT(u, v)
	}
	return []example{
		{"random", newFramed(m, n, rng).Matrix},
		{"zero", New(m, n)},
		{"ones", tabulate(m, n, func(_, _ int) float64 { return 1 })},
		{"identity", tabulate(m, n, func(i, j int) float64 { return one(i == j) })},
		{"shift", tabulate(m, n, func(i, j int) float64 { return one(i+1 == j) })},
		{"Hilbert", tabulate(m, n, func(i, j int) float64 { return 1 / float64(i+j+1) })},
		{"glued Wilkinson", tabulate(m, n, func(i, j int) float64 {
			return one(i == j)*math.Abs(float64(i%21-10)) + one(i+1 == j)*max(one(j%21 > 0), 1e-9)
		})},
		{"huge", random(func(_, _ int) float64 { return 1e200 })},
		{"tiny", random(func(_, _ int) float64 { return 1e-200 })},
		{"graded down", random(func(i, j int) float64 { return math.Pow(1e-4, float64(i+j)) })},
		{"graded up", random(func(i, j int) float64 { return math.Pow(0.3, float64(m+n-i-j)) })},
		{"sparse", random(func(_, _ int) float64 { return one(rng.IntN(n+1) < 2) })},
		{"decaying", withSpectrum(func(i int) float64 { return math.Pow(0.4, float64(i)) })},
		{"repeated", withSpectrum(func(i int) float64 { return float64(i % 3) })},
		{"clustered", withSpectrum(func(i int) float64 { return 1 + 1e-14*float64(i) })},
	}
}

func roundingBound(m, n int) float64 { return 8 * epsilon * math.Sqrt(float64(m+n+8)) }

// onHardMatrices runs check with a bound on relative rounding errors.
func onHardMatrices(t *testing.T, shapes [][2]int, check func(t *testing.T, a Matrix, tol float64)) {
	atEachLevel(t, func(t *testing.T) {
		for seed, s := range shapes {
			for _, e := range hardMatrices(s[0], s[1], newRand(seed)) {
				t.Run(fmt.Sprintf("%s %v", e.name, s), func(t *testing.T) {
					before := e.a.Clone()
					check(t, e.a, roundingBound(s[0], s[1]))
					checkClose(t, "input", e.a, before, 0)
				})
			}
		}
	})
}

func checkOrthonormal(t *testing.T, q Matrix, tol float64) {
	t.Helper()
	checkClose(t, "qᵀq", MulTN(q, q), Identity(q.Cols), tol)
}

func scaledCols(a Matrix, d []float64) Matrix {
	a = a.Clone()
	a.ScaleCols(d)
	return a
}

func TestQR(t *testing.T) {
	shapes := [][2]int{{0, 0}, {4, 0}, {0, 4}, {1, 1}, {9, 1}, {5, 19}, {8, 8}, {37, 37}, {1009, 16}, {20011, 3}, {1500, 43}}
	onHardMatrices(t, shapes, checkQR)
}

func checkQR(t *testing.T, a Matrix, tol float64) {
	q, r := QR(a)
	sameLength(q.Cols, min(a.Rows, a.Cols))
	checkOrthonormal(t, q, tol)
	back := Mul(q, r)
	for j, length := range a.ColNorms() {
		checkClose(t, "column of q·r", back.ColRange(j, j+1), a.ColRange(j, j+1), tol*length+0x1p-1060)
	}
	for i := range r.Rows {
		checkClose(t, "lower triangle", row(r.Row(i)[:i]), New(1, i), 0)
	}
	checkClose(t, "RFactor", RFactor(a), r, tol*a.Norm())
}

func TestSymEig(t *testing.T) {
	shapes := [][2]int{{0, 0}, {1, 1}, {2, 2}, {3, 3}, {7, 7}, {21, 21}, {64, 64}, {137, 137}}
	onHardMatrices(t, shapes, checkSymEig)
}

func checkSymEig(t *testing.T, upper Matrix, tol float64) {
	n := upper.Rows
	a := tabulate(n, n, func(i, j int) float64 { return upper.At(min(i, j), max(i, j)) })
	values, vectors, err := SymEig(upper)
	if err != nil {
		t.Fatal(err)
	}
	size := row(values).maxAbs()
	checkOrthonormal(t, vectors, tol)
	checkClose(t, "a·v", Mul(a, vectors), scaledCols(vectors, values), tol*size)
	if !slices.IsSortedFunc(values, func(x, y float64) int { return cmp.Compare(y, x) }) {
		t.Errorf("values do not descend: %v", values)
	}

	// The last rows Y of any basis of eigenvectors give the corner of a and of I.
	k := min(n, 5)
	again, tail, err := SymEigTail(upper, k)
	if err != nil {
		t.Fatal(err)
	}
	checkClose(t, "values with the tail", row(again), row(values), tol*size)
	checkClose(t, "Y·Yᵀ", MulNT(tail, tail), Identity(k), tol)
	checkClose(t, "Y·Λ·Yᵀ", MulNT(scaledCols(tail, again), tail), a.Slice(n-k, n, n-k, n), tol*size)
}

func TestSmallMatricesOfWildScales(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		n, decades := rapid.IntRange(1, 40).Draw(r, "n"), rapid.Float64Range(0, 300).Draw(r, "decades")
		band, rng := rapid.IntRange(0, n).Draw(r, "band"), newRand(rapid.Int().Draw(r, "seed"))
		upper := tabulate(n, n, func(i, j int) float64 {
			if j < i || j > i+band {
				return 0
			}
			return float64(rng.IntN(5)-2) * math.Pow(10, -decades*float64(rng.IntN(7))/6)
		})
		checkSymEig(t, upper, roundingBound(n, n))
		checkSVD(t, upper, roundingBound(n, n))
		checkQR(t, upper.Transpose(), roundingBound(n, n))
	})
}

func TestSymEigOfBrownianCovariance(t *testing.T) {
	const n, k = 801, 3
	a := tabulate(n, n, func(i, j int) float64 { return float64(min(i, j) + 1) })
	angle := func(j int) float64 { return float64(2*j+1) * math.Pi / (2*n + 1) }
	want := tabulate(1, n, func(_, j int) float64 { return 0.25 / math.Pow(math.Sin(angle(j)/2), 2) })
	modes := tabulate(n, 20, func(i, j int) float64 { return 2 * math.Sin(float64(i+1)*angle(j)) / math.Sqrt(2*n+1) })
	check := func(values []float64, rows Matrix, err error) {
		if err != nil {
			t.Fatal(err)
		}
		checkClose(t, "values", row(values), want, 1e-14*want.Data[0])
		signs := tabulate(1, 20, func(_, j int) float64 { return math.Copysign(1, rows.At(rows.Rows-1, j)*modes.At(n-1, j)) })
		checkClose(t, "vectors", scaledCols(rows.ColRange(0, 20), signs.Data), modes.RowRange(n-rows.Rows, n), 1e-11)
	}
	check(SymEig(a))
	check(SymEigTail(a, k))
}

func TestSVD(t *testing.T) {
	shapes := [][2]int{{0, 0}, {3, 0}, {0, 3}, {1, 1}, {2, 2}, {1, 6}, {9, 9}, {13, 40}, {1100, 17}, {70, 70}}
	onHardMatrices(t, shapes, checkSVD)
}

func checkSVD(t *testing.T, a Matrix, tol float64) {
	u, s, v, err := SVD(a)
	if err != nil {
		t.Fatal(err)
	}
	sameLength(len(s), min(a.Rows, a.Cols))
	size := row(s).maxAbs()
	checkOrthonormal(t, u, tol)
	checkOrthonormal(t, v, tol)
	checkClose(t, "u·s·vᵀ", MulNT(scaledCols(u, s), v), a, tol*size)
	if peer := new(mat.SVD); len(s) > 0 && size < 1e100 && size > 1e-100 && peer.Factorize(toGonum(a), mat.SVDNone) {
		checkClose(t, "values", row(s), row(peer.Values(nil)), 4*tol*size)
	}
}

func TestSolve(t *testing.T) {
	atEachLevel(t, func(t *testing.T) {
		for _, n := range []int{0, 1, 2, 5, 9, 33, 150} {
			rng := newRand(n)
			a, want := newFramed(n, n, rng).Matrix, Gaussian(n, 1+n%7, rng)
			for i := 0; i < n && n > 1; i++ {
				a.Set(i, i, 0)
			}
			x, err := Solve(a, Mul(a, want))
			inverse, err2 := Inverse(a)
			if err := errors.Join(err, err2); err != nil {
				t.Fatal(err)
			}
			checkClose(t, "solution", x, want, 1e-10)
			checkClose(t, "a·a⁻¹", Mul(a, inverse), Identity(n), 1e-11)
		}
	})
	for _, entries := range [][]float64{{1, 2, 2, 4}, {0, 0, 0, 0}, {1, 0, 0, 1e-320}} {
		if _, err := Inverse(Of(2, 2, entries)); !errors.Is(err, ErrSingular) {
			t.Errorf("inverse of %v: error %v", entries, err)
		}
	}
}

func TestFactorisationsReportEntriesThatAreNotFinite(t *testing.T) {
	for _, bad := range []float64{math.NaN(), math.Inf(-1)} {
		for at := range 3 {
			a := Identity(12)
			a.Set(at*5, at*5+at%2, bad)
			_, _, eig := SymEig(a)
			_, _, tail := SymEigTail(a, 2)
			_, _, _, square := SVD(a)
			_, _, _, tall := SVD(VStack(a, Identity(12)))
			_, inverse := Inverse(a)
			_, solve := Solve(Identity(12), a)
			for i, err := range []error{eig, tail, square, tall, inverse, solve} {
				if !errors.Is(err, ErrNotFinite) {
					t.Errorf("call %d with %g: error %v", i, bad, err)
				}
			}
			if RFactor(a).Finite() {
				t.Errorf("RFactor hides %g", bad)
			}
		}
	}
}

func TestResultsDoNotDependOnTheNumberOfCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	rng := newRand(1)
	x, y, a := Gaussian(20000, 16, rng), Gaussian(20000, 16, rng), Gaussian(790, 790, rng)
	compute := func(cores int) Matrix {
		runtime.GOMAXPROCS(cores)
		q, r := QR(x)
		values, vectors, err := SymEig(a)
		if err != nil {
			t.Fatal(err)
		}
		sums := []float64{Inner(x, y), Dot(x.Data, y.Data), x.Norm()}
		return row(slices.Concat(sums, x.ColNorms(), MulTN(x, y).Data, MulTNBlocks([]Matrix{x, y}, q).Data, r.Data, values, vectors.Data))
	}
	checkClose(t, "results", compute(5), compute(1), 0)
}

func TestMisusePanics(t *testing.T) {
	short := Matrix{4, 4, 4, make([]float64, 15)}
	for name, call := range map[string]func(){
		"inner dimensions": func() { Mul(New(2, 3), New(2, 3)) },
		"short data":       func() { Mul(short, New(4, 4)) },
		"short transpose":  func() { short.Transpose() },
		"lengths":          func() { Dot(make([]float64, 2), make([]float64, 3)) },
		"block heights":    func() { MulTNBlocks([]Matrix{New(3, 2)}, New(4, 2)) },
		"not square":       func() { RightMul(New(3, 2), New(2, 1)) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if recover() == nil {
					t.Error("no panic")
				}
			}()
			call()
		})
	}
}
