package unknown

import (
	"slices"

	"github.com/postcov/postcov/internal/bayes/eigen"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/schema/fieldtable"
)

// onNodes appends the columns of fields, each spread from the dofs to all nodes.
func onNodes(column []float64, d schema.Domain, fields dense.Matrix) []float64 {
	first := len(column)
	column = append(column, make([]float64, d.Nodes*fields.Cols)...)
	for dof, node := range d.Node {
		for j, v := range fields.Row(dof) {
			column[first+j*d.Nodes+int(node)] = v
		}
	}
	return column
}

func varianceColumns(v eigen.Variances) arrays.Set {
	return arrays.Set{arrays.Floats("prior_variance", v.Prior...), arrays.Floats("variance", v.Upper...), arrays.Floats("variance_lower", v.Lower...)}
}

// warnOfRounding warns of a variance that is lost in that of the prior, of which it
// is what the readings leave.
func warnOfRounding(t *Tables, u schema.Unknown, v eigen.Variances) {
	least := v.Least()
	if least < 1e-10 {
		t.Env.Warn("a variance of the unknown %s is only %.0e of the prior's, so rounding may leave it fewer than four digits; "+
			"check the units of the noise and the prior, or take a narrower prior, which would give much the same result", u.Kind, least)
	}
}

// appendOnNodes appends variances on the dofs to some on the nodes.
func appendOnNodes(to eigen.Variances, d schema.Domain, v eigen.Variances) eigen.Variances {
	spread := func(column, dofs []float64) []float64 { return onNodes(column, d, dense.Of(len(dofs), 1, dofs)) }
	return eigen.Variances{Prior: spread(to.Prior, v.Prior), Upper: spread(to.Upper, v.Upper), Lower: spread(to.Lower, v.Lower)}
}

// variancesAt returns the variances at all nodes, step after step.
func variancesAt(t *Tables, p eigen.Posterior, steps []int) (all eigen.Variances) {
	var v eigen.Variances
	for i, step := range steps {
		if i == 0 || p.Factored() && t.Context.Err() == nil {
			v = p.At(step)
		}
		all = appendOnNodes(all, t.Domain, v)
		t.Env.Progress(i+1, len(steps), "steps")
	}
	return all
}

func (k fieldKind) AddVariances(t *Tables, u schema.Unknown, p eigen.Posterior) {
	d, steps := t.Domain, t.Steps(u)
	v := variancesAt(t, p, steps)
	warnOfRounding(t, u, v)
	t.Add("variance", fieldtable.Nodes(d, len(steps)), varianceColumns(v), fieldtable.Times(t.Posterior, steps, d.Nodes))
	if !u.InTime() {
		return
	}
	weights := dense.Of(d.Nodes, 1, d.Weight).RowsAt(d.Node).Data
	var overTime, overSpace eigen.Variances
	if p.Factored() {
		overTime, overSpace = p.Means(weights)
	} else {
		mean := func(dofs []float64) []float64 {
			return slices.Repeat([]float64{dense.Dot(weights, dofs)}, t.Posterior.Steps)
		}
		overTime = p.At(1)
		overSpace = eigen.Variances{Prior: mean(overTime.Prior), Upper: mean(overTime.Upper), Lower: mean(overTime.Lower)}
	}
	t.Add("variance_time_mean", fieldtable.Nodes(d, 1), varianceColumns(appendOnNodes(eigen.Variances{}, d, overTime)))
	t.Add("variance_space_mean", fieldtable.Times(t.Posterior, t.allSteps(), 1), varianceColumns(overSpace))
}

func (k fieldKind) AddEstimate(t *Tables, u schema.Unknown, e Estimate) error {
	d, steps := t.Domain, t.Steps(u)
	if e.Mean.V.Rows > 1 {
		t.Env.Put(u.Artifact("map"), arrays.Set{arrays.Matrix("space", e.Mean.U), arrays.Matrix("time", e.Mean.V)})
	}
	values := arrays.Set{arrays.Floats("mean", onNodes(nil, d, At(e.Mean, steps))...)}
	if e.Truncated != nil {
		p, err := e.Truncated()
		if err != nil {
			return err
		}
		values = append(values, arrays.Floats("variance", variancesAt(t, p, steps).Upper...))
	}
	t.Add("estimate", fieldtable.Nodes(d, len(steps)), values, fieldtable.Times(t.Posterior, steps, d.Nodes))
	return nil
}

func (k fieldKind) AddSamples(t *Tables, u schema.Unknown, samples []dense.Matrix) {
	d, steps := t.Domain, t.Steps(u)
	values := make([]float64, 0, d.Nodes*len(steps)*len(samples))
	for _, sample := range samples {
		values = onNodes(values, d, sample)
	}
	step := fieldtable.Times(t.Posterior, slices.Repeat(steps, len(samples)), d.Nodes)[0]
	t.Add("samples", arrays.Set{
		arrays.Int64s("sample", repeatEach(fieldtable.Numbers(len(samples), 1), d.Nodes*len(steps))...),
		arrays.Int64s("node", fieldtable.Numbers(d.Nodes, len(steps)*len(samples))...), arrays.Floats("value", values...), step,
	})
}
