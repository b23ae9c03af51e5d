package arnoldi

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/postcov/postcov/internal/linalg/dense"
)

// spectrum is the diagonal operator with these eigenvalues, largest first.
type spectrum []float64

func (s spectrum) Dim() int { return len(s) }

func (s spectrum) Apply(_ context.Context, x, y dense.Matrix) (Work, error) {
	y.CopyFrom(x)
	y.ScaleRows(s)
	return Work{Rank: 1, Solves: x.Cols}, nil
}

func decaying(n int, power float64, first ...float64) spectrum {
	s := spectrum(first)
	for i := len(s); i < n; i++ {
		s = append(s, math.Pow(float64(i+1), -power))
	}
	return s
}

func options(block int) Options { return Options{Block: block, Window: 96, Flops: 1e6} }

func solve(t *testing.T, s spectrum, o Options, target Target) Result[*Full] {
	t.Helper()
	target.Tolerance, target.Scale = 1e-8, max(target.Scale, 1)
	r, err := Solve(t.Context(), NewFull(s), o, target)
	if err != nil {
		t.Fatal(err)
	}
	v := r.Vectors.Matrix()
	residual, lambda := v.Clone(), v.Clone()
	residual.ScaleRows(s)
	lambda.ScaleCols(r.Values[:r.Kept])
	residual.AddScaled(-1, lambda)
	for i, norm := range residual.ColNorms() {
		if !(math.Abs(r.Values[i]-s[i]) <= 1e-9*s[i]+1e-13*s[0]) {
			t.Errorf("eigenvalue %d is %g, want %g", i, r.Values[i], s[i])
		}
		if !(norm <= 2*r.Residuals[i]+1e-13*s[0]) || !(norm <= 1e-6*s[i]+2e-13*s[0]) {
			t.Errorf("pair %d has the residual %g and reports %g", i, norm, r.Residuals[i])
		}
	}
	gram := dense.MulTN(v, v)
	if gram.AddScaled(-1, dense.Identity(r.Kept)); !(gram.Norm() <= 1e-12) {
		t.Errorf("the vectors are orthonormal to %g", gram.Norm())
	}
	if next := Next(r.Values, r.Residuals, r.Kept); r.Kept < len(s) && !(math.Abs(next-s[r.Kept]) <= 1e-6*s[r.Kept]+1e-9*s[0]) {
		t.Errorf("the next eigenvalue is %g, want %g", next, s[r.Kept])
	}
	return r
}

func TestEveryCopyIsFound(t *testing.T) {
	first := slices.Concat([]float64{9, 5, 5}, slices.Repeat([]float64{3}, 21), []float64{2, 2 - 1e-7, 2 - 2e-7})
	for _, block := range []int{1, 2, 5, 16} {
		for target, want := range map[Target]int{{Count: 2}: 3, {Count: 4}: 24, {Count: 26}: 26, {Threshold: 1.5}: 27, {Threshold: 10}: 0} {
			if r := solve(t, decaying(400, 0.5, first...), options(block), target); r.Kept != want {
				t.Errorf("block %d, %+v: kept %d, want %d", block, target, r.Kept, want)
			}
		}
	}
}

func TestLowerRankThanAskedFor(t *testing.T) {
	for _, n := range []int{1, 3, 17, 200} {
		for _, rank := range []int{0, 1, min(n, 7), min(n, 40)} {
			s := append(decaying(rank, 2), make([]float64, n-rank)...)
			for _, block := range []int{1, 16} {
				if r := solve(t, s, options(block), Target{Count: 60}); r.Kept != rank {
					t.Errorf("order %d, block %d: kept %d of rank %d", n, block, r.Kept, rank)
				}
			}
		}
	}
}

func TestRandomSpectra(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 40 {
		s, scale := spectrum{}, math.Pow(10, 40*rng.Float64()-20)
		for v, n := scale, 20+rng.IntN(200); len(s) < n; v *= 1 - 0.3*rng.Float64() {
			s = append(s, slices.Repeat([]float64{v}, 1+rng.IntN(3))...)
		}
		o := options(1 + rng.IntN(9))
		o.Window, o.Seed = 24, rng.Uint64()
		want := 1 + rng.IntN(19)
		r := solve(t, s, o, Target{Count: want})
		for want < len(s) && s[want] == s[want-1] {
			want++
		}
		if r.Kept != want {
			t.Errorf("kept %d, want %d", r.Kept, want)
		}
	}
}

