package engine

import (
	"regexp"
	"slices"
	"strings"

	"github.com/postcov/postcov/internal/setting"
)

// reference matches $name and ${name}, and the same after a second $, which
// makes them plain text.
var reference = regexp.MustCompile(`\$?\$(?:[\pL_][\pL\d_]*|\{[\pL_][\pL\d_]*\})`)

// substitute returns v with each reference replaced by the value that lookup
// gives for its variable. A reference that is a whole value must be defined.
// Within a longer text an undefined one stays as it is, like any other $.
func substitute(names []string, v setting.Value, lookup func(variable int, at setting.Pos) setting.Value) (setting.Value, error) {
	var err error
	if len(v.Items) > 0 {
		v.Items = slices.Clone(v.Items)
		for i := 0; i < len(v.Items) && err == nil; i++ {
			v.Items[i], err = substitute(names, v.Items[i], lookup)
		}
	}
	if v.Form != setting.IsText || !strings.Contains(v.Text, "$") {
		return v, err
	}
	if reference.FindString(v.Text) == v.Text && !strings.HasPrefix(v.Text, "$$") {
		name := strings.Trim(v.Text, "${}")
		if at := slices.Index(names, name); at >= 0 {
			return lookup(at, v.Pos), nil
		}
		mend := "list its values under sweep"
		if near := setting.Nearest(name, names); near != "" {
			mend = "did you mean $" + near + "?"
		}
		return v, v.Errorf("%s is undefined: the sweep has no such variable; %s", v.Brief(), mend)
	}
	var filled strings.Builder
	end := 0
	for _, span := range reference.FindAllStringIndex(v.Text, -1) {
		filled.WriteString(v.Text[end:span[0]])
		text := v.Text[span[0]:span[1]]
		end = span[1]
		if strings.HasPrefix(text, "$$") {
			text = text[1:]
		} else if at := slices.Index(names, strings.Trim(text, "${}")); at >= 0 {
			value := lookup(at, v.Pos)
			text = value.Word(value.JSON())
			// In a formula, -2^2 would be -(2^2).
			if value.Number < 0 && power.MatchString(v.Text[end:]) {
				text = "(" + text + ")"
			}
		}
		filled.WriteString(text)
	}
	v.Text = filled.String() + v.Text[end:]
	return v, nil
}

var power = regexp.MustCompile(`^\s*(\^|\*\*)`)

// variableNames returns those of the sweep, and then the calibrated ones.
func (p *pipeline) variableNames() []string {
	names := p.sweep.names()
	if p.calibration != nil {
		for _, v := range p.calibration.variables {
			names = append(names, v.Name)
		}
	}
	return names
}

// bindVariables finds the variables that each stage uses. Each reference must
// have a variable, and each variable should have a reference.
func (p *pipeline) bindVariables() error {
	names := p.variableNames()
	used := make([]bool, len(names))
	var misuse error
	for _, s := range p.stages {
		_, err := substitute(names, setting.Value{Items: s.written()}, func(i int, at setting.Pos) setting.Value {
			swept := i < len(p.sweep)
			if s.kind.Gathers && (!swept || len(p.sweep[i].values) > 1) {
				misuse = at.Errorf("stage %s runs once for the whole sweep, so $%s has no single value in it; remove it, or write $$%[2]s for that text",
					s.name, names[i])
			}
			used[i] = true
			if swept && !slices.Contains(s.variables, i) {
				s.variables = append(s.variables, i)
			} else if !swept {
				s.calibrated = append(s.calibrated, i-len(p.sweep))
			}
			return setting.Value{}
		})
		if err != nil {
			return err
		}
	}
	for _, v := range p.sweep {
		// Undefined references in a value are text, so their error is of no interest.
		for _, value := range v.values {
			_, _ = substitute(names, value, func(i int, at setting.Pos) setting.Value {
				misuse = at.Errorf("a value of %s refers to $%s, but sweep values are constants; write the reference in the stage", v.name.Text, names[i])
				return setting.Value{}
			})
		}
	}
	for i, v := range p.sweep {
		if !used[i] {
			p.doubts = append(p.doubts, v.name.Errorf("no stage uses sweep variable %s, so the results do not depend on its column; "+
				"write $%[1]s as a setting's value, or remove it", v.name.Text).Error())
		}
	}
	return misuse
}
