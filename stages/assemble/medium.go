package assemble

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/input/field"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/pde/fem"
	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
)

var mediumSpec = setting.Map{
	{Name: "capacity", Doc: "The factor c of ∂y/∂t: a heat capacity, porosity or retardation. A field.", Spec: field.Spec(false), Default: "1"},
	{Name: "diffusivity", Doc: "The conductivity or diffusivity κ, which nu multiplies. A field, or a list with one for each axis.",
		Spec: append(slices.Clone(field.Spec(false).(setting.OneOf)), perAxis(field.Spec(false))), Default: "1"},
	{Name: "dispersivity", Doc: "The lengths of dispersion along the wind and across it. Two fields.", Spec: setting.List{Of: field.Spec(false), Min: 2, Max: 2}, Default: "[0, 0]"},
	{Name: "decay", Doc: "The rate r of the loss r·y. A field.", Spec: field.Spec(false), Default: "0"},
	{Name: "wind", Doc: "The velocity or Darcy flux: a field for each axis, or a file with all of them.",
		Spec: append(setting.OneOf{setting.Words{"none"}}, field.VectorSpec()...), Default: "none"},
}

// maxSpeed leaves room for a speed's cube.
const maxSpeed = 1e50

// medium holds the coefficients of the equation, but for a constant wind, which
// is spread over the nodes only when the stage runs.
type medium struct {
	fem.Coefficients
	constantWind []float64
}

func readMedium(r *fieldReader, g geometry) (m medium, err error) {
	var fields schema.Conditions
	err = r.readCoefficients(&fields, g)
	if err != nil {
		return m, err
	}
	if r.weather != nil {
		r.weather.Conditions = fields
		return m, r.weather.readWind(r)
	}
	err = m.readWind(r, r.config.Settings.Get("wind"), g)
	if err != nil {
		return m, err
	}
	// onCells returns a field's value in each cell, or just one if it is constant, or
	// none if that is the usual value. It keeps the first fault.
	onCells := func(f field.Field, usual float64) (values []float64) {
		value, isConstant := f.IsConstant()
		switch {
		case err != nil || isAlways(f, usual):
		case isConstant:
			values = []float64{value}
		default:
			values, err = f.Values(r.site.Mesh(), nil, 0)
		}
		return values
	}
	m.Capacity, m.Decay = onCells(fields.Capacity, 1), onCells(fields.Decay, 0)
	m.Dispersivity = [2][]float64{onCells(fields.Dispersivity[0], 0), onCells(fields.Dispersivity[1], 0)}
	for _, f := range fields.Diffusivity {
		m.Diffusivity = append(m.Diffusivity, onCells(f, 1))
	}
	m.fillDiffusivity()
	if len(m.Decay) > 0 && slices.Min(m.Decay) < 0 {
		r.warn("decay is negative in places, so the state grows there; a loss has a positive rate")
	}
	return m, err
}

// readCoefficients reads those that are taken on the cells.
func (r *fieldReader) readCoefficients(c *schema.Conditions, g geometry) (err error) {
	s := r.config.Settings
	// read keeps the first fault.
	read := func(v setting.Value, role string, usual float64, sign field.Sign) (f field.Field) {
		if err == nil {
			f, err = r.read(v, usual, field.Options{Role: role, At: field.Cells, Sign: sign})
		}
		return f
	}
	c.Capacity = read(s.Get("capacity"), "capacity", 1, field.Positive)
	c.Decay = read(s.Get("decay"), "decay", 0, field.AnySign)
	for i, direction := range []string{"longitudinal", "transverse"} {
		c.Dispersivity[i] = read(s.Get("dispersivity").Items[i], "dispersivity."+direction, 0, field.NonNegative)
	}
	kappa := s.Get("diffusivity")
	switch {
	case kappa.Form != setting.IsList:
		c.Diffusivity = []field.Field{read(kappa, "diffusivity", 1, field.Positive)}
	case len(kappa.Items) != g.dim:
		return kappa.Errorf("diffusivity has %s but the mesh is %d-D; give one for each axis, or one without brackets for all", setting.Count(len(kappa.Items), "entry", "entries"), g.dim)
	}
	for a := 0; kappa.Form == setting.IsList && a < g.dim; a++ {
		c.Diffusivity = append(c.Diffusivity, read(kappa.Items[a], "diffusivity."+axisNames[a], 1, field.Positive))
	}
	return err
}

