package field

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/postcov/postcov/internal/input/meshfile"
	"github.com/postcov/postcov/internal/setting"
)

// readRegions reads {regions: {NAME: value, …}, elsewhere: value}.
func readRegions(v setting.Value, o Options) (Field, error) {
	given := v.Get("regions")
	if !o.inSpace() {
		return Field{}, given.Errorf("%s is given by regions, but %s; give a number", o.Role, o.whyNotInSpace())
	}
	regions := o.regions()
	if len(regions) == 0 {
		return Field{}, given.Errorf("%s is given by regions, but the mesh has none; define physical groups of cells in the mesh file, or write a formula such as \"x < 0.5 ? 1 : 10\"", o.Role)
	}
	m := o.Mesh()
	p := painter{options: o, values: make([]float64, m.Cells()), givers: make([]*setting.Value, m.Cells()), keys: map[string]json.RawMessage{}}
	for i := range given.Keys {
		name := &given.Keys[i]
		region, err := findRegion(*name, regions, o)
		if err != nil {
			return Field{}, err
		}
		err = p.paint(name, given.Items[i], region.Cells, strconv.Itoa(region.Number))
		if err != nil {
			return Field{}, err
		}
	}
	var rest []int32
	for cell, giver := range p.givers {
		if giver == nil {
			rest = append(rest, int32(cell))
		}
	}
	if rest != nil && !v.Get("elsewhere").Given() {
		return Field{}, p.unpainted(given, regions, rest)
	}
	if rest != nil {
		err := p.paint(&setting.Value{Text: "elsewhere"}, v.Get("elsewhere"), rest, "elsewhere")
		if err != nil {
			return Field{}, err
		}
	}
	f := Field{form: patched{p.values, p.patches}, key: toJSON(map[string]any{"regions": p.keys}), warnings: p.warnings}
	if p.patches == nil {
		f.form = listed(moved(m, p.values, Cells, o.At))
	}
	return f, nil
}

// findRegion returns the region of a name. Failing that, it is a region's number,
// or a name in another letter case.
func findRegion(name setting.Value, regions []meshfile.Group, o Options) (meshfile.Group, error) {
	for _, matches := range []func(meshfile.Group) bool{
		func(g meshfile.Group) bool { return g.Name == name.Text },
		func(g meshfile.Group) bool { return strconv.Itoa(g.Number) == name.Text },
		func(g meshfile.Group) bool { return strings.EqualFold(g.Name, name.Text) },
	} {
		found := slices.DeleteFunc(slices.Clone(regions), func(g meshfile.Group) bool { return !matches(g) })
		if len(found) == 1 {
			return found[0], nil
		}
		if len(found) > 1 {
			return meshfile.Group{}, name.Errorf("the regions %d and %d are both called %s; give them by number", found[0].Number, found[1].Number, name.Quoted())
		}
	}
	var labels []string
	for _, g := range regions[:min(len(regions), 50)] {
		labels = append(labels, g.Label())
	}
	if slices.ContainsFunc(o.Groups, func(g meshfile.Group) bool { return g.Name == name.Text }) {
		return meshfile.Group{}, name.Errorf("the group %s holds no cells, so it is no region; the regions are %s", name.Quoted(), setting.Join(labels, "and"))
	}
	return meshfile.Group{}, name.Errorf("the mesh has no region %s; %s", name.Quoted(), setting.Suggest(name.Text, labels, "regions"))
}

// painter gives the cells their values, region by region.
type painter struct {
	options Options
	values  []float64
	// givers has for each cell the name under which it got its value.
	givers   []*setting.Value
	keys     map[string]json.RawMessage
	warnings []string
	// patches are the regions whose formulas have variables.
	patches []patch
}

func (p *painter) paint(name *setting.Value, v setting.Value, cells []int32, key string) error {
	o := p.options
	o.Role, o.At, o.Only, o.InTime = fmt.Sprintf("%s in %s", o.Role, name.Quoted()), Cells, cells, false
	f, err := Read(v, o)
	if err != nil {
		return err
	}
	// NaN stands for a value that is yet to come, and is equal to no other.
	values := slices.Repeat([]float64{math.NaN()}, len(cells))
	if f.Varies() {
		p.patches = append(p.patches, patch{cells, f})
	} else {
		values, err = f.Values(o.Mesh(), cells, 0)
	}
	if err != nil {
		return err
	}
	for i, cell := range cells {
		if p.givers[cell] != nil && p.values[cell] != values[i] {
			return name.Errorf("%s is in the regions %s and %s, which give it different values of %s; leave one out, and give the rest as elsewhere",
				newPlaces(o.Mesh(), Cells, cells).describe(i), p.givers[cell].Quoted(), name.Quoted(), p.options.Role)
		}
		p.values[cell], p.givers[cell] = values[i], name
	}
	p.keys[key], p.warnings = json.RawMessage(f.Key()), append(p.warnings, f.warnings...)
	return nil
}

// unpainted returns the error for some cells without a value.
func (p *painter) unpainted(given setting.Value, regions []meshfile.Group, cells []int32) error {
	var labels []string
	for _, g := range regions {
		if len(labels) < 20 && slices.ContainsFunc(g.Cells, func(cell int32) bool { return p.givers[cell] == nil }) {
			labels = append(labels, strconv.Quote(g.Label()))
		}
	}
	if labels != nil {
		return given.Errorf("%s has no value for the region %s; add one, or give elsewhere beside regions", p.options.Role, setting.Join(labels, "or"))
	}
	return given.Errorf("%s has no value for %s in no region, the first being %s; give elsewhere beside regions",
		p.options.Role, setting.Count(len(cells), "cell", "cells"), newPlaces(p.options.Mesh(), Cells, cells).describe(0))
}

// Region returns the region of the mesh that a setting names.
func Region(name setting.Value, o Options) (meshfile.Group, error) {
	regions := o.regions()
	if len(regions) == 0 {
		return meshfile.Group{}, name.Errorf("the mesh has no region %s, nor any other; define physical groups of cells in the mesh file, or write all", name.Quoted())
	}
	return findRegion(name, regions, o)
}

func (o Options) regions() []meshfile.Group {
	return slices.DeleteFunc(slices.Clone(o.Groups), func(g meshfile.Group) bool { return g.Dim != o.Dim || len(g.Cells) == 0 })
}
