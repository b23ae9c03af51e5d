package export

import (
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/sparse"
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

// writeFields writes each assemble stage's mesh and sensors, and each scene.
func (x *exporter) writeFields() error {
	for _, point := range x.Points {
		sources := x.sources(point)
		for _, s := range sources {
			if !s.owns(schema.DomainName) && !s.owns(schema.EigenvectorsName) {
				continue
			}
			d, err := stage.Read(s, schema.DomainName, schema.ReadDomain)
			switch {
			case err != nil:
			case d.Mesh == nil:
				x.note("matrices without a mesh have no VTK files; add a mesh to the assemble stage to draw on")
			case s.owns(schema.EigenvectorsName):
				users := slices.DeleteFunc(slices.Clone(sources), func(u source) bool { return x.needed(u.stage) != s.stage })
				err = x.writeScene(&scene{domain: d, fields: map[int][]field{}}, s, users)
			case x.firstAt(s):
				err = x.writeSite(s, d)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// firstAt reports whether no earlier point of the export shares the source's node.
func (x *exporter) firstAt(s source) bool {
	for _, point := range s.node.Points {
		if _, chosen := slices.BinarySearch(x.Points, point); chosen {
			return point == s.point
		}
	}
	return true
}

func (x *exporter) writeSite(s source, d schema.Domain) error {
	matrices, err := stage.Read(s, schema.MatricesName, schema.ReadMatrices)
	if err != nil {
		return err
	}
	fields := []field{onNodes(d, "free", slices.Repeat([]float64{1}, len(d.Node)))}
	if matrices.Wind.Rows > 0 {
		fields = append(fields, vectors("wind", matrices.Wind))
	}
	if err := x.write(s.stem()+".vtu", func(w io.Writer) error { return gridOf(d.Mesh).write(w, fields, nil) }); err != nil {
		return err
	}
	sensors, err := stage.Read(s, schema.SensorsName, schema.ReadSensors)
	n := sensors.At.Rows
	if err != nil || n == 0 {
		return err
	}
	rows := make([]float64, n)
	for i := range rows {
		rows[i] = float64(i)
	}
	return x.write(s.stem()+".sensors.vtu", func(w io.Writer) error {
		dots := unstructured{vectors("points", sensors.At), sparse.Identity(n).Idx, 1, vtkVertex}
		return dots.write(w, []field{{"sensor", 1, rows}, {"size", 1, slices.Repeat([]float64{sensors.Size}, n)}}, nil)
	})
}

// onNodes spreads values on the dofs to the nodes. The others get 0.
func onNodes(d schema.Domain, name string, values []float64) field {
	f := field{name, 1, make([]float64, d.Nodes)}
	for dof, node := range d.Node {
		f.values[node] = values[dof]
	}
	return f
}

func (x *exporter) writeScene(sc *scene, eig source, users []source) error {
	for _, u := range users {
		prefix := ""
		if slices.ContainsFunc(users, func(v source) bool { return v.stage != u.stage && v.node.Kind == u.node.Kind }) {
			prefix = u.label + "."
		}
		if err := sc.addOutputs(u, prefix); err != nil {
			return err
		}
	}
	e, err := stage.Read(eig, schema.EigenvectorsName, schema.ReadEigenvectors)
	if err != nil {
		return err
	}
	for i := range min(x.Vectors, e.Len()) {
		if name := fmt.Sprint("eigenvector_", i+1); e.Factored() {
			sc.factored = append(sc.factored, factored{name, e.Space, e.Core(i), e.Time})
		} else {
			sc.fields[0] = append(sc.fields[0], onNodes(sc.domain, name, e.Space.ColRange(i, i+1).Clone().Data))
		}
	}
	overall, err := stage.Read(eig, schema.PosteriorName, func(r *arrays.Reader) []field {
		if len(sc.fields[0]) == 0 {
			sc.fields[0] = []field{onNodes(sc.domain, "prior_variance", r.Floats("prior_variance"))}
		}
		return slices.DeleteFunc([]field{{"eigenvalues", 1, r.Floats("eigenvalues")}}, func(f field) bool { return len(f.values) == 0 })
	})
	if err != nil {
		return err
	}
	grid := gridOf(sc.domain.Mesh)
	if err := x.write(eig.stem()+".vtu", func(w io.Writer) error { return grid.write(w, sc.fields[0], overall) }); err != nil || !e.Factored() {
		return err
	}
	return x.writeSeries(sc, eig, grid, e.Time.Rows)
}

// addOutputs adds a stage's fields, with a prefix to their names.
func (sc *scene) addOutputs(s source, prefix string) error {
	variances := []string{"variance", "variance_lower", "prior_variance"}
	for _, t := range []struct {
		table, suffix string
		columns       []string
	}{{"variance", "", variances}, {"variance_time_mean", "_time_mean", variances}, {"estimate", "", []string{"mean"}}, {"samples", "", []string{"value"}}} {
		if !s.owns(t.table) || t.table == "estimate" && s.owns(mapName) {
			continue
		}
		if _, err := stage.Read(s, t.table, func(r *arrays.Reader) bool {
			for _, column := range t.columns {
				sc.addColumn(r, column, prefix, t.suffix)
			}
			return true
		}); err != nil {
			return err
		}
	}
	if !s.owns(mapName) {
		return nil
	}
	mean, err := stage.Read(s, mapName, func(r *arrays.Reader) factored {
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

// writeSeries writes a file for each step that a table has, and a collection of
// them with their times.
func (x *exporter) writeSeries(sc *scene, eig source, grid unstructured, nt int) error {
	steps := slices.Sorted(maps.Keys(sc.fields))[1:]
	if len(steps) == 0 {
		for i := range seriesSteps {
			steps = append(steps, 1+i*(nt-1)/(seriesSteps-1))
		}
		steps = slices.Compact(steps)
	}
	end, err := stage.Read(eig, schema.PosteriorName, func(r *arrays.Reader) float64 { return r.Float("t_end") })
	if err != nil {
		return err
	}
	collection := xmlHead + "<VTKFile type=\"Collection\" version=\"1.0\">\n<Collection>\n"
	for _, step := range steps {
		fields := sc.fields[step]
		for _, f := range sc.factored {
			fields = append(fields, onNodes(sc.domain, f.name, dense.Mul(f.space, dense.MulNT(f.core, f.time.RowRange(step-1, step))).Data))
		}
		if len(fields) == 0 {
			return nil
		}
		path, t := fmt.Sprintf("%s/step-%d.vtu", eig.stem(), step), end*float64(step)/float64(nt)
		if err := x.write(path, func(w io.Writer) error { return grid.write(w, fields, []field{{"TimeValue", 1, []float64{t}}}) }); err != nil {
			return err
		}
		collection += fmt.Sprintf("<DataSet timestep=\"%v\" file=\"%s\"/>\n", t, path)
	}
	return x.write(eig.stem()+".pvd", func(w io.Writer) error {
		_, err := io.WriteString(w, collection+"</Collection>\n</VTKFile>\n")
		return err
	})
}
