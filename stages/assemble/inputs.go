package assemble

import (
	"slices"
	"strconv"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/input/textfile"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/pde/fem"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/stages/internal/places"
)

var emittersSpec = setting.OneOf{setting.Words{"none"}, places.Spec("emitter", "name, and x2, y2, z2 for a line")}

// inputList has the places of the unknown rates: the emitters, then the boundaries
// whose data are unknown.
type inputList struct {
	emitters     places.List
	names, kinds []string
}

func readInputs(c stage.Config, g geometry, b boundary) (in inputList, err error) {
	if c.Settings.Get("emitters").Form == setting.IsMap {
		in.emitters, err = readPlaces(c, "emitter", g)
	}
	if err != nil {
		return in, err
	}
	emitter := map[string]int{}
	for i, name := range in.emitters.Names {
		if name == "" {
			name = strconv.Itoa(i)
		}
		other, taken := emitter[name]
		if taken {
			return in, in.emitters.Position(i).Errorf("%s and %s both go by %s, as an emitter without a name has its number; name them all",
				in.emitters.Label(other), in.emitters.Label(i), textfile.Quote(name))
		}
		emitter[name] = i
		in.names, in.kinds = append(in.names, name), append(in.kinds, schema.EmitterInput)
	}
	for _, c := range b.conditions {
		if !c.unknown {
			continue
		}
		i, taken := emitter[c.name]
		if taken {
			return in, c.pos.Errorf("%s has the same name as %s, so their rates could not be told apart; give the emitter another name", c.label(), in.emitters.Label(i))
		}
		in.names, in.kinds = append(in.names, c.name), append(in.kinds, c.input)
	}
	return in, nil
}

// artifact returns the loads of unit rates. An emitter spreads its own evenly over
// its line or box. The masses are those of the conditions.
func (in inputList) artifact(d schema.Domain, space *fem.Space, b boundary, masses []*sparse.CSR) schema.Inputs {
	var loads, held []sparse.Triplet
	emitted := space.Interpolation(in.emitters.Means(d.Mesh, space))
	for i := range emitted.Rows {
		dofs, weights := emitted.Row(i)
		for k, dof := range dofs {
			loads = append(loads, sparse.Triplet{Row: int32(i), Col: dof, Val: weights[k]})
		}
	}
	row := int32(emitted.Rows)
	for i, c := range b.conditions {
		if !c.unknown {
			continue
		}
		if c.holds {
			for _, node := range c.nodes {
				held = append(held, sparse.Triplet{Row: row, Col: node, Val: 1})
			}
		} else {
			loads = appendRowSums(loads, row, masses[i])
		}
		row++
	}
	return schema.Inputs{
		Names: in.names, Kind: in.kinds, At: in.emitters.Middles(), Size: in.emitters.Size,
		Load: sparse.FromTriplets(len(in.names), len(d.Node), loads), Held: sparse.FromTriplets(len(in.names), d.Nodes, held),
	}
}

// appendRowSums appends (mass·1)ᵀ as a row, without its zeros.
func appendRowSums(entries []sparse.Triplet, row int32, mass *sparse.CSR) []sparse.Triplet {
	for dof := range mass.Rows {
		_, values := mass.Row(dof)
		sum := 0.0
		for _, v := range values {
			sum += v
		}
		if sum != 0 {
			entries = append(entries, sparse.Triplet{Row: row, Col: int32(dof), Val: sum})
		}
	}
	return entries
}

// warnOfIdle warns of the rates that do nothing to the state. With periods, the load of
// an ambient is not known yet.
func (in inputList) warnOfIdle(env stage.Env, loads *sparse.CSR, periods bool) {
	var idle []string
	for i, kind := range in.kinds {
		_, load := loads.Row(i)
		switch {
		case slices.ContainsFunc(load, nonzero):
		case kind == schema.EmitterInput:
			idle = append(idle, in.emitters.Label(i))
		case kind == schema.AmbientInput && !periods:
			env.Warn("nothing can be learnt of the ambient at the boundary %s, as nothing enters there; check the wind's direction or transfer", textfile.Quote(in.names[i]))
		}
	}
	if len(idle) > 0 {
		env.Warn("nothing is released by %s: the state is held there by dirichlet or a boundary's value; move emitters inward, or change the boundary", some(idle, 5))
	}
}
