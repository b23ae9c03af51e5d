package schema

import (
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/sparse"
)

// InputsName is the artifact that holds Inputs. A site without any has none.
const InputsName = "inputs"

// The kinds of inputs.
const (
	EmitterInput = "emitter"
	ValueInput   = "value"
	FluxInput    = "flux"
	AmbientInput = "ambient"
)

// Inputs are the places where an unknown rate enters: the emitters, then the
// boundaries whose data are unknown, in the byte order of their names.
type Inputs struct {
	// Names are distinct. An emitter without a name has its number, from 0.
	Names []string
	// Kind has EmitterInput, ValueInput, FluxInput or AmbientInput for each.
	Kind []string
	// Load has a row for each input and a column for each dof: the load of a unit
	// rate. It is empty for a ValueInput.
	Load *sparse.CSR
	// Held has a row for each input and a column for each node, with ones where a
	// ValueInput holds the state.
	Held *sparse.CSR
	// At has a row for each emitter, and Size is the edge of their boxes, or 0.
	At   dense.Matrix
	Size float64
}

// Arrays returns the artifact.
func (in Inputs) Arrays() arrays.Set {
	set := arrays.Set{
		arrays.Texts("names", in.Names...), arrays.Texts("kind", in.Kind...),
		arrays.Matrix("at", in.At), arrays.Floats("size", in.Size),
	}
	return append(append(set, CSRArrays("load", in.Load)...), CSRArrays("held", in.Held)...)
}

// ReadInputs is the inverse of Inputs.Arrays.
func ReadInputs(r *arrays.Reader) Inputs {
	in := Inputs{
		Names: r.Texts("names"), Kind: r.Texts("kind"), At: r.Matrix("at"), Size: r.Float("size"),
		Load: ReadCSR(r, "load"), Held: ReadCSR(r, "held"),
	}
	if n := len(in.Names); len(in.Kind) != n || in.Load.Rows != n || in.Held.Rows != n {
		r.Failf("the inputs' names do not fit their loads")
	}
	return in
}
