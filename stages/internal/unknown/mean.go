package unknown

import (
	"slices"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/input/field"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/lowrank"
	"github.com/postcov/postcov/internal/pde/spacetime"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/stages/internal/model"
)

// MeanSetting gives the means of the priors.
var MeanSetting = setting.Field{
	Name: "prior_mean", Default: "0",
	Doc:  "The prior's mean: a field, or for rates also a map of fields by name. For a list of unknowns, a map of these by kind.",
	Spec: setting.OneOf{field.Spec(true), setting.Dict{Of: setting.OneOf{field.Spec(true), setting.Dict{Of: field.Spec(true)}}}},
}

// Means reads the mean of each unknown from the settings of the estimate stage.
func Means(c stage.Config) (means []Mean, err error) {
	all, v := c.Problem.Unknowns, c.Settings.Get(MeanSetting.Name)
	isKind := func(key setting.Value) bool {
		return slices.ContainsFunc(all, func(u schema.Unknown) bool { return u.Kind == key.Text })
	}
	keyed := len(all) > 1 && v.Given() && !(v.Form == setting.IsNumber && v.Number == 0) ||
		slices.ContainsFunc(v.Keys, func(key setting.Value) bool { return isKind(key) && !slices.Contains(c.Problem.InputNames, key.Text) })
	if keyed && (v.Form != setting.IsMap || slices.ContainsFunc(v.Keys, func(key setting.Value) bool { return !isKind(key) })) {
		return nil, v.Errorf("the unknowns are %s, so prior_mean is a map by these kinds, as in prior_mean: {%s: 1}", all.Name(), all[0].Kind)
	}
	for _, u := range all {
		role, own := MeanSetting.Name, v
		if keyed {
			role, own = role+"."+u.Kind, v.Get(u.Kind)
		}
		mean, err := Of(u).Mean(c, role, u, own)
		if err != nil {
			return nil, err
		}
		means = append(means, mean)
	}
	return means, nil
}

// read reads one field of a mean, and adds its settings and warnings.
func (m *Mean) read(c stage.Config, role string, u schema.Unknown, v setting.Value, o field.Options) (f field.Field, err error) {
	o.Role, o.Open, o.Clock, o.InTime = role, c.Opener(), c.Clock, u.Timing == spacetime.EachStep
	if v.Given() {
		v, err = setting.Check(field.Spec(true), v, role)
	}
	if err == nil {
		f, err = field.Read(v, o)
	}
	if err != nil {
		return f, err
	}
	m.Settings, m.Warnings = append(m.Settings, stage.Setting{Name: role, Value: f.Key()}), append(m.Warnings, f.Warnings()...)
	if outage, found := f.Outage(c.Problem.End); found {
		m.Warnings = append(m.Warnings, outage)
	}
	return f, f.Covers(c.Problem.End)
}

func (k fieldKind) Mean(c stage.Config, role string, u schema.Unknown, v setting.Value) (mean Mean, err error) {
	f, err := mean.read(c, role, u, v, c.Problem.FieldOptions)
	mean.Values = func(m *model.Model) (lowrank.Matrix, error) {
		times := valueTimes(u, m.Steps, m.End)
		if f.IsZero() {
			return lowrank.Zero(len(m.Domain.Node), len(times)), nil
		}
		return f.Separate(m.Domain.Mesh, m.Domain.Node, times)
	}
	return mean, err
}

func (rates) Mean(c stage.Config, role string, u schema.Unknown, v setting.Value) (mean Mean, err error) {
	keyed := v.Form == setting.IsMap && (!v.Get("file").Given() || slices.Contains(u.Names, "file"))
	each := []setting.Value{v}
	if keyed {
		each, err = byName(v, u.Names, true)
	}
	fields := make([]field.Field, len(each))
	for i := 0; i < len(each) && err == nil; i++ {
		switch {
		case !keyed:
			fields[i], err = mean.read(c, role, u, each[i], field.Options{At: field.Nowhere})
		case each[i].Given():
			fields[i], err = mean.read(c, role+"."+u.Names[i], u, each[i], field.Options{At: field.Nowhere})
		}
	}
	mean.Values = func(m *model.Model) (lowrank.Matrix, error) {
		times := valueTimes(u, m.Steps, m.End)
		values := []lowrank.Matrix{lowrank.Zero(len(u.Names), len(times))}
		for i, f := range fields {
			if f.IsZero() {
				continue
			}
			history, err := f.Separate(nil, nil, times)
			if err != nil {
				return history, err
			}
			shares := dense.Filled(len(u.Names), 1, 1)
			if keyed {
				shares.Zero()
				shares.Set(i, 0, 1)
			}
			values = append(values, lowrank.Matrix{U: shares, V: dense.MulNT(history.V, history.U)})
		}
		return lowrank.Sum(slices.Repeat([]float64{1}, len(values)), values), nil
	}
	return mean, err
}
