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
	// Doc is one sentence for editors, which names the default if there is one.
	Doc      string
	Spec     Spec
	Required bool
}

// OneOf is any of its alternatives. Each has another form (number, word, list
// or map), so a value's form picks the one that it is checked against.
type OneOf []Spec

func (Number) spec()  {}
func (Integer) spec() {}
func (Words) spec()   {}
func (Text) spec()    {}
func (List) spec()    {}
func (Map) spec()     {}
func (OneOf) spec()   {}
