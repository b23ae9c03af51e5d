package setting

import (
	"bytes"
	"encoding/json"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Null reports whether the value was written as null or ~, which stands for a
// setting left out.
func (v Value) Null() bool { return v.Form == Absent && v.Text != "" }

// FormatNumber returns the shortest text that reads back as x, with whole
// numbers below a million in full.
func FormatNumber(x float64) string {
	if x == math.Trunc(x) && math.Abs(x) < 1e6 {
		return strconv.FormatFloat(x, 'f', -1, 64)
	}
	return strings.NewReplacer("e+0", "e", "e+", "e", "e-0", "e-").Replace(strconv.FormatFloat(x, 'g', -1, 64))
}

// JSON returns the value as canonical JSON text: keys are sorted, and a number
// has one spelling.
func (v Value) JSON() string {
	switch v.Form {
	case IsNumber:
		return encode(v.Number)
	case IsText:
		return encode(v.Text)
	case IsBool:
		return encode(v.Bool)
	case IsList, IsMap:
		parts := make([]string, len(v.Items))
		for i, item := range v.Items {
			parts[i] = item.JSON()
			if v.Form == IsMap {
				parts[i] = encode(v.Keys[i].Text) + ":" + parts[i]
			}
		}
		if v.Form == IsList {
			return "[" + strings.Join(parts, ",") + "]"
		}
		slices.Sort(parts)
		return "{" + strings.Join(parts, ",") + "}"
	}
	return "null"
}

func encode[T float64 | string | bool](x T) string {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(x); err != nil {
		panic("setting: " + err.Error())
	}
	return strings.TrimSuffix(text.String(), "\n")
}

// Label returns a word as it is, and any other value in canonical form.
func (v Value) Label() string {
	switch v.Form {
	case IsText:
		return v.Text
	case IsNumber:
		return FormatNumber(v.Number)
	}
	return v.JSON()
}

// Brief returns the value as a message shows it: short, and on one line.
func (v Value) Brief() string {
	switch v.Form {
	case IsText:
		return v.Quoted()
	case IsList:
		return "a list"
	case IsMap:
		return "a map"
	}
	return Shorten(v.Text, 60)
}

// Quoted returns a scalar's text in quotes, cut short if it is long.
func (v Value) Quoted() string { return strconv.Quote(Shorten(v.Text, 60)) }

// Shorten cuts a text to at most n characters, of which the last is an ellipsis.
func Shorten(text string, n int) string {
	if len(text) <= n {
		return text
	}
	if runes := []rune(text); len(runes) > n {
		return string(runes[:n-1]) + "…"
	}
	return text
}

// Canonical returns the value without what its JSON leaves out: positions, the
// order of keys and the spelling of numbers.
func (v Value) Canonical() Value {
	out := Value{Form: v.Form, Number: v.Number, Bool: v.Bool}
	if v.Form != IsList && v.Form != IsMap {
		out.Text = v.Label()
	}
	order := make([]int, len(v.Items))
	for i := range order {
		order[i] = i
	}
	if v.Form == IsMap {
		slices.SortFunc(order, func(a, b int) int { return strings.Compare(v.Keys[a].Text, v.Keys[b].Text) })
	}
	for _, i := range order {
		out.Items = append(out.Items, v.Items[i].Canonical())
		if v.Form == IsMap {
			out.Keys = append(out.Keys, v.Keys[i].Canonical())
		}
	}
	return out
}
