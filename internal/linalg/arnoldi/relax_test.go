package arnoldi

import (
	"context"
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/postcov/postcov/internal/linalg/dense"
)

// sloppy has relaxed products with random errors, which are excess times as large as
// it says. A product costs a solve for each of its digits.
type sloppy struct {
	spectrum
	relative, excess float64
}

func (s sloppy) Within(relative float64) (Operator, float64) {
	if s.relative = math.Pow(10, math.Floor(math.Log10(relative))); s.relative < 1e-9 {
		s.relative = 0
	}
	return s, s.relative
}

func (s sloppy) Linear() Operator { return s.spectrum }

func (s sloppy) Apply(ctx context.Context, x, y dense.Matrix) (Work, error) {
	_, err := s.spectrum.Apply(ctx, x, y)
	noise := dense.Gaussian(x.Rows, x.Cols, rand.New(rand.NewPCG(math.Float64bits(x.At(0, 0)), 1)))
	y.AddScaled(s.excess*s.relative*s.spectrum[0]/math.Sqrt(float64(x.Rows)), noise)
	return Work{Solves: int(math.Round(-math.Log10(max(s.relative, 1e-10))))}, err
}

func solves(r Result[*Full]) (count int) {
	for _, row := range r.History {
		count += row.Solves
	}
	return count
}

func TestRelaxedProductsSaveWorkAndKeepTheResiduals(t *testing.T) {
	s, target := decaying(600, 1, 4, 2, 2, 2), Target{Count: 25, Scale: 1, Tolerance: 1e-8}
	for _, window := range []int{32, 200} {
		o := Options{Block: 4, Window: window, Flops: 1e9}
		exact := solve(t, s, o, target)
		for _, excess := range []float64{1, 1e4} {
			r, err := Solve(t.Context(), NewFull(sloppy{spectrum: s, excess: excess}), o, target)
			if err != nil || r.Kept != 25 {
				t.Fatalf("kept %d: %v", r.Kept, err)
			}
			residual, lambda := r.Vectors.Matrix().Clone(), r.Vectors.Matrix().Clone()
			residual.ScaleRows(s)
			lambda.ScaleCols(r.Values[:r.Kept])
			residual.AddScaled(-1, lambda)
			for i, norm := range residual.ColNorms() {
				if !(math.Abs(r.Values[i]-s[i]) <= 1e-9*s[0]) || !(norm <= r.Residuals[i]+1e-8*s[0]) {
					t.Errorf("window %d, excess %g: value %d is off by %g, with the residual %g", window, excess, i, r.Values[i]-s[i], norm)
				}
			}
			// Errors that are larger than stated show, and the work is done again.
			if saved := solves(r) < 10*len(r.History); saved != (excess == 1) || len(r.History) > len(exact.History)+2 {
				t.Errorf("window %d, excess %g: %d solves, against %d", window, excess, solves(r), 10*len(exact.History))
			}
		}
	}
}

func TestBranchesLeaveTheSharedProcessAsItIs(t *testing.T) {
	op := sloppy{spectrum: decaying(500, 1, 4, 2, 2, 2, 2, 2), excess: 1}
	targets := []Target{{Count: 3, Scale: 1}, {Count: 20, Scale: 1}, {Threshold: 0.02, Scale: 1}, {Count: 20, Scale: 1e6}, {Count: 70, Scale: 1e2}}
	for i := range targets {
		targets[i].Tolerance = 1e-8
	}
	o, answered := Options{Block: 4, Window: 32}, 0
	Run(t.Context(), NewFull(op), o, targets, func(i int, shared Result[*Full], err error) {
		alone, aloneErr := Solve(t.Context(), NewFull(op), o, targets[i])
		if answered++; err != nil || aloneErr != nil || !reflect.DeepEqual(shared, alone) {
			t.Errorf("target %d differs from its result alone: %v, %v", i, err, aloneErr)
		}
	})
	if answered != len(targets) {
		t.Errorf("%d of %d targets were answered", answered, len(targets))
	}
}

// blurred couples the pairs 2 and 3 by 1e-8, except in its projections.
type blurred struct{ spectrum }

func (b blurred) Apply(ctx context.Context, x, y dense.Matrix) (Work, error) {
	w, err := b.spectrum.Apply(ctx, x, y)
	dense.Axpy(1e-8, x.Row(2), y.Row(3))
	dense.Axpy(1e-8, x.Row(3), y.Row(2))
	return w, err
}

func (b blurred) Project(ctx context.Context, x dense.Matrix) (dense.Matrix, Work, error) {
	y := dense.New(x.Rows, x.Cols)
	w, err := b.spectrum.Apply(ctx, x, y)
	return dense.MulTN(x, y), w, err
}

func TestACutThroughAClusterIsSharpened(t *testing.T) {
	for gap, want := range map[float64]int{0: 4, 1e-8: 3} {
		r, err := Solve(t.Context(), NewFull(blurred{decaying(200, 1, 3, 2, 1, 1-gap)}), options(4), Target{Count: 3, Scale: 1, Tolerance: 1e-8})
		if err != nil || r.Kept != want {
			t.Fatalf("gap %g: kept %d, want %d: %v", gap, r.Kept, want, err)
		}
		if v := r.Vectors.Matrix(); !(v.RowRange(want, v.Rows).Norm() <= 1e-4) {
			t.Errorf("gap %g: the vectors have %g of the pairs left out", gap, v.RowRange(want, v.Rows).Norm())
		}
	}
}