func TestAThousandPairsFitABoundedBasis(t *testing.T) {
	o, most := Options{Block: 32, Window: 128}, 0
	o.Grow = func(vectors int) error { most = max(most, vectors); return nil }
	r := solve(t, decaying(2000, 2), o, Target{Count: 1000})
	if r.Kept != 1000 || most > 1700 || len(r.History)*o.Block <= most {
		t.Errorf("kept %d with at most %d vectors, of %d made", r.Kept, most, len(r.History)*o.Block)
	}
}

func TestTargetsThatShareAProcessGetTheirOwnBits(t *testing.T) {
	s := decaying(500, 1, 4, 2, 2, 2, 2, 2)
	targets := []Target{{Count: 3, Scale: 1}, {Threshold: 0.1, Scale: 1e1}, {Threshold: 0.1, Scale: 1}, {Count: 70, Scale: 1e8}}
	for i := range targets {
		targets[i].Tolerance = 1e-8
	}
	o, answered := Options{Block: 4, Window: 32}, 0
	Run(t.Context(), NewFull(s), o, targets, func(i int, shared Result[*Full], err error) {
		alone, aloneErr := Solve(t.Context(), NewFull(s), o, targets[i])
		if answered++; err != nil || aloneErr != nil || !reflect.DeepEqual(shared, alone) {
			t.Errorf("target %d differs from its result alone: %v, %v", i, err, aloneErr)
		}
	})
	if answered != len(targets) {
		t.Errorf("%d of %d targets were answered", answered, len(targets))
	}
}

// fickle is no linear operator, so nothing converges.
type fickle struct {
	spectrum
	rng *rand.Rand
}

func (f fickle) Apply(_ context.Context, x, y dense.Matrix) (Work, error) {
	y.CopyFrom(dense.Gaussian(x.Rows, x.Cols, f.rng))
	return Work{}, nil
}

// skewed has a small unsymmetric error.
type skewed struct{ spectrum }

func (s skewed) Apply(ctx context.Context, x, y dense.Matrix) (Work, error) {
	w, err := s.spectrum.Apply(ctx, x, y)
	y.RowRange(1, y.Rows).AddScaled(1e-6, x.RowRange(0, y.Rows-1))
	return w, err
}

func TestAnInexactOperatorShows(t *testing.T) {
	target := Target{Count: 20, Scale: 1, Tolerance: 1e-8}
	for _, block := range []int{1, 8} {
		exact := solve(t, decaying(300, 1), options(block), target)
		r, err := Solve(t.Context(), NewFull(skewed{decaying(300, 1)}), options(block), target)
		if err != nil || !(1e-8 <= r.Asymmetry && r.Asymmetry <= 2e-6) || !(exact.Asymmetry <= 1e-14) {
			t.Errorf("the asymmetry is %g, and %g without an error: %v", r.Asymmetry, exact.Asymmetry, err)
		}
	}
}

func TestFailuresAreErrors(t *testing.T) {
	target := Target{Count: 20, Scale: 1, Tolerance: 1e-8}
	var unconverged *NotConvergedError
	_, err := Solve(t.Context(), NewFull(fickle{make(spectrum, 100), rand.New(rand.NewPCG(1, 2))}), Options{Block: 8}, target)
	if !errors.As(err, &unconverged) {
		t.Errorf("noise gave %v", err)
	}
	if _, err = Solve(t.Context(), NewFull(decaying(99, 1, math.Inf(1))), options(4), target); !errors.Is(err, ErrNotFinite) {
		t.Errorf("an overflow gave %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err = Solve(ctx, NewFull(decaying(99, 1)), options(4), target); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled run gave %v", err)
	}
	o, full := options(4), errors.New("full")
	o.Grow = func(int) error { return full }
	if _, err = Solve(t.Context(), NewFull(decaying(99, 1)), o, target); !errors.Is(err, full) {
		t.Errorf("a refusal to grow gave %v", err)
	}
}
