package export

import (
	"fmt"
	"maps"
	"slices"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/schema"
)

// scene is what is drawn for one posterior: the fields of an eig stage and of
// the stages that need it.
type scene struct {
	domain schema.Domain
	// fields has the tables' fields by step. Those of step 0 do not change in time.
	fields map[int][]field
	// factored are a source's fields in low-rank form, which can be had at any step.
	factored []factored
}

// factored is the field space·core·timeᵀ on the dofs.
type factored struct {
	name              string
	space, core, time dense.Matrix
}

// writeScene writes the unknowns that are fields.
func (x *exporter) writeScene(eig source, d schema.Domain) error {
	p, err := stage.Read(eig, schema.PosteriorName, schema.ReadPosterior)
	if err != nil || !p.Unknowns[0].IsField() {
		return err
	}
	sc := &scene{domain: d, fields: map[int][]field{}}
	users := slices.DeleteFunc(x.sources(eig.point), func(u source) bool { return x.needed(u.stage) != eig.stage })
	for _, u := range users {
		prefix := ""
		if slices.ContainsFunc(users, func(v source) bool { return v.stage != u.stage && v.node.Kind == u.node.Kind }) {
			prefix = u.label + "."
		}
		if err := sc.addOutputs(u, prefix); err != nil {
			return err
		}
	}
	for _, u := range p.Unknowns {
		if err := sc.addVectors(eig, u, x.Vectors); err != nil {
			return err
		}
	}
	if len(sc.fields[0]) == 0 {
		sc.fields[0] = []field{onNodes(d, "prior_variance", p.Unknowns[0].Variance)}
	}
	var overall []field
	if len(p.Values) > 0 {
		overall = []field{{"eigenvalues", 1, p.Values}}
	}
	g := gridOf(d.Mesh)
	if err := x.writeGrid(eig.stem()+".vtu", g, sc.fields[0], overall); err != nil || len(sc.fields) == 1 && sc.factored == nil {
		return err
	}
	return x.writeSeries(eig, g, sc.frames(p))
}

// addVectors adds a field's share of the leading eigenvectors.
func (sc *scene) addVectors(eig source, u schema.Unknown, count int) error {
	name := u.Artifact(schema.EigenvectorsName)
	if !u.IsField() || !eig.owns(name) {
		return nil
	}
	e, err := stage.Read(eig, name, schema.ReadEigenvectors)
	count = min(count, e.Len())
	if err != nil || count == 0 {
		return err
	}
	e = e.Formed(0, count)
	for i := range count {
		name := fmt.Sprint(u.Prefix, "eigenvector_", i+1)
		if e.Factored() {
			sc.factored = append(sc.factored, factored{name, e.Space, e.Core(i), e.Time})
		} else {
			sc.fields[0] = append(sc.fields[0], onNodes(sc.domain, name, e.Space.ColRange(i, i+1).Clone().Data))
		}
	}
	return nil
}

// addOutputs adds a stage's fields, with a prefix to their names.
func (sc *scene) addOutputs(s source, prefix string) error {
	variances := []string{"variance", "variance_lower", "prior_variance"}
	for _, t := range []struct {
		table, suffix string
		columns       []string
	}{
		{"variance", "", variances}, {"variance_time_mean", "_time_mean", variances},
		{"estimate", "", []string{"mean", stage.TotalVariance}}, {"samples", "", []string{"value"}},
	} {
		if !s.owns(t.table) {
			continue
		}
		if _, err := stage.Read(s, t.table, func(r *arrays.Reader) bool {
			for _, column := range t.columns {
				if column != stage.TotalVariance || r.Has(column) {
					sc.addColumn(r, column, prefix, t.suffix)
				}
			}
			return true
		}); err != nil {
			return err
		}
	}
	name := s.history()
	if name == "" {
		return nil
	}
	// The factors take the table's place, as they serve the steps of other tables too.
	for step, fields := range sc.fields {
		if step > 0 {
			sc.fields[step] = slices.DeleteFunc(fields, func(f field) bool { return f.name == prefix+"mean" })
		}
	}
	mean, err := stage.Read(s, name, func(r *arrays.Reader) factored {
		space := r.Matrix("space")
		return factored{prefix + "mean", space, dense.Identity(space.Cols), r.Matrix("time")}
	})
	sc.factored = append(sc.factored, mean)
	return err
}

// addColumn cuts a column into fields. A table has all the nodes in order for
// each step and sample.
func (sc *scene) addColumn(r *arrays.Reader, column, prefix, suffix string) {
	values, n := r.Floats(column), sc.domain.Nodes
	if len(values)%n != 0 {
		r.Failf("column %s has %d rows for %d nodes", column, len(values), n)
	}
	for row := 0; row < len(values) && r.Err() == nil; row += n {
		step, name := 0, column
		if r.Has("step") {
			step = int(r.Int64s("step")[row])
		}
		if r.Has("sample") {
			name = fmt.Sprint("sample_", r.Int64s("sample")[row])
		}
		sc.fields[step] = append(sc.fields[step], field{prefix + name + suffix, 1, values[row : row+n]})
	}
}

// seriesSteps is how many steps are written when no table chooses them.
const seriesSteps = 9

// frames has one for each step that a table has.
func (sc *scene) frames(p schema.Posterior) (frames []frame) {
	steps := slices.Sorted(maps.Keys(sc.fields))[1:]
	if len(steps) == 0 {
		for i := range seriesSteps {
			steps = append(steps, 1+i*(p.Steps-1)/(seriesSteps-1))
		}
		steps = slices.Compact(steps)
	}
	for _, step := range steps {
		frames = append(frames, frame{fmt.Sprint("step-", step), p.Time(step), func() []field {
			fields := slices.Clip(sc.fields[step])
			for _, f := range sc.factored {
				fields = append(fields, onNodes(sc.domain, f.name, dense.Mul(f.space, dense.MulNT(f.core, f.time.RowRange(step-1, step))).Data))
			}
			return fields
		}})
	}
	return frames
}
