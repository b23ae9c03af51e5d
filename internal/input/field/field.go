// Package field reads a quantity that may vary in space and time, in any of the
// forms that a pipeline can give it: a constant, a formula, a value for each
// region, a table, an array of a VTU file, or a time series.
package field

import (
	"fmt"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/input/clock"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/lowrank"
	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/setting"
)

// Place says where a field's values are taken.
type Place uint8

// The places.
const (
	Nodes Place = iota
	// Cells are the centres of the cells.
	Cells
	// Nowhere is for a quantity that varies in time at most, such as a rate.
	Nowhere
)

// Sign says which values a field may have.
type Sign uint8

// The signs.
const (
	AnySign Sign = iota
	NonNegative
	Positive
)

// largest bounds the values, to leave room to compute with them.
const largest = 1e100

// fault says what a value must be if it is not, and is empty otherwise.
func (s Sign) fault(v float64) string {
	switch {
	case !(math.Abs(v) <= largest):
		return fmt.Sprintf("it must be a finite number within ±%g", largest)
	case s == Positive && v <= 0:
		return "it must be positive"
	case s == NonNegative && v < 0:
		return "it must not be negative"
	}
	return ""
}

// Field is a quantity at the nodes or the cells of a mesh. The zero Field is 0.
// It does not change once read, so goroutines may share it.
type Field struct {
	form form
	role string
	at   Place
	sign Sign

	// What follows is not kept in an artifact.
	key      string
	pos      setting.Pos
	clock    clock.Clock
	warnings []string
}

// form is one way to hold a field: constant, expression, listed, patched or series.
type form interface {
	inTime() bool
	// values fills out, which has an entry for each place.
	values(p *places, t float64, out []float64)
	// products returns the field as a sum of products, if that is quickly had.
	products(p *places, times []float64) (sum lowrank.Matrix, found bool)
	arrays(prefix string) arrays.Set
}

// Constant returns the field that is v everywhere and always.
func Constant(v float64) Field { return Field{form: constant(withoutSign(v))} }

// withoutSign turns −0 into 0, so that equal fields have equal bytes.
func withoutSign(v float64) float64 {
	if v == 0 {
		return 0
	}
	return v
}

func (f Field) held() form {
	if f.form == nil {
		return constant(0)
	}
	return f.form
}

// IsConstant returns the field's value, if it has but one.
func (f Field) IsConstant() (float64, bool) {
	switch form := f.held().(type) {
	case constant:
		return float64(form), true
	case *expression:
		return form.constant()
	}
	return 0, false
}

// IsZero reports whether the field is the constant 0.
func (f Field) IsZero() bool {
	v, isConstant := f.IsConstant()
	return isConstant && v == 0
}

// InTime reports whether the field changes in time.
func (f Field) InTime() bool { return f.held().inTime() }

// Key returns canonical JSON for all that defines a field from Read, apart from
// the mesh, the clock and the content of its file. It holds no path.
func (f Field) Key() string {
	switch form := f.held().(type) {
	case constant:
		if f.key == "" {
			return setting.FormatNumber(float64(form))
		}
	case *expression:
		return form.key()
	}
	return f.key
}

// Warnings returns what the user should know about the field.
func (f Field) Warnings() []string { return f.warnings }

// Uses reports whether the field is a formula that mentions a variable.
func (f Field) Uses(name string) bool {
	e, isFormula := f.form.(*expression)
	return isFormula && e.formula.Uses(name)
}

// Covers returns an error if the field is a series that does not span [0, end].
func (f Field) Covers(end float64) error {
	s, isSeries := f.form.(series)
	if !isSeries {
		return nil
	}
	return f.covers(s, 0, end)
}

// Values returns the field at a time, at some nodes or cells, as Options.At says.
// For nil it returns it at all, with 0 at the nodes that no cell uses. The mesh
// may be nil for a field that is Nowhere, which has one value. A value that is not
// finite, or has the wrong sign, is an error that names the place.
func (f Field) Values(m *mesh.Mesh, indices []int32, t float64) ([]float64, error) {
	p := newPlaces(m, f.at, indices)
	out := make([]float64, p.count)
	err := f.evaluate(p, t, out)
	if err != nil {
		return nil, err
	}
	return out, nil
}

func (f Field) evaluate(p *places, t float64, out []float64) error {
	s, isSeries := f.form.(series)
	if isSeries {
		err := f.covers(s, t, t)
		if err != nil {
			return err
		}
	}
	f.held().values(p, t, out)
	for i, v := range out {
		if !p.counts(i) {
			out[i] = 0
			continue
		}
		fault := f.sign.fault(v)
		if fault != "" {
			return f.pos.Errorf("%s is %.6g%s; %s", f.role, v, f.where(p, i, t), fault)
		}
	}
	return nil
}

// where names a place and a time for a message, as far as they matter.
func (f Field) where(p *places, i int, t float64) (text string) {
	_, isConstant := f.IsConstant()
	if p.mesh != nil && !isConstant {
		text = " for " + p.describe(i)
	}
	if f.InTime() {
		text += " when t is " + f.moment(t)
	}
	return text
}

// moment writes a model time, with its date if there is a clock.
func (f Field) moment(t float64) string {
	if f.clock.Set() {
		return fmt.Sprintf("%.8g (%s)", t, f.clock.Date(t).Format("2006-01-02 15:04:05"))
	}
	return fmt.Sprintf("%.8g", t)
}

// Arrays returns the field as arrays whose names start with prefix.
func (f Field) Arrays(prefix string) arrays.Set {
	return append(f.held().arrays(prefix), arrays.Texts(prefix+"role", f.role), arrays.Int32s(prefix+"place_sign", int32(f.at), int32(f.sign)))
}

// FromArrays is the inverse of Arrays. The reader keeps any fault.
func FromArrays(r *arrays.Reader, prefix string) Field {
	f, codes := Field{role: r.Text(prefix + "role")}, r.Int32s(prefix+"place_sign")
	if len(codes) != 2 {
		r.Failf("the field %q has no place and sign", prefix)
		return Field{}
	}
	f.at, f.sign = Place(codes[0]), Sign(codes[1])
	switch {
	case r.Has(prefix + "formula"):
		e, err := newExpression(r.Text(prefix+"formula"), r.Texts(prefix+"names"), r.Floats(prefix+"variables"))
		if err != nil {
			r.Failf("the field %q: %v", prefix, err)
			return Field{}
		}
		f.form = e
	case r.Has(prefix + "rest"):
		f.form = readPatched(r, prefix)
	case r.Has(prefix + "times"):
		s := series{times: r.Floats(prefix + "times"), levels: r.Floats(prefix + "values")}
		if len(s.times) == 0 || len(s.times) != len(s.levels) || !slices.IsSorted(s.times) {
			r.Failf("the field %q is no series", prefix)
			return Field{}
		}
		f.form = s
	case r.Has(prefix + "values"):
		f.form = listed(r.Floats(prefix + "values"))
	default:
		f.form = constant(r.Float(prefix + "constant"))
	}
	return f
}
