package engine

import (
	"slices"
	"strings"

	"github.com/postcov/postcov/internal/engine/yamlfile"
	"github.com/postcov/postcov/internal/setting"
)

// sweep lists the variables in file order. Points are numbered from 0, and the
// last variable changes fastest.
type sweep []variable

type variable struct {
	name   setting.Value
	values []setting.Value
	// stride is the number of points from one value to the next.
	stride int
}

// isIdentifier reports whether $name can refer to a variable of this name.
func isIdentifier(name string) bool {
	return len(name) <= 64 && !strings.ContainsAny(name, "${") && reference.FindString("$"+name) == "$"+name
}

func parseSweep(section setting.Value, sets, reserved []string) (sweep, error) {
	switch {
	case section.Given() && section.Form != setting.IsMap:
		return nil, section.Errorf("sweep is %s; give a map from each variable to its values, such as nt: [30, 60]", section.Brief())
	case len(section.Keys) > maxVariables:
		return nil, section.Errorf("the sweep has %d variables, and the limit is %d; use anchors for constants", len(section.Keys), maxVariables)
	}
	var s sweep
	for i, name := range section.Keys {
		same := func(other string) bool { return strings.EqualFold(other, name.Text) }
		values := section.Items[i]
		switch {
		case !isIdentifier(name.Text):
			return nil, name.Errorf("%s cannot name a sweep variable; use up to 64 letters, digits and underscores, with a letter first", name.Quoted())
		case slices.ContainsFunc(reserved, same):
			return nil, name.Errorf("the result tables have a column %s, which this sweep variable would hide; rename it, such as to %s_value",
				strings.ToLower(name.Text), name.Text)
		case slices.ContainsFunc(s.names(), same):
			return nil, name.Errorf("sweep variable %s differs from another only in case, which SQL ignores; rename it", name.Text)
		case values.Form == setting.IsMap:
			return nil, values.Errorf("sweep variable %s is a map; list its values in square brackets, even if there is one", name.Text)
		case values.Form == setting.IsList:
			s = append(s, variable{name: name, values: values.Items})
		case values.Given():
			s = append(s, variable{name: name, values: []setting.Value{values}})
		default:
			s = append(s, variable{name: name})
		}
	}
	for _, assignment := range sets {
		if err := s.set(assignment); err != nil {
			return nil, err
		}
	}
	points := 1
	for i := len(s) - 1; i >= 0; i-- {
		v := &s[i]
		if len(v.values) == 0 {
			return nil, v.name.Errorf("sweep variable %s has no values; list at least one, in square brackets", v.name.Text)
		}
		v.stride = points
		if points *= len(v.values); points > maxPoints {
			return nil, section.Errorf("the sweep has more than %d points, which is the limit; split it, or list fewer values", maxPoints)
		}
	}
	return s, nil
}

// set applies one --set name=values.
func (s sweep) set(assignment string) error {
	pos := setting.Pos{File: "--set " + setting.Shorten(assignment, 60)}
	name, values, _ := strings.Cut(assignment, "=")
	if strings.TrimSpace(values) == "" {
		return pos.Errorf("there are no values; write name=value or name=value,value")
	}
	name = strings.TrimSpace(name)
	at := slices.Index(s.names(), name)
	if at < 0 {
		return pos.Errorf("the pipeline has no sweep variable %q; %s", name, setting.Suggest(name, s.names(), "sweep variables"))
	}
	list, err := yamlfile.Parse(pos.File, "["+values+"]")
	if err != nil || list.Form != setting.IsList || len(list.Items) == 0 {
		return pos.Errorf("the values cannot be read; separate them by commas, and write lists and maps as in YAML: wind=[0,1],[1,0]")
	}
	s[at].values = moveTo(pos, list).Items
	return nil
}

func moveTo(pos setting.Pos, v setting.Value) setting.Value {
	v.Pos = pos
	for i := range v.Keys {
		v.Keys[i].Pos = pos
	}
	for i := range v.Items {
		v.Items[i] = moveTo(pos, v.Items[i])
	}
	return v
}

func (s sweep) names() []string {
	names := make([]string, len(s))
	for i, v := range s {
		names[i] = v.name.Text
	}
	return names
}

func (s sweep) points() int {
	if len(s) == 0 {
		return 1
	}
	return s[0].stride * len(s[0].values)
}

// index returns which of its values the variable has at a point.
func (v variable) index(point int) int { return point / v.stride % len(v.values) }

func (v variable) at(point int) setting.Value { return v.values[v.index(point)] }

func (s sweep) at(point int) []setting.Value {
	values := make([]setting.Value, len(s))
	for i, v := range s {
		values[i] = v.at(point)
	}
	return values
}

// value returns the sweep as the file's section.
func (s sweep) value() (section setting.Value) {
	for _, v := range s {
		section = section.With(v.name.Text, setting.Value{Form: setting.IsList, Items: v.values})
	}
	return section
}
