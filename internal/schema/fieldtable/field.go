// Package fieldtable lays out fields as rows of result tables.
package fieldtable

import (
	"math"
	"slices"

	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
)

// StepsSetting says at which steps a source is written out.
var StepsSetting = setting.Field{
	Name: "steps",
	Doc:  "For a source, the steps to write out, counted from 1: a list, or all. By default up to nine, evenly spread.",
	Spec: setting.OneOf{setting.Words{"all"}, setting.List{Of: setting.Integer{Min: 1, Max: math.MaxInt32}, Min: 1}},
}

// Steps returns the ascending steps that the setting asks for. Unless an unknown is
// a source, that is the one step 0.
func Steps(v setting.Value, p schema.Problem) ([]int, error) {
	if !slices.ContainsFunc(p.Unknowns, func(u schema.Unknown) bool { return u.IsField() && u.InTime() }) {
		if v.Given() {
			return nil, v.Errorf("steps applies to a source, and the unknown is %s; remove it, or set unknown: source in the eig stage", p.Unknowns.Name())
		}
		return []int{0}, nil
	}
	var steps []int
	for _, item := range v.Items {
		if steps = append(steps, item.Int(0)); item.Int(0) > p.Steps {
			return nil, item.Errorf("there is no step %d, as nt is %d; use steps from 1 to nt", item.Int(0), p.Steps)
		}
	}
	if steps != nil {
		return slices.Compact(slices.Sorted(slices.Values(steps))), nil
	}
	count := min(9, p.Steps)
	if v.Given() {
		count = p.Steps
	}
	for i := range count {
		steps = append(steps, 1+int(math.Round(float64(i)*float64(p.Steps-1)/float64(max(1, count-1)))))
	}
	return steps, nil
}

// Nodes returns the columns node, x, y and z, for that many fields one after the
// other. Coordinates that the mesh lacks are 0.
func Nodes(d schema.Domain, fields int) arrays.Set {
	set := arrays.Set{arrays.Int64s("node", Numbers(d.Nodes, fields)...)}
	for axis, name := range []string{"x", "y", "z"} {
		column := make([]float64, d.Nodes*fields)
		if d.Mesh != nil && axis < d.Mesh.Dim() {
			for row := range column {
				column[row] = d.Mesh.Coords.At(row%d.Nodes, axis)
			}
		}
		set = append(set, arrays.Floats(name, column...))
	}
	return set
}

// Numbers returns 0 to count−1, that many times over.
func Numbers(count, times int) []int64 {
	column := make([]int64, count*times)
	for row := range column {
		column[row] = int64(row % count)
	}
	return column
}

// Times returns the columns step and t, with that many rows for each step.
func Times(p schema.Posterior, steps []int, rows int) arrays.Set {
	step, t := make([]int64, len(steps)*rows), make([]float64, len(steps)*rows)
	for i, k := range steps {
		for row := i * rows; row < (i+1)*rows && k > 0; row++ {
			step[row], t[row] = int64(k), p.Time(k)
		}
	}
	return arrays.Set{arrays.Int64s("step", step...), arrays.Floats("t", t...)}
}
