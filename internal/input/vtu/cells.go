package vtu

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/postcov/postcov/internal/input/meshfile/raw"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/setting"
)

// cellType is one of VTK's types of cell.
type cellType struct {
	// name is empty for a type that is unknown.
	name string
	dim  int
	// corners is how many of the first points are corners, or 0 if all are.
	corners int
	// xFastest is set if the corners are in the order of mesh.Element.
	xFastest bool
}

// cellTypes is indexed by VTK's numbers. Quadratic and Lagrange cells follow the
// linear one of their shape.
var cellTypes = func() (types [256]cellType) {
	for _, e := range mesh.Elements {
		r := e.Reference()
		types[r.VTK] = cellType{r.Name, r.Dim, len(r.Corners), false}
	}
	for t, numbers := range map[cellType][]int{
		{"empty cells", 0, 0, false}:     {0},
		{"vertices", 0, 0, false}:        {1, 2},
		{"lines", 1, 2, false}:           {3, 21, 35, 68},
		{"polylines", 1, 0, false}:       {4},
		{"triangles", 2, 3, false}:       {5, 22, 34, 69},
		{"triangle strips", 2, 0, false}: {6},
		{"polygons", 2, 0, false}:        {7},
		{"pixels", 2, 4, true}:           {8},
		{"quadrangles", 2, 4, false}:     {9, 23, 28, 30, 70},
		{"tetrahedra", 3, 4, false}:      {10, 24, 71},
		{"voxels", 3, 8, true}:           {11},
		{"hexahedra", 3, 8, false}:       {12, 25, 29, 33, 72},
		{"prisms", 3, 6, false}:          {13, 26, 31, 32, 73},
		{"pyramids", 3, 5, false}:        {14, 27, 37},
		{"polyhedra", 3, 0, false}:       {15, 16, 41, 42},
	} {
		for _, number := range numbers {
			types[number] = t
		}
	}
	return types
}()

// corners returns the corners of a cell, and its number of points.
func (g *Grid) corners(cell int) (corners []int32, points int) {
	all := g.connectivity[g.starts[cell]:g.starts[cell+1]]
	return all[:min(len(all), cmp.Or(cellTypes[g.types[cell]].corners, len(all)))], len(all)
}

// Dim returns the highest dimension of a cell.
func (g *Grid) Dim() (dim int) {
	for _, number := range g.types {
		dim = max(dim, cellTypes[number].dim)
	}
	return dim
}

// Places returns the entries of point data or of cell data that are values of a
// field, and where they are. Those are the corners or the centres of the cells of
// the highest dimension; other cells mark boundaries. In a file of points alone
// they are all points.
func (g *Grid) Places(onCells bool) (entries []int, places []mesh.Point) {
	dim, isCorner := g.Dim(), make([]bool, len(g.points))
	for cell, number := range g.types {
		corners, _ := g.corners(cell)
		if cellTypes[number].dim < dim || len(corners) == 0 {
			continue
		}
		var sum mesh.Point
		for _, point := range corners {
			isCorner[point], sum = true, sum.Plus(1, g.points[point])
		}
		if onCells {
			entries, places = append(entries, cell), append(places, sum.Times(1/float64(len(corners))))
		}
	}
	for point, p := range g.points {
		if !onCells && (isCorner[point] || dim == 0) {
			entries, places = append(entries, point), append(places, p)
		}
	}
	return entries, places
}

// regionArrays are the names, in lower case, that programs give to the cell data
// with the number of each cell's group, the likeliest first.
var regionArrays = []string{"region", "regions", "gmsh:physical", "materialids", "cellentityids", "cell_tags", "medit:ref",
	"material", "materialid", "material_id", "attribute", "subdomain", "subdomains", "zone", "zones", "marker", "markers"}

