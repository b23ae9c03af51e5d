package schema

import (
	"strconv"

	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/sparse"
)

// CSRArrays returns a sparse matrix as the arrays prefix_shape, prefix_ptr,
// prefix_idx and prefix_val.
func CSRArrays(prefix string, a *sparse.CSR) arrays.Set {
	return arrays.Set{
		arrays.Int64s(prefix+"_shape", int64(a.Rows), int64(a.Cols)),
		arrays.Int32s(prefix+"_ptr", a.Ptr...),
		arrays.Int32s(prefix+"_idx", a.Idx...),
		arrays.Floats(prefix+"_val", a.Val...),
	}
}

// ReadCSR is the inverse of CSRArrays. After a fault it returns an empty matrix.
func ReadCSR(r *arrays.Reader, prefix string) *sparse.CSR {
	shape := r.Int64s(prefix + "_shape")
	a := &sparse.CSR{Ptr: r.Int32s(prefix + "_ptr"), Idx: r.Int32s(prefix + "_idx"), Val: r.Floats(prefix + "_val")}
	if len(shape) != 2 || shape[0] < 0 || int64(len(a.Ptr)) != shape[0]+1 || int(a.Ptr[shape[0]]) != len(a.Idx) || len(a.Val) != len(a.Idx) {
		r.Failf("the arrays of %q are not a sparse matrix", prefix)
		return &sparse.CSR{Ptr: []int32{0}}
	}
	a.Rows, a.Cols = int(shape[0]), int(shape[1])
	return a
}

// Arrays returns the artifact, which holds the common pattern once.
func (m Matrices) Arrays() arrays.Set {
	set := append(CSRArrays("mass", m.Mass), arrays.Floats("stiffness_val", m.Stiffness.Val...))
	if m.Rim != nil {
		set = append(set, CSRArrays("rim", m.Rim)...)
	}
	if m.Wind.Rows > 0 {
		set = append(set, arrays.Matrix("wind", m.Wind))
	}
	if m.Transfer != nil {
		set = append(set, CSRArrays("transfer", m.Transfer)...)
	}
	for i, values := range m.cellLists() {
		if len(*values) > 0 {
			set = append(set, arrays.Floats(cellListNames[i], *values...))
		}
	}
	for axis, values := range m.Diffusivity {
		set = append(set, arrays.Floats(diffusivityName(axis), values...))
	}
	return set
}

// cellListNames are the arrays of cellLists.
var cellListNames = [...]string{"capacity", "decay", "longitudinal", "transverse"}

func (m *Matrices) cellLists() [len(cellListNames)]*[]float64 {
	return [...]*[]float64{&m.Capacity, &m.Decay, &m.Dispersivity[0], &m.Dispersivity[1]}
}

func diffusivityName(axis int) string { return "diffusivity" + strconv.Itoa(axis) }

// ReadMatrices is the inverse of Matrices.Arrays.
func ReadMatrices(r *arrays.Reader) Matrices {
	m := Matrices{Mass: ReadCSR(r, "mass")}
	stiffness := *m.Mass
	stiffness.Val, m.Stiffness = r.Floats("stiffness_val"), &stiffness
	if len(stiffness.Val) != len(stiffness.Idx) {
		r.Failf("the stiffness matrix does not fit the pattern of the mass matrix")
	}
	if r.Has("rim_shape") {
		m.Rim = ReadCSR(r, "rim")
	}
	if r.Has("wind") {
		m.Wind = r.Matrix("wind")
	}
	if r.Has("transfer_shape") {
		m.Transfer = ReadCSR(r, "transfer")
	}
	for i, values := range m.cellLists() {
		if r.Has(cellListNames[i]) {
			*values = r.Floats(cellListNames[i])
		}
	}
	for axis := 0; r.Has(diffusivityName(axis)); axis++ {
		m.Diffusivity = append(m.Diffusivity, r.Floats(diffusivityName(axis)))
	}
	return m
}

// Arrays returns the artifact.
func (s Sensors) Arrays() arrays.Set {
	set := arrays.Set{arrays.Texts("names", s.Names...), arrays.Matrix("at", s.At), arrays.Floats("size", s.Size)}
	if s.Std != nil {
		set = append(set, arrays.Floats("std", s.Std...))
	}
	if s.Ends.Rows > 0 {
		set = append(set, arrays.Matrix("ends", s.Ends))
	}
	return set
}

// ReadSensors is the inverse of Sensors.Arrays.
func ReadSensors(r *arrays.Reader) Sensors {
	s := Sensors{Names: r.Texts("names"), At: r.Matrix("at"), Size: r.Float("size")}
	if r.Has("std") {
		s.Std = r.Floats("std")
	}
	if r.Has("ends") {
		s.Ends = r.Matrix("ends")
	}
	return s
}

// Arrays returns the artifact.
func (h HeldObservation) Arrays() arrays.Set { return CSRArrays("weights", h.Weights) }

// ReadHeldObservation is the inverse of HeldObservation.Arrays.
func ReadHeldObservation(r *arrays.Reader) HeldObservation {
	return HeldObservation{Weights: ReadCSR(r, "weights")}
}

// Arrays returns the artifact.
func (o Observation) Arrays() arrays.Set {
	return append(append(CSRArrays("p", o.P), CSRArrays("w", o.W)...),
		arrays.Int32s("first", o.First...), arrays.Floats("load", o.Load...), arrays.Floats("measure", o.Measure...))
}

// ReadObservation is the inverse of Observation.Arrays.
func ReadObservation(r *arrays.Reader) Observation {
	return Observation{P: ReadCSR(r, "p"), W: ReadCSR(r, "w"), First: r.Int32s("first"), Load: r.Floats("load"), Measure: r.Floats("measure")}
}
