package variance

import (
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/sys/par"
)

// rowsAtOnce is the number of dofs in a piece of work.
const rowsAtOnce = 1024

// columns are the three variances of a table.
type columns struct{ prior, upper, lower []float64 }

func newColumns(rows int) columns {
	return columns{make([]float64, rows), make([]float64, rows), make([]float64, rows)}
}

func (c columns) arrays() arrays.Set {
	return arrays.Set{
		arrays.Floats("prior_variance", c.prior...), arrays.Floats("variance", c.upper...), arrays.Floats("variance_lower", c.lower...),
	}
}

type reconstruction struct {
	schema.Domain
	schema.Posterior
	vectors schema.Eigenvectors
	// remains is 1/(1 + λᵢ), the share of its prior variance that a direction keeps.
	remains []float64
}

func newReconstruction(d schema.Domain, p schema.Posterior, v schema.Eigenvectors) *reconstruction {
	r := &reconstruction{Domain: d, Posterior: p, vectors: v}
	for _, value := range p.Values {
		r.remains = append(r.remains, 1/(1+value))
	}
	return r
}

// set fills a row from all = Σ vᵢ² and left = Σ vᵢ²/(1 + λᵢ). The directions that
// are not kept hold prior − all, and keep at least 1/(1 + Next) of it. Adding up
// what is left, rather than subtracting from the prior, keeps a variance positive.
func (r *reconstruction) set(c columns, row int, prior, all, left float64) {
	rest := max(prior-all, 0)
	c.prior[row] = prior
	c.upper[row] = min(prior, max(left, 0)+rest)
	c.lower[row] = min(c.upper[row], max(left, 0)+rest/(1+r.Next))
}

// at fills the rows from first on with the field at a step.
func (r *reconstruction) at(step int, c columns, first int) {
	v := r.vectors
	var mix dense.Matrix
	if v.Factored() {
		byRow := dense.Of(v.Len()*v.Space.Cols, v.Time.Cols, v.Cores.Data)
		mix = dense.Of(v.Len(), v.Space.Cols, dense.MulNT(byRow, v.Time.RowRange(step-1, step)).Data)
	}
	par.Range(v.Space.Rows, rowsAtOnce, func(lo, hi int) {
		rows := v.Space.RowRange(lo, hi)
		if v.Factored() {
			rows = dense.MulNT(rows, mix)
		}
		for dof := lo; dof < hi; dof++ {
			var all, left float64
			for i, entry := range rows.Row(dof - lo) {
				all += entry * entry
				left += entry * entry * r.remains[i]
			}
			r.set(c, first+int(r.Node[dof]), r.PriorVariance[dof], all, left)
		}
	})
}

// means calls visit with the sums of set for each row of one basis of a source,
// averaged over the other dimension, whose basis has that weighted Gram matrix.
// op is N for the basis in space and T for that in time.
func (r *reconstruction) means(op dense.Op, basis, gram dense.Matrix, visit func(row int, all, left float64)) {
	size := basis.Cols
	all, left, half := dense.New(size, size), dense.New(size, size), dense.New(size, gram.Cols)
	for i, remains := range r.remains {
		core := r.vectors.Core(i)
		dense.Gemm(op, dense.N, 1, core, gram, 0, half)
		dense.Gemm(dense.N, !op, 1, half, core, 1, all)
		dense.Gemm(dense.N, !op, remains, half, core, 1, left)
	}
	par.Range(basis.Rows, rowsAtOnce, func(lo, hi int) {
		rows := basis.RowRange(lo, hi)
		ofAll, ofLeft := dense.Mul(rows, all), dense.Mul(rows, left)
		for i := range rows.Rows {
			visit(lo+i, dense.Dot(ofAll.Row(i), rows.Row(i)), dense.Dot(ofLeft.Row(i), rows.Row(i)))
		}
	})
}

// timeMean returns the mean over the steps at each node.
func (r *reconstruction) timeMean() columns {
	c, gram := newColumns(r.Nodes), dense.MulTN(r.vectors.Time, r.vectors.Time)
	gram.Scale(1 / float64(r.Steps))
	r.means(dense.N, r.vectors.Space, gram, func(dof int, all, left float64) {
		r.set(c, int(r.Node[dof]), r.PriorVariance[dof], all, left)
	})
	return c
}

// spaceMean returns the mean over the domain at each step.
func (r *reconstruction) spaceMean() columns {
	weights := make([]float64, len(r.Node))
	for dof, node := range r.Node {
		weights[dof] = r.Domain.Weight[node]
	}
	weighted := r.vectors.Space.Clone()
	weighted.ScaleRows(weights)
	c, prior := newColumns(r.Steps), dense.Dot(weights, r.PriorVariance)
	r.means(dense.T, r.vectors.Time, dense.MulTN(r.vectors.Space, weighted), func(k int, all, left float64) {
		r.set(c, k, prior, all, left)
	})
	return c
}