func (g *Grid) regions() (Array, bool) {
	var named, integer []Array
	for _, a := range g.Arrays {
		name := strings.ToLower(a.Name)
		isWhole := !slices.ContainsFunc(a.Values, func(v float64) bool { return v != math.Trunc(v) || math.Abs(v) > math.MaxInt32 })
		switch {
		case !a.OnCells || a.Components != 1 || !isWhole:
		case slices.Contains(regionArrays, name):
			named = append(named, a)
		case a.integer && !strings.HasPrefix(name, "vtk"):
			integer = append(integer, a)
		}
	}
	rank := func(a Array) int { return slices.Index(regionArrays, strings.ToLower(a.Name)) }
	switch {
	case named != nil:
		return slices.MinFunc(named, func(a, b Array) int { return rank(a) - rank(b) }), true
	case len(integer) == 1:
		return integer[0], true
	}
	return Array{}, false
}

// nodes returns the node that stands for each point. Pieces repeat the points that
// they share, so there it is the first point at the same place.
func (g *Grid) nodes() []int32 {
	nodes, first := make([]int32, len(g.points)), map[mesh.Point]int32{}
	for i, p := range g.points {
		nodes[i] = int32(i)
		earlier, repeated := first[p]
		if repeated {
			nodes[i] = earlier
		} else if g.pieces > 1 {
			first[p] = int32(i)
		}
	}
	return nodes
}

// Listing returns the grid as the elements and groups of a mesh.
func (g *Grid) Listing() (*raw.Listing, error) {
	for _, a := range g.Arrays {
		// Bit 0 marks a cell that another partition owns.
		isGhost := func(v float64) bool { return math.Mod(v, 2) == 1 }
		if g.pieces == 1 && a.OnCells && a.Name == "vtkGhostType" && slices.ContainsFunc(a.Values, isGhost) {
			return nil, g.file.Errorf("the file has ghost cells, so it holds only one partition of a mesh; open the .pvtu file in ParaView, apply Remove Ghost Information and Clean to Grid, and save one .vtu file")
		}
	}
	l := &raw.Listing{Coords: dense.New(len(g.points), 3)}
	for i, p := range g.points {
		copy(l.Coords.Row(i), p[:])
	}
	regions, hasRegions := g.regions()
	dim, nodes, members := g.Dim(), g.nodes(), map[[2]int][]int32{}
	var cells [4][]int
	for cell, number := range g.types {
		t := cellTypes[number]
		corners, points := g.corners(cell)
		e := mesh.ElementOf(t.dim, len(corners))
		switch {
		case t.name == "":
			return nil, g.file.Errorf("cell %d has the unknown VTK type %d; %s", cell, number, damaged)
		case len(corners) < t.corners:
			return nil, g.file.Errorf("cell %d is one of the %s, but has %s; %s", cell, t.name, setting.Count(points, "point", "points"), damaged)
		case t.dim == dim && dim >= 2 && (e == nil || t.corners == 0 && t.name != "polygons"):
			return nil, g.file.Errorf("the mesh has %s (VTK cell type %d), %s; apply Tetrahedralize in ParaView", t.name, number, raw.Unsupported)
		case e == nil:
			continue
		}
		var buffer [mesh.MaxCorners]int32
		for k, point := range corners {
			buffer[k] = nodes[point]
		}
		if t.xFastest {
			l.Elements[t.dim].Add(e, buffer[:len(corners)])
		} else {
			l.Elements[t.dim].AddFromFile(e, buffer[:len(corners)])
		}
		// To Gmsh, 0 is no group.
		if hasRegions && (regions.Values[cell] != 0 || regions.Name != "gmsh:physical") {
			key := [2]int{int(regions.Values[cell]), t.dim}
			members[key] = append(members[key], int32(len(cells[t.dim])))
		}
		cells[t.dim], l.HighOrder = append(cells[t.dim], cell), l.HighOrder || points > len(corners)
	}
	for _, key := range slices.SortedFunc(maps.Keys(members), func(a, b [2]int) int { return cmp.Or(a[1]-b[1], cmp.Compare(a[0], b[0])) }) {
		l.Groups = append(l.Groups, raw.Group{Dim: key[1], Number: key[0], Name: g.names[key], Members: members[key]})
	}
	l.Origin = func(dim, element int) (setting.Pos, string) { return g.file, fmt.Sprint("cell ", cells[dim][element]) }
	return l, nil
}
