package gmsh

import (
	"slices"

	"github.com/postcov/postcov/internal/input/meshfile/raw"
	"github.com/postcov/postcov/internal/pde/mesh"
)

// elementType is one of Gmsh's types. Its corners are the first of its nodes.
type elementType struct {
	element             mesh.Element
	dim, corners, nodes int
}

// elementTypes is indexed by Gmsh's numbers.
var elementTypes = func() (types [94]elementType) {
	// The number of nodes of each type of a higher order.
	higher := map[mesh.Element]map[int]int{
		mesh.Segment:     {8: 3, 26: 4, 27: 5, 28: 6},
		mesh.Triangle:    {9: 6, 20: 9, 21: 10, 22: 12, 23: 15, 24: 15, 25: 21},
		mesh.Quadrangle:  {10: 9, 16: 8, 36: 16, 37: 25},
		mesh.Tetrahedron: {11: 10, 29: 20, 30: 35, 31: 56},
		mesh.Hexahedron:  {12: 27, 17: 20, 92: 64, 93: 125},
	}
	for _, e := range mesh.Elements {
		r := e.Reference()
		types[r.Gmsh] = elementType{e, r.Dim, len(r.Corners), len(r.Corners)}
		for number, nodes := range higher[e] {
			types[number] = elementType{e, r.Dim, len(r.Corners), nodes}
		}
	}
	return types
}()

func (p *parser) elementType(number int) elementType {
	if number >= 0 && number < len(elementTypes) && elementTypes[number].element != nil {
		return elementTypes[number]
	}
	name, mend := "high-order or unknown elements", "mesh with -order 1 (Mesh.ElementOrder = 1)"
	switch number {
	case 6, 13, 18:
		name, mend = "prisms", "extrude without Recombine, or recombine the surface too"
	case 7, 14, 19:
		name, mend = "pyramids", "mesh without Recombine, or recombine all volumes"
	}
	p.failf("the mesh has %s (Gmsh element type %d), %s; %s", name, number, raw.Unsupported, mend)
	return elementType{}
}

// reserve makes room for n more elements.
func (p *parser) reserve(kind elementType, n int) {
	cells := &p.elements[kind.dim]
	cells.Nodes, p.origins[kind.dim] = slices.Grow(cells.Nodes, n*kind.corners), slices.Grow(p.origins[kind.dim], n)
}

// element reads the nodes of an element, each with next.
func (p *parser) element(kind elementType, tag int, next func() int) {
	p.origins[kind.dim] = append(p.origins[kind.dim], origin{tag, p.at})
	var corners [mesh.MaxCorners]int32
	for k := range kind.nodes {
		nodeTag := next()
		node := p.node(nodeTag)
		if node < 0 && p.err == nil {
			p.failf("element %d uses node %d, which is not among the nodes before it; write the mesh again", tag, nodeTag)
		}
		if k < kind.corners {
			corners[k] = node
		}
	}
	if p.err == nil {
		p.elements[kind.dim].AddFromFile(kind.element, corners[:kind.corners])
		p.highOrder = p.highOrder || kind.nodes > kind.corners
	}
}
