package linear

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/postcov/postcov/internal/bayes/noise"
	"github.com/postcov/postcov/internal/bayes/observe"
	"github.com/postcov/postcov/internal/linalg/arnoldi"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/pde/spacetime"
	"github.com/postcov/postcov/internal/testkit/oracle"
)

// checkBlock holds any block to the contract of Block.
func checkBlock(t *testing.T, u unknown) {
	readings := u.g.Rows
	x, y := oracle.Random(u.Dim(), 3), oracle.Random(readings, 3)
	given := dense.VStack(x, y)
	oracle.Check(t, "the adjoint identity", dense.MulTN(u.Spread(y), x), dense.MulTN(y, u.Collect(x)), 1e-12)
	written := dense.New(readings, u.Dim())
	u.Fill(written)
	oracle.Check(t, "T", dense.Mul(written, x), u.Collect(x), 1e-12)
	oracle.Check(t, "M by its roots", weighByRoots(u.Block, x), u.Weigh(x), 1e-12)

	signal, k := oracle.Sandwich(u.g, u.prior), dense.Identity(readings)
	u.AddGram(k)
	oracle.Check(t, "GΓGᵀ", oracle.Sum(k, -1, dense.Identity(readings)), signal, 1e-9)
	oracle.Check(t, "GΓGᵀ·y", u.Collect(u.Weigh(u.Spread(y))), dense.Mul(signal, y), 1e-9)

	want := dense.Mul(u.prior, dense.MulTN(u.g, y))
	oracle.Check(t, "ΓGᵀ·y", u.value(t, u.Spread(y).ColRange(1, 2)), want.ColRange(1, 2), 1e-9)
	oracle.Check(t, "the vectors of weights", columns(u.Vectors(y, dense.Matrix{})), want, 1e-9)
	oracle.Check(t, "the vectors of coordinates", columns(u.Vectors(dense.Matrix{}, u.Spread(y))), want, 1e-9)
	if plain, ok := u.Block.(Plain); ok {
		oracle.Check(t, "the entries", dense.MulTN(plain.Entries(1, u.Dim()), u.Spread(y)), want.RowRange(1, u.Dim()), 1e-9)
	}
	oracle.Check(t, "the arguments afterwards", dense.VStack(x, y), given, 0)
}

func TestEveryBlockIsItsForwardMapWithTheAdjoint(t *testing.T) {
	for _, scheme := range spacetime.Schemes {
		for _, method := range []string{spacetime.LowRank, spacetime.Stepping} {
			for _, schedule := range []observe.Schedule{oracle.Gaps, oracle.Repeats} {
				s := site{oracle.Rod{Dofs: dofs, Steps: steps, Scheme: scheme.Name}, method, schedule}
				for name, build := range kinds {
					t.Run(fmt.Sprint(name, ", ", s), func(t *testing.T) { checkBlock(t, build(t, s)) })
				}
			}
		}
	}
	s := site{oracle.Rod{Dofs: dofs, Scheme: "euler"}, spacetime.Auto, observe.NewSchedule([][]float64{{1, 1}, nil, {1}})}
	t.Run("steady source", func(t *testing.T) { checkBlock(t, s.field(t, spacetime.Steady, true, 0)) })
	t.Run("steady rates", func(t *testing.T) { checkBlock(t, s.rates(t, false, 0)) })
}

// solvers returns all that serve a problem.
func (p problem) solvers(t *testing.T) map[string]Solver {
	all := map[string]Solver{"dense": must(p.Factorize())(t)}
	_, rates := p.Blocks[len(p.Blocks)-1].(*Histories)
	if rates && !slices.ContainsFunc(p.unknowns[:len(p.Blocks)-1], func(u unknown) bool { return u.steps > 1 }) {
		all["sequential"] = must(p.Filter(t.Context()))(t)
	}
	return all
}

func TestEverySolverGivesThePosteriorOfDenseAlgebra(t *testing.T) {
	eachProblem(t, func(t *testing.T, p problem) {
		misfit := oracle.Random(p.noise.Rows, 1)
		weights, variances := dense.Mul(p.precision(), misfit), oracle.Diagonal(p.posterior())
		chi2 := dense.Inner(misfit, weights)
		evidence := -(chi2 - oracle.LogDet(p.precision()) + float64(misfit.Rows)*math.Log(2*math.Pi)) / 2
		for name, solver := range p.solvers(t) {
			got := p.Condition(solver, misfit.Data)
			oracle.Check(t, name+": chi2 and the evidence", oracle.Column(got.Chi2(), got.LogEvidence()), oracle.Column(chi2, evidence), 1e-8)
			oracle.Check(t, name+": the signal", oracle.Column(got.Signal()...), dense.Mul(p.signal, weights), 1e-8)
			for i, u := range p.unknowns {
				oracle.Check(t, name+": a mean", u.value(t, p.Part(i, got.Coordinates)), p.rows(i, dense.MulTN(p.cross, weights)), 1e-8)
				if _, plain := u.Block.(Plain); plain {
					oracle.Check(t, name+": the rates' variances", oracle.Column(solver.Variances(i)...), p.rows(i, variances), 1e-7)
				} else if filter, ok := solver.(*Sequential); ok {
					field := must(filter.Field(i, oracle.Diagonal(u.prior).Data))(t)
					oracle.Check(t, name+": a field's variances", oracle.Column(field.At(1).Upper...), p.rows(i, variances), 1e-7)
				}
			}
			for _, b := range got.Biases() {
				cross := dense.New(1, misfit.Rows)
				cross.ColRange(b.Lo, b.Hi).CopyFrom(dense.Filled(1, b.Hi-b.Lo, b.Std*b.Std))
				oracle.Check(t, name+": the mean of a bias", oracle.Column(b.Mean), dense.Mul(cross, weights), 1e-7)
				oracle.Check(t, name+": the variance of a bias", oracle.Column(b.Variance), oracle.Column(b.Std*b.Std-oracle.Sandwich(cross, p.precision()).Data[0]), 1e-7)
			}
		}
	})
}

