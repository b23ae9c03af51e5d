package spacetime

import (
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/ldu"
	"github.com/postcov/postcov/internal/schema"
)

// The artifacts that hold an Operator.
const (
	OperatorName = "operator"
	FactorName   = "factor"
	EarlyName    = "early_factor"
)

// Put stores the operator.
func (o *Operator) Put(env stage.Env) {
	set := arrays.Set{
		arrays.Texts("method", o.Method),
		arrays.Floats("tolerance", o.Tolerance),
		arrays.Int64s("steps", int64(o.Steps)),
		arrays.Floats("t_end", o.End),
		arrays.Floats("shift", o.Shift),
		arrays.Floats("early_shift", o.Early.Shift),
		arrays.Int64s("early_terms", int64(o.EarlyTerms)),
		arrays.Floats("alpha", o.Alpha[:o.Terms]...),
		arrays.Floats("beta", o.Beta[:o.Terms]...),
		arrays.Floats("rho", o.Rho[:o.Terms]...),
		arrays.Matrix("sketch", o.Sketch),
	}
	set = append(set, schema.CSRArrays("e", o.E)...)
	env.Put(FactorName, o.Factor.Arrays())
	var early arrays.Set
	if o.EarlyTerms > 0 {
		early = o.Early.Factor.Arrays()
	}
	env.Put(EarlyName, early)
	env.Put(OperatorName, append(set, schema.CSRArrays("s", o.S)...))
}

// LoadOperator is the inverse of Put.
func LoadOperator(from stage.Loader) (*Operator, error) {
	o, err := stage.Read(from, OperatorName, func(r *arrays.Reader) *Operator {
		o := &Operator{Method: r.Text("method"), Tolerance: r.Float("tolerance")}
		o.System = NewSystem(schema.ReadCSR(r, "e"), schema.ReadCSR(r, "s"), r.Int("steps"), r.Float("t_end"))
		o.Shift, o.Sketch = r.Float("shift"), r.Matrix("sketch")
		o.Alpha, o.Beta, o.Rho = r.Floats("alpha"), r.Floats("beta"), r.Floats("rho")
		o.Terms, o.Early.Shift, o.EarlyTerms = len(o.Rho), r.Float("early_shift"), r.Int("early_terms")
		return o
	})
	if err != nil {
		return nil, err
	}
	if o.Factor, err = stage.Read(from, FactorName, ldu.ReadFactor); err != nil {
		return nil, err
	}
	o.structure = o.Factor.Symbolic()
	if o.EarlyTerms > 0 {
		o.Early.Factor, err = stage.Read(from, EarlyName, ldu.ReadFactor)
	}
	return o, err
}
