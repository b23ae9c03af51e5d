package meshfile

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/internal/sys/par"
)

// checker checks that the cells of a mesh tile a domain: that none is flat, that two
// with a common facet lie on either side of it, and that no other cell lies at or
// across a facet of the boundary.
type checker struct {
	mesh   *mesh.Mesh
	cells  mesh.Cells
	origin func(cell int32) (setting.Pos, string)
	// turns has the sign of each cell's Jacobian, or 0 if it is degenerate.
	turns []int8
}

// check returns the description of a seam, if there is one.
func (c *checker) check() (seam string, err error) {
	c.orient()
	flat := slices.Index(c.turns, 0)
	if flat >= 0 {
		return "", c.degenerate(flat)
	}
	boundary, err := c.pairFacets()
	if err != nil {
		return "", err
	}
	return c.probe(boundary)
}

func (c *checker) orient() {
	c.turns = make([]int8, c.cells.Len())
	par.Range(len(c.turns), 8192, func(lo, hi int) {
		for cell := lo; cell < hi; cell++ {
			det, plump := c.jacobian(cell)
			if plump || !c.mesh.Degenerate(cell) {
				c.turns[cell] = int8(cmp.Compare(det, 0))
			}
		}
	})
}

// jacobian returns the determinant at a cell's centre, and whether the cell is a
// simplex so far from flat that it needs no closer look.
func (c *checker) jacobian(cell int) (det float64, plump bool) {
	nodes, dim := c.cells.At(cell), c.mesh.Dim()
	if len(nodes) != dim+1 {
		e := c.cells.Element(cell)
		placed := c.mesh.Place(e, nodes)
		_, slope := e.Shape(e.Reference().Centre())
		_, det = placed.Inverse(&slope)
		return det, false
	}
	origin, edges, squares, distance := c.mesh.Coords.Row(int(nodes[0])), [3]mesh.Point{2: {2: 1}}, 0.0, 0.0
	for k, node := range nodes[1:] {
		for a, x := range c.mesh.Coords.Row(int(node)) {
			edges[k][a] = x - origin[a]
			squares, distance = squares+edges[k][a]*edges[k][a], distance+math.Abs(x)
		}
	}
	det = edges[0].Cross(edges[1]).Dot(edges[2])
	size := math.Sqrt(squares)
	height := math.Abs(det) / [4]float64{2: size, 3: squares}[dim] // about the least
	return det, height > 1e-9*size+1e-12*distance+1e-100
}

// orientation returns the sign of the measure of a triangle or a tetrahedron.
func orientation(corners []mesh.Point) int8 {
	normal, up := corners[1].Sub(corners[0]).Cross(corners[2].Sub(corners[0])), mesh.Point{2: 1}
	if len(corners) == 4 {
		up = corners[3].Sub(corners[0])
	}
	return int8(cmp.Compare(normal.Dot(up), 0))
}

func (c *checker) degenerate(cell int) error {
	pos, name := c.origin(int32(cell))
	r, dim := c.cells.Element(cell).Reference(), c.mesh.Dim()
	fault := "it has no " + [2]string{"area", "volume"}[dim-2]
	if !r.IsSimplex() {
		fault += ", is not convex, or has its corners out of order"
	}
	return pos.Errorf("%s, a %s at %s, is degenerate: %s; remove it or mesh again", name, r.Name, c.mesh.Point(c.cells.At(cell)[0]).Format(dim), fault)
}

// facet is a facet of a cell.
type facet struct {
	// nodes ascend, and end with zeros if there are fewer than four.
	nodes [4]int32
	count int8
	// side is 1 or -1, for the side of the facet that the cell is on.
	side int8
	cell int32
}

// sideOf gives the side of a facet that the reference cell is on, by the element's
// dimension and corners, and by the cell's corners at the facet's lowest nodes.
var sideOf = func() (table [4][mesh.MaxCorners + 1]*[8][8][8]int8) {
	for _, e := range mesh.Elements {
		r := e.Reference()
		if r.Dim < 2 {
			continue
		}
		sides := new([8][8][8]int8)
		for i, a := range r.Corners {
			for j, b := range r.Corners {
				for k, c := range r.Corners {
					sides[i][j][k] = orientation(append([]mesh.Point{a, b, c}[:r.Dim], r.Centre()))
				}
			}
		}
		table[r.Dim][len(r.Corners)] = sides
	}
	return table
}()

// appendFacets appends the facets of a cell.
func (c *checker) appendFacets(facets []facet, cell int) []facet {
	nodes, r := c.cells.At(cell), c.cells.Element(cell).Reference()
	sides := sideOf[r.Dim][len(nodes)]
	for _, corners := range r.Facets {
		f, order := facet{count: int8(len(corners)), cell: int32(cell)}, [4]int{}
		for k, corner := range corners {
			for ; k > 0 && f.nodes[k-1] > nodes[corner]; k-- {
				f.nodes[k], order[k] = f.nodes[k-1], order[k-1]
			}
			f.nodes[k], order[k] = nodes[corner], corner
		}
		f.side = c.turns[cell] * sides[order[0]][order[1]][order[2]]
		facets = append(facets, f)
	}
	return facets
}