// readWind reads the wind of a site with periods.
func (w *weather) readWind(r *fieldReader) (err error) {
	v := r.config.Settings.Get("wind")
	if v.Form != setting.IsText {
		w.Wind, err = field.ReadVector(v, r.complete(field.Options{Role: "wind"}), "w")
	}
	var keys []string
	for _, f := range w.Wind {
		r.warn(f.Warnings()...)
		keys = append(keys, f.Key())
	}
	r.written = append(r.written, stage.Setting{Name: "wind", Value: fmt.Sprintf("[%s]", strings.Join(keys, ","))})
	return err
}

// fillDiffusivity leaves the diffusivity out if it is 1 along all axes, and
// otherwise writes it out for each.
func (m *medium) fillDiffusivity() {
	if !slices.ContainsFunc(m.Diffusivity, func(values []float64) bool { return values != nil }) {
		m.Diffusivity = nil
	}
	for a, values := range m.Diffusivity {
		if values == nil {
			m.Diffusivity[a] = []float64{1}
		}
	}
}

func (m *medium) readWind(r *fieldReader, v setting.Value, g geometry) error {
	written := stage.Set("wind", "none")
	if v.Form == setting.IsText {
		r.written = append(r.written, written)
		return nil
	}
	components, err := field.ReadVector(v, r.complete(field.Options{Role: "wind"}), "w")
	if err != nil {
		return err
	}
	var keys []string
	var constant []float64
	for _, f := range components {
		r.warn(f.Warnings()...)
		keys = append(keys, f.Key())
		value, isConstant := f.IsConstant()
		if isConstant {
			constant = append(constant, value)
		}
	}
	speeds := constant
	if len(constant) == g.dim && v.Form == setting.IsList {
		m.constantWind, written = constant, stage.Set("wind", constant)
	} else {
		m.Wind, err = atNodes(components, g.mesh())
		speeds, written.Value = m.Wind.Data, fmt.Sprintf("[%s]", strings.Join(keys, ","))
	}
	if v.Form == setting.IsMap && len(v.Keys) == 1 {
		written = stage.Set("wind", "file")
	}
	switch {
	case err != nil:
		return err
	case slices.ContainsFunc(speeds, func(w float64) bool { return math.Abs(w) > maxSpeed }):
		return v.Errorf("the wind is faster than %g in places; check its formula or file, and its units", maxSpeed)
	case !slices.ContainsFunc(speeds, nonzero):
		m.constantWind, m.Wind, written = nil, dense.Matrix{}, stage.Set("wind", "none")
		if v.Form == setting.IsMap {
			r.warn("the wind in the file is 0 at every node")
		}
	}
	r.written = append(r.written, written)
	return nil
}

// atNodes returns a row for each node and a column for each component.
func atNodes(components []field.Field, m *mesh.Mesh) (dense.Matrix, error) {
	vectors := dense.New(m.Nodes(), len(components))
	for a, f := range components {
		values, err := f.Values(m, nil, 0)
		if err != nil {
			return dense.Matrix{}, err
		}
		for node, v := range withoutNegativeZeros(values) {
			vectors.Set(node, a, v)
		}
	}
	return vectors, nil
}

func (m medium) blows() bool { return m.constantWind != nil || m.Wind.Rows > 0 }

// coefficients returns them all, for a mesh of so many nodes.
func (m medium) coefficients(nodes int) fem.Coefficients {
	if m.constantWind != nil {
		m.Wind = dense.Of(nodes, len(m.constantWind), slices.Repeat(m.constantWind, nodes))
	}
	return m.Coefficients
}
