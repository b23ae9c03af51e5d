// Package setting holds the values of a pipeline file with their positions,
// and the specs that they are checked against.
package setting

import (
	"fmt"
	"slices"
)

// Pos is a place in a user's file. Line counts from 1, and is 0 if unknown.
type Pos struct {
	File string
	Line int
}

// Error is a fault in what the user wrote: a pipeline, an input file or the
// command line. The command exits with status 2 on one.
type Error struct {
	Pos
	// Msg gives the cause and then, after a semicolon, the mend.
	Msg string
}

func (e *Error) Error() string {
	switch {
	case e.File == "":
		return e.Msg
	case e.Line == 0:
		return e.File + ": " + e.Msg
	}
	return fmt.Sprintf("%s:%d: %s", e.File, e.Line, e.Msg)
}

// Errorf returns an *Error at this position.
func (p Pos) Errorf(format string, args ...any) error {
	return &Error{p, fmt.Sprintf(format, args...)}
}

// Form tells what a Value holds.
type Form uint8

// The forms of a value.
const (
	Absent Form = iota
	IsNumber
	IsText
	IsBool
	IsList
	IsMap
)

// Value is a setting with every sweep variable filled in. The zero Value is
// absent. The accessors cannot fail, because a value has passed its Spec before
// a stage sees it.
type Value struct {
	Pos
	Form   Form
	Number float64
	Bool   bool
	// Text is a word, or any other scalar as it was written.
	Text string
	// Items are the entries of a list, or the values of a map.
	Items []Value
	// Keys are the keys of a map, as texts, in the order of Items.
	Keys []Value

	// fields has the defaults for the keys that a checked map lacks.
	fields Map
	// defaulted marks a value that is its field's default.
	defaulted bool
}

// Given reports whether the user wrote the value. A default is not given.
func (v Value) Given() bool { return v.Form != Absent && !v.defaulted }

// Get returns a map's value for a key. Without one it returns the key's default,
// or else an absent value, at v's position.
func (v Value) Get(key string) Value {
	for i, k := range v.Keys {
		if k.Text == key {
			return v.Items[i]
		}
	}
	for _, field := range v.fields {
		if field.Name == key {
			return field.fallback(v.Pos)
		}
	}
	return Value{Pos: v.Pos}
}

// With returns a copy of a map in which key has this value.
func (v Value) With(key string, item Value) Value {
	v.Form, v.Keys, v.Items, v.defaulted = IsMap, slices.Clone(v.Keys), slices.Clone(v.Items), false
	if at := slices.IndexFunc(v.Keys, func(k Value) bool { return k.Text == key }); at >= 0 {
		v.Items[at] = item
		return v
	}
	v.Keys, v.Items = append(v.Keys, Value{Pos: item.Pos, Form: IsText, Text: key}), append(v.Items, item)
	return v
}

// NumberValue returns a number as if it were written at this position.
func (p Pos) NumberValue(x float64) Value {
	return Value{Pos: p, Form: IsNumber, Number: x, Text: FormatNumber(x)}
}

// Float returns the number, or fallback if the value is no number.
func (v Value) Float(fallback float64) float64 {
	if v.Form != IsNumber {
		return fallback
	}
	return v.Number
}

// Int returns the whole number, or fallback if the value is no number.
func (v Value) Int(fallback int) int {
	if v.Form != IsNumber {
		return fallback
	}
	return int(v.Number)
}

// Word returns a scalar's text, or fallback if the value is no scalar.
func (v Value) Word(fallback string) string {
	if v.Form == Absent || v.Form == IsList || v.Form == IsMap {
		return fallback
	}
	return v.Text
}

// Floats returns the numbers of a list.
func (v Value) Floats() []float64 {
	var out []float64
	for _, item := range v.Items {
		out = append(out, item.Number)
	}
	return out
}
