// Package target reads the quantities that a forecast or a design is about.
package target

import (
	"crypto/sha256"
	"fmt"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/input/clock"
	"github.com/postcov/postcov/internal/input/field"
	"github.com/postcov/postcov/internal/input/textfile"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/pde/fem"
	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/stages/internal/data"
	"github.com/postcov/postcov/stages/internal/places"
)

// Setting names the targets.
var Setting = setting.Field{
	Name: "targets", Doc: "The quantities that matter, by name. Each has one of at, mean and released.",
	Spec: setting.Dict{Of: setting.Map{
		{Name: "at", Doc: "The state at this point.", Spec: places.Point},
		{Name: "mean", Doc: "The mean of the state over all of the domain, a region of the mesh, or a box.", Spec: setting.OneOf{setting.Text{}, setting.Map{
			{Name: "at", Doc: "The centre of the box.", Spec: places.Point, Required: true},
			{Name: "size", Doc: "Its edge.", Spec: setting.Number{Min: 1e-50, Max: 1e50}, Required: true},
		}}},
		{Name: "times", Doc: "When the state is wanted: a list or a range. Without it, at t_end.", Spec: data.TimesSpec},
		{Name: "released", Doc: "The integral of the unknown over space and time: all, or the name of a rate, a kind of unknown or a region.", Spec: setting.Text{}},
		{Name: "from", Doc: "When that integral starts; without it, at 0.", Spec: clock.TimeSpec},
		{Name: "to", Doc: "When it ends; without it, at t_end.", Spec: clock.TimeSpec},
		{Name: "limit", Doc: "The value whose chance of being passed is wanted.", Spec: setting.Real},
	}},
}

const everything = "all"

// Target is the state under some weights at some times, or an integral of the unknowns.
type Target struct {
	Name string
	// Limit is NaN without one.
	Limit float64
	// At are the times in units of the step. An integral has one, at which it ends, and
	// starts at From.
	At   []float64
	From float64
	// Where has the weights of the nodes, in a mean or in an integral over space. It has
	// no nodes for the whole domain.
	Where mesh.Location
	// Parts is nil for the state. For an integral it has a list for each unknown, with a
	// factor for each rate, or one for a field. The list is empty if all are 0.
	Parts [][]float64
}

// Read reads the targets of a stage, in the order in which they are written.
func Read(c stage.Config) (all []Target, written []stage.Setting, err error) {
	v := c.Settings.Get(Setting.Name)
	if v.Given() && len(v.Keys) == 0 {
		return nil, nil, v.Errorf("targets is empty; add one, as in intake: {at: [1, 2]}")
	}
	var names []string
	for i, key := range v.Keys {
		r := reader{Config: c, Target: Target{Name: key.Text, Limit: v.Items[i].Get("limit").Float(math.NaN())}, v: v.Items[i]}
		err := r.read()
		if err != nil {
			return nil, nil, err
		}
		all, names, written = append(all, r.Target), append(names, key.Text), append(written, r.written...)
	}
	if names != nil {
		written = append(written, stage.Set(Setting.Name, names))
	}
	return all, written, nil
}

type reader struct {
	stage.Config
	Target
	v       setting.Value
	written []stage.Setting
}

// role returns the canonical name of one of the target's keys.
func (r *reader) role(key string) string { return Setting.Name + "." + r.Name + "." + key }

func (r *reader) given(keys ...string) []string {
	return slices.DeleteFunc(keys, func(key string) bool { return !r.v.Get(key).Given() })
}

func (r *reader) read() (err error) {
	forms, name := r.given("at", "mean", "released"), textfile.Quote(r.Name)
	switch {
	case len(forms) == 0:
		return r.v.Errorf("the target %s does not say what it is; add one of at, mean and released", name)
	case len(forms) > 1:
		return r.v.Errorf("the target %s has both %s and %s; keep one", name, forms[0], forms[1])
	}
	// Where the target lies follows from this setting and the mesh, which is an input.
	r.written = append(r.written, stage.Setting{Name: r.role(forms[0]), Value: r.v.Get(forms[0]).JSON()})
	if !math.IsNaN(r.Limit) {
		r.written = append(r.written, stage.Set(r.role("limit"), r.Limit))
	}
	if forms[0] == "released" {
		return r.readIntegral()
	}
	for _, key := range r.given("from", "to") {
		return r.v.Get(key).Errorf("%s goes with released, and the target %s is the state; write times: {from: …, to: …, every: …}", key, name)
	}
	at, written, err := Times(r.Config, r.role("times"), r.v.Get("times"))
	r.At, r.written = at, append(r.written, written...)
	if err != nil {
		return err
	}
	if forms[0] == "at" {
		return r.readPoint(r.v.Get("at"))
	}
	return r.readMean(r.v.Get("mean"))
}

