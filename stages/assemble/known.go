package assemble

import (
	"context"
	"slices"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/input/field"
	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
)

var knownSpec = setting.Map{
	{Name: "source", Doc: "The known source f. A field, which may change in time.", Spec: field.Spec(true), Default: "0"},
	{Name: "initial", Doc: "The known state at time 0. A field.", Spec: field.Spec(false), Default: "0"},
}

// known are the known data inside the domain.
type known struct{ source, initial field.Field }

func readKnown(r *fieldReader) (k known, err error) {
	k.source, err = r.read(r.config.Settings.Get("source"), 0, field.Options{Role: "source", InTime: true})
	if err == nil {
		k.initial, err = r.read(r.config.Settings.Get("initial"), 0, field.Options{Role: "initial"})
	}
	k.initial = k.initial.With(r.weather.atStart())
	return k, err
}

func (k known) isZero() bool { return k.source.IsZero() && k.initial.IsZero() }

// forcing returns the data as if no node were held. The mesh may be nil.
func (k known) forcing(m *mesh.Mesh, nodes int) (f schema.Forcing, err error) {
	f.Source = k.source
	if !k.initial.IsZero() {
		f.Start, err = k.initial.Values(m, nil, 0)
	}
	if len(f.Start) == 1 {
		f.Start = slices.Repeat(f.Start, nodes)
	}
	return f, err
}

// knownTask adds known data to the user's own matrices.
type knownTask struct {
	stage.Task
	known
	summary
	site field.Options
}

// configureOwn reads a stage that has matrices in place of finite elements.
func configureOwn(c stage.Config) (stage.Task, error) {
	key := firstGiven(c.Settings, "capacity", "diffusivity", "dispersivity", "decay", "boundary", "emitters", "periods")
	if key != "" {
		return nil, c.Settings.Get(key).Errorf("%s does not go with matrices, which are used as they are; remove it, or give a mesh alone and let its elements be assembled", key)
	}
	matrices, err := configureMatrices(c)
	if err != nil {
		return nil, err
	}
	var g geometry
	if c.Settings.Get("mesh").Given() {
		g, err = readGeometry(c)
		if err != nil {
			return nil, err
		}
	}
	r := newFieldReader(c, g)
	k, err := readKnown(r)
	return &knownTask{matrices, k, r.summary, r.site}, err
}

func (t *knownTask) Plan() stage.Plan {
	plan := t.Task.Plan()
	plan.Settings = append(plan.Settings, t.written...)
	plan.Problem.Known, plan.Problem.FieldOptions, plan.Problem.Varying = !t.isZero(), t.site, t.varying
	return plan
}

func (t *knownTask) Run(ctx context.Context, env stage.Env) error {
	for _, w := range t.warnings {
		env.Warn("%s", w)
	}
	if !t.isZero() {
		var m *mesh.Mesh
		if t.site.Mesh != nil {
			m = t.site.Mesh()
		}
		f, err := t.forcing(m, t.Plan().Problem.Nodes)
		if err != nil {
			return err
		}
		env.Put(schema.ForcingName, f.Arrays())
	}
	return t.Task.Run(ctx, env)
}
