package predict

import (
	"context"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/bayes/sight"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/schema/fieldtable"
	"github.com/postcov/postcov/stages/internal/data"
	"github.com/postcov/postcov/stages/internal/model"
	"github.com/postcov/postcov/stages/internal/posterior"
)

// partNumbers bounds the matrices of one part of the nodes.
const partNumbers = 1 << 24

// numbersOfNode estimates what a node takes in those matrices: its products with the
// terms of all sensors, its covariances with the readings, and its response to rates.
func (t *task) numbersOfNode() int {
	p := t.problem
	s := model.Measure(p, data.Schedule(p))
	terms, columns := min(s.Terms, 60)+1, s.Columns
	if posterior.ByHessian(p) {
		columns = 4 * float64(p.Pairs)
	}
	numbers := terms*(columns+terms) + min(s.Readings, terms*columns)
	if !p.Unknowns[len(p.Unknowns)-1].IsField() {
		numbers += 3 * max(1, s.Steps) * float64(len(p.InputNames))
	}
	if p.Periods != nil && p.Unknowns[0].IsField() {
		// Its response to a field is written out.
		numbers += 3 * s.Dofs * float64(len(t.states))
	}
	return int(min(numbers, partNumbers))
}

// putStates stores the table of the states, whose means may have no rows. Each node is
// a target, so a field takes an adjoint trajectory for each.
func (r *run) putStates(ctx context.Context, means dense.Matrix) error {
	d := r.Model.Domain
	shape := func() dense.Matrix { return dense.New(len(r.states), d.Nodes) }
	all := sight.Variances{Prior: shape(), Posterior: shape(), Lower: shape()}
	most := max(100, partNumbers/r.numbersOfNode())
	parts, nodes := (d.Nodes+most-1)/most, sparse.Identity(d.Nodes)
	for part := range parts {
		lo, hi := part*d.Nodes/parts, (part+1)*d.Nodes/parts
		r.env.Progress(lo, d.Nodes, "nodes")
		sights, err := r.Sights(ctx, sight.Request{View: r.View(nodes.Permute(sight.Span(lo, hi), nil)), Times: r.states, Fine: true})
		if err != nil {
			return err
		}
		v, err := r.ofNodes.Variances(ctx, sights, r.states)
		if err != nil {
			return err
		}
		all.Subtracted = v.Subtracted
		all.Prior.ColRange(lo, hi).CopyFrom(v.Prior)
		all.Posterior.ColRange(lo, hi).CopyFrom(v.Posterior)
		all.Lower.ColRange(lo, hi).CopyFrom(v.Lower)
	}
	r.checkDigits(all, "the state")
	c := columns{prior: all.Prior.Data, mean: means.Data, variance: all.Posterior.Data, limit: slices.Repeat([]float64{r.limit}, len(all.Prior.Data))}
	for _, at := range r.states {
		c.t = append(c.t, slices.Repeat([]float64{r.problem.Time(at)}, d.Nodes)...)
	}
	values, err := c.values(!math.IsNaN(r.limit))
	if err == nil {
		r.env.PutTable(stateTable, slices.Concat(fieldtable.Nodes(d, len(r.states)), values, arrays.Set{arrays.Floats("variance_lower", all.Lower.Data...)}))
	}
	return err
}
