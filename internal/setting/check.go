package setting

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Check checks a value against a spec. The name, such as "solve.nt", stands
// for the value in messages. The value that comes back has no keys set to null,
// and has a number wherever one was wanted and was written in quotes.
func Check(spec Spec, v Value, name string) (Value, error) {
	if v.Form == IsText && takesNumbers(spec) {
		if x, ok := ParseNumber(strings.TrimSpace(v.Text)); ok {
			v.Form, v.Number = IsNumber, x
		}
	}
	if !fits(spec, v.Form) {
		return v, mismatch(spec, v, name)
	}
	switch s := spec.(type) {
	case Number:
		if !(v.Number >= s.Min && v.Number <= s.Max) || s.AboveMin && v.Number == s.Min {
			return v, v.Errorf("%s is %s, which is out of range; give %s", name, v.Brief(), s.bounds())
		}
	case Integer:
		if v.Number != math.Trunc(v.Number) {
			return v, mismatch(s, v, name)
		}
		if v.Number < float64(s.Min) || v.Number > float64(s.Max) {
			return v, v.Errorf("%s is %s, which is out of range; give %s", name, v.Brief(), Describe(s))
		}
	case Words:
		if !slices.Contains(s, v.Text) {
			return v, mismatch(s, v, name)
		}
	case List:
		return s.check(v, name)
	case Map:
		return s.check(v, name)
	case Dict:
		return s.check(v, name)
	case OneOf:
		return s.check(v, name)
	}
	return v, nil
}

// fits reports whether a spec takes any value of this form.
func fits(spec Spec, form Form) bool {
	switch s := spec.(type) {
	case Number, Integer:
		return form == IsNumber
	case Words:
		return form == IsText || form == IsBool
	case Text:
		return form == IsText || form == IsBool || form == IsNumber
	case List:
		return form == IsList
	case Bool:
		return form == IsBool
	case Null:
		return form == Absent
	case Map, Dict:
		return form == IsMap
	case OneOf:
		return slices.ContainsFunc(s, func(alternative Spec) bool { return fits(alternative, form) })
	}
	return false
}

func (s OneOf) check(v Value, name string) (Value, error) {
	var fault error
	for _, alternative := range s {
		_, isText := alternative.(Text)
		if !fits(alternative, v.Form) || isText && v.Form == IsNumber && takesNumbers(s) {
			continue
		}
		checked, err := Check(alternative, v, name)
		if err == nil {
			return checked, nil
		}
		if _, isWords := alternative.(Words); isWords {
			err = mismatch(s, v, name)
		}
		if fault == nil {
			fault = err
		}
	}
	return v, fault
}

// takesNumbers reports whether a spec takes a number as a number, not as text.
func takesNumbers(spec Spec) bool {
	switch s := spec.(type) {
	case Number, Integer:
		return true
	case OneOf:
		return slices.ContainsFunc(s, takesNumbers)
	}
	return false
}

func (s Dict) check(v Value, name string) (Value, error) {
	out := Value{Pos: v.Pos, Form: IsMap}
	for i, key := range v.Keys {
		if v.Items[i].Null() {
			continue
		}
		item, err := Check(s.Of, v.Items[i], name+"."+Shorten(key.Text, 60))
		if err != nil {
			return v, err
		}
		out.Keys, out.Items = append(out.Keys, key), append(out.Items, item)
	}
	return out, nil
}

func (s List) check(v Value, name string) (Value, error) {
	if n := len(v.Items); n < s.Min || s.Max > 0 && n > s.Max {
		return v, v.Errorf("%s has %s; give %s", name, Count(n, "entry", "entries"), Describe(s))
	}
	items := make([]Value, len(v.Items))
	for i, item := range v.Items {
		var err error
		if items[i], err = Check(s.Of, item, "entry "+strconv.Itoa(i+1)+" of "+name); err != nil {
			return v, err
		}
	}
	v.Items = items
	return v, nil
}

