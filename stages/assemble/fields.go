package assemble

import (
	"slices"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/input/field"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
)

// fieldReader reads the fields of a stage, and gathers what they add to its plan.
type fieldReader struct {
	config stage.Config
	// site has the mesh and its groups.
	site field.Options
	// weather is nil without periods. With them it gets the coefficients, unevaluated.
	weather *weather
	summary
}

// summary is what the fields add to a plan and to its run.
type summary struct {
	written  []stage.Setting
	warnings []string
	varying  []schema.Varying
}

// newFieldReader takes a geometry without axes for a problem that has no mesh.
func newFieldReader(c stage.Config, g geometry) *fieldReader {
	r := &fieldReader{config: c, site: field.Options{Mesh: g.mesh, Dim: g.dim}}
	if g.file != nil {
		r.site.Groups = g.file.Groups
	}
	return r
}

// complete adds the site and the files to what a caller says of a field.
func (r *fieldReader) complete(o field.Options) field.Options {
	o.Mesh, o.Dim, o.Groups = r.site.Mesh, r.site.Dim, r.site.Groups
	o.Open, o.Clock, o.Variables = r.config.Opener(), r.config.Clock, r.weather.open()
	return o
}

// read reads a field, which goes into the settings unless it has the usual value.
func (r *fieldReader) read(v setting.Value, usual float64, o field.Options) (field.Field, error) {
	f, err := field.Read(v, r.complete(o))
	if err != nil {
		return f, err
	}
	if !isAlways(f, usual) {
		r.written = append(r.written, stage.Setting{Name: o.Role, Value: f.Key()})
	}
	if f.InTime() {
		r.varying = append(r.varying, schema.Varying{Name: o.Role, Pos: v.Pos, Field: f.With(r.weather.atStart()), Nodes: o.Only})
	}
	r.warn(f.Warnings()...)
	return f, nil
}

// warn adds the warnings that are new. One file may serve several fields.
func (s *summary) warn(warnings ...string) {
	for _, w := range warnings {
		if !slices.Contains(s.warnings, w) {
			s.warnings = append(s.warnings, w)
		}
	}
}

func isAlways(f field.Field, value float64) bool {
	v, isConstant := f.IsConstant()
	return isConstant && v == value
}

func nonzero(v float64) bool { return v != 0 }

func withoutNegativeZeros(values []float64) []float64 {
	for i, v := range values {
		if v == 0 {
			values[i] = 0
		}
	}
	return values
}
