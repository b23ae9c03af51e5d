package eigen_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/postcov/postcov/internal/bayes/eigen"
	"github.com/postcov/postcov/internal/bayes/lagged"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/testkit/oracle"
)

const dofs, steps = 7, 12

// written returns factored vectors in columns, with the dofs of one step together.
func written(v eigen.Vectors) dense.Matrix {
	var columns []dense.Matrix
	for i := range v.Len() {
		var field dense.Matrix
		if v.Implicit() {
			field = dense.MulNT(v.Lags.Histories(v.Weights.ColRange(i, i+1)), dense.Mul(v.Space, v.Mix))
		} else {
			field = dense.MulNT(v.Time, dense.Mul(v.Space, v.Core(i)))
		}
		columns = append(columns, oracle.Column(field.Data...))
	}
	return dense.HStack(columns...)
}

// forms returns vectors in each factored form, with fewer and with more of them than
// the basis in space has columns.
func forms() map[string]eigen.Vectors {
	all, space := map[string]eigen.Vectors{}, oracle.Random(dofs, 4)
	for _, count := range []int{2, 9} {
		all[fmt.Sprint(count, " cores")] = eigen.Vectors{Space: space, Time: oracle.Random(steps, 3), Cores: oracle.Random(count, 12)}
		lags := lagged.New(oracle.Gaps, oracle.Random(11, 2), steps, 0.5)
		all[fmt.Sprint(count, " implicit")] = eigen.Vectors{Space: space, Lags: lags, Weights: oracle.Random(oracle.Gaps.Len(), count), Mix: oracle.Random(4, lags.Terms())}
	}
	return all
}

func TestVariancesFollowTheirFormulaInEveryForm(t *testing.T) {
	for name, v := range forms() {
		t.Run(name, func(t *testing.T) {
			columns := written(v)
			// The vectors are random, so the prior is made large enough to hold them.
			most := slices.Max(oracle.Diagonal(dense.MulNT(columns, columns)).Data)
			p := eigen.Posterior{Vectors: v, Values: []float64{90, 30, 9, 7, 5, 3, 2, 1, 0.5}[:v.Len()], Next: 0.25}
			p.Prior = oracle.Table(dofs, 1, func(i, _ int) float64 { return most * (1 + float64(i)/10) }).Data
			bound := func(next float64) dense.Matrix {
				return oracle.Table(steps, dofs, func(step, dof int) float64 {
					variance := p.Prior[dof] * (1 - next)
					for i, entry := range columns.Row(step*dofs + dof) {
						variance -= (p.Values[i]/(1+p.Values[i]) - next) * entry * entry
					}
					return variance
				})
			}
			// check compares variances with the same combination of each bound's entries.
			check := func(what string, got eigen.Variances, combine func(dense.Matrix) dense.Matrix) {
				t.Helper()
				oracle.Check(t, what+", from above", oracle.Column(got.Upper...), oracle.Column(combine(bound(0)).Data...), 1e-12)
				oracle.Check(t, what+", from below", oracle.Column(got.Lower...), oracle.Column(combine(bound(0.2)).Data...), 1e-12)
			}
			for step := 1; step <= steps; step++ {
				atStep := func(b dense.Matrix) dense.Matrix { return b.RowRange(step-1, step).Clone() }
				check("a step", p.At(step), atStep)
				plain := p
				plain.Vectors = eigen.Vectors{Space: columns.RowRange((step-1)*dofs, step*dofs)}
				check("plain vectors", plain.At(1), atStep)
			}
			weights := oracle.Table(dofs, 1, func(i, _ int) float64 { return float64(i) / 21 })
			overTime, overSpace := p.Means(weights.Data)
			check("the mean over time", overTime, func(b dense.Matrix) dense.Matrix { return dense.Mul(dense.Filled(1, steps, 1.0/steps), b) })
			check("the mean over space", overSpace, func(b dense.Matrix) dense.Matrix { return dense.Mul(b, weights) })
		})
	}
}

func TestFormedVectorsAreTheSame(t *testing.T) {
	for name, v := range forms() {
		for _, lo := range []int{0, v.Len() - 1} {
			formed := v.Formed(lo, v.Len())
			if formed.Implicit() {
				t.Fatalf("%s: the formed vectors are implicit", name)
			}
			oracle.Check(t, name, written(formed), written(v).ColRange(lo, v.Len()), 1e-12)
		}
	}
}

// Subtracting from the prior would give a negative variance here.
func TestAVectorThatIsSlightlyTooLongLeavesAPositiveVariance(t *testing.T) {
	p := eigen.Posterior{Vectors: eigen.Vectors{Space: oracle.Column(1 + 1e-9)}, Values: []float64{1e12}, Prior: []float64{1}}
	if got := p.At(1); !(math.Abs(got.Upper[0]-1e-12) <= 1e-20) || got.Lower[0] != got.Upper[0] || got.Least() != got.Upper[0] {
		t.Errorf("got %+v", got)
	}
}
