package target

import (
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/input/textfile"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/pde/spacetime"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/stages/internal/posterior"
)

// readIntegral reads a target that is the integral of some unknowns.
func (r *reader) readIntegral() error {
	if r.v.Get("times").Given() {
		return r.v.Get("times").Errorf("the target %s is one total, which has no times; give from and to", textfile.Quote(r.Name))
	}
	err := r.readParts(r.v.Get("released"))
	if err != nil {
		return err
	}
	lasts := false
	for i, u := range r.Problem.Unknowns {
		lasts = lasts || r.Parts[i] != nil && u.InTime()
	}
	if lasts {
		return r.readSpan()
	}
	for _, key := range r.given("from", "to") {
		return r.v.Get(key).Errorf("the target %s is the integral of an unknown without a history, so it has no %s; remove that", textfile.Quote(r.Name), key)
	}
	r.At = []float64{0}
	return nil
}

func (r *reader) readSpan() error {
	p := r.Problem
	span := []float64{0, float64(p.Steps)}
	for i, key := range []string{"from", "to"} {
		v := r.v.Get(key)
		if !v.Given() {
			continue
		}
		t, err := r.Clock.Time(v)
		if err == nil {
			span[i], err = p.InSteps(t, v.Pos)
		}
		if err != nil {
			return err
		}
		r.written = append(r.written, stage.Set(r.role(key), t))
	}
	if span[0] >= span[1] {
		return r.v.Errorf("the target %s ends no later than it starts; make to the later time", textfile.Quote(r.Name))
	}
	r.From, r.At = span[0], span[1:]
	return nil
}

// readParts settles what a name stands for: all that is released, a rate, a kind of
// unknown, or a field within a region.
func (r *reader) readParts(name setting.Value) error {
	p := r.Problem
	known := []string{everything}
	released := func(u schema.Unknown, entry int) bool {
		if u.IsField() {
			return u.Timing != spacetime.AtStart
		}
		return p.InputKinds[entry] == schema.EmitterInput
	}
	switch {
	case name.Text == everything:
		if r.choose(released) || len(p.Unknowns) == 1 && r.choose(func(schema.Unknown, int) bool { return true }) {
			return nil
		}
		return name.Errorf("there is neither an emitter nor a source, so all is not one quantity; name a rate or a kind of unknown")
	case r.choose(func(u schema.Unknown, entry int) bool { return !u.IsField() && u.Names[entry] == name.Text }),
		r.choose(func(u schema.Unknown, _ int) bool { return u.Kind == name.Text }):
		return nil
	}
	hasField := r.choose(func(u schema.Unknown, _ int) bool { return u.IsField() && released(u, 0) }) ||
		r.choose(func(u schema.Unknown, _ int) bool { return u.IsField() })
	if hasField && len(p.FieldOptions.Groups) > 0 {
		_, err := r.readRegion(name)
		return err
	}
	for _, u := range p.Unknowns {
		known = append(append(known, u.Kind), u.Names[:min(50, len(u.Names))]...)
	}
	return name.Errorf("nothing called %s is inferred; %s", name.Quoted(), setting.Suggest(name.Text, known, "choices"))
}

// choose sets the parts to those that pass a test, and reports whether there are any.
func (r *reader) choose(wanted func(u schema.Unknown, entry int) bool) (found bool) {
	r.Parts = make([][]float64, len(r.Problem.Unknowns))
	for i, u := range r.Problem.Unknowns {
		factors := make([]float64, max(1, len(u.Names)))
		for entry := range factors {
			if wanted(u, entry) {
				factors[entry], r.Parts[i], found = 1, factors, true
			}
		}
	}
	return found
}

// Sum returns the weights of an unknown's entries and of its steps in an integral, each
// in a column.
func (t Target) Sum(s posterior.Stored, unknown int) (inSpace, inTime dense.Matrix) {
	u, m := s.Post.Unknowns[unknown], s.Model
	switch u.Timing {
	case spacetime.EachStep:
		inTime = dense.New(m.Steps, 1)
		for k := range inTime.Data {
			inTime.Data[k] = m.Tau * max(0, min(t.At[0], float64(k+1))-max(t.From, float64(k)))
		}
	case spacetime.Constant:
		inTime = dense.Filled(1, 1, m.Tau*(t.At[0]-t.From))
	default:
		inTime = dense.Identity(1)
	}
	d := m.Domain
	switch {
	case !u.IsField():
		return dense.Of(len(u.Names), 1, t.Parts[unknown]), inTime
	case d.CellMeasure == 0 && t.Where.Nodes == nil:
		// Without a mesh, only the mass matrix knows the measure.
		return m.Et.Times(dense.Filled(len(d.Node), 1, 1)), inTime
	}
	inSpace = Rows(d, []Target{t}).Dense().Transpose().RowsAt(d.Node)
	if t.Where.Nodes == nil {
		inSpace.Scale(d.CellMeasure * float64(d.Mesh.Cells()))
	}
	return inSpace, inTime
}