// pairFacets returns the facets that belong to one cell only.
//
// Sorting all facets would take longer than reading the file. So each adds a hash,
// signed by its side, to its lowest node. Sound inner facets cancel, and only those
// at the few nodes with a balance are sorted.
func (c *checker) pairFacets() (boundary []facet, err error) {
	balance := make([]uint64, c.mesh.Nodes())
	var own, open []facet
	for cell := range c.turns {
		own = c.appendFacets(own[:0], cell)
		for i := range own {
			f := &own[i]
			balance[f.nodes[0]] += uint64(f.side) * scramble(uint64(f.nodes[1])<<42^uint64(f.nodes[2])<<21^uint64(f.nodes[3]))
		}
	}
	for cell := range c.turns {
		if slices.ContainsFunc(c.cells.At(cell), func(node int32) bool { return balance[node] != 0 }) {
			own = c.appendFacets(own[:0], cell)
			open = append(open, slices.DeleteFunc(own, func(f facet) bool { return balance[f.nodes[0]] == 0 })...)
		}
	}
	slices.SortFunc(open, func(a, b facet) int {
		return cmp.Or(slices.Compare(a.nodes[:], b.nodes[:]), int(a.side-b.side), int(a.cell-b.cell))
	})
	for i, f := range open {
		asBefore := i > 0 && open[i-1].nodes == f.nodes
		if asBefore && open[i-1].side == f.side {
			return nil, c.overlap(open[i-1].cell, f.cell, centre(c.mesh, f.nodes[:f.count]))
		}
		if !asBefore && (i+1 == len(open) || open[i+1].nodes != f.nodes) {
			boundary = append(boundary, f)
		}
	}
	return boundary, nil
}

func (c *checker) overlap(a, b int32, at mesh.Point) error {
	_, first := c.origin(min(a, b))
	pos, second := c.origin(max(a, b))
	return pos.Errorf("%s overlaps %s near %s, so that part of the domain would count twice; cut shapes that overlap with BooleanFragments or make the inner one a hole of the outer, and mesh again",
		second, first, at.Format(c.mesh.Dim()))
}

// probe looks for other cells at two points for each facet of the boundary. One
// within the facet's cell shows an overlap, and one just outside it a seam.
func (c *checker) probe(boundary []facet) (seam string, err error) {
	probes := make([]mesh.Box, 0, 2*len(boundary))
	for _, f := range boundary {
		middle := centre(c.mesh, f.nodes[:f.count])
		inward := centre(c.mesh, c.cells.At(int(f.cell))).Sub(middle)
		inside, outside := middle.Plus(0.5, inward), middle.Plus(-1e-3, inward)
		probes = append(probes, mesh.Box{Lo: inside, Hi: inside}, mesh.Box{Lo: outside, Hi: outside})
	}
	near, hits := c.mesh.Near(probes), make([]int32, len(probes))
	par.Range(len(probes), 1024, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			hits[i] = c.holder(probes[i].Lo, near[i], boundary[i/2].cell)
		}
	})
	var touching []facet
	var across int32
	for i, f := range boundary {
		if hits[2*i] >= 0 {
			return "", c.overlap(f.cell, hits[2*i], probes[2*i].Lo)
		}
		if hits[2*i+1] >= 0 {
			touching, across = append(touching, f), hits[2*i+1]
		}
	}
	if touching == nil {
		return "", nil
	}
	return c.describeSeam(touching[len(touching)-1], across, len(touching)), nil
}

// holder returns the first of some cells, other than own, that holds a point, or -1.
func (c *checker) holder(p mesh.Point, cells []int32, own int32) int32 {
	for _, cell := range cells {
		if cell == own {
			continue
		}
		nodes := c.cells.At(int(cell))
		placed := c.mesh.Place(c.cells.Element(int(cell)), nodes)
		phi, found := placed.ShapeAt(p.Sub(placed.Origin))
		if found && slices.Min(phi[:len(nodes)]) >= -1e-12 {
			return cell
		}
	}
	return -1
}

// describeSeam describes a seam by one of its facets and the cell across that.
func (c *checker) describeSeam(f facet, across int32, facets int) string {
	dim, own := c.mesh.Dim(), c.cells.At(int(f.cell))
	size := c.mesh.BoxOf(own)
	cause := fmt.Sprintf("cells touch without sharing their nodes, as at %s", centre(c.mesh, f.nodes[:f.count]).Format(dim))
	for _, node := range f.nodes[:f.count] {
		for _, other := range c.cells.At(int(across)) {
			if !slices.Contains(own, other) && c.mesh.Point(node).Sub(c.mesh.Point(other)).Norm() <= 1e-6*size.Hi.Sub(size.Lo).Norm() {
				cause = fmt.Sprintf("distinct nodes lie at one place, such as %d and %d at %s", min(node, other), max(node, other), c.mesh.Point(node).Format(dim))
			}
		}
	}
	return fmt.Sprintf("%s. Nothing flows across its %s, and dirichlet: all holds them at 0; unless it is a wall, join the parts with Coherence or BooleanFragments in Gmsh, or with Clean to Grid in ParaView",
		cause, setting.Count(facets, [2]string{"edge", "face"}[dim-2], [2]string{"edges", "faces"}[dim-2]))
}
