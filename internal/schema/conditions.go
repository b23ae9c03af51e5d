package schema

import (
	"fmt"
	"slices"
	"strings"

	"github.com/postcov/postcov/internal/input/field"
	"github.com/postcov/postcov/internal/input/formula"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/pde/fem"
	"github.com/postcov/postcov/internal/pde/mesh"
)

// Conditions are the coefficients of a site with periods, as fields that still have
// their variables. The site's Matrices have none, and its Forcing and Inputs lack what
// comes through an exchange, as that depends on the period too.
type Conditions struct {
	Capacity, Decay field.Field
	Dispersivity    [2]field.Field
	// Diffusivity has one field or one for each axis, and Wind none or one for each axis.
	Diffusivity, Wind []field.Field
	Exchanges         []Exchange
	// Gain is the sensors' formula if it uses a variable. It is then in no Observation.
	Gain string
	// GainAt has a row for each sensor in that case.
	GainAt dense.Matrix
	// Holds is set if the state is held somewhere.
	Holds bool
	// Digest stands for the mesh, its dofs, and all of the above that does not vary.
	Digest string
}

// Exchange is a boundary with an ambient.
type Exchange struct {
	Parts []mesh.Facets
	// Nodes are those of the parts, ascending.
	Nodes []int32
	// Open is set if the coefficient is the inflow, and not Transfer.
	Open     bool
	Transfer field.Field
	// Load is its place in Forcing.Loads and Input that in Inputs, or -1.
	Load, Input int
}

// Fields returns all that the equation's matrices depend on, in a fixed order.
func (c *Conditions) Fields() []*field.Field {
	all := []*field.Field{&c.Capacity, &c.Decay, &c.Dispersivity[0], &c.Dispersivity[1]}
	for i := range c.Diffusivity {
		all = append(all, &c.Diffusivity[i])
	}
	for i := range c.Wind {
		all = append(all, &c.Wind[i])
	}
	for i := range c.Exchanges {
		all = append(all, &c.Exchanges[i].Transfer)
	}
	return all
}

// Folded returns a text that is equal for two sets of variables only if they give the
// same matrices.
func (c *Conditions) Folded(variables map[string]float64) string {
	var texts []string
	for _, f := range c.Fields() {
		texts = append(texts, f.Folded(variables))
	}
	return strings.Join(texts, "\n")
}

// Coefficients returns those of one period. A wind that is 0 everywhere has no rows.
func (c *Conditions) Coefficients(m *mesh.Mesh, variables map[string]float64) (out fem.Coefficients, err error) {
	onCells := func(f field.Field, usual float64) (values []float64) {
		f = f.With(variables)
		value, isConstant := f.IsConstant()
		switch {
		case err != nil || isConstant && value == usual:
		case isConstant:
			values, err = f.Values(nil, nil, 0)
		default:
			values, err = f.Values(m, nil, 0)
		}
		return values
	}
	out.Capacity, out.Decay = onCells(c.Capacity, 1), onCells(c.Decay, 0)
	out.Dispersivity = [2][]float64{onCells(c.Dispersivity[0], 0), onCells(c.Dispersivity[1], 0)}
	for _, f := range c.Diffusivity {
		values := onCells(f, 1)
		if values == nil {
			values = []float64{1}
		}
		out.Diffusivity = append(out.Diffusivity, values)
	}
	if err == nil {
		out.Wind, err = c.WindAt(m, nil, variables)
	}
	return out, err
}

// WindAt returns a row for each of some nodes, or for nil of all. It has no rows if
// the wind is 0 at each.
func (c *Conditions) WindAt(m *mesh.Mesh, nodes []int32, variables map[string]float64) (dense.Matrix, error) {
	var components []float64
	for _, f := range c.Wind {
		values, err := f.With(variables).Values(m, nodes, 0)
		if err != nil {
			return dense.Matrix{}, err
		}
		components = append(components, values...)
	}
	if !anyNonzero(components) {
		return dense.Matrix{}, nil
	}
	return dense.Of(len(c.Wind), len(components)/len(c.Wind), components).Transpose(), nil
}

func anyNonzero(values []float64) bool {
	return slices.ContainsFunc(values, func(v float64) bool { return v != 0 })
}

// Masses returns ∫ h φᵢφⱼ for each exchange in one period, with a row for each dof of a
// space and a column for each node.
func (c *Conditions) Masses(m *mesh.Mesh, space *fem.Space, wind dense.Matrix, variables map[string]float64) ([]*sparse.CSR, error) {
	masses := make([]*sparse.CSR, len(c.Exchanges))
	for i, e := range c.Exchanges {
		values, err := e.Transfer.With(variables).Values(m, e.Nodes, 0)
		if err != nil {
			return nil, err
		}
		transfer := make([]float64, m.Nodes())
		for k, node := range e.Nodes {
			transfer[node] = values[k]
		}
		for _, facets := range e.Parts {
			if e.Open {
				masses[i] = AddCSR(masses[i], space.Inflow(facets, wind))
			} else {
				masses[i] = AddCSR(masses[i], space.FacetMass(facets, transfer))
			}
		}
	}
	return masses, nil
}

// AddCSR returns a + b, where a may be nil.
func AddCSR(a, b *sparse.CSR) *sparse.CSR {
	if a == nil {
		return b
	}
	return sparse.Sum(1, a, 1, b)
}

// Drains reports whether something leaves the domain other than through held nodes.
// With neither, there is no steady state.
func Drains(c fem.Coefficients, masses []*sparse.CSR) bool {
	return anyNonzero(c.Decay) || slices.ContainsFunc(masses, func(mass *sparse.CSR) bool { return anyNonzero(mass.Val) })
}

