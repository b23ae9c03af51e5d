package assemble

import (
	"context"
	"slices"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/pde/fem"
	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/schema"
)

// elementTask assembles finite elements on a mesh.
type elementTask struct {
	geometry  geometry
	dirichlet dirichlet
	wind      wind
	sensors   sensors
}

func configureElements(c stage.Config) (_ stage.Task, err error) {
	t := new(elementTask)
	if t.geometry, err = readGeometry(c); err != nil {
		return nil, err
	}
	if t.dirichlet, err = readDirichlet(c.Settings.Get("dirichlet"), t.geometry); err != nil {
		return nil, err
	}
	if t.wind, err = readWind(c, t.geometry); err != nil {
		return nil, err
	}
	if t.sensors, err = readSensors(c, t.geometry); err != nil {
		return nil, err
	}
	if channels := t.sensors.channels(t.geometry, t.dirichlet.dofs); channels > maxEntries/t.geometry.rowEntries() {
		return nil, c.Settings.Get("sensors").Errorf("the boxes cover about %d nodes in all, too many to index; use fewer or smaller boxes, or sensors: all", channels)
	}
	return t, nil
}

func (t *elementTask) Plan() stage.Plan {
	g, dofs := t.geometry, t.dirichlet.dofs
	p := schema.Problem{
		Dim: g.dim, Nodes: g.nodes, Dofs: dofs, Entries: int64(dofs) * int64(g.rowEntries()),
		Wind: t.wind.blows(), Anchored: len(t.dirichlet.parts) > 0,
		Sensors: schema.RegionSensors, SensorNames: t.sensors.names, Channels: t.sensors.channels(g, dofs),
	}
	if t.sensors.points() {
		p.Sensors = schema.PointSensors
	}
	// The ordering and the matrices, each with its encoded copy, then the cells
	// with their index, the vectors on the nodes, and the sensors' blocks.
	memory := 56*p.Entries + int64(g.cells)<<g.dim*8 + int64(g.nodes)*int64(100+32*g.dim) + 48*int64(p.Channels)*int64(g.rowEntries())
	return stage.Plan{
		Settings: slices.Concat(g.settings(), []stage.Setting{stage.Set("dirichlet", t.dirichlet.parts), t.wind.setting()}, t.sensors.settings()),
		Problem:  p, Memory: memory, Work: 500 * float64(p.Entries),
	}
}

func (t *elementTask) Run(ctx context.Context, env stage.Env) error {
	for _, w := range slices.Concat(t.wind.warnings, t.sensors.warnings) {
		env.Warn("%s", w)
	}
	m := t.geometry.mesh()
	space, err := orderedSpace(env, m, t.dirichlet.free(m))
	if err != nil {
		return err
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	var facets []int32
	if t.geometry.file != nil {
		facets = t.geometry.file.facets()
		if pieces := m.Pieces(); pieces > 1 {
			env.Warn("the mesh is in %d pieces that share no node, so nothing flows between them; if they should be joined, use Coherence or BooleanFragments in Gmsh", pieces)
		}
	}
	node := space.Nodes()
	loads, measure := space.Loads()
	env.Put(schema.DomainName, meshDomain(m, node, loads, measure).Arrays())
	matrices := schema.Matrices{Rim: space.Rim(facets), Wind: t.wind.atNodes(m.Nodes())}
	matrices.Mass, matrices.Stiffness = space.MassStiffness()
	env.Put(schema.MatricesName, matrices.Arrays())
	env.Put(schema.SensorsName, t.sensors.artifact().Arrays())
	if err := ctx.Err(); err != nil {
		return err
	}

	var o schema.Observation
	switch {
	case t.sensors.points():
		o = pointObservation(space.Interpolation(m.Locate(t.sensors.at)))
	case t.sensors.at != nil:
		o = regionObservation(space.Regions(t.sensors.boxes()), len(node))
	default:
		o = schema.Observation{P: sparse.Identity(len(node)), W: matrices.Mass, First: []int32{0, int32(len(node))}, Measure: []float64{measure}}
		for _, n := range node {
			o.Load = append(o.Load, loads[n])
		}
	}
	if blind := blindSensors(o, t.sensors.label); blind != "" {
		env.Warn("nothing is seen by %s: the state is held at 0 there by the Dirichlet boundary; move sensors inward, or change dirichlet", blind)
	}
	env.Put(schema.ObservationName, o.Arrays())
	return nil
}

// orderedSpace returns the space of the free nodes, in the order of elimination.
func orderedSpace(env stage.Env, m *mesh.Mesh, free []int32) (*fem.Space, error) {
	coords := dense.New(len(free), m.Dim())
	for i, node := range free {
		copy(coords.Row(i), m.Coords.Row(int(node)))
	}
	space := fem.NewSpace(m, nil, free)
	ptr, idx := space.Graph()
	order, err := eliminationOrder(env, ptr, idx, coords)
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

// regionObservation gives each region a channel for each of its dofs.
func regionObservation(regions []fem.Region, dofs int) schema.Observation {
	o := schema.Observation{First: []int32{0}, W: &sparse.CSR{Ptr: []int32{0}}}
	var seen []int32
	for _, r := range regions {
		channel, entry := int32(len(seen)), int32(len(o.W.Idx))
		for _, end := range r.Mass.Ptr[1:] {
			o.W.Ptr = append(o.W.Ptr, entry+end)
		}
		for _, j := range r.Mass.Idx {
			o.W.Idx = append(o.W.Idx, channel+j)
		}
		o.W.Val, seen = append(o.W.Val, r.Mass.Val...), append(seen, r.Dofs...)
		o.First, o.Load, o.Measure = append(o.First, int32(len(seen))), append(o.Load, r.Load...), append(o.Measure, r.Measure)
	}
	o.W.Rows, o.W.Cols = len(seen), len(seen)
	ones := sparse.Identity(len(seen))
	o.P = &sparse.CSR{Rows: len(seen), Cols: dofs, Ptr: ones.Ptr, Idx: seen, Val: ones.Val}
	return o
}

// blindSensors lists the sensors that see no dof, or returns "".
func blindSensors(o schema.Observation, label func(sensor int) string) string {
	var blind []string
	for s := range o.Measure {
		if !slices.ContainsFunc(o.P.Val[o.P.Ptr[o.First[s]]:o.P.Ptr[o.First[s+1]]], nonzero) {
			blind = append(blind, label(s))
		}
	}
	return some(blind, 5)
}