// Times returns the times at which a state is wanted, in units of the step, and their
// canonical settings. Without any it is wanted at the end.
func Times(c stage.Config, role string, v setting.Value) ([]float64, []stage.Setting, error) {
	p := c.Problem
	switch {
	case p.Unknowns.IsSteady() && p.Periods == nil && v.Given():
		return nil, nil, v.Errorf("a steady problem has no times; remove them")
	case !v.Given():
		return []float64{p.LastTime()}, nil, nil
	}
	return data.Times(role, v, c.Clock, p)
}

// point reads coordinates, and returns the mesh that they lie on.
func (r *reader) point(v setting.Value) (at mesh.Point, m *mesh.Mesh, err error) {
	site, coordinates := r.Problem.FieldOptions, v.Floats()
	if v.Form == setting.IsNumber {
		coordinates = []float64{v.Number}
	}
	switch {
	case site.Mesh == nil:
		return at, nil, v.Errorf("the target %s has coordinates, but there is no mesh; add one beside the matrices of the assemble stage", textfile.Quote(r.Name))
	case len(coordinates) != site.Dim:
		return at, nil, v.Errorf("the target %s has %s but the mesh is %d-D; give one for each axis",
			textfile.Quote(r.Name), setting.Count(len(coordinates), "coordinate", "coordinates"), site.Dim)
	}
	copy(at[:], coordinates)
	return at, site.Mesh(), nil
}

func (r *reader) readPoint(v setting.Value) error {
	at, m, err := r.point(v)
	if err != nil {
		return err
	}
	r.Where = m.Locate([]mesh.Point{at})[0]
	if r.Where.Nodes == nil {
		return v.Errorf("the target %s at %s is outside the mesh; move it inside", textfile.Quote(r.Name), at.Format(m.Dim()))
	}
	return nil
}

func (r *reader) readMean(v setting.Value) (err error) {
	switch {
	case v.Form != setting.IsMap && v.Text == everything:
		return nil
	case v.Form != setting.IsMap:
		var measure float64
		measure, err = r.readRegion(v)
		dense.Of(1, len(r.Where.Weights), r.Where.Weights).Scale(1 / measure)
		return err
	}
	at, m, err := r.point(v.Get("at"))
	if err != nil {
		return err
	}
	box := fem.NewSpace(m, nil, nil).Regions([]mesh.Box{mesh.Cube(at, v.Get("size").Number, m.Dim())})[0]
	if !(box.Measure > 0) {
		return v.Errorf("the box of the target %s at %s holds nothing of the mesh; move it inside, or make it larger", textfile.Quote(r.Name), at.Format(m.Dim()))
	}
	r.Where = box.Mean
	return nil
}

// readRegion sets Where to the integrals of the shape functions over a region, and
// returns their sum.
func (r *reader) readRegion(name setting.Value) (float64, error) {
	site := r.Problem.FieldOptions
	region, err := field.Region(name, site)
	if err != nil {
		return 0, err
	}
	m := site.Mesh()
	var cells mesh.Cells
	for _, cell := range region.Cells {
		cells.Add(m.Element(int(cell)), m.Cell(int(cell)))
	}
	loads, measure := fem.NewSpace(mesh.New(m.Coords, cells), nil, nil).Loads()
	for node, load := range loads {
		if load != 0 {
			r.Where.Nodes, r.Where.Weights = append(r.Where.Nodes, int32(node)), append(r.Where.Weights, load)
		}
	}
	// The groups are in no artifact, so the key has to stand for this one.
	r.written = append(r.written, stage.Set(r.role("cells"), digest(region.Cells)))
	return measure, nil
}

func digest(cells []int32) string { return fmt.Sprintf("%x", sha256.Sum256(fmt.Append(nil, cells))) }
