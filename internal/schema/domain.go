package schema

import (
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/pde/mesh"
)

// Domain ties the unknowns to the nodes. The unknowns, or dofs, are the free
// nodes in the order of elimination, and every matrix and factor is in that
// order, so that no solve permutes anything.
type Domain struct {
	// Mesh is nil for matrices without a mesh.
	Mesh *mesh.Mesh
	// Nodes counts all nodes.
	Nodes int
	// Node gives the node of each dof.
	Node []int32
	// Weight is each node's share of the domain's measure, ∫φᵢ/|Ω|, or 1/Nodes
	// without a mesh.
	Weight []float64
	// CellMeasure is the domain's measure over its number of cells, or 0 without
	// a mesh.
	CellMeasure float64
}

// Arrays returns the artifact.
func (d Domain) Arrays() arrays.Set {
	set := arrays.Set{
		arrays.Int64s("nodes", int64(d.Nodes)),
		arrays.Int32s("node", d.Node...),
		arrays.Floats("weight", d.Weight...),
		arrays.Floats("cell_measure", d.CellMeasure),
	}
	if d.Mesh == nil {
		return set
	}
	set = append(set, arrays.Matrix("coords", d.Mesh.Coords))
	if d.Mesh.Grid == nil {
		return append(set, arrays.Int32s("simplices", d.Mesh.Simplices...))
	}
	var grid []int64
	for _, n := range d.Mesh.Grid {
		grid = append(grid, int64(n))
	}
	return append(set, arrays.Int64s("grid", grid...))
}

// ReadDomain is the inverse of Domain.Arrays.
func ReadDomain(r *arrays.Reader) Domain {
	d := Domain{Nodes: r.Int("nodes"), Node: r.Int32s("node"), Weight: r.Floats("weight"), CellMeasure: r.Float("cell_measure")}
	if !r.Has("coords") {
		return d
	}
	d.Mesh = &mesh.Mesh{Coords: r.Matrix("coords")}
	if !r.Has("grid") {
		d.Mesh.Simplices = r.Int32s("simplices")
		return d
	}
	for _, n := range r.Int64s("grid") {
		d.Mesh.Grid = append(d.Mesh.Grid, int(n))
	}
	return d
}
