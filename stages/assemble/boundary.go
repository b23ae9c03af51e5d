package assemble

import (
	"slices"
	"strings"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/pde/fem"
	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
)

var boundarySpec = setting.Map{
	{Name: "dirichlet", Doc: "Where the state is 0: all, none, or a list of sides (left, right, bottom, top, front, back) or of a mesh file's physical groups. It is all by default, or none if there is a boundary.",
		Spec: setting.OneOf{setting.Text{}, setting.List{Of: setting.Text{}}}},
	{Name: "boundary", Doc: "A condition for each side or physical group that is named, or for all. Nothing diffuses through the others.",
		Spec: setting.Dict{Of: conditionSpec}},
}

// boundary has the conditions on the state.
type boundary struct {
	// dirichlet is where it is 0.
	dirichlet []part
	// conditions are in the byte order of their names.
	conditions []condition
	// dofs counts the free nodes.
	dofs int
}

func readBoundary(r *fieldReader, g geometry) (b boundary, err error) {
	zero, entries := r.config.Settings.Get("dirichlet"), r.config.Settings.Get("boundary")
	usual := "all"
	if len(entries.Keys) > 0 {
		usual = "none"
	}
	b.dirichlet, err = readDirichlet(zero, usual, g)
	if err != nil {
		return b, err
	}
	r.written = append(r.written, stage.Set("dirichlet", partNames(b.dirichlet)))
	err = b.readConditions(r, entries, g)
	if err != nil {
		return b, err
	}
	b.dofs = b.countDofs(g)
	if b.dofs == 0 && len(b.conditions) > 0 {
		return b, entries.Errorf("every node is on a boundary with a value, so nothing is left to solve for; refine the mesh")
	} else if b.dofs == 0 {
		return b, zero.Errorf("every node is on the Dirichlet boundary, so nothing is left to infer; refine the mesh, or list fewer parts in dirichlet")
	}
	return b, nil
}

func readDirichlet(v setting.Value, usual string, g geometry) (parts []part, err error) {
	items := v.Items
	if v.Form != setting.IsList {
		switch v.Word(usual) {
		case "all":
			return wholeBoundary(g), nil
		case "none":
			return nil, nil
		}
		items = []setting.Value{v}
	}
	for _, item := range items {
		found, err := findParts(item, g, "dirichlet is all, none, or a list of")
		if err != nil {
			return nil, err
		}
		parts = append(parts, found...)
	}
	return parts, nil
}

// readConditions reads the entries in the byte order of their names. A node on
// two boundaries with values goes to dirichlet, or else to the first of them.
func (b *boundary) readConditions(r *fieldReader, entries setting.Value, g geometry) error {
	if len(entries.Keys) == 0 {
		return nil
	}
	held, owner := make([]bool, g.nodes), map[string]condition{}
	mark(held, partNodes(b.dirichlet), true)
	for _, name := range slices.SortedFunc(slices.Values(entries.Keys), func(a, b setting.Value) int { return strings.Compare(a.Text, b.Text) }) {
		v := entries.Get(name.Text)
		c, err := newCondition(name, v, g)
		if err != nil {
			return err
		}
		if len(entries.Keys) > 1 && slices.Equal(partNames(c.parts), partNames(wholeBoundary(g))) {
			return name.Errorf("all leaves no boundary for the other conditions; name each part in its place")
		}
		for _, p := range c.parts {
			other, taken := owner[p.name]
			if taken {
				return name.Errorf("%s and %s are the same part of the mesh; keep one", other.label(), c.label())
			}
			owner[p.name] = c
		}
		if c.holds {
			c.nodes = slices.DeleteFunc(c.nodes, func(node int32) bool { return held[node] })
			mark(held, c.nodes, true)
		}
		err = c.readData(r, v)
		if err != nil {
			return err
		}
		b.conditions = append(b.conditions, c)
	}
	for _, c := range b.conditions {
		isFree := func(node int32) bool { return !held[node] }
		if len(c.nodes) == 0 || !c.holds && !slices.ContainsFunc(c.nodes, isFree) {
			r.warn(c.label() + " has no effect, as dirichlet or another boundary's value holds all its nodes; remove one of them")
		}
	}
	return nil
}

