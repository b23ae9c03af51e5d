package sharedbasis

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/postcov/postcov/internal/bayes/hessian"
	"github.com/postcov/postcov/internal/bayes/observe"
	"github.com/postcov/postcov/internal/bayes/prior"
	"github.com/postcov/postcov/internal/linalg/arnoldi"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/lowrank"
	"github.com/postcov/postcov/internal/pde/spacetime"
	"github.com/postcov/postcov/internal/testkit/oracle"
)

// The rod has more dofs and steps than the first explorers, so the bases have to grow.
const dofs, steps = 20, 24

// written is a problem with its whitened forward map F as a dense matrix, whose
// columns have the dofs of one step together.
type written struct {
	Problem
	f dense.Matrix
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func write(t *testing.T, schemeName, method string, s observe.Schedule, correlated bool) written {
	rod := oracle.Rod{Dofs: dofs, Steps: steps, Scheme: schemeName}
	scheme, _ := spacetime.SchemeNamed(schemeName)
	p := Problem{Design: hessian.NewDesign(observe.Points(rod.Sensors().Permute(nil, rod.Node())), s), Reserve: func(int64) error { return nil }}
	if correlated {
		a, mass, _ := rod.Smooth()
		smooth, err := prior.NewElliptic(t.Context(), a, mass)
		check(t, err)
		p.Space, p.Time = smooth, prior.Temporal{N: steps, Rho: 0.8}
	}
	o := &spacetime.Operator{System: spacetime.NewSystem(rod.Equation(), scheme, steps, 1), Method: method, Tolerance: 1e-10}
	choice, err := hessian.Choose(t.Context(), o, spacetime.EachStep, p.Design, p.Space, 0)
	check(t, err)
	p.Response = choice.Response

	inSpace, inTime := root(p.Space, dense.Identity(dofs)), root(p.Time, dense.Identity(steps))
	whole := oracle.Table(dofs*steps, dofs*steps, func(i, j int) float64 { return inTime.At(i/dofs, j/dofs) * inSpace.At(i%dofs, j%dofs) })
	return written{p, dense.Mul(oracle.Readings(s, rod.See(rod.OfSource(true))), whole)}
}

// eachProblem runs a test with bases for the data, and with groups that have none.
func eachProblem(t *testing.T, method string, test func(*testing.T, written)) {
	for _, scheme := range spacetime.Schemes {
		for _, s := range []observe.Schedule{observe.EveryStep(4, steps), oracle.Gaps} {
			for _, correlated := range []bool{false, true} {
				t.Run(fmt.Sprintf("%s, %d readings, correlated %v", scheme.Name, s.Len(), correlated), func(t *testing.T) {
					test(t, write(t, scheme.Name, method, s, correlated))
				})
			}
		}
	}
}

func column(x lowrank.Matrix) dense.Matrix { return oracle.Column(dense.MulNT(x.V, x.U).Data...) }

func columns(s Shared) dense.Matrix {
	var all []dense.Matrix
	for i := range s.Cores.Rows {
		all = append(all, column(lowrank.Matrix{U: dense.Mul(s.Space, s.core(i)), V: s.Time}))
	}
	return dense.HStack(all...)
}

func (w written) eigen(t *testing.T, count int) (r Result, err error) {
	target := arnoldi.Target{Scale: 1, Count: count, Tolerance: 1e-8}
	w.Eigen(t.Context(), arnoldi.Options{Block: 8, Window: 256}, []arnoldi.Target{target}, func(_ int, found Result, failure error) { r, err = found, failure })
	return r, err
}

func TestEigenFindsTheLeadingPairsOfDenseAlgebra(t *testing.T) {
	const count = 7
	eachProblem(t, spacetime.LowRank, func(t *testing.T, w written) {
		r, err := w.eigen(t, count)
		check(t, err)
		want, _ := oracle.Eigen(dense.MulNT(w.f, w.f), dense.Identity(w.f.Rows))
		oracle.Check(t, "the eigenvalues", oracle.Column(r.Values[:r.Kept]...), oracle.Column(want[:count]...), 1e-9)
		vectors := columns(r.Vectors)
		oracle.Check(t, "VᵀV", dense.MulTN(vectors, vectors), dense.Identity(count), 1e-10)
		residuals := vectors.Clone()
		residuals.ScaleCols(r.Values[:count])
		residuals.AddScaled(-1, dense.MulTN(w.f, dense.Mul(w.f, vectors)))
		for i, residual := range residuals.ColNorms() {
			if !(residual <= 1e-6*want[i]+1e-9*want[0]) {
				t.Errorf("pair %d has the residual %.2g, beside the eigenvalue %.2g", i+1, residual, want[i])
			}
		}
	})
}

func TestEigenReportsARefusalOfMemory(t *testing.T) {
	w, refusal := write(t, "euler", spacetime.LowRank, oracle.Gaps, false), errors.New("no memory")
	w.Reserve = func(int64) error { return refusal }
	if _, err := w.eigen(t, 3); !errors.Is(err, refusal) {
		t.Errorf("got %v", err)
	}
}

func TestSteppingIsTheHessian(t *testing.T) {
	eachProblem(t, spacetime.Stepping, func(t *testing.T, w written) {
		x, got := oracle.Random(w.f.Cols, 3), dense.New(w.f.Cols, 3)
		_, err := Stepping{w.Problem}.Apply(t.Context(), x, got)
		check(t, err)
		oracle.Check(t, "FᵀF·x", got, dense.MulTN(w.f, dense.Mul(w.f, x)), 1e-12)
	})
}

func TestEstimateIsTheMAPPointFromFewEigenvectors(t *testing.T) {
	eachProblem(t, spacetime.LowRank, func(t *testing.T, w written) {
		pairs, err := w.eigen(t, 2)
		check(t, err)
		r := Readings{Shape: slices.Repeat([]float64{1}, 4), Weight: 1e4 / pairs.Values[0]}
		r.Mean = lowrank.Matrix{U: oracle.Random(dofs, 1), V: oracle.Random(steps, 1)}
		data := dense.Mul(w.f, oracle.Random(w.f.Cols, 1))
		rest := data.Data
		for _, g := range w.Design.Groups {
			bySensor := dense.Of(g.End-g.First, len(g.At), rest)
			r.Values, rest = append(r.Values, bySensor.Transpose()), rest[len(bySensor.Data):]
		}
		var gains []float64
		for _, value := range pairs.Values[:pairs.Kept] {
			gains = append(gains, r.Weight*value/(1+r.Weight*value))
		}
		got, fitted, err := w.Estimate(t.Context(), r, pairs.Vectors, gains, 1e-8)
		check(t, err)

		covariance := oracle.Sum(dense.MulNT(w.f, w.f), 1/r.Weight, dense.Identity(w.f.Rows))
		weights := dense.Mul(oracle.Inverse(covariance), oracle.Sum(data, -1, dense.Mul(w.f, column(r.Mean))))
		want := oracle.Sum(column(r.Mean), 1, dense.MulTN(w.f, weights))
		oracle.Check(t, "the MAP point", column(got), want, 1e-7)
		var read []float64
		for _, group := range fitted {
			read = append(read, group.Transpose().Data...)
		}
		oracle.Check(t, "what is read of it", oracle.Column(read...), dense.Mul(w.f, want), 1e-7)
	})
}

func TestCompressKeepsFieldsOrthonormalAtTheirRanks(t *testing.T) {
	// Field i has terms of the sizes 1, 1e-3, 1e-6 and 1e-9 on directions of its own.
	const count, terms = 3, 4
	inSpace, _ := dense.QR(oracle.Random(dofs, count*terms))
	inTime, _ := dense.QR(oracle.Random(steps, count*terms))
	var fields []lowrank.Matrix
	var want []dense.Matrix
	for i := range count {
		f := lowrank.Matrix{U: inSpace.ColRange(i*terms, (i+1)*terms).Clone(), V: inTime.ColRange(i*terms, (i+1)*terms).Clone()}
		f.V.ScaleCols([]float64{math.Sqrt(1 - 1e-6), 1e-3, 1e-6, 1e-9})
		fields, want = append(fields, f), append(want, column(f))
	}
	shared, err := Share(fields, dofs, steps, 1e-12)
	check(t, err)
	oracle.Check(t, "the shared fields", columns(shared), dense.HStack(want...), 1e-11)

	tolerances := []float64{1e-2, 1e-5, 1e-8}
	small, ranks, err := shared.Compress(func(i int) float64 { return tolerances[i] })
	check(t, err)
	if !slices.Equal(ranks, []int{1, 2, 3}) || small.Space.Cols != 6 || small.Time.Cols != 6 {
		t.Errorf("the ranks are %v, on bases of %d and %d vectors", ranks, small.Space.Cols, small.Time.Cols)
	}
	got := columns(small)
	oracle.Check(t, "VᵀV", dense.MulTN(got, got), dense.Identity(count), 1e-13)
	for i, tolerance := range tolerances {
		oracle.Check(t, fmt.Sprint("field ", i), got.ColRange(i, i+1), want[i], tolerance)
	}
}
