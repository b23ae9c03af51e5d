package export

import (
	"io"
	"slices"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/pde/fem"
	"github.com/postcov/postcov/internal/schema"
)

// writeFields writes the VTK files of each stage that has some.
func (x *exporter) writeFields() error {
	writers := []struct {
		artifact string
		write    func(source, schema.Domain) error
	}{
		{schema.DomainName, x.writeSite}, {schema.PeriodsName, x.writePeriods}, {schema.PosteriorName, x.writeScene},
		{"simulated_state", x.states("simulated_state", "value")}, {"state", x.states("state", "mean", "variance", stage.TotalVariance, "prior_variance", "exceedance", "exceedance_total")},
		{"candidates", x.places("candidates", "candidates", "gain")}, {"design", x.places("design", "picks", "pick", "criterion")},
		{"average_candidates", x.places("average_candidates", "candidates", "gain")}, {"average_design", x.places("average_design", "picks", "pick", "criterion")},
	}
	for _, point := range x.Points {
		for _, s := range x.sources(point) {
			for _, w := range writers {
				if !s.owns(w.artifact) {
					continue
				}
				d, err := stage.Read(s, schema.DomainName, schema.ReadDomain)
				switch {
				case err != nil:
				case d.Mesh == nil:
					x.note("matrices without a mesh have no VTK files; add a mesh to the assemble stage to draw on")
				default:
					err = w.write(s, d)
				}
				if err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func (x *exporter) writeGrid(path string, g grid, onNodes, overall []field) error {
	return x.write(path, func(w io.Writer) error { return g.write(w, onNodes, overall) })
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

// onNodes spreads values on the dofs to the nodes. The others get 0.
func onNodes(d schema.Domain, name string, values []float64) field {
	f := field{name, 1, make([]float64, d.Nodes)}
	for dof, node := range d.Node {
		f.values[node] = values[dof]
	}
	return f
}

// writeSite writes an assemble stage's mesh with its coefficients, its sensors and its emitters.
func (x *exporter) writeSite(s source, d schema.Domain) error {
	if !x.firstAt(s) {
		return nil
	}
	matrices, err := stage.Read(s, schema.MatricesName, schema.ReadMatrices)
	if err != nil {
		return err
	}
	g, fields := gridOf(d.Mesh), []field{onNodes(d, "free", slices.Repeat([]float64{1}, len(d.Node)))}
	if matrices.Wind.Rows > 0 {
		fields = append(fields, vectors("wind", matrices.Wind))
	}
	g.onCells = coefficients(matrices.Coefficients, len(g.types))
	if err := x.writeGrid(s.stem()+".vtu", g, fields, nil); err != nil {
		return err
	}
	sensors, err := stage.Read(s, schema.SensorsName, schema.ReadSensors)
	if err != nil {
		return err
	}
	var ends []field
	if dim := sensors.At.Cols; sensors.Ends.Rows > 0 {
		ends = []field{vectors("from", sensors.Ends.ColRange(0, dim)), vectors("to", sensors.Ends.ColRange(dim, 2*dim))}
	}
	if err := x.writeDots(s, "sensor", sensors.At, sensors.Size, ends...); err != nil || !s.owns(schema.InputsName) {
		return err
	}
	inputs, err := stage.Read(s, schema.InputsName, schema.ReadInputs)
	if err != nil {
		return err
	}
	return x.writeDots(s, "emitter", inputs.At, inputs.Size)
}

// coefficients returns those that are given, with a value for each cell.
func coefficients(c fem.Coefficients, cells int) (fields []field) {
	add := func(name string, values []float64) {
		if len(values) > 0 {
			fields = append(fields, field{name, 1, slices.Repeat(values, cells/len(values))})
		}
	}
	add("capacity", c.Capacity)
	add("decay", c.Decay)
	for axis, values := range c.Diffusivity {
		if len(c.Diffusivity) == 1 {
			add("diffusivity", values)
		} else {
			add("diffusivity_"+"xyz"[axis:axis+1], values)
		}
	}
	add("dispersivity_longitudinal", c.Dispersivity[0])
	add("dispersivity_transverse", c.Dispersivity[1])
	return fields
}

// writeDots writes a vertex for each sensor or emitter, with its row and its size.
func (x *exporter) writeDots(s source, noun string, at dense.Matrix, size float64, more ...field) error {
	if at.Rows == 0 {
		return nil
	}
	rows := make([]float64, at.Rows)
	for i := range rows {
		rows[i] = float64(i)
	}
	fields := append([]field{{noun, 1, rows}, {"size", 1, slices.Repeat([]float64{size}, at.Rows)}}, more...)
	return x.writeGrid(s.stem()+"."+noun+"s.vtu", dotsAt(at), fields, nil)
}

// numbers returns a column of floats or of integers.
func numbers(r *arrays.Reader, name string) []float64 {
	i := slices.IndexFunc(r.Set, func(a arrays.Array) bool { return a.Name == name && a.Type == arrays.Int64 })
	if i < 0 {
		return r.Floats(name)
	}
	values := make([]float64, r.Set[i].Len())
	for row, v := range r.Set[i].Int64s {
		values[row] = float64(v)
	}
	return values
}

// places returns the writer of a vertex for each row of a table, with some of its columns.
func (x *exporter) places(table, suffix string, columns ...string) func(source, schema.Domain) error {
	return func(s source, _ schema.Domain) error {
		if !x.firstAt(s) {
			return nil
		}
		fields, err := stage.Read(s, table, func(r *arrays.Reader) (fields []field) {
			for _, name := range append([]string{"x", "y", "z"}, columns...) {
				fields = append(fields, field{name, 1, numbers(r, name)})
			}
			return fields
		})
		if err != nil || len(fields[0].values) == 0 {
			return err
		}
		column := func(axis int) dense.Matrix { return dense.Of(len(fields[axis].values), 1, fields[axis].values) }
		return x.writeGrid(s.stem()+"."+suffix+".vtu", dotsAt(dense.HStack(column(0), column(1), column(2))), fields[3:], nil)
	}
}
