package field

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/lowrank"
)

// open is a form that may have variables. One whose value is NaN is yet to be given.
type open interface {
	form
	varies() bool
	with(variables map[string]float64) form
	folded(variables map[string]float64) string
}

// Varies reports whether the field uses a variable that has no value yet. It is then
// no constant, and can be evaluated only after With.
func (f Field) Varies() bool {
	o, isOpen := f.form.(open)
	return isOpen && o.varies()
}

// With returns the field with values for some of Options.Variables. They are
// checked by Values and Separate, not by IsConstant.
func (f Field) With(variables map[string]float64) Field {
	o, isOpen := f.form.(open)
	if isOpen {
		f.form = o.with(variables)
	}
	return f
}

// Folded returns a text that is equal for two sets of variables only if they make
// the same of the field. It evaluates nothing on the mesh, and is empty unless the
// field Varies.
func (f Field) Folded(variables map[string]float64) string {
	if !f.Varies() {
		return ""
	}
	return f.form.(open).folded(variables)
}

func (e *expression) varies() bool {
	for i, name := range e.extra() {
		if math.IsNaN(e.variables[i]) && e.formula.Uses(name) {
			return true
		}
	}
	return false
}

func (e *expression) with(variables map[string]float64) form {
	changed := *e
	changed.variables = slices.Clone(e.variables)
	for i, name := range e.extra() {
		v, given := variables[name]
		if given {
			changed.variables[i] = v
		}
	}
	return &changed
}

func (e *expression) folded(variables map[string]float64) string { return e.formula.Folded(variables) }

// patched has a field for each of some sets of cells, and for the others a list. It is
// what regions come to if their formulas have variables.
type patched struct {
	rest    listed
	patches []patch
}

type patch struct {
	cells []int32
	field Field
}

func (p patched) inTime() bool { return false }

func (p patched) values(at *places, t float64, out []float64) {
	all := slices.Clone(p.rest)
	for _, patch := range p.patches {
		own := make([]float64, len(patch.cells))
		patch.field.held().values(newPlaces(at.mesh, Cells, patch.cells), t, own)
		for i, cell := range patch.cells {
			all[cell] = own[i]
		}
	}
	listed(moved(at.mesh, all, Cells, at.at)).values(at, t, out)
}

func (p patched) products(at *places, times []float64) (lowrank.Matrix, bool) {
	return steady(p, at, times), true
}

func (p patched) varies() bool {
	return slices.ContainsFunc(p.patches, func(patch patch) bool { return patch.field.Varies() })
}

func (p patched) with(variables map[string]float64) form {
	p.patches = slices.Clone(p.patches)
	for i, patch := range p.patches {
		p.patches[i].field = patch.field.With(variables)
	}
	return p
}

func (p patched) folded(variables map[string]float64) string {
	var texts []string
	for _, patch := range p.patches {
		texts = append(texts, patch.field.Folded(variables))
	}
	return strings.Join(texts, ";")
}

func patchPrefix(prefix string, i int) string { return fmt.Sprintf("%spatch%d_", prefix, i) }

func (p patched) arrays(prefix string) arrays.Set {
	set := arrays.Set{arrays.Floats(prefix+"rest", p.rest...)}
	for i, patch := range p.patches {
		set = append(set, arrays.Int32s(patchPrefix(prefix, i)+"cells", patch.cells...))
		set = append(set, patch.field.Arrays(patchPrefix(prefix, i))...)
	}
	return set
}

func readPatched(r *arrays.Reader, prefix string) patched {
	p := patched{rest: r.Floats(prefix + "rest")}
	for i := 0; r.Has(patchPrefix(prefix, i) + "cells"); i++ {
		p.patches = append(p.patches, patch{r.Int32s(patchPrefix(prefix, i) + "cells"), FromArrays(r, patchPrefix(prefix, i))})
	}
	return p
}

// Fixed returns arrays for all that defines the field beside what Folded tells. They do
// not depend on which other variables there are.
func (f Field) Fixed(prefix string) arrays.Set {
	switch form := f.held().(type) {
	case *expression:
		if form.varies() {
			return nil
		}
		return arrays.Set{arrays.Texts(prefix+"formula", form.folded(nil))}
	case patched:
		set := arrays.Set{arrays.Floats(prefix+"rest", form.rest...)}
		for i, patch := range form.patches {
			set = append(set, arrays.Int32s(patchPrefix(prefix, i)+"cells", patch.cells...))
		}
		return set
	}
	return f.held().arrays(prefix)
}