func mark(flags []bool, nodes []int32, value bool) {
	for _, node := range nodes {
		flags[node] = value
	}
}

// values returns the conditions that hold the state.
func (b boundary) values() []condition {
	return slices.DeleteFunc(slices.Clone(b.conditions), func(c condition) bool { return !c.holds })
}

// countDofs builds no grid unless there are conditions.
func (b boundary) countDofs(g geometry) int {
	if g.file != nil || len(b.conditions) > 0 {
		return len(b.free(g.mesh()))
	}
	dofs, names := 1, partNames(b.dirichlet)
	for a, cells := range g.grid {
		nodes := cells + 1
		for _, side := range sideNames[2*a : 2*a+2] {
			if slices.Contains(names, side) {
				nodes--
			}
		}
		dofs *= nodes
	}
	return dofs
}

// free returns the nodes that are in a cell and not held, ascending.
func (b boundary) free(m *mesh.Mesh) []int32 {
	isFree := m.Used()
	for _, p := range b.dirichlet {
		mark(isFree, p.facets().Nodes, false)
	}
	for _, c := range b.values() {
		mark(isFree, c.nodes, false)
	}
	free := make([]int32, 0, b.dofs)
	for node, ok := range isFree {
		if ok {
			free = append(free, int32(node))
		}
	}
	return free
}

// anchors reports whether the boundary keeps a constant from being a steady
// state: it holds a node, or exchanges with an ambient somewhere.
func (b boundary) anchors(g geometry, in medium) bool {
	if b.holdsAny() {
		return true
	}
	return slices.ContainsFunc(b.conditions, func(c condition) bool {
		return c.exchanges && slices.ContainsFunc(c.massOn(fem.NewSpace(g.mesh(), nil, c.nodes), in.coefficients(g.nodes).Wind).Val, nonzero)
	})
}

// holdsAny reports whether the state is held anywhere.
func (b boundary) holdsAny() bool { return len(b.dirichlet) > 0 || len(b.values()) > 0 }

// isKnown reports whether any known data are other than 0.
func (b boundary) isKnown() bool {
	return slices.ContainsFunc(b.conditions, func(c condition) bool { return !c.known.IsZero() })
}

// masses returns the matrix of each condition, or nil for a value, and adds
// those that exchange to the matrices' Transfer.
func (b boundary) masses(space *fem.Space, matrices *schema.Matrices) []*sparse.CSR {
	masses := make([]*sparse.CSR, len(b.conditions))
	for i, c := range b.conditions {
		if !c.holds {
			masses[i] = c.massOn(space, matrices.Wind)
		}
		if c.exchanges {
			matrices.Transfer = schema.AddCSR(matrices.Transfer, masses[i])
		}
	}
	return masses
}

// addKnown adds the known data to f, and clears its start where they give the state.
func (b boundary) addKnown(f *schema.Forcing, masses []*sparse.CSR) {
	given := partNodes(b.dirichlet)
	for i, c := range b.conditions {
		data := schema.BoundaryData{Nodes: c.nodes, Field: c.known}
		if c.holds && c.unknown {
			f.Fading = append(f.Fading, c.nodes...)
		} else if c.holds {
			given = append(given, c.nodes...)
		}
		switch {
		case c.known.IsZero() || len(c.nodes) == 0:
		case c.holds:
			f.Values = append(f.Values, data)
		default:
			f.Loads = append(f.Loads, schema.BoundaryLoad{BoundaryData: data, Mass: masses[i].Permute(nil, c.nodes)})
		}
	}
	for i := 0; f.Start != nil && i < len(given); i++ {
		f.Start[given[i]] = 0
	}
}
