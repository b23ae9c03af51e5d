package assemble

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/postcov/postcov/internal/input/gmsh"
	"github.com/postcov/postcov/internal/input/textfile"
	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/setting"
)

// sideNames are in the order of mesh.Side.
var sideNames = []string{"left", "right", "bottom", "top", "front", "back"}

// dirichlet is the part of the boundary where the state is 0.
type dirichlet struct {
	// parts name it canonically.
	parts []string
	// sides are a grid's, and fixed has lists of a mesh file's nodes.
	sides []int
	fixed [][]int32
	// dofs counts the free nodes.
	dofs int
}

func readDirichlet(v setting.Value, g geometry) (d dirichlet, err error) {
	word, items := v.Word("all"), v.Items
	if v.Form == setting.IsList {
		word = ""
	} else if word != "all" && word != "none" {
		items = []setting.Value{v}
	}
	if g.file != nil {
		d, err = fileDirichlet(word == "all", items, g.file)
	} else {
		d, err = gridDirichlet(word == "all", items, g)
	}
	if err == nil && d.dofs == 0 {
		err = v.Errorf("every node is on the Dirichlet boundary, so nothing is left to infer; refine the mesh, or list fewer parts in dirichlet")
	}
	d.parts = append([]string{}, slices.Compact(slices.Sorted(slices.Values(d.parts)))...)
	return d, err
}

func gridDirichlet(all bool, items []setting.Value, g geometry) (d dirichlet, err error) {
	names, listed := sideNames[:2*g.dim], make([]bool, 2*g.dim)
	for _, item := range items {
		side := slices.Index(names, strings.ToLower(item.Text))
		if side < 0 {
			return d, item.Errorf("a %d-D grid has no side %s; dirichlet is all, none, or a list of %s", g.dim, textfile.Quote(item.Text), strings.Join(names, ", "))
		}
		listed[side] = true
	}
	d.dofs = 1
	for a, n := range g.grid {
		for side := 2 * a; side < 2*a+2; side++ {
			if all || listed[side] {
				d.sides, d.parts = append(d.sides, side), append(d.parts, names[side])
				n--
			}
		}
		d.dofs *= n + 1
	}
	return d, nil
}

func fileDirichlet(all bool, items []setting.Value, f *meshFile) (d dirichlet, err error) {
	if all {
		d.parts, d.fixed = []string{"all"}, [][]int32{f.facets()}
	}
	for _, item := range items {
		groups, err := findGroups(item, f)
		if err != nil {
			return d, err
		}
		for _, g := range groups {
			d.parts, d.fixed = append(d.parts, fmt.Sprint(groupKinds[g.Dim], " ", g.Number)), append(d.fixed, g.Nodes)
		}
	}
	d.dofs = len(d.free(f.Mesh))
	return d, nil
}

var groupKinds = [4]string{"point", "curve", "surface", "volume"}

// findGroups returns the physical groups that a name stands for. Failing that,
// it is a group's number, or a name in another letter case.
func findGroups(item setting.Value, f *meshFile) ([]gmsh.Group, error) {
	dim, quoted := f.Mesh.Dim(), textfile.Quote(item.Text)
	where := func(keep func(gmsh.Group) bool) []gmsh.Group {
		return slices.DeleteFunc(slices.Clone(f.Groups), func(g gmsh.Group) bool { return !keep(g) })
	}
	numbered := func(g gmsh.Group) bool { return strconv.Itoa(g.Number) == item.Text }
	found := where(func(g gmsh.Group) bool { return g.Name == item.Text && g.Name != "" })
	for _, loose := range []func(gmsh.Group) bool{
		func(g gmsh.Group) bool { return numbered(g) && g.Dim == dim-1 },
		numbered,
		func(g gmsh.Group) bool { return g.Name != "" && strings.EqualFold(g.Name, item.Text) },
	} {
		if groups := where(loose); len(found) == 0 && len(groups) == 1 {
			found = groups
		}
	}
	var choices []string
	for _, g := range where(func(g gmsh.Group) bool { return g.Dim < dim }) {
		if g.Name != "" {
			choices = append(choices, textfile.Quote(g.Name))
		} else {
			choices = append(choices, strconv.Itoa(g.Number))
		}
	}
	mend := "dirichlet is all, none, or a list of " + some(choices, 20)
	if len(choices) == 0 {
		mend = "the file has no groups on its boundary, so define a physical " + groupKinds[dim-1] + " in Gmsh, or write all or none"
	}
	if len(found) == 0 {
		return nil, item.Errorf("the mesh has no physical group %s; %s", quoted, mend)
	}
	if found = slices.DeleteFunc(found, func(g gmsh.Group) bool { return g.Dim >= dim }); len(found) == 0 {
		return nil, item.Errorf("the physical group %s is a %s, not a part of the boundary; %s", quoted, groupKinds[dim], mend)
	}
	for _, g := range found {
		if !slices.ContainsFunc(g.Nodes, func(node int32) bool { return f.used[node] }) {
			return nil, item.Errorf("the physical group %s has no elements on the mesh; check its definition, and do not save format 2.2 with Mesh.SaveAll, which drops the groups", quoted)
		}
	}
	return found, nil
}

// free returns the nodes that are in a cell and not fixed, ascending.
func (d dirichlet) free(m *mesh.Mesh) []int32 {
	isFree, fixed := m.Used(), slices.Clone(d.fixed)
	for _, side := range d.sides {
		fixed = append(fixed, m.Side(side))
	}
	for _, nodes := range fixed {
		for _, node := range nodes {
			isFree[node] = false
		}
	}
	free := make([]int32, 0, d.dofs)
	for node, ok := range isFree {
		if ok {
			free = append(free, int32(node))
		}
	}
	return free
}

// some joins the first few of a list for a message.
func some(items []string, most int) string {
	if len(items) <= most {
		return strings.Join(items, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(items[:most], ", "), len(items)-most)
}
