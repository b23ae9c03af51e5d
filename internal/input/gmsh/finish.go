package gmsh

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/setting"
)

// finish makes the mesh from the elements of the highest dimension, and checks it.
func (p *parser) finish() (*File, error) {
	file, dim := setting.Pos{File: p.name}, 3
	if len(p.elements[3].tags) == 0 {
		dim = 2
	}
	cells, space := p.elements[dim], dense.Of(len(p.tags), 3, p.coords)
	if len(cells.tags) == 0 {
		return nil, file.Errorf("the mesh has no triangles or tetrahedra; mesh with gmsh -2 or -3 and, if there are physical groups, put the domain in a Physical Surface or Volume too, as Gmsh saves nothing else")
	}
	if len(cells.tags) >= mesh.MaxCells {
		return nil, file.Errorf("the mesh has %d cells, above the limit of %d; coarsen it", len(cells.tags), mesh.MaxCells)
	}
	m := &mesh.Mesh{Coords: space, Simplices: cells.nodes}
	if dim == 2 {
		b := m.Bounds()
		if edges := b.Hi.Sub(b.Lo); edges[2] > 1e-9*max(edges[0], edges[1])+1e-14*math.Abs(b.Hi[2]) {
			return nil, file.Errorf("the mesh has no tetrahedra, and its triangles are not in one plane of constant z (z runs from %g to %g); draw a flat site in the xy plane, or for a solid mesh with gmsh -3 and define a Physical Volume", b.Lo[2], b.Hi[2])
		}
		m.Coords = space.ColRange(0, 2).Clone()
	}
	for cell, tag := range cells.tags {
		if m.Degenerate(cell) {
			shape, measure := [2]string{"triangle", "tetrahedron"}[dim-2], [2]string{"area", "volume"}[dim-2]
			return nil, p.pos(cells.offsets[cell]).Errorf("element %d, a %s at %s, is degenerate: it has no %s; remove it or mesh again",
				tag, shape, m.Point(m.Simplex(cell)[0]).Format(dim), measure)
		}
	}
	groups, err := p.collectGroups(dim)
	m.Simplices = distinct(m)
	return &File{m, groups}, err
}

// distinct returns each cell once. Format 2.2 repeats a cell for every physical
// group that holds it.
func distinct(m *mesh.Mesh) []int32 {
	// The cells with the same lowest node are chained, newest first.
	type link struct {
		nodes    [4]int32
		previous int32
	}
	links, newest := make([]link, 1, m.Cells()+1), make([]int32, m.Nodes())
	// Chains stay short in any real mesh. The map takes what a fan adds to them.
	const longest = 64
	crowded := map[[4]int32]bool{}
	kept := m.Simplices[:0]
	for cell := range m.Cells() {
		var key [4]int32
		nodes := m.Simplex(cell)
		slices.Sort(key[:copy(key[:], nodes)])
		at, length := newest[key[0]], 0
		for ; at != 0 && links[at].nodes != key; at = links[at].previous {
			length++
		}
		switch {
		case at != 0 || length == longest && crowded[key]:
			continue
		case length == longest:
			crowded[key] = true
		default:
			links = append(links, link{key, newest[key[0]]})
			newest[key[0]] = int32(len(links) - 1)
		}
		kept = append(kept, nodes...)
	}
	return kept
}

func (p *parser) collectGroups(cellDim int) ([]Group, error) {
	budget := 16 * len(p.data)
	for _, member := range p.members {
		nodes := p.elements[member.dim].nodes[member.from*(member.dim+1) : member.to*(member.dim+1)]
		if member.dim == cellDim {
			nodes = nil
		}
		if budget -= (1 + len(nodes)) * len(member.groups); budget < 0 {
			return nil, setting.Pos{File: p.name}.Errorf("the same elements are in too many physical groups; remove the groups that are not needed")
		}
		for _, number := range member.groups {
			// The sign of a group's number is an orientation.
			g := p.group(id{member.dim, max(number, -number)})
			g.Nodes = append(g.Nodes, nodes...)
		}
	}
	var groups []Group
	for _, key := range slices.SortedFunc(maps.Keys(p.groups), func(a, b id) int { return cmp.Or(a.dim-b.dim, cmp.Compare(a.tag, b.tag)) }) {
		g := *p.groups[key]
		slices.Sort(g.Nodes)
		g.Nodes = slices.Compact(g.Nodes)
		groups = append(groups, g)
	}
	return groups, nil
}
