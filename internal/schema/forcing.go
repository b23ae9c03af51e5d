package schema

import (
	"fmt"
	"slices"

	"github.com/postcov/postcov/internal/input/field"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/lowrank"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/pde/equation"
)

// ForcingName is the artifact that holds Forcing. It is left out if all known
// data are zero.
const ForcingName = "forcing"

// Forcing is what is known to move the state. The zero Forcing moves nothing.
type Forcing struct {
	// Start is y₀ at every node, or nil for 0. It is 0 where the value is known.
	Start []float64
	// Source is f.
	Source field.Field
	// Loads are the fluxes and ambients, and Values the values of held nodes.
	Loads  []BoundaryLoad
	Values []BoundaryData
	// Fading lists the nodes whose value is unknown. The unknown is their whole
	// value from the first step on, so Start fades out there during that step.
	Fading []int32
}

// BoundaryData is a field on some nodes.
type BoundaryData struct {
	Nodes []int32
	Field field.Field
}

// BoundaryLoad adds Mass·Field to the load.
type BoundaryLoad struct {
	BoundaryData
	// Mass has a row for each dof and a column for each of the Nodes.
	Mass *sparse.CSR
}

// Drive returns the known data at the times of the stages, for steps of length
// tau. A steady problem has tau = 0, and no start. The ranks are those of the
// fields, added up.
func (f Forcing) Drive(d Domain, eq equation.Equation, times []float64, tau float64) (drive equation.Drive, err error) {
	drive.Load, err = f.load(d, eq, times)
	if err != nil {
		return drive, err
	}
	var held []lowrank.Matrix
	for _, b := range f.Values {
		values, err := b.Field.Separate(d.Mesh, b.Nodes, times)
		if err != nil {
			return drive, err
		}
		held = append(held, lowrank.Matrix{U: spreadRows(values.U, b.Nodes, d.Nodes), V: values.V})
	}
	if tau > 0 {
		drive.Start, err = f.start(d)
		held = append(held, f.fading(times, tau)...)
	}
	drive.Held = addTerms(held...)
	return drive, err
}

// load returns F·f plus the boundaries' loads.
func (f Forcing) load(d Domain, eq equation.Equation, times []float64) (lowrank.Matrix, error) {
	var terms []lowrank.Matrix
	if !f.Source.IsZero() {
		source, err := d.Separate(f.Source, times)
		if err != nil {
			return lowrank.Matrix{}, err
		}
		load := eq.F.Times(source.U.RowsAt(d.Node))
		if eq.HeldF != nil {
			eq.HeldF.Mul(1, source.U, 1, load)
		}
		terms = append(terms, lowrank.Matrix{U: load, V: source.V})
	}
	for _, b := range f.Loads {
		data, err := b.Field.Separate(d.Mesh, b.Nodes, times)
		if err != nil {
			return lowrank.Matrix{}, err
		}
		terms = append(terms, lowrank.Matrix{U: b.Mass.Times(data.U), V: data.V})
	}
	return addTerms(terms...), nil
}

// start returns y₀ with the known boundary values, or nil if it is 0.
func (f Forcing) start(d Domain) ([]float64, error) {
	if len(f.Values) == 0 {
		return f.Start, nil
	}
	start := make([]float64, d.Nodes)
	copy(start, f.Start)
	for _, b := range f.Values {
		values, err := b.Field.Values(d.Mesh, b.Nodes, 0)
		if err != nil {
			return nil, err
		}
		for i, node := range b.Nodes {
			start[node] = values[i]
		}
	}
	return start, nil
}

// fading returns the term y₀·max(0, 1 − t/τ) on the Fading nodes, unless it is 0.
func (f Forcing) fading(times []float64, tau float64) []lowrank.Matrix {
	if f.Start == nil || len(f.Fading) == 0 || times[0] >= tau {
		return nil
	}
	term := lowrank.Matrix{U: dense.New(len(f.Start), 1), V: dense.New(len(times), 1)}
	for _, node := range f.Fading {
		term.U.Set(int(node), 0, f.Start[node])
	}
	for i, t := range times {
		term.V.Set(i, 0, max(0, 1-t/tau))
	}
	return []lowrank.Matrix{term}
}

// Warnings returns what the user should know of the data in a run up to the time end.
func (f Forcing) Warnings(end float64) (warnings []string) {
	fields := []field.Field{f.Source}
	for _, b := range f.Loads {
		fields = append(fields, b.Field)
	}
	for _, b := range f.Values {
		fields = append(fields, b.Field)
	}
	for _, known := range fields {
		warning, found := known.Outage(end)
		if found {
			warnings = append(warnings, warning)
		}
	}
	return warnings
}

// Separate returns a field at all nodes and some times, as field.Field.Separate
// does. Without a mesh the field has the same value at every node.
func (d Domain) Separate(f field.Field, times []float64) (lowrank.Matrix, error) {
	values, err := f.Separate(d.Mesh, nil, times)
	if err == nil && d.Mesh == nil {
		values.U = values.U.RowsAt(make([]int32, d.Nodes))
	}
	return values, err
}

// addTerms returns the sum of some terms, of which any may be empty. The sum of
// none is empty.
func addTerms(terms ...lowrank.Matrix) lowrank.Matrix {
	terms = slices.DeleteFunc(slices.Clone(terms), func(term lowrank.Matrix) bool { return term.Rank() == 0 })
	if len(terms) == 0 {
		return lowrank.Matrix{}
	}
	return lowrank.Sum(slices.Repeat([]float64{1}, len(terms)), terms)
}

// spreadRows is the transpose of RowsAt, for rows out of so many in all.
func spreadRows(a dense.Matrix, rows []int32, all int) dense.Matrix {
	spread := dense.New(all, a.Cols)
	for i, row := range rows {
		copy(spread.Row(int(row)), a.Row(i))
	}
	return spread
}

// Arrays returns the artifact.
func (f Forcing) Arrays() arrays.Set {
	set := append(f.Source.Arrays("source_"), arrays.Floats("start", f.Start...), arrays.Int32s("fading", f.Fading...))
	for i, b := range f.Loads {
		prefix := fmt.Sprintf("load%d_", i)
		set = slices.Concat(set, b.arrays(prefix), CSRArrays(prefix+"mass", b.Mass))
	}
	for i, b := range f.Values {
		set = append(set, b.arrays(fmt.Sprintf("value%d_", i))...)
	}
	return set
}

func (b BoundaryData) arrays(prefix string) arrays.Set {
	return append(b.Field.Arrays(prefix), arrays.Int32s(prefix+"nodes", b.Nodes...))
}

// ReadForcing is the inverse of Forcing.Arrays.
func ReadForcing(r *arrays.Reader) Forcing {
	f := Forcing{Source: field.FromArrays(r, "source_"), Start: orNil(r.Floats("start")), Fading: orNil(r.Int32s("fading"))}
	for i, b := range readBoundaryData(r, "load") {
		f.Loads = append(f.Loads, BoundaryLoad{b, ReadCSR(r, fmt.Sprintf("load%d_mass", i))})
	}
	f.Values = readBoundaryData(r, "value")
	return f
}

func readBoundaryData(r *arrays.Reader, kind string) (list []BoundaryData) {
	for {
		prefix := fmt.Sprintf("%s%d_", kind, len(list))
		if !r.Has(prefix + "nodes") {
			return list
		}
		list = append(list, BoundaryData{r.Int32s(prefix + "nodes"), field.FromArrays(r, prefix)})
	}
}

func orNil[T int32 | float64](values []T) []T {
	if len(values) == 0 {
		return nil
	}
	return values
}