// Names returns the keys that the map may have.
func (s Map) Names() []string {
	names := make([]string, len(s))
	for i, field := range s {
		names[i] = field.Name
	}
	return names
}

func (s Map) check(v Value, name string) (Value, error) {
	out := Value{Pos: v.Pos, Form: IsMap, fields: s}
	for i, key := range v.Keys {
		at := slices.IndexFunc(s, func(f Field) bool { return f.Name == key.Text })
		if at < 0 {
			return v, UnknownKey(key, name, s.Names())
		}
		if v.Items[i].Null() {
			continue
		}
		item, err := Check(s[at].Spec, v.Items[i], strings.TrimPrefix(name+"."+key.Text, "."))
		if err != nil {
			return v, err
		}
		out.Keys, out.Items = append(out.Keys, key), append(out.Items, item)
	}
	for _, field := range s {
		if field.Required && !out.Get(field.Name).Given() {
			return v, v.Errorf("%s has no %s; add it, as %s", orPipeline(name), field.Name, Describe(field.Spec))
		}
	}
	return out, nil
}

func orPipeline(name string) string {
	if name == "" {
		return "the pipeline"
	}
	return name
}

// UnknownKey returns the error for a key that the named map cannot have.
func UnknownKey(key Value, name string, known []string) error {
	mend := "it takes no settings"
	if len(known) > 0 {
		mend = "the keys are " + Join(known, "and")
	}
	before, after, glued := strings.Cut(key.Text, ":")
	if !glued {
		before, after, glued = strings.Cut(key.Text, "=")
	}
	if _, isNumber := ParseNumber(key.Text); isNumber {
		mend = "write decimals with a point, and lists in square brackets"
	} else if before = strings.TrimSpace(before); glued && slices.Contains(known, before) {
		mend = fmt.Sprintf("write %q, with a colon and a space", before+": "+strings.TrimSpace(after))
	} else if near := Nearest(key.Text, known); near != "" {
		mend = fmt.Sprintf("did you mean %q?", near)
	}
	return key.Errorf("unknown key %s in %s; %s", key.Quoted(), orPipeline(name), mend)
}

var decimalComma = regexp.MustCompile(`^[-+]?\d+,\d+([eE][-+]?\d+)?$`)

func mismatch(spec Spec, v Value, name string) error {
	mend := "give " + Describe(spec)
	if near := Nearest(v.Text, words(spec)); near != "" && v.Form == IsText {
		mend = fmt.Sprintf("did you mean %q? It takes %s", near, Describe(spec))
	} else if fits(spec, IsNumber) && decimalComma.MatchString(v.Text) {
		mend += ", with a decimal point and no commas"
	} else if fits(spec, IsNumber) && !fits(spec, IsList) && (v.Form == IsList || strings.Contains(v.Text, ",")) {
		mend += ", or $name for a sweep variable that lists the values, as in name: [1, 2]"
	}
	if v.Form == Absent {
		return v.Errorf("%s has no value; %s", name, mend)
	}
	return v.Errorf("%s is %s; %s", orPipeline(name), v.Brief(), mend)
}

func words(spec Spec) (all []string) {
	switch s := spec.(type) {
	case Words:
		return s
	case OneOf:
		for _, alternative := range s {
			all = append(all, words(alternative)...)
		}
	}
	return all
}

var decimal = regexp.MustCompile(`^[-+]?(\d+(_\d+)*(\.\d*)?|\.\d+)([eE][-+]?\d+)?$`)

// ParseNumber reads a finite decimal number such as 30, 010, 1_000, .5 or 1e-5.
func ParseNumber(text string) (float64, bool) {
	if !decimal.MatchString(text) {
		return 0, false
	}
	x, err := strconv.ParseFloat(strings.ReplaceAll(text, "_", ""), 64)
	if x == 0 {
		x = 0 // −0 and 0 are one setting
	}
	return x, err == nil
}
