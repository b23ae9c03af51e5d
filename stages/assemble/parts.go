package assemble

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/postcov/postcov/internal/input/meshfile"
	"github.com/postcov/postcov/internal/input/textfile"
	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/setting"
)

// sideNames are in the order of mesh.SideFacets.
var sideNames = []string{"left", "right", "bottom", "top", "front", "back"}

var groupKinds = [4]string{"point", "curve", "surface", "volume"}

// part is a side of a grid, a physical group, or all of a mesh file's boundary.
type part struct {
	// name is canonical.
	name string
	// facets may have any dimension below the mesh's.
	facets func() mesh.Facets
}

// wholeBoundary returns the parts that make up the boundary.
func wholeBoundary(g geometry) (parts []part) {
	if g.file != nil {
		return []part{{"all", g.boundary}}
	}
	for side, name := range sideNames[:2*g.dim] {
		parts = append(parts, part{name, func() mesh.Facets { return g.mesh().SideFacets(side) }})
	}
	return parts
}

// findParts returns the parts that a name stands for. The mend of an error says
// what a setting takes, and is followed by the names to choose from.
func findParts(item setting.Value, g geometry, mend string) (parts []part, err error) {
	if g.file == nil {
		side := slices.Index(sideNames[:2*g.dim], strings.ToLower(item.Text))
		if side < 0 {
			return nil, item.Errorf("a %d-D grid has no side %s; %s %s", g.dim, textfile.Quote(item.Text), mend, strings.Join(sideNames[:2*g.dim], ", "))
		}
		return wholeBoundary(g)[side : side+1], nil
	}
	groups, err := findGroups(item, g, mend)
	for _, group := range groups {
		parts = append(parts, part{fmt.Sprint(groupKinds[group.Dim], " ", group.Number), func() mesh.Facets { return group.Facets }})
	}
	return parts, err
}

// findGroups returns the physical groups that a name stands for. Failing that,
// it is a group's number, or a name in another letter case.
func findGroups(item setting.Value, g geometry, mend string) ([]meshfile.Group, error) {
	dim, quoted := g.dim, textfile.Quote(item.Text)
	where := func(keep func(meshfile.Group) bool) []meshfile.Group {
		return slices.DeleteFunc(slices.Clone(g.file.Groups), func(g meshfile.Group) bool { return !keep(g) })
	}
	numbered := func(g meshfile.Group) bool { return strconv.Itoa(g.Number) == item.Text }
	found := where(func(g meshfile.Group) bool { return g.Name == item.Text && g.Name != "" })
	for _, loose := range []func(meshfile.Group) bool{
		func(g meshfile.Group) bool { return numbered(g) && g.Dim == dim-1 },
		numbered,
		func(g meshfile.Group) bool { return g.Name != "" && strings.EqualFold(g.Name, item.Text) },
	} {
		groups := where(loose)
		if len(found) == 0 && len(groups) == 1 {
			found = groups
		}
	}
	var choices []string
	for _, g := range where(func(g meshfile.Group) bool { return g.Dim < dim }) {
		if g.Name != "" {
			choices = append(choices, textfile.Quote(g.Name))
		} else {
			choices = append(choices, strconv.Itoa(g.Number))
		}
	}
	mend += " " + some(choices, 20)
	if len(choices) == 0 {
		mend = "the file has no groups on its boundary, so define a physical " + groupKinds[dim-1] + " in Gmsh, or write all for the whole boundary"
	}
	if len(found) == 0 {
		return nil, item.Errorf("the mesh has no physical group %s; %s", quoted, mend)
	}
	found = slices.DeleteFunc(found, func(g meshfile.Group) bool { return g.Dim >= dim })
	if len(found) == 0 {
		return nil, item.Errorf("the physical group %s is a %s, not a part of the boundary; %s", quoted, groupKinds[dim], mend)
	}
	for _, g := range found {
		if g.Fault != "" {
			return nil, item.Errorf("%s", g.Fault)
		}
		if len(g.Nodes) == 0 {
			return nil, item.Errorf("the physical group %s has no elements on the mesh; check its definition, and do not save format 2.2 with Mesh.SaveAll, which drops the groups", quoted)
		}
	}
	return found, nil
}

// partNames returns the canonical names, ascending and each once.
func partNames(parts []part) []string {
	names := []string{}
	for _, p := range parts {
		names = append(names, p.name)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// partNodes returns the nodes of some parts, ascending and each once.
func partNodes(parts []part) (nodes []int32) {
	for _, p := range parts {
		nodes = append(nodes, p.facets().Nodes...)
	}
	slices.Sort(nodes)
	return slices.Compact(nodes)
}

// some joins the first few of a list for a message.
func some(items []string, most int) string {
	if len(items) <= most {
		return strings.Join(items, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(items[:most], ", "), len(items)-most)
}
