package meshfile

import (
	"fmt"
	"slices"

	"github.com/postcov/postcov/internal/input/meshfile/raw"
	"github.com/postcov/postcov/internal/input/textfile"
	"github.com/postcov/postcov/internal/pde/mesh"
)

// groups ties the groups of a listing to its mesh. cellOf gives the cell that each
// element of the mesh's dimension has become.
func groups(m *mesh.Mesh, l *raw.Listing, cellOf []int32) []Group {
	around := cellsAround(m, l.Elements[:m.Dim()])
	out := make([]Group, len(l.Groups))
	// The elements that are no part of a cell, by their centres and their groups.
	var loose []mesh.Point
	var owners []*Group
	for i, listed := range l.Groups {
		g := &out[i]
		*g = Group{Dim: listed.Dim, Number: listed.Number, Name: listed.Name}
		if g.Dim >= m.Dim() {
			g.Cells = make([]int32, len(listed.Members))
			for k, element := range listed.Members {
				g.Cells[k] = cellOf[element]
			}
			slices.Sort(g.Cells)
			g.Cells = slices.Compact(g.Cells)
			continue
		}
		elements, seen := &l.Elements[g.Dim], map[nodeSet]bool{}
		for _, element := range listed.Members {
			nodes := elements.At(int(element))
			if around.Sharing(nodes) == 0 {
				loose, owners = append(loose, centre(m, nodes)), append(owners, g)
			} else if !seen[setOf(nodes)] {
				seen[setOf(nodes)] = true
				g.Facets.Add(elements.Element(int(element)), nodes)
			}
		}
		g.Nodes = ascending(g.Facets.Nodes)
	}
	if loose == nil {
		return out
	}
	// A group may go on beyond the mesh, along a surface that was not saved.
	for i, location := range m.Locate(loose) {
		g := owners[i]
		if g.Fault == "" && (location.Nodes != nil || g.Nodes == nil) {
			kinds := [4]string{"Point", "Curve", "Surface", "Volume"}
			g.Fault = fmt.Sprintf("the physical group %s is not embedded in the mesh: its element at %s is no part of a cell, so a condition would not act there; add %s{…} In %s{…} to the .geo file, or join the shapes with BooleanFragments",
				textfile.Quote(g.Label()), loose[i].Format(m.Dim()), kinds[g.Dim], kinds[m.Dim()])
		}
	}
	return out
}

// cellsAround indexes the cells that share a node with some elements.
func cellsAround(m *mesh.Mesh, elements []mesh.Cells) *mesh.Topology {
	marked := make([]bool, m.Nodes())
	for _, list := range elements {
		for _, node := range list.Nodes {
			marked[node] = true
		}
	}
	var around mesh.Cells
	cells := m.List()
	for cell := range cells.Len() {
		for _, node := range cells.At(cell) {
			if marked[node] {
				around.Add(cells.Element(cell), cells.At(cell))
				break
			}
		}
	}
	return mesh.NewTopology(around, m.Nodes())
}

// centre returns the mean of some nodes.
func centre(m *mesh.Mesh, nodes []int32) mesh.Point {
	var sum mesh.Point
	for _, node := range nodes {
		sum = sum.Plus(1, m.Point(node))
	}
	return sum.Times(1 / float64(len(nodes)))
}
