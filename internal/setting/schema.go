package setting

import "encoding/json"

// Schema is a JSON Schema of draft 7, with the keywords that specs need.
type Schema struct {
	Dialect     string `json:"$schema,omitempty"`
	Ref         string `json:"$ref,omitempty"`
	Title       string `json:"title,omitempty"`
	Description string `json:"description,omitempty"`
	Type        string `json:"type,omitempty"`

	Default json.RawMessage `json:"default,omitempty"`

	Enum             []string `json:"enum,omitempty"`
	Pattern          string   `json:"pattern,omitempty"`
	Minimum          *float64 `json:"minimum,omitempty"`
	ExclusiveMinimum *float64 `json:"exclusiveMinimum,omitempty"`
	Maximum          *float64 `json:"maximum,omitempty"`

	Items    *Schema `json:"items,omitempty"`
	MinItems int     `json:"minItems,omitempty"`
	MaxItems int     `json:"maxItems,omitempty"`

	Properties           map[string]*Schema `json:"properties,omitempty"`
	PatternProperties    map[string]*Schema `json:"patternProperties,omitempty"`
	AdditionalProperties *Schema            `json:"additionalProperties,omitempty"`
	Required             []string           `json:"required,omitempty"`

	AnyOf []*Schema `json:"anyOf,omitempty"`
	AllOf []*Schema `json:"allOf,omitempty"`
	Not   *Schema   `json:"not,omitempty"`
	If    *Schema   `json:"if,omitempty"`
	Then  *Schema   `json:"then,omitempty"`
	Else  *Schema   `json:"else,omitempty"`

	Definitions map[string]*Schema `json:"definitions,omitempty"`
}

// numberText matches what ParseNumber reads. A YAML 1.1 parser takes 1e4 for text.
var numberText = &Schema{Type: "string", Pattern: decimal.String()}

// SchemaOf returns the schema of a spec. If wildcard is not nil, what it
// matches may stand for any value inside a list or a map.
func SchemaOf(spec Spec, wildcard *Schema) *Schema {
	inner := func(spec Spec, more ...*Schema) *Schema {
		if wildcard != nil {
			more = append(more, wildcard)
		}
		return either(append([]*Schema{SchemaOf(spec, wildcard)}, more...)...)
	}
	switch s := spec.(type) {
	case Number:
		number := &Schema{Type: "number", Minimum: &s.Min, Maximum: &s.Max}
		if s.AboveMin {
			number.Minimum, number.ExclusiveMinimum = nil, &s.Min
		}
		return either(number, numberText)
	case Integer:
		return either(&Schema{Type: "integer", Minimum: new(float64(s.Min)), Maximum: new(float64(s.Max))}, numberText)
	case Words:
		return &Schema{Enum: s}
	case List:
		return &Schema{Type: "array", Items: inner(s.Of), MinItems: s.Min, MaxItems: s.Max}
	case Map:
		object := &Schema{Type: "object", Properties: map[string]*Schema{}, AdditionalProperties: &Schema{Not: &Schema{}}}
		for _, field := range s {
			if field.Required {
				object.Properties[field.Name], object.Required = inner(field.Spec), append(object.Required, field.Name)
			} else {
				object.Properties[field.Name] = inner(field.Spec, &Schema{Type: "null"})
			}
			object.Properties[field.Name].Description = field.Help()
			if field.Default != "" {
				object.Properties[field.Name].Default = json.RawMessage(field.fallback(Pos{}).JSON())
			}
		}
		return object
	case Dict:
		return &Schema{Type: "object", AdditionalProperties: inner(s.Of, &Schema{Type: "null"})}
	case Bool:
		return &Schema{Type: "boolean"}
	case Null:
		return &Schema{Type: "null"}
	case OneOf:
		var alternatives []*Schema
		for _, alternative := range s {
			alternatives = append(alternatives, SchemaOf(alternative, wildcard))
		}
		return either(alternatives...)
	}
	return either(&Schema{Type: "string"}, &Schema{Type: "number"}, &Schema{Type: "boolean"})
}

// either returns a new schema that matches what any of these does.
func either(alternatives ...*Schema) *Schema {
	flat := &Schema{}
	for _, s := range alternatives {
		if s.AnyOf != nil {
			flat.AnyOf = append(flat.AnyOf, s.AnyOf...)
		} else {
			flat.AnyOf = append(flat.AnyOf, s)
		}
	}
	return flat
}
