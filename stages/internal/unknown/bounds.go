package unknown

import (
	"math"
	"slices"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
)

var rangeSpec = setting.List{Of: setting.OneOf{setting.Real, setting.Null{}}, Min: 2, Max: 2}

// BoundsSetting gives the ranges of the unknowns.
var BoundsSetting = setting.Field{
	Name: "bounds",
	Doc:  "The least and the greatest value of the unknown, with null for none: [0, null]. For rates also a map of these by name, and for a list of unknowns by kind.",
	Spec: setting.OneOf{rangeSpec, setting.Dict{Of: setting.OneOf{rangeSpec, setting.Dict{Of: rangeSpec}}}},
}

// Range is the values that an entry of an unknown may take. An open end is infinite.
type Range struct{ Lower, Upper float64 }

// Open reports whether both ends are.
func (r Range) Open() bool { return math.IsInf(r.Lower, -1) && math.IsInf(r.Upper, 1) }

// Bounds has one range for all entries of an unknown, or one for each name. It is nil for
// an unknown without any.
type Bounds []Range

// ReadBounds reads those of each unknown from the settings of the estimate stage, and
// returns their canonical settings too.
func ReadBounds(c stage.Config) (all []Bounds, settings []stage.Setting, err error) {
	unknowns, v := c.Problem.Unknowns, c.Settings.Get(BoundsSetting.Name)
	isKind := func(key setting.Value) bool {
		return slices.ContainsFunc(unknowns, func(u schema.Unknown) bool { return u.Kind == key.Text })
	}
	byKind := v.Form == setting.IsMap && (unknowns[0].IsField() ||
		slices.ContainsFunc(v.Keys, func(key setting.Value) bool { return isKind(key) && !slices.Contains(unknowns[0].Names, key.Text) }))
	for _, key := range v.Keys {
		if byKind && !isKind(key) {
			return nil, nil, key.Errorf("%s is not among the unknowns, which are %s; write bounds: [0, null], or by kind, as in bounds: {%s: [0, null]}", key.Quoted(), unknowns.Name(), unknowns[0].Kind)
		}
	}
	for _, u := range unknowns {
		own := v
		if byKind {
			own = v.Get(u.Kind)
		}
		bounds, err := readBounds(u, own)
		if err != nil {
			return nil, nil, err
		}
		if all = append(all, bounds); bounds != nil {
			settings = append(settings, stage.Setting{Name: BoundsSetting.Name + "." + u.Kind, Value: own.JSON()})
		}
	}
	return all, settings, nil
}

func readBounds(u schema.Unknown, v setting.Value) (bounds Bounds, err error) {
	each := []setting.Value{v}
	if v.Form == setting.IsMap && u.IsField() {
		return nil, v.Errorf("a field has one range for all its nodes; give a list, such as [0, null]")
	} else if v.Form == setting.IsMap {
		each, err = byName(v, u.Names, true)
	}
	for _, item := range each {
		r := Range{math.Inf(-1), math.Inf(1)}
		switch item.Form {
		case setting.IsMap:
			return nil, item.Errorf("the bounds of a rate are a list; give one, such as [0, null]")
		case setting.IsList:
			r = Range{item.Items[0].Float(r.Lower), item.Items[1].Float(r.Upper)}
		}
		if !(r.Upper-r.Lower > 1e-9*min(math.Abs(r.Lower), math.Abs(r.Upper))) && !r.Open() {
			return nil, item.Errorf("the bounds %s leave no room; give the lower one first, and for a value that is known use prior_mean with a std of 0", item.JSON())
		}
		bounds = append(bounds, r)
	}
	if !slices.ContainsFunc(bounds, func(r Range) bool { return !r.Open() }) {
		return nil, err
	}
	return bounds, err
}