func TestBothAlgorithmsGiveTheEigenpairsOfDenseAlgebra(t *testing.T) {
	eachProblem(t, func(t *testing.T, p problem) {
		target := arnoldi.Target{Scale: 1, Threshold: 0.1, Tolerance: 1e-8}
		values, vectors := oracle.Eigen(p.signal, p.noise)
		kept := slices.IndexFunc(append(values, 0), func(v float64) bool { return v <= target.Threshold })
		// The reduction is Σ (ΓGᵀu)(ΓGᵀu)ᵀ/(1 + λ), whatever the signs of the vectors.
		want := dense.MulTN(p.cross, vectors.ColRange(0, kept))
		want.ScaleCols(oracle.Table(kept, 1, func(i, _ int) float64 { return 1 / math.Sqrt(1+values[i]) }).Data)
		for name, got := range map[string]Pairs{"dense": must(p.Decompose())(t).Keep(target), "arnoldi": must(p.Arnoldi(t.Context(), arnoldi.Options{}, target))(t)} {
			oracle.Check(t, name+": the eigenvalues", oracle.Column(append(slices.Clone(got.Values), got.Next)...), oracle.Column(append(values, 0)[:kept+1]...), 1e-9)
			var parts []dense.Matrix
			for i := range p.Blocks {
				parts = append(parts, columns(got.Vectors(i)))
			}
			all := dense.VStack(parts...)
			all.ScaleCols(oracle.Table(all.Cols, 1, func(i, _ int) float64 { return math.Sqrt(got.Values[i] / (1 + got.Values[i])) }).Data)
			oracle.Check(t, name+": the reduction", dense.MulNT(all, all), dense.MulNT(want, want), 1e-6)
		}
	})
}

// The singular values of the whitened forward map have the digits that the
// eigenvalues of a Gram matrix lack.
func TestAStrongSignalKeepsItsFaintEigenvalues(t *testing.T) {
	s := site{oracle.Rod{Dofs: dofs, Steps: steps, Scheme: "euler"}, spacetime.Stepping, observe.EveryStep(4, steps)}
	for _, name := range []string{"initial", "source", "rates"} {
		p := newProblem(t, s, noise.Model{Std: []float64{1e-5}}, name)
		got := must(p.Decompose())(t).Keep(arnoldi.Target{Scale: 1, Threshold: 0.1})
		u := p.unknowns[0]
		variances, directions := oracle.Eigen(u.prior, dense.Identity(u.prior.Rows))
		directions.ScaleCols(oracle.Table(len(variances), 1, func(i, _ int) float64 { return 1e5 * math.Sqrt(max(variances[i], 0)) }).Data)
		_, singular, _, err := dense.SVD(dense.Mul(u.g, directions))
		if err != nil || !got.Sharp || !(got.Strength > got.Values[0]/10 && got.Strength < 2*got.Values[0]) {
			t.Fatalf("%s: the strength is %g, the largest eigenvalue %g, and Sharp %v: %v", name, got.Strength, got.Values[0], got.Sharp, err)
		}
		for i, value := range got.Values {
			oracle.Check(t, fmt.Sprint(name, ": eigenvalue ", i), oracle.Column(value), oracle.Column(singular[i]*singular[i]), 1e-7)
		}
	}
}

func TestSamplesHaveThePosteriorsCovariance(t *testing.T) {
	const count = 6000
	s := site{oracle.Rod{Dofs: dofs, Steps: steps, Scheme: "sdirk2"}, spacetime.Auto, oracle.Gaps}
	p := newProblem(t, s, noise.Model{Std: []float64{0.05}, Duration: 2, Offset: 0.1}, "initial", "source", "rates")
	wanted := [][]int{{0}, {2, 7}, {1, 2, 12}}
	var entries []int32
	for i, u := range p.unknowns {
		size := u.prior.Rows / u.steps
		for _, step := range wanted[i] {
			for entry := range size {
				entries = append(entries, int32(p.start(i)+max(0, step-1)*size+entry))
			}
		}
	}
	samples := dense.New(count, len(entries))
	err := p.Condition(must(p.Factorize())(t), make([]float64, p.noise.Rows)).Sample(t.Context(), count, 3, wanted, func(sample int, blocks []dense.Matrix) {
		row := samples.Row(sample)
		for _, block := range blocks {
			row = row[copy(row, block.Transpose().Data):]
		}
	})
	got, want := dense.Gram(dense.N, must(samples, err)(t)), p.posterior().RowsAt(entries).Transpose().RowsAt(entries)
	for i := range want.Rows {
		for j := range want.Cols {
			// Five standard deviations of a sample variance.
			if allowed := 5 * math.Sqrt(2*want.At(i, i)*want.At(j, j)/count); !(math.Abs(got.At(i, j)/count-want.At(i, j)) <= allowed) {
				t.Fatalf("entries %d and %d have the covariance %g, want %g", i, j, got.At(i, j)/count, want.At(i, j))
			}
		}
	}
}
