// Package arrays is the in-memory form of an artifact: an ordered set of named,
// flat, typed arrays. It lets stages describe their data without knowing Arrow.
package arrays

import (
	"fmt"

	"github.com/postcov/postcov/internal/linalg/dense"
)

// Type is the type of an array's entries.
type Type uint8

// The types of entries.
const (
	Float64 Type = iota
	Int32
	Int64
	Text
)

// Array is one named array. Only the slice of its Type is used.
type Array struct {
	Name string
	Type Type
	// Shape is {rows, columns} for a row-major matrix, and nil for a vector.
	Shape    []int
	Float64s []float64
	Int32s   []int32
	Int64s   []int64
	Texts    []string
}

// Len returns the number of entries.
func (a Array) Len() int { return len(a.Float64s) + len(a.Int32s) + len(a.Int64s) + len(a.Texts) }

// Set is the content of an artifact. A table is a set of vectors of one
// length. A set is shared once it is stored or loaded, and is never changed.
type Set []Array

// Floats names a vector of floats.
func Floats(name string, v ...float64) Array { return Array{Name: name, Type: Float64, Float64s: v} }

// Int32s names a vector of indices.
func Int32s(name string, v ...int32) Array { return Array{Name: name, Type: Int32, Int32s: v} }

// Int64s names a vector of integers.
func Int64s(name string, v ...int64) Array { return Array{Name: name, Type: Int64, Int64s: v} }

// Texts names a vector of strings.
func Texts(name string, v ...string) Array { return Array{Name: name, Type: Text, Texts: v} }

// Matrix names a matrix, and copies it only if there are gaps between its rows.
func Matrix(name string, m dense.Matrix) Array {
	if m.Stride != m.Cols {
		m = m.Clone()
	}
	return Array{Name: name, Type: Float64, Shape: []int{m.Rows, m.Cols}, Float64s: m.Data[:m.Rows*m.Cols]}
}

// Reader takes arrays out of a set. After a missing or mistyped array it
// returns zero values, and Err reports the first such fault.
type Reader struct {
	Set Set
	err error
}

// Err returns the first fault.
func (r *Reader) Err() error { return r.err }

// Failf records a fault, unless there is one already.
func (r *Reader) Failf(format string, args ...any) {
	if r.err == nil {
		r.err = fmt.Errorf(format, args...)
	}
}

// Has reports whether the set has an array of this name.
func (r *Reader) Has(name string) bool {
	for _, a := range r.Set {
		if a.Name == name {
			return true
		}
	}
	return false
}

func (r *Reader) find(name string, t Type) Array {
	for _, a := range r.Set {
		if a.Name == name && a.Type == t {
			return a
		}
	}
	r.Failf("the artifact has no array %q of the expected type", name)
	return Array{}
}

// Floats returns a vector of floats.
func (r *Reader) Floats(name string) []float64 { return r.find(name, Float64).Float64s }

// Int32s returns a vector of indices.
func (r *Reader) Int32s(name string) []int32 { return r.find(name, Int32).Int32s }

// Int64s returns a vector of integers.
func (r *Reader) Int64s(name string) []int64 { return r.find(name, Int64).Int64s }

// Texts returns a vector of strings.
func (r *Reader) Texts(name string) []string { return r.find(name, Text).Texts }

// Float returns the only entry of a vector of floats.
func (r *Reader) Float(name string) float64 { return only(r, name, r.Floats(name)) }

// Int returns the only entry of a vector of integers.
func (r *Reader) Int(name string) int { return int(only(r, name, r.Int64s(name))) }

// Text returns the only entry of a vector of strings.
func (r *Reader) Text(name string) string { return only(r, name, r.Texts(name)) }

func only[T float64 | int64 | string](r *Reader, name string, v []T) (entry T) {
	if len(v) != 1 {
		r.Failf("array %q has %d entries, not one", name, len(v))
		return entry
	}
	return v[0]
}

// Matrix returns a matrix.
func (r *Reader) Matrix(name string) dense.Matrix {
	a := r.find(name, Float64)
	if len(a.Shape) != 2 || a.Shape[0] < 0 || a.Shape[1] < 0 || a.Shape[0]*a.Shape[1] != len(a.Float64s) {
		r.Failf("array %q is not a matrix", name)
		return dense.Matrix{}
	}
	return dense.Of(a.Shape[0], a.Shape[1], a.Float64s)
}
