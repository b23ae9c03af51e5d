package assemble

import (
	"context"
	"slices"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/input/field"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/pde/fem"
	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/schema"
)

// elementTask assembles finite elements on a mesh.
type elementTask struct {
	geometry geometry
	boundary boundary
	medium   medium
	known    known
	inputs   inputList
	sensors  sensors
	summary
	site field.Options
	// weather is nil without periods.
	weather *weather
	// anchored is set if the steady problem has a unique solution.
	anchored bool
}

func configureElements(c stage.Config) (stage.Task, error) {
	g, err := readGeometry(c)
	if err != nil {
		return nil, err
	}
	t, r := &elementTask{geometry: g}, newFieldReader(c, g)
	err = r.readPeriods()
	if err == nil {
		t.boundary, err = readBoundary(r, g)
	}
	if err == nil {
		t.medium, err = readMedium(r, g)
	}
	if err == nil {
		t.known, err = readKnown(r)
	}
	if err == nil {
		t.inputs, err = readInputs(c, g, t.boundary)
	}
	if err == nil {
		t.sensors, err = readSensors(c, g, r.weather)
	}
	if err != nil {
		return nil, err
	}
	channels := t.sensors.channels(g, t.boundary.dofs)
	if channels > maxEntries/g.rowEntries() {
		return nil, c.Settings.Get("sensors").Errorf("the boxes cover about %d nodes in all, too many to index; use fewer or smaller boxes, or sensors: all", channels)
	}
	t.summary, t.site, t.weather = r.summary, r.site, r.weather
	if t.weather != nil {
		return t, t.survey(t.sensors.gain)
	}
	t.anchored = slices.ContainsFunc(t.medium.Decay, nonzero) || t.boundary.anchors(g, t.medium)
	return t, nil
}

func (t *elementTask) hasKnownData() bool { return !t.known.isZero() || t.boundary.isKnown() }

// extensions names what the paper's model does not have.
func (t *elementTask) extensions() (names []string) {
	if t.medium.Capacity != nil {
		names = append(names, "capacity")
	}
	if slices.ContainsFunc(t.boundary.values(), func(c condition) bool { return c.unknown || !c.known.IsZero() }) {
		names = append(names, "a boundary's value")
	}
	if t.weather != nil {
		names = append(names, "periods")
	}
	return names
}

func (t *elementTask) Plan() stage.Plan {
	g, dofs := t.geometry, t.boundary.dofs
	p := schema.Problem{
		Dim: g.dim, Nodes: g.nodes, Dofs: dofs, Entries: int64(dofs) * int64(g.rowEntries()),
		Wind: t.medium.blows(), Anchored: t.anchored,
		Sensors: t.sensors.kind(), SensorNames: t.sensors.Names, Channels: t.sensors.channels(g, dofs),
		Site: schema.Site{
			InputNames: t.inputs.names, InputKinds: t.inputs.kinds, SensorStd: t.sensors.Std,
			SensorSize: t.sensors.Size, SensorGain: t.sensors.gain, Bounds: g.bounds,
			Known: t.hasKnownData(), Extensions: t.extensions(), FieldOptions: t.site, Varying: t.varying,
		},
	}
	if t.weather != nil {
		p.Periods, p.Wind = t.weather.Periods, t.weather.Wind != nil
	}
	// The ordering and the matrices, each with its encoded copy, then the cells
	// with their index, the vectors on the nodes, and the sensors' blocks.
	memory := 56*p.Entries + int64(g.cells)<<g.dim*8 + int64(g.nodes)*int64(100+32*g.dim) + 48*int64(p.Channels)*int64(g.rowEntries())
	return stage.Plan{
		Settings: slices.Concat(g.settings(), t.written, t.inputs.emitters.Written, t.sensors.Written),
		Problem:  p, Memory: memory, Work: 500 * float64(p.Entries),
	}
}

