package fem

import (
	"cmp"
	"slices"

	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/pde/mesh"
)

// Region holds the integrals over the part of the mesh that lies in a box.
type Region struct {
	// Dofs are those whose shape functions reach into the box, ascending.
	Dofs []int32
	// Mass is ∫ φᵢφⱼ and Load is ∫ φᵢ, for those dofs.
	Mass *sparse.CSR
	Load []float64
	// Measure is ∫ 1. It is 0 if the box misses the mesh.
	Measure float64
	// Mean has ∫ φᵢ / Measure for every node that reaches into the box, dof or not.
	Mean mesh.Location
}

// Regions integrates over each box, which may cut cells, overlap other boxes and
// reach beyond the mesh. The integrals are exact on simplices and parallelepipeds.
func (s *Space) Regions(boxes []mesh.Box) []Region {
	regions, place := make([]Region, len(boxes)), slices.Repeat([]int32{-1}, len(s.dof))
	for i, near := range s.mesh.Near(boxes) {
		cells := s.mesh.Select(near, func(nodes []int32) bool { return overlapsCell(s.mesh, nodes, boxes[i]) })
		regions[i] = s.region(cells, boxes[i], place)
	}
	return regions
}

// region integrates over the cells that overlap a box. The scratch place has an
// entry for each node, which is -1 before and after.
func (s *Space) region(cells mesh.Cells, box mesh.Box, place []int32) Region {
	nodes, renumbered := s.renumber(cells, place)
	topology, all := mesh.NewTopology(renumbered, len(nodes)), sparse.Identity(len(nodes)).Idx
	inBox := func(cell int, _ []int32, local []entry) { s.massInBox(cells.At(cell), box, local) }
	mass := sumCells(topology, len(nodes), all, patternOf(topology, all), inBox, 1)[0]

	r := Region{Mean: mesh.Location{Nodes: nodes}}
	for i, node := range nodes {
		// The shape functions sum to 1, so a row of the mass matrix sums to ∫ φᵢ.
		_, row := mass.Row(i)
		load := 0.0
		for _, v := range row {
			load += v
		}
		r.Measure += load
		r.Mean.Weights = append(r.Mean.Weights, load)
		if s.isDof(node) {
			r.Dofs, r.Load = append(r.Dofs, s.dof[node]), append(r.Load, load)
		}
	}
	for i := range r.Mean.Weights {
		r.Mean.Weights[i] /= r.Measure
	}
	r.Mass = leadingBlock(mass, len(r.Dofs))
	return r
}

// renumber returns the nodes of some cells, first the dofs in their order and then
// the held ones, and the cells in terms of that list.
func (s *Space) renumber(cells mesh.Cells, place []int32) (nodes []int32, renumbered mesh.Cells) {
	for _, node := range cells.Nodes {
		if place[node] < 0 {
			place[node] = 0
			nodes = append(nodes, node)
		}
	}
	// Without its sign, the -1 of a held node is above every dof.
	slices.SortFunc(nodes, func(a, b int32) int {
		return cmp.Or(cmp.Compare(uint32(s.dof[a]), uint32(s.dof[b])), cmp.Compare(a, b))
	})
	for i, node := range nodes {
		place[node] = int32(i)
	}
	places := make([]int32, len(cells.Nodes))
	for i, node := range cells.Nodes {
		places[i] = place[node]
	}
	for _, node := range nodes {
		place[node] = -1
	}
	return nodes, cells.Renumbered(places)
}

// leadingBlock returns the first n rows and columns of a matrix.
func leadingBlock(a *sparse.CSR, n int) *sparse.CSR {
	if n == a.Rows {
		return a
	}
	block := &sparse.CSR{Rows: n, Cols: n, Ptr: []int32{0}}
	for i := range n {
		columns, values := a.Row(i)
		kept, _ := slices.BinarySearch(columns, int32(n))
		block.Idx, block.Val = append(block.Idx, columns[:kept]...), append(block.Val, values[:kept]...)
		block.Ptr = append(block.Ptr, int32(len(block.Idx)))
	}
	return block
}

// Overlaps reports for each box whether it holds a part of a mesh.
func Overlaps(m *mesh.Mesh, boxes []mesh.Box) []bool {
	overlaps := make([]bool, len(boxes))
	for i, near := range m.Near(boxes) {
		overlaps[i] = slices.ContainsFunc(near, func(cell int32) bool { return overlapsCell(m, m.Cell(int(cell)), boxes[i]) })
	}
	return overlaps
}

// overlapsCell reports whether a box holds more of a cell than rounding.
func overlapsCell(m *mesh.Mesh, nodes []int32, box mesh.Box) bool {
	if isBrick(m, nodes) {
		return brickOverlaps(m, nodes, box)
	}
	return box.Contains(m.BoxOf(nodes)) || clippedOverlaps(m, nodes, box)
}

// massInBox writes ∫ φᵢφⱼ over the part of a cell that lies in a box.
func (s *Space) massInBox(nodes []int32, box mesh.Box, local []entry) {
	m := s.mesh
	switch {
	case isBrick(m, nodes):
		brickMass(m, nodes, box, local)
	case box.Contains(m.BoxOf(nodes)):
		s.integrator(nodes).equation(plain, 0, nodes, local)
	case len(nodes) == m.Dim()+1:
		clippedLinearMass(m, nodes, box, local)
	default:
		clippedMass(m, nodes, box, local)
	}
}
