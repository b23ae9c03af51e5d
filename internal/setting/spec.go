package setting

// Spec says which values a setting takes. It drives both the check of a
// pipeline and the JSON Schema.
type Spec interface{ spec() }

// Number is a finite number in [Min, Max], or in (Min, Max] if AboveMin.
type Number struct {
	Min, Max float64
	AboveMin bool
}

// Positive is any number above zero that leaves room to compute with.
var Positive = Number{Max: 1e100, AboveMin: true}

// Real is any number that leaves room to compute with.
var Real = Number{Min: -1e100, Max: 1e100}

// Integer is a whole number in [Min, Max]. 1e4 is one.
type Integer struct{ Min, Max int }

// Words is one of the listed words.
type Words []string

// Text is any scalar, taken as it was written.
type Text struct{}

// Bool is true or false.
type Bool struct{}

// Null is null or ~. In a OneOf, it lets an entry of a list stay open.
type Null struct{}

// List has Min to Max entries. Max 0 sets no limit.
type List struct {
	Of       Spec
	Min, Max int
}

// Map has no keys but those of its fields.
type Map []Field

// Field is one key of a Map.
type Field struct {
	Name string
	// Doc is one sentence for editors and the manual. It names a default only if
	// Default cannot state it, as when it depends on other settings.
	Doc      string
	Spec     Spec
	Required bool
	// Default is what stands for the key if it is left out, as a pipeline would
	// have it: "1e-8", "auto", "true" or a list of those, "[0, 0]".
	Default string
}

// Dict is a map whose keys the user chooses, such as the names of boundaries.
type Dict struct{ Of Spec }

// OneOf is any of its alternatives. A value is checked against those that take
// its form (number, word, list or map), and the first that passes counts. Text
// takes a number only if no other alternative is for numbers, so a number out of
// range does not pass for a formula.
type OneOf []Spec

func (Number) spec()  {}
func (Integer) spec() {}
func (Words) spec()   {}
func (Text) spec()    {}
func (Bool) spec()    {}
func (Null) spec()    {}
func (Dict) spec()    {}
func (List) spec()    {}
func (Map) spec()     {}
func (OneOf) spec()   {}

// EachField visits the fields of a spec and those within them, by dotted path.
// NAME stands for the keys of a Dict.
func EachField(prefix string, spec Spec, visit func(path string, field Field)) {
	switch s := spec.(type) {
	case Map:
		for _, field := range s {
			visit(prefix+field.Name, field)
			EachField(prefix+field.Name+".", field.Spec, visit)
		}
	case Dict:
		EachField(prefix+"NAME.", s.Of, visit)
	case OneOf:
		for _, alternative := range s {
			EachField(prefix, alternative, visit)
		}
	}
}
