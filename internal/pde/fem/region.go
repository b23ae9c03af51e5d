package fem

import (
	"math"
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
}

// sliver is the share of a cell, or of the box if that is smaller, below which
// an overlap is only the rounding of a face that the two have in common.
const sliver = 1e-11

// Regions integrates exactly over each box, which may cut cells, overlap other
// boxes and reach beyond the mesh.
func (s *Space) Regions(boxes []mesh.Box) []Region {
	regions, local := make([]Region, len(boxes)), make([]int32, len(s.dof))
	var near [][]int32
	if s.mesh.Grid == nil {
		near = s.mesh.Near(boxes)
	}
	for i, box := range boxes {
		var cells []int32
		var f forms
		if s.mesh.Grid != nil {
			cells, f = cutGrid(s.mesh, box)
		} else {
			cells, f = cutSimplices(s.mesh, near[i], box)
		}
		regions[i] = s.region(cells, f, local)
	}
	return regions
}

// region assembles the first form over the cells, whose nodes it renumbers. The
// scratch local has an entry for each node, and is zero before and after.
func (s *Space) region(cells []int32, f forms, local []int32) Region {
	var r Region
	var nodes []int32
	for i, node := range cells {
		if local[node] == 0 {
			nodes = append(nodes, node)
			local[node] = int32(len(nodes))
			if s.dof[node] >= 0 {
				r.Dofs = append(r.Dofs, s.dof[node])
			}
		}
		cells[i] = local[node] - 1
	}
	slices.Sort(r.Dofs)

	corners, loads, scratch := s.mesh.Corners(), make([]float64, len(nodes)), new(rowPair)
	topology := mesh.NewTopology(cells, corners, len(nodes))
	for i := range loads {
		for _, c := range topology.Around(int32(i)) {
			for _, v := range f(c, scratch)[0][:corners] {
				loads[i] += v
			}
		}
		r.Measure += loads[i]
	}
	rows := make([]int32, len(r.Dofs))
	for i, dof := range r.Dofs {
		rows[i] = local[s.node[dof]] - 1
		r.Load = append(r.Load, loads[rows[i]])
	}
	r.Mass, _ = assemble(topology, len(nodes), rows, pattern(topology, rows), f)
	for _, node := range nodes {
		local[node] = 0
	}
	return r
}

// Span returns the part of [lo, hi] that lies on an axis of a grid, measured in
// cells. There is none unless from < to.
func Span(lo, hi, size float64, cells int) (from, to float64) {
	n := float64(cells)
	from, to = lo/size*n, hi/size*n
	tolerance := sliver * min(1, to-from)
	snap := func(x float64) float64 {
		if whole := math.Round(x); math.Abs(x-whole) <= tolerance {
			x = whole
		}
		return min(n, max(0, x))
	}
	return snap(from), snap(to)
}

// cutGrid returns the cells that reach into the box, and ∫ φᵢφⱼ over their parts
// inside it.
func cutGrid(m *mesh.Mesh, box mesh.Box) ([]int32, forms) {
	var lo, hi [3]int
	var parts [3][]segment
	size, h := m.Bounds().Hi, m.Spacing()
	for a, n := range m.Grid {
		from, to := Span(box.Lo[a], box.Hi[a], size[a], n)
		if from >= to {
			return nil, nil
		}
		lo[a], hi[a] = int(from), int(math.Ceil(to))
		for i := lo[a]; i < hi[a]; i++ {
			start, end := max(0, from-float64(i)), min(1, to-float64(i))
			var part segment
			for _, g := range gauss {
				t, dx := start+g*(end-start), h[a]*(end-start)/2
				part[0][0] += dx * (1 - t) * (1 - t)
				part[0][1] += dx * (1 - t) * t
				part[1][1] += dx * t * t
			}
			part[1][0] = part[0][1]
			parts[a] = append(parts[a], part)
		}
	}
	return m.Block(lo, hi), func(c mesh.Corner, rows *rowPair) *rowPair {
		var axes [3]segment
		cell := c.Cell()
		for a := range m.Grid {
			axes[a] = parts[a][cell%len(parts[a])]
			cell /= len(parts[a])
		}
		rows[0] = [8]float64{}
		addProduct(axes[:m.Dim()], c.Index(), &rows[0])
		return rows
	}
}