func (t *elementTask) Run(ctx context.Context, env stage.Env) error {
	m := t.geometry.mesh()
	t.warnOfInputFiles(env, m)
	space, err := orderedSpace(env, m, t.boundary.free(m))
	if err == nil {
		err = ctx.Err()
	}
	if err != nil {
		return err
	}
	loads, measure := space.Loads()
	domain := meshDomain(m, space.Nodes(), loads, measure)
	env.Put(schema.DomainName, domain.Arrays())
	if t.weather != nil {
		t.weather.put(env, domain)
	}

	matrices := schema.Matrices{Rim: space.BoundaryMass(t.geometry.boundary()), Coefficients: t.medium.coefficients(m.Nodes())}
	matrices.Mass, matrices.Stiffness = space.MassStiffness()
	masses := t.boundary.masses(space, &matrices)
	env.Put(schema.MatricesName, matrices.Arrays())

	if t.hasKnownData() {
		forcing, err := t.known.forcing(m, m.Nodes())
		if err != nil {
			return err
		}
		t.boundary.addKnown(&forcing, masses)
		env.Put(schema.ForcingName, forcing.Arrays())
	}
	if len(t.inputs.names) > 0 {
		inputs := t.inputs.artifact(domain, space, t.boundary, masses)
		t.inputs.warnOfIdle(env, inputs.Load, t.weather != nil)
		env.Put(schema.InputsName, inputs.Arrays())
	}
	if ctx.Err() == nil {
		t.putSensors(env, domain, space, matrices.Mass)
	}
	return ctx.Err()
}

func (t *elementTask) warnOfInputFiles(env stage.Env, m *mesh.Mesh) {
	var all summary
	if t.geometry.file != nil {
		all.warn(t.geometry.file.Warnings...)
		pieces := m.Pieces()
		if pieces > 1 {
			env.Warn("the mesh is in %d pieces that share no node, so nothing flows between them; if they should be joined, use Coherence or BooleanFragments in Gmsh", pieces)
		}
	}
	all.warn(slices.Concat(t.warnings, t.inputs.emitters.Warnings, t.sensors.Warnings)...)
	for _, w := range all.warnings {
		env.Warn("%s", w)
	}
}

func (t *elementTask) putSensors(env stage.Env, d schema.Domain, space *fem.Space, mass *sparse.CSR) {
	o, means := t.sensors.observe(d, space, mass)
	env.Put(schema.SensorsName, t.sensors.artifact().Arrays())
	env.Put(schema.ObservationName, o.Arrays())

	hasValue := make([]bool, d.Nodes)
	for _, c := range t.boundary.values() {
		mark(hasValue, c.nodes, true)
	}
	isValue := func(node int32) bool { return hasValue[node] }
	held := sparse.FromTriplets(len(means), d.Nodes, nil)
	if len(t.boundary.values()) > 0 {
		held = t.sensors.observeHeld(space, means)
	}
	if slices.ContainsFunc(held.Idx, isValue) {
		env.Put(schema.HeldObservationName, schema.HeldObservation{Weights: held}.Arrays())
	}
	blind := blindSensors(o, func(sensor int) string {
		nodes, _ := held.Row(sensor)
		if slices.ContainsFunc(nodes, isValue) {
			return ""
		}
		return t.sensors.Label(sensor)
	})
	if blind != "" {
		env.Warn("nothing is seen by %s: the state is held at 0 there by the Dirichlet boundary; move sensors inward, or change dirichlet", blind)
	}
}

// orderedSpace returns the space of the free nodes, in the order of elimination.
func orderedSpace(env stage.Env, m *mesh.Mesh, free []int32) (*fem.Space, error) {
	space := fem.NewSpace(m, nil, free)
	ptr, idx := space.Graph()
	order, err := eliminationOrder(env, ptr, idx, m.Coords.RowsAt(free))
	if err != nil {
		return nil, err
	}
	return space.Reorder(order), nil
}

func meshDomain(m *mesh.Mesh, node []int32, loads []float64, measure float64) schema.Domain {
	weight := make([]float64, len(loads))
	for i, load := range loads {
		weight[i] = load / measure
	}
	return schema.Domain{Mesh: m, Nodes: m.Nodes(), Node: node, Weight: weight, CellMeasure: measure / float64(m.Cells())}
}
