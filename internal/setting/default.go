package setting

import "strings"

// Help returns the field's Doc, with its default if it has one.
func (f Field) Help() string {
	if f.Default == "" {
		return f.Doc
	}
	return strings.TrimSuffix(f.Doc, ".") + "; the default is " + f.Default + "."
}

// fallback returns what stands for the field where it is left out. A map that
// is left out is absent, but has the defaults of its own keys.
func (f Field) fallback(pos Pos) Value {
	if f.Default == "" {
		fields, _ := f.Spec.(Map)
		return Value{Pos: pos, fields: fields}
	}
	v, err := Check(f.Spec, literal(f.Default, pos), f.Name)
	if err != nil {
		panic("setting: the default does not pass its own spec: " + err.Error())
	}
	v.defaulted = true
	return v
}

// literal reads a scalar, or a list of scalars in square brackets.
func literal(text string, pos Pos) Value {
	text = strings.TrimSpace(text)
	if entries, isList := strings.CutPrefix(text, "["); isList {
		list := Value{Pos: pos, Form: IsList}
		for entry := range strings.SplitSeq(strings.TrimSuffix(entries, "]"), ",") {
			list.Items = append(list.Items, literal(entry, pos))
		}
		return list
	}
	if x, isNumber := ParseNumber(text); isNumber {
		return Value{Pos: pos, Form: IsNumber, Number: x, Text: text}
	}
	if text == "true" || text == "false" {
		return Value{Pos: pos, Form: IsBool, Bool: text == "true", Text: text}
	}
	return Value{Pos: pos, Form: IsText, Text: text}
}
