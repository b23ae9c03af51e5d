package eigen

import (
	"math"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/sys/par"
)

// rowsAtOnce is the number of entries in a piece of work.
const rowsAtOnce = 512

// Posterior is the covariance Γ − Σ λᵢ/(1 + λᵢ)·vᵢvᵢᵀ of one unknown, as in
// H. Flath et al., "Fast algorithms for Bayesian uncertainty quantification in
// large-scale linear inverse problems", SIAM J. Sci. Comput. 33 (2011).
type Posterior struct {
	Vectors
	// Values belong to the vectors, and Next bounds the other eigenvalues.
	Values []float64
	Next   float64
	// Prior is the diagonal of Γ, or of its factor in space if the vectors are factored.
	Prior []float64
	// Exact, if set, has the variances themselves in place of any vectors.
	Exact []float64
}

// Variances bound the variance without truncation from above and from below.
type Variances struct{ Prior, Upper, Lower []float64 }

// Least returns the least share of its prior variance that an entry keeps.
func (v Variances) Least() float64 {
	least := 1.0
	for i, prior := range v.Prior {
		if prior > 0 {
			least = min(least, v.Upper[i]/prior)
		}
	}
	return least
}

func newVariances(prior []float64) Variances {
	return Variances{prior, make([]float64, len(prior)), make([]float64, len(prior))}
}

// set fills an entry from all = Σ vᵢ² and left = Σ vᵢ²/(1 + λᵢ). The directions that
// are not kept hold prior − all, and keep at least 1/(1 + Next) of it. Adding up
// what is left, rather than subtracting from the prior, keeps a variance positive.
func (p Posterior) set(out Variances, i int, all, left float64) {
	rest := max(out.Prior[i]-all, 0)
	out.Upper[i] = min(out.Prior[i], max(left, 0)+rest)
	out.Lower[i] = min(out.Upper[i], max(left, 0)+rest/(1+p.Next))
}

// remains returns 1/(1 + λᵢ), the share of its prior variance that a direction keeps.
func (p Posterior) remains() []float64 {
	remains := make([]float64, len(p.Values))
	for i, value := range p.Values {
		remains[i] = 1 / (1 + value)
	}
	return remains
}

// At returns the variances at a step, from 1, which matters only if the vectors
// are factored.
func (p Posterior) At(step int) Variances {
	if p.Exact != nil {
		return Variances{p.Prior, p.Exact, p.Exact}
	}
	out, remains := newVariances(p.Prior), p.remains()
	var mix dense.Matrix
	if p.Factored() {
		mix = p.mix(step)
	}
	if p.Factored() && mix.Rows > mix.Cols {
		p.setByTriangles(out, mix, remains)
		return out
	}
	par.Range(p.Space.Rows, rowsAtOnce, func(lo, hi int) {
		rows := p.Space.RowRange(lo, hi)
		if p.Factored() {
			rows = dense.MulNT(rows, mix)
		}
		for i := range rows.Rows {
			var all, left float64
			for j, entry := range rows.Row(i) {
				all += entry * entry
				left += entry * entry * remains[j]
			}
			p.set(out, lo+i, all, left)
		}
	})
	return out
}

// setByTriangles is At for more vectors than Space has columns. The triangular
// factor of a mix gives the same sums of squares for less.
func (p Posterior) setByTriangles(out Variances, mix dense.Matrix, remains []float64) {
	roots := make([]float64, len(remains))
	for i, r := range remains {
		roots[i] = math.Sqrt(r)
	}
	factors := [2]dense.Matrix{mix, mix.Clone()}
	factors[1].ScaleRows(roots)
	par.For(len(factors), func(i int) { factors[i] = dense.RFactor(factors[i]) })
	par.Range(p.Space.Rows, rowsAtOnce, func(lo, hi int) {
		all, left := squares(p.Space.RowRange(lo, hi), factors[0]), squares(p.Space.RowRange(lo, hi), factors[1])
		for i := range all {
			p.set(out, lo+i, all[i], left[i])
		}
	})
}

// squares returns ‖r·x‖² for each row x, where r is upper triangular.
func squares(rows, r dense.Matrix) []float64 {
	const strip = 72
	sums, room := make([]float64, rows.Rows), dense.New(rows.Rows, strip)
	for lo := 0; lo < r.Rows; lo += strip {
		hi := min(r.Rows, lo+strip)
		part := room.ColRange(0, hi-lo)
		dense.GemmSerial(dense.N, dense.T, 1, rows.ColRange(lo, r.Cols), r.Slice(lo, hi, lo, r.Cols), 0, part)
		for i := range sums {
			sums[i] += dense.Dot(part.Row(i), part.Row(i))
		}
	}
	return sums
}
