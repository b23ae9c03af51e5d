// Package yamlfile reads YAML into values that know their line, and writes
// them back.
package yamlfile

import (
	"errors"
	"io"
	"regexp"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/postcov/postcov/internal/setting"
)

// Limits on a document, with its aliases written out.
const (
	MaxValues = 1_000_000
	MaxText   = 64 << 20
	MaxDepth  = 32
)

// harmless matches what the library refuses although it means nothing: the
// directive for YAML 1.2, and tabs before a comment or on a blank line.
var harmless = regexp.MustCompile(`(?m)^(?:%YAML 1\.2\b| *\t[ \t]*(#|\r?$))`)

// Parse reads the one document in text. Aliases and merge keys are written
// out. Faults are *setting.Error values that name the file.
func Parse(file, text string) (setting.Value, error) {
	text = harmless.ReplaceAllString(text, "$1")
	decoder := yaml.NewDecoder(strings.NewReader(text))
	var root *yaml.Node
	for {
		var document yaml.Node
		if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return setting.Value{}, syntaxError(file, text, err)
		}
		if len(document.Content) == 0 || document.Content[0].Tag == "!!null" {
			continue
		}
		if root != nil {
			return setting.Value{}, setting.Pos{File: file, Line: document.Line}.Errorf(
				"a second YAML document starts here; keep one pipeline in each file")
		}
		root = document.Content[0]
	}
	if root == nil {
		return setting.Value{Pos: setting.Pos{File: file}}, nil
	}
	c := converter{file: file}
	return c.value(root, 0)
}

type converter struct {
	file         string
	values, text int
}

func (c *converter) value(n *yaml.Node, depth int) (setting.Value, error) {
	v := setting.Value{Pos: setting.Pos{File: c.file, Line: n.Line}}
	c.values++
	c.text += len(n.Value)
	switch {
	case c.values > MaxValues || c.text > MaxText:
		return v, v.Errorf("with its aliases written out, the file has more than %d values or %d MiB; "+
			"use fewer aliases, and move long lists to files", MaxValues, MaxText>>20)
	case depth > MaxDepth:
		return v, v.Errorf("lists, maps and aliases nest more than %d deep; check for an alias inside its own anchor", MaxDepth)
	case n.Style&yaml.TaggedStyle != 0 && !plainTags[n.Tag]:
		return v, v.Errorf("the tag %q means nothing in a pipeline; remove it", setting.Shorten(n.Tag, 60))
	}
	switch n.Kind {
	case yaml.AliasNode:
		return c.value(n.Alias, depth+1)
	case yaml.MappingNode:
		return c.mapping(n, v, depth)
	case yaml.SequenceNode:
		v.Form, v.Items = setting.IsList, make([]setting.Value, len(n.Content))
		for i, item := range n.Content {
			var err error
			if v.Items[i], err = c.value(item, depth+1); err != nil {
				return v, err
			}
		}
		return v, nil
	}
	return scalar(n, v), nil
}

var plainTags = map[string]bool{
	"!!str": true, "!!int": true, "!!float": true, "!!bool": true, "!!null": true, "!!seq": true, "!!map": true, "!!merge": true,
}

// scalar reads a scalar by the rules of YAML 1.2, but for decimal numbers only:
// 1e4 is a number, 010 is ten, and no, on and 2024-01-01 are words.
func scalar(n *yaml.Node, v setting.Value) setting.Value {
	v.Form, v.Text = setting.IsText, n.Value
	if n.Style != 0 && n.Tag == "!!str" {
		return v
	}
	if x, ok := setting.ParseNumber(n.Value); ok {
		v.Form, v.Number = setting.IsNumber, x
		return v
	}
	switch n.Value {
	case "", "~", "null", "Null", "NULL":
		v.Form = setting.Absent
	case "true", "True", "TRUE":
		v.Form, v.Bool = setting.IsBool, true
	case "false", "False", "FALSE":
		v.Form = setting.IsBool
	}
	return v
}

func (c *converter) mapping(n *yaml.Node, v setting.Value, depth int) (setting.Value, error) {
	v.Form = setting.IsMap
	lines := map[string]int{}
	var merged []setting.Value
	for i := 0; i+1 < len(n.Content); i += 2 {
		key, err := c.value(n.Content[i], depth+1)
		if err != nil {
			return v, err
		}
		if key.Form == setting.IsList || key.Form == setting.IsMap {
			return v, key.Errorf("%s stands where a key belongs; write key: value, with single braces around a map", key.Brief())
		}
		if strings.HasPrefix(key.Text, "\u00a0") {
			return v, key.Errorf("%s", noBreakSpace)
		}
		key.Form = setting.IsText
		item, err := c.value(n.Content[i+1], depth+1)
		if err != nil {
			return v, err
		}
		if first, repeated := lines[key.Text]; repeated {
			return v, key.Errorf("the key %s is repeated (it is on line %d too); remove one of the two", key.Quoted(), first)
		}
		lines[key.Text] = key.Line
		switch {
		case n.Content[i].Tag != "!!merge":
			if n.Content[i+1].Kind == yaml.MappingNode || item.Form == setting.Absent {
				item.Line = key.Line
			}
			v.Keys, v.Items = append(v.Keys, key), append(v.Items, item)
		case item.Form == setting.IsList:
			merged = item.Items
		default:
			merged = []setting.Value{item}
		}
	}
	for _, from := range merged {
		if from.Form != setting.IsMap {
			return v, setting.Pos{File: c.file, Line: lines["<<"]}.Errorf("<< merges maps only; give it the alias of a map, or a list of them")
		}
		for i, key := range from.Keys {
			if _, taken := lines[key.Text]; !taken {
				lines[key.Text] = key.Line
				v.Keys, v.Items = append(v.Keys, key), append(v.Items, from.Items[i])
			}
		}
	}
	return v, nil
}
