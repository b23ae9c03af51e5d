package assemble

import (
	"slices"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/input/field"
	"github.com/postcov/postcov/internal/input/textfile"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/pde/fem"
	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
)

// unknownWord stands in place of a boundary's data.
const unknownWord = "unknown"

var conditionSpec = setting.OneOf{setting.Words{"open"}, setting.Map{
	{Name: "value", Doc: "The state there. A field, which may change in time, or unknown.", Spec: field.Spec(true)},
	{Name: "flux", Doc: "The inward flux. A field, which may change in time, or unknown.", Spec: field.Spec(true)},
	{Name: "transfer", Doc: "The coefficient h of an inward flux h·(ambient − y). A field.", Spec: field.Spec(false)},
	{Name: "ambient", Doc: "The state outside, for transfer. A field, which may change in time, or unknown.", Spec: field.Spec(true), Default: "0"},
	{Name: "open", Doc: "The state of what the wind carries in; what it carries out leaves freely. A field, which may change in time, or unknown.", Spec: field.Spec(true)},
}}

// law is a kind of boundary condition.
type law struct {
	// key selects it in the setting, and data is the key of its data.
	key, data string
	// input is the kind of input that its data are if they are unknown.
	input string
	// holds is set if the data are the state itself. Otherwise mass·data is a load.
	holds bool
	mass  func(space *fem.Space, facets mesh.Facets, transfer []float64, wind dense.Matrix) *sparse.CSR
	// exchanges is set if mass·y leaves in return.
	exchanges bool
}

func facetMass(space *fem.Space, facets mesh.Facets, transfer []float64, _ dense.Matrix) *sparse.CSR {
	return space.FacetMass(facets, transfer)
}

func inflowMass(space *fem.Space, facets mesh.Facets, _ []float64, wind dense.Matrix) *sparse.CSR {
	return space.Inflow(facets, wind)
}

var laws = []law{
	{key: "value", data: "value", input: schema.ValueInput, holds: true},
	{key: "flux", data: "flux", input: schema.FluxInput, mass: facetMass},
	{key: "transfer", data: "ambient", input: schema.AmbientInput, mass: facetMass, exchanges: true},
	{key: "open", data: "open", input: schema.AmbientInput, mass: inflowMass, exchanges: true},
}

// condition is one entry of the setting boundary.
type condition struct {
	law
	// name is as it was written.
	name  string
	pos   setting.Pos
	parts []part
	// nodes are ascending. Those of a value are the ones that it holds.
	nodes []int32
	// known has the data, unless they are unknown.
	known   field.Field
	unknown bool
	// transfer is h, as fem.Space.FacetMass takes it. With periods it is 0, and
	// transferField has h.
	transfer      []float64
	transferField field.Field
}

// newCondition finds the law and the parts of an entry.
func newCondition(name, v setting.Value, g geometry) (c condition, err error) {
	c = condition{name: name.Text, pos: name.Pos}
	c.parts, err = findParts(name, g, "a boundary is all, or one of")
	if err != nil && name.Text == "all" {
		c.parts, err = wholeBoundary(g), nil
	}
	if err != nil {
		return c, err
	}
	chosen := slices.DeleteFunc(slices.Clone(laws), func(l law) bool { return !v.Get(l.key).Given() && v.Word("") != l.key })
	switch {
	case len(chosen) > 1:
		return c, v.Errorf("%s has both %s and %s; keep one", c.label(), chosen[0].key, chosen[1].key)
	case v.Get("ambient").Given() && !v.Get("transfer").Given():
		return c, v.Get("ambient").Errorf("%s has an ambient but no transfer; add the coefficient as transfer, or write {open: …} for what the wind carries in", c.label())
	case len(chosen) == 0:
		return c, v.Errorf("%s has no condition; write {value: …}, {flux: …}, {transfer: …, ambient: …} or open", c.label())
	}
	c.law, c.nodes = chosen[0], partNodes(c.parts)
	if c.key == "open" && g.file != nil && !onOutside(c.parts, g.mesh()) {
		return c, name.Errorf("%s is not all on the outside of the mesh, so nothing can flow in or out there; open only a physical %s on the boundary", c.label(), groupKinds[g.dim-1])
	}
	return c, nil
}

// onOutside reports whether the parts consist of facets that each belong to one cell.
func onOutside(parts []part, m *mesh.Mesh) bool {
	topology := m.Topology()
	for _, p := range parts {
		facets := p.facets()
		for i := range facets.Len() {
			if facets.Element(i).Reference().Dim != m.Dim()-1 || topology.Sharing(facets.At(i)) != 1 {
				return false
			}
		}
	}
	return true
}

func (c condition) label() string { return "the boundary " + textfile.Quote(c.name) }

// readData reads the entry's fields on its nodes.
func (c *condition) readData(r *fieldReader, v setting.Value) (err error) {
	role, data := "boundary."+c.name, v.Get(c.data)
	c.unknown = data.Form == setting.IsText && data.Text == unknownWord
	r.written = append(r.written, stage.Set(role, append([]string{c.key}, partNames(c.parts)...)))
	if c.unknown {
		r.written = append(r.written, stage.Set(role+"."+c.data, unknownWord))
	} else {
		c.known, err = r.read(data, 0, field.Options{Role: role + "." + c.data, Only: c.nodes, InTime: true})
	}
	if err != nil {
		return err
	}
	if c.holds && c.known.InTime() {
		r.varying[len(r.varying)-1].FromStart = true
	}
	if v.Get("transfer").Given() {
		err = c.readTransfer(r, v.Get("transfer"), role+".transfer")
	}
	return err
}

func (c *condition) readTransfer(r *fieldReader, v setting.Value, role string) error {
	if v.Word("") == unknownWord {
		return v.Errorf("transfer cannot be unknown, as the state is not linear in it; write a calibrated variable here, or make ambient unknown")
	}
	f, err := r.read(v, 0, field.Options{Role: role, Only: c.nodes, Sign: field.NonNegative})
	if err != nil {
		return err
	}
	if r.weather != nil {
		c.transfer, c.transferField = []float64{0}, f
		return nil
	}
	h, isConstant := f.IsConstant()
	if isConstant {
		c.transfer = []float64{h}
		return nil
	}
	m := r.site.Mesh()
	values, err := f.Values(m, c.nodes, 0)
	c.transfer = make([]float64, m.Nodes())
	for i, h := range values {
		c.transfer[c.nodes[i]] = h
	}
	return err
}

// massOn returns the matrix that turns the data into a load, with a row for each
// dof and a column for each node. The condition must not be a value.
func (c condition) massOn(space *fem.Space, wind dense.Matrix) (sum *sparse.CSR) {
	for _, p := range c.parts {
		sum = schema.AddCSR(sum, c.mass(space, p.facets(), c.transfer, wind))
	}
	return sum
}
