package ldu

import (
	"testing"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/testkit/fixture"
)

func rounded(a dense.Matrix) dense.Singles {
	s := dense.SinglesIn(a.Rows, a.Cols, make([]float64, a.Rows*a.Cols/2))
	s.Round(a)
	return s
}

func TestASingleStepMatchesTheDoubleOne(t *testing.T) {
	defer func(k *kernel) { active = k }(active)
	rng := seeded()
	flat, solid := fixture.NewGrid(true, 40, 37), fixture.NewGrid(true, 9, 8, 10)
	for _, p := range []problem{{heat(flat), flat.Mass}, {sparse.Sum(1, flat.Mass, 0.03, convection(flat, 5e-3)), flat.Mass}, {heat(solid), solid.Mass}} {
		f, n := mustFactorize(t, p.a), p.a.Rows
		for _, level := range dense.Levels() {
			active = kernelFor(level)
			for trial, width := range []int{8, 8, 16, 24, 32, 40, 72} {
				s := Step{
					Op: trial%2 == 0, E: p.e, Scale: 1.5, X: dense.Gaussian(n, width, rng), Alpha: 0.02 * float64(trial%3), Beta: -0.01 * float64(trial&2),
					Rows: []int32{3, 17, int32(n - 1)}, Add: dense.Gaussian(3, width, rng), Y: dense.Gaussian(n, width, rng), Work: dense.New(n, width),
				}
				if s.Add.Scale(1e-3); trial == 1 {
					s.X = dense.Matrix{}
				}
				single := SingleStep{
					Op: s.Op, E: p.e.Single(), Scale: s.Scale, Alpha: s.Alpha, Beta: s.Beta, Rows: s.Rows,
					X: rounded(s.X), Add: rounded(s.Add), Y: rounded(s.Y), Work: rounded(s.Work),
				}
				f.Step(s)
				f.StepSingle(single)
				got := dense.New(n, width)
				single.Y.Widen(got)
				if off := fixture.Distance(got, s.Y); !(off <= 1e-6) {
					t.Errorf("%s, order %d, width %d: off by %g", level, n, width, off)
				}
			}
		}
	}
	tiny := []float64{0x1p-1022}
	if dense.Of(1, 1, tiny).Scale(0.5); tiny[0] == 0 {
		t.Error("a step left the processor flushing to zero")
	}
}
