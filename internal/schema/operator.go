package schema

import (
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/pde/equation"
	"github.com/postcov/postcov/internal/pde/spacetime"
)

// The artifacts of the solve stage. EarlyName has no arrays unless there are two
// shifts, and is then the factor of the smaller.
const (
	OperatorName = "operator"
	FactorName   = "factor"
	EarlyName    = "early_factor"
)

// Operator is the equation with its time steps and its solver.
type Operator struct {
	equation.Equation
	Scheme    spacetime.Scheme
	Method    string
	Tolerance float64
	// Steps is nt, or 0 for a steady problem, and End is T.
	Steps int
	End   float64
	// Shift and EarlyShift belong to the two factors.
	Shift, EarlyShift float64
}

// optional lists the matrices that an operator may lack.
func (o *Operator) optional() []struct {
	name   string
	matrix **sparse.CSR
} {
	return []struct {
		name   string
		matrix **sparse.CSR
	}{{"f", &o.F}, {"held_e", &o.HeldE}, {"held_s", &o.HeldS}, {"held_f", &o.HeldF}}
}

// Arrays returns the artifact.
func (o Operator) Arrays() arrays.Set {
	set := arrays.Set{
		arrays.Texts("method", o.Method), arrays.Texts("scheme", o.Scheme.Name), arrays.Floats("tolerance", o.Tolerance),
		arrays.Int64s("steps", int64(o.Steps)), arrays.Floats("t_end", o.End),
		arrays.Floats("shift", o.Shift), arrays.Floats("early_shift", o.EarlyShift),
	}
	set = append(append(set, CSRArrays("e", o.E)...), CSRArrays("s", o.S)...)
	for _, m := range o.optional() {
		if *m.matrix != nil && *m.matrix != o.E {
			set = append(set, CSRArrays(m.name, *m.matrix)...)
		}
	}
	return set
}

// ReadOperator is the inverse of Operator.Arrays.
func ReadOperator(r *arrays.Reader) Operator {
	o := Operator{
		Scheme: spacetime.Euler, Method: r.Text("method"), Tolerance: r.Float("tolerance"),
		Steps: r.Int("steps"), End: r.Float("t_end"), Shift: r.Float("shift"), EarlyShift: r.Float("early_shift"),
	}
	o.E, o.S = ReadCSR(r, "e"), ReadCSR(r, "s")
	o.F = o.E
	for _, m := range o.optional() {
		if r.Has(m.name + "_shape") {
			*m.matrix = ReadCSR(r, m.name)
		}
	}
	if r.Has("scheme") {
		var known bool
		o.Scheme, known = spacetime.SchemeNamed(r.Text("scheme"))
		if !known {
			r.Failf("there is no scheme %q", r.Text("scheme"))
		}
	}
	return o
}
