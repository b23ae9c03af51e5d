package engine

import (
	"github.com/postcov/postcov/internal/setting"
)

// Schema returns the JSON Schema of a pipeline file, for editors. A file that
// passes it can still be refused: the schema does not look at sweep values, at
// needs, or at how settings bear on one another.
func (c Catalog) Schema() *setting.Schema {
	type schema = setting.Schema
	text := &schema{Type: "string"}
	root := setting.SchemaOf(HeadSettings, nil)
	root.Dialect, root.Title = "http://json-schema.org/draft-07/schema#", "postcov pipeline"
	root.Required = []string{"stages"}
	root.PatternProperties = map[string]*schema{"^x-": {Description: "Ignored; a place for anchors."}}
	root.Definitions = map[string]*schema{
		"variable": {Type: "string", Pattern: `^\$[^$\s]+$`, Description: "A sweep variable."},
	}
	root.Properties["sweep"] = &schema{
		Description: "Each variable's values. Every combination is a point.",
		AnyOf: []*schema{{Type: "null"}, {
			Type: "object", AdditionalProperties: &schema{Not: &schema{Type: "object"}, MinItems: 1},
		}},
	}

	uses := &schema{Description: "The kind of stage; the default is the stage's name."}
	needs := &schema{Description: "The stage or stages that give this one its input.", AnyOf: []*schema{text, {Type: "array", Items: text}}}
	withUses := &schema{Type: "object", Required: []string{"uses"}, Properties: map[string]*schema{"uses": uses}}
	stages := &schema{
		Type: "object", Description: "The stages by name.",
		Properties: map[string]*schema{}, AdditionalProperties: &schema{Ref: "#/definitions/stage"},
	}
	for _, kind := range c.Kinds {
		uses.Enum = append(uses.Enum, kind.Name)
		settings := setting.SchemaOf(kind.Settings, &schema{Ref: "#/definitions/variable"})
		settings.Description, settings.Properties["uses"] = kind.Doc, uses
		if len(kind.Needs) > 0 {
			settings.Properties["needs"], settings.Required = needs, append(settings.Required, "needs")
		}
		root.Definitions[kind.Name] = settings
		own := &schema{Ref: "#/definitions/" + kind.Name}
		withUses.AllOf = append(withUses.AllOf, &schema{
			If: &schema{Properties: map[string]*schema{"uses": {Enum: []string{kind.Name}}}, Required: withUses.Required}, Then: own,
		})
		stages.Properties[kind.Name] = &schema{
			Description: kind.Doc, If: &schema{Required: withUses.Required}, Then: stages.AdditionalProperties, Else: own,
		}
	}
	root.Definitions["stage"], root.Properties["stages"] = withUses, stages
	return root
}
