package eigen

import (
	"math"
	"slices"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/sys/par"
)

// Means returns the variances of factored vectors averaged over the steps, and at
// each step averaged over the entries with these weights.
func (p Posterior) Means(weights []float64) (overTime, overSpace Variances) {
	steps := p.Time.Rows
	if p.Implicit() {
		steps = p.Lags.Steps
	}
	overTime, overSpace = newVariances(p.Prior), newVariances(slices.Repeat([]float64{dense.Dot(weights, p.Prior)}, steps))
	gram := weightedGram(p.Space, weights)
	if p.Implicit() {
		p.implicitMeans(gram, overTime, overSpace)
		return overTime, overSpace
	}
	inTime := dense.MulTN(p.Time, p.Time)
	inTime.Scale(1 / float64(steps))
	p.setMeans(overTime, dense.N, p.Space, inTime)
	p.setMeans(overSpace, dense.T, p.Time, gram)
	return overTime, overSpace
}

// weightedGram returns aᵀ·diag(weights)·a, for weights that are not negative.
func weightedGram(a dense.Matrix, weights []float64) dense.Matrix {
	const stretch = 4096
	gram := dense.New(a.Cols, a.Cols)
	for lo := 0; lo < a.Rows; lo += stretch {
		rows := a.RowRange(lo, min(a.Rows, lo+stretch)).Clone()
		for i := range rows.Rows {
			rows.RowRange(i, i+1).Scale(math.Sqrt(weights[lo+i]))
		}
		dense.AddGram(dense.N, 1, rows, gram)
	}
	gram.Mirror()
	return gram
}

// forms returns xᵀ·m·x for each row x of a basis.
func forms(basis, m dense.Matrix) []float64 {
	values := make([]float64, basis.Rows)
	par.Range(basis.Rows, rowsAtOnce, func(lo, hi int) {
		products := dense.Mul(basis.RowRange(lo, hi), m)
		for i := lo; i < hi; i++ {
			values[i] = dense.Dot(products.Row(i-lo), basis.Row(i))
		}
	})
	return values
}

// setMeans fills in each row of one basis, averaged over the other dimension, whose
// basis has that weighted Gram matrix. op is N for the basis in space and T for that
// in time.
func (p Posterior) setMeans(out Variances, op dense.Op, basis, gram dense.Matrix) {
	size := basis.Cols
	all, left, half := dense.New(size, size), dense.New(size, size), dense.New(size, gram.Cols)
	for i, remains := range p.remains() {
		dense.Gemm(op, dense.N, 1, p.Core(i), gram, 0, half)
		dense.Gemm(dense.N, !op, 1, half, p.Core(i), 1, all)
		dense.Gemm(dense.N, !op, remains, half, p.Core(i), 1, left)
	}
	ofAll, ofLeft := forms(basis, all), forms(basis, left)
	for i := range ofAll {
		p.set(out, i, ofAll[i], ofLeft[i])
	}
}

// implicitMeans subtracts from the prior. The sums of set would weigh the vectors
// of small eigenvalues fully, whose terms nearly cancel.
func (p Posterior) implicitMeans(gram dense.Matrix, overTime, overSpace Variances) {
	gains, excess, next := Gains(p.Values), Gains(p.Values), p.Next/(1+p.Next)
	for i := range excess {
		excess[i] = max(0, excess[i]-next)
	}
	fill := func(out Variances, scale float64, ofGains, ofExcess []float64) {
		for i, prior := range out.Prior {
			out.Upper[i] = max(0, min(prior, prior-scale*ofGains[i]))
			out.Lower[i] = max(0, min(out.Upper[i], (1-next)*prior-scale*ofExcess[i]))
		}
	}
	lists := [][]float64{gains, excess}
	if next == 0 {
		lists = lists[:1]
	}
	var inSpace, inTime [][]float64
	for _, m := range p.Lags.Moments(p.Weights, dense.MulTN(p.Mix, dense.Mul(gram, p.Mix)), lists...) {
		inSpace, inTime = append(inSpace, forms(p.Space, dense.MulNT(dense.Mul(p.Mix, m.Terms), p.Mix))), append(inTime, m.Steps)
	}
	fill(overTime, 1/float64(p.Lags.Steps), inSpace[0], inSpace[len(lists)-1])
	fill(overSpace, 1, inTime[0], inTime[len(lists)-1])
}
