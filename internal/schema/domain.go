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
	return append(set, meshArrays(d.Mesh)...)
}

// ReadDomain is the inverse of Domain.Arrays.
func ReadDomain(r *arrays.Reader) Domain {
	d := Domain{Nodes: r.Int("nodes"), Node: r.Int32s("node"), Weight: r.Floats("weight"), CellMeasure: r.Float("cell_measure")}
	if r.Has("coords") {
		d.Mesh = readMesh(r)
	}
	return d
}

// meshArrays returns the coordinates and one of three things: a grid's numbers of
// cells, the nodes of simplices, or the nodes of any cells with each one's number
// of corners.
func meshArrays(m *mesh.Mesh) arrays.Set {
	set := arrays.Set{arrays.Matrix("coords", m.Coords)}
	if m.Grid != nil {
		var grid []int64
		for _, n := range m.Grid {
			grid = append(grid, int64(n))
		}
		return append(set, arrays.Int64s("grid", grid...))
	}
	cells := m.List()
	if cells.AreSimplices() {
		return append(set, arrays.Int32s("simplices", cells.Nodes...))
	}
	corners := make([]int32, cells.Len())
	for cell := range corners {
		corners[cell] = int32(len(cells.At(cell)))
	}
	return append(set, arrays.Int32s("cells", cells.Nodes...), arrays.Int32s("corners", corners...))
}

// readMesh is the inverse of meshArrays. After a fault it returns nil.
func readMesh(r *arrays.Reader) *mesh.Mesh {
	coords := r.Matrix("coords")
	if coords.Cols < 1 || coords.Cols > 3 {
		r.Failf("the mesh has %d axes", coords.Cols)
		return nil
	}
	if r.Has("grid") {
		m := &mesh.Mesh{Coords: coords}
		for _, n := range r.Int64s("grid") {
			m.Grid = append(m.Grid, int(n))
		}
		return m
	}
	if r.Has("simplices") {
		return mesh.New(coords, mesh.CellsOf(mesh.ElementOf(coords.Cols, coords.Cols+1), r.Int32s("simplices")))
	}
	var cells mesh.Cells
	nodes := r.Int32s("cells")
	for _, corners := range r.Int32s("corners") {
		element := mesh.ElementOf(coords.Cols, int(corners))
		if element == nil || int(corners) > len(nodes) {
			r.Failf("cell %d of the mesh cannot have %d corners", cells.Len(), corners)
			return nil
		}
		cells.Add(element, nodes[:corners])
		nodes = nodes[corners:]
	}
	return mesh.New(coords, cells)
}
