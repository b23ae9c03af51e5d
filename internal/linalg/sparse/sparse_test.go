package sparse

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/postcov/postcov/internal/linalg/dense"
)

// random returns a matrix and its dense form. Its entries are small integers,
// so that all sums and products are exact.
func random(rows, cols, count int, rng *rand.Rand) (*CSR, dense.Matrix) {
	want := dense.New(rows, cols)
	var entries []Triplet
	for i := 0; i < count && rows*cols > 0; i++ {
		e := Triplet{rng.Int32N(int32(rows)), rng.Int32N(int32(cols)), float64(rng.IntN(9) - 4)}
		entries = append(entries, e)
		want.Row(int(e.Row))[e.Col] += e.Val
	}
	return FromTriplets(rows, cols, entries), want
}

func expect(t *testing.T, what string, a *CSR, want dense.Matrix) {
	t.Helper()
	if err := a.Check(); err != nil || a.Rows != want.Rows || a.Cols != want.Cols || !slices.Equal(a.Dense().Data, want.Data) {
		t.Fatalf("%s of shape %d × %d is wrong (%v)", what, want.Rows, want.Cols, err)
	}
}

func selection(n int, rng *rand.Rand) (list []int32) {
	list = []int32{}
	for _, i := range rng.Perm(n)[:n-rng.IntN(n/2+1)] {
		list = append(list, int32(i))
	}
	return list
}

func TestAlgebraMatchesDense(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		rows, cols := rng.IntN(12), rng.IntN(12)
		a, want := random(rows, cols, rng.IntN(1<<rng.IntN(12)), rng)
		expect(t, "FromTriplets", a, want)
		expect(t, "Transpose", a.Transpose(), want.Transpose())
		expect(t, "Permute(nil, nil)", a.Permute(nil, nil), want)
		expect(t, "Sum on one pattern", Sum(3, a, -2, a), want)
		expect(t, "Identity", Identity(rows), dense.Identity(rows))
		for i, d := range a.Diagonal() {
			if d != want.At(i, i) {
				t.Fatalf("diagonal entry %d is %v, want %v", i, d, want.At(i, i))
			}
		}
		b, sum := random(rows, cols, rng.IntN(40), rng)
		sum.Scale(-3)
		sum.AddScaled(2, want)
		expect(t, "Sum", Sum(2, a, -3, b), sum)
		r, c := selection(rows, rng), selection(cols, rng)
		part := dense.New(len(r), len(c))
		for k := range part.Data {
			part.Data[k] = want.At(int(r[k/len(c)]), int(c[k%len(c)]))
		}
		expect(t, "Permute", a.Permute(r, c), part)
	}
}

func TestRepeatsAreSummedInOrderAndZerosKept(t *testing.T) {
	a := FromTriplets(1, 2, []Triplet{{0, 1, 1}, {0, 1, 1e30}, {0, 0, 0}, {0, 1, -1e30}, {0, 1, 2}})
	if !slices.Equal(a.Val, []float64{0, 2}) {
		t.Errorf("values %v, want [0 2]", a.Val)
	}
}

func TestSymmetricMatchesDense(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 1000 {
		n := rng.IntN(7)
		a, _ := random(n, n, rng.IntN(12), rng)
		noise, _ := random(n, n, rng.IntN(3), rng)
		a = Sum(1, Sum(1, a, 1, a.Transpose()), float64(rng.IntN(2)), noise)
		if want := slices.Equal(a.Dense().Data, a.Dense().Transpose().Data); a.Symmetric() != want {
			t.Fatalf("Symmetric is not %v for %+v", want, a)
		}
	}
	if FromTriplets(2, 3, nil).Symmetric() {
		t.Error("a 2 × 3 matrix is symmetric")
	}
}

func TestCheckFindsEachFault(t *testing.T) {
	for _, a := range []CSR{
		{1, 2, nil, nil, nil},
		{1, 2, []int32{0, 1}, []int32{0}, nil},
		{1, 2, []int32{1, 1}, []int32{0}, []float64{1}},
		{2, 2, []int32{0, 5, 1}, []int32{0}, []float64{1}},
		{2, 2, []int32{0, -1, 1}, []int32{0}, []float64{1}},
		{1, 2, []int32{0, 1}, []int32{2}, []float64{1}},
		{1, 2, []int32{0, 1}, []int32{-1}, []float64{1}},
		{1, 2, []int32{0, 2}, []int32{1, 1}, []float64{1, 1}},
	} {
		if a.Check() == nil {
			t.Errorf("%+v passes", a)
		}
	}
}

func TestProductsAreExactAtEachLevel(t *testing.T) {
	defer func(l string) { level = l }(level)
	rng := rand.New(rand.NewPCG(5, 6))
	for _, level = range dense.Levels() {
		for b := range 70 {
			rows, cols := rng.IntN(20+b*b), rng.IntN(30)
			a, entries := random(rows, cols, rng.IntN(4*rows+1), rng)
			_, x := random(cols, b+2, 2*cols*b, rng)
			_, whole := random(rows, b+2, rows*b, rng)
			x, beta := x.ColRange(1, b+1), float64(rng.IntN(3))
			want, y := whole.Clone(), whole.ColRange(1, b+1)
			dense.Gemm(dense.N, dense.N, 3, entries, x, beta, want.ColRange(1, b+1))
			if beta == 0 {
				y.Scale(math.NaN())
			}
			if a.Mul(3, x, beta, y); !slices.Equal(whole.Data, want.Data) {
				t.Fatalf("%s: Mul is wrong for %d columns", level, b)
			}
			chosen := selection(rows, rng)
			got := dense.New(len(chosen), b)
			if a.MulRows(chosen, 1, x, got); !slices.Equal(got.Data, dense.Mul(a.Permute(chosen, nil).Dense(), x).Data) {
				t.Fatalf("%s: MulRows is wrong for %d columns", level, b)
			}
		}
	}
}

func TestSingleProductsAreExactAtEachLevel(t *testing.T) {
	defer func(l string) { level = l }(level)
	rng := rand.New(rand.NewPCG(5, 6))
	for _, level = range dense.Levels() {
		for b := 8; b < 100; b += 8 {
			a, _ := random(40, 30, rng.IntN(400), rng)
			_, x := random(30, b, 60*b, rng)
			chosen := selection(40, rng)
			in, out := dense.SinglesIn(30, b, make([]float64, 15*b)), dense.SinglesIn(len(chosen), b, make([]float64, 20*b))
			in.Round(x)
			a.Single().MulRows(chosen, 3, in, out)
			got, want := dense.New(len(chosen), b), dense.New(len(chosen), b)
			dense.Gemm(dense.N, dense.N, 3, a.Permute(chosen, nil).Dense(), x, 0, want)
			if out.Widen(got); !slices.Equal(got.Data, want.Data) {
				t.Fatalf("%s: wrong for %d columns", level, b)
			}
		}
	}
}

func BenchmarkMul(b *testing.B) {
	const side, width = 256, 16
	var entries []Triplet
	for i := range int32(side * side) {
		for k := range int32(9) {
			entries = append(entries, Triplet{i, (i + k/3*side + k%3) % (side * side), 1})
		}
	}
	a := FromTriplets(side*side, side*side, entries)
	x, y := dense.Gaussian(a.Cols, width, rand.New(rand.NewPCG(1, 1))), dense.New(a.Rows, width)
	for b.Loop() {
		a.Mul(1, x, 0, y)
	}
	b.ReportMetric(float64(2*width*len(a.Val)*b.N)/float64(b.Elapsed().Nanoseconds()), "GFLOP/s")
}
