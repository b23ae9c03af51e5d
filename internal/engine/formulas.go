package engine

import (
	"slices"
	"strings"

	"github.com/postcov/postcov/internal/input/formula"
	"github.com/postcov/postcov/internal/setting"
)

// formulasKey names the section that gives names to numbers and to parts of formulas.
const formulasKey = "formulas"

var formulasSettings = setting.Dict{Of: setting.OneOf{setting.Real, setting.Text{}}}

// formulas writes out the references to that section. It runs before anything else
// reads the stages, so nothing else knows of it.
type formulas struct {
	names []setting.Value
	// values are those of the names so far, written out.
	values []setting.Value
	used   []bool
}

// writeOutFormulas returns the stages without references to named formulas, and takes
// the section out of the head.
func (p *pipeline) writeOutFormulas(stages setting.Value) (setting.Value, error) {
	section := p.head.Get(formulasKey)
	p.head = without(p.head, func(key string) bool { return key == formulasKey })
	f := formulas{names: section.Keys, used: make([]bool, len(section.Keys))}
	for i, name := range f.names {
		switch {
		case !isIdentifier(name.Text):
			return stages, name.Errorf("%s cannot name a formula; use up to 64 letters, digits and underscores, with a letter first", name.Quoted())
		case slices.Contains(p.sweep.names(), name.Text) || p.head.Get("calibrate").Get(name.Text).Given():
			return stages, name.Errorf("%s names both a formula and a variable; rename one of them", name.Text)
		}
		value, err := f.writeOut(section.Items[i])
		if err != nil {
			return stages, err
		}
		f.values = append(f.values, value)
	}
	for _, v := range p.sweep {
		for _, value := range v.values {
			if _, err := (formulas{names: f.names}).writeOut(value); err != nil {
				return stages, value.Errorf("a value of %s refers to a named formula, but sweep values are constants; write the reference in the stage", v.name.Text)
			}
		}
	}
	stages, err := f.writeOut(stages)
	for i, name := range f.names {
		if !f.used[i] {
			p.doubts = append(p.doubts, name.Errorf("nothing uses the formula %s; write ${%[1]s} where it belongs, or remove it", name.Text).Error())
		}
	}
	return stages, err
}

func (f formulas) writeOut(v setting.Value) (_ setting.Value, err error) {
	v.Items = slices.Clone(v.Items)
	for i := 0; i < len(v.Items) && err == nil; i++ {
		v.Items[i], err = f.writeOut(v.Items[i])
	}
	if v.Form != setting.IsText {
		return v, err
	}
	var whole setting.Value
	written := 0
	v.Text = reference.ReplaceAllStringFunc(v.Text, func(text string) string {
		at := slices.IndexFunc(f.names, func(name setting.Value) bool { return name.Text == strings.Trim(text, "${}") })
		if at < 0 || strings.HasPrefix(text, "$$") || err != nil {
			return text
		}
		if at >= len(f.values) {
			err = v.Errorf("%s is used before it is defined; a formula can use only those above it", text)
			return text
		}
		value := f.values[at]
		f.used[at] = true
		if text == v.Text {
			whole = value
		}
		part := value.Word(value.JSON())
		if written += len(part); written > formula.MaxLength {
			err = v.Errorf("with the named formulas written out, this has more than %d characters, which is the limit; simplify it", formula.MaxLength)
		}
		if value.Form == setting.IsText || value.Number < 0 {
			return "(" + part + ")"
		}
		return part
	})
	if whole.Given() {
		return whole, err
	}
	return v, err
}