// Gains returns a function that gives the gain in one period at each row of places.
func (c *Conditions) Gains(p *Periods, places dense.Matrix) (func(period int) []float64, error) {
	f, err := formula.Compile(c.Gain, append([]string{"x", "y", "z"}, p.Names...))
	axes, byAxis := [][]float64{{0}, {0}, {0}}, places.Transpose()
	for a := range byAxis.Rows {
		axes[a] = byAxis.Row(a)
	}
	return func(period int) []float64 {
		gains, columns := make([]float64, places.Rows), slices.Clone(axes)
		for i := range p.Names {
			columns = append(columns, []float64{p.Values.At(period, i)})
		}
		f.Eval(columns, gains)
		return gains
	}, err
}

// Arrays returns the artifact.
func (c *Conditions) Arrays() arrays.Set {
	set := arrays.Set{
		arrays.Texts("gain", c.Gain), arrays.Matrix("gain_at", c.GainAt), arrays.Texts("holds", fmt.Sprint(c.Holds)), arrays.Texts("digest", c.Digest),
		arrays.Int64s("diffusivities", int64(len(c.Diffusivity))), arrays.Int64s("winds", int64(len(c.Wind))),
	}
	for i, e := range c.Exchanges {
		prefix := fmt.Sprintf("exchange%d_", i)
		set = append(append(set, e.Shape(prefix)...), arrays.Int64s(prefix+"load", int64(e.Load)), arrays.Int64s(prefix+"input", int64(e.Input)))
	}
	for i, f := range c.Fields() {
		set = append(set, f.Arrays(fmt.Sprintf("field%d_", i))...)
	}
	return set
}

// Shape returns the arrays that say where an exchange is, and of which kind. Each facet
// is its part, its dimension, its number of corners, and these.
func (e Exchange) Shape(prefix string) arrays.Set {
	var facets []int32
	for part, list := range e.Parts {
		for i := range list.Len() {
			facets = append(facets, int32(part), int32(list.Element(i).Reference().Dim), int32(len(list.At(i))))
			facets = append(facets, list.At(i)...)
		}
	}
	return arrays.Set{arrays.Int32s(prefix+"facets", facets...), arrays.Int32s(prefix+"nodes", e.Nodes...), arrays.Texts(prefix+"open", fmt.Sprint(e.Open))}
}

// ReadConditions is the inverse of Conditions.Arrays.
func ReadConditions(r *arrays.Reader) *Conditions {
	c := &Conditions{
		Gain: r.Text("gain"), GainAt: r.Matrix("gain_at"), Holds: r.Text("holds") == "true", Digest: r.Text("digest"),
		Diffusivity: make([]field.Field, r.Int("diffusivities")), Wind: make([]field.Field, r.Int("winds")),
	}
	for i := 0; r.Has(fmt.Sprintf("exchange%d_nodes", i)); i++ {
		prefix := fmt.Sprintf("exchange%d_", i)
		c.Exchanges = append(c.Exchanges, Exchange{
			Parts: readParts(r, prefix), Nodes: r.Int32s(prefix + "nodes"), Open: r.Text(prefix+"open") == "true",
			Load: r.Int(prefix + "load"), Input: r.Int(prefix + "input"),
		})
	}
	for i, f := range c.Fields() {
		*f = field.FromArrays(r, fmt.Sprintf("field%d_", i))
	}
	return c
}

func readParts(r *arrays.Reader, prefix string) (parts []mesh.Facets) {
	for rest := r.Int32s(prefix + "facets"); len(rest) >= 3; rest = rest[3+rest[2]:] {
		element := mesh.ElementOf(int(rest[1]), int(rest[2]))
		if element == nil || int(rest[2]) > len(rest)-3 || rest[0] < 0 || int(rest[0]) > len(parts) {
			r.Failf("the facets of %q are damaged", prefix)
			return nil
		}
		if int(rest[0]) == len(parts) {
			parts = append(parts, mesh.Facets{})
		}
		parts[rest[0]].Add(element, rest[3:3+rest[2]])
	}
	return parts
}

// With returns the known data of one period.
func (f Forcing) With(variables map[string]float64) Forcing {
	f.Source, f.Loads, f.Values = f.Source.With(variables), slices.Clone(f.Loads), slices.Clone(f.Values)
	for i, b := range f.Loads {
		f.Loads[i].Field = b.Field.With(variables)
	}
	for i, b := range f.Values {
		f.Values[i].Field = b.Field.With(variables)
	}
	return f
}

// Folded returns a text that is equal for two sets of variables only if they give the
// same known data.
func (f Forcing) Folded(variables map[string]float64) string {
	texts := []string{f.Source.Folded(variables)}
	for _, b := range f.Loads {
		texts = append(texts, b.Field.Folded(variables))
	}
	for _, b := range f.Values {
		texts = append(texts, b.Field.Folded(variables))
	}
	return strings.Join(texts, "\n")
}

// Fixed returns arrays for all that defines steady known data beside what Folded tells.
func (f Forcing) Fixed() arrays.Set {
	set := f.Source.Fixed("source_")
	for i, b := range f.Loads {
		prefix := fmt.Sprintf("load%d_", i)
		set = slices.Concat(set, b.Field.Fixed(prefix), CSRArrays(prefix+"mass", b.Mass), arrays.Set{arrays.Int32s(prefix+"nodes", b.Nodes...)})
	}
	for i, b := range f.Values {
		prefix := fmt.Sprintf("value%d_", i)
		set = append(append(set, b.Field.Fixed(prefix)...), arrays.Int32s(prefix+"nodes", b.Nodes...))
	}
	return set
}
