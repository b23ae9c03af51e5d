package mesh

import "slices"

// NewGrid returns the grid with cells[a] equal cells on [0, size[a]] along each
// of 1 to 3 axes.
func NewGrid(cells []int, size []float64) *Mesh {
	axes := make(Axes, len(cells))
	for a, n := range cells {
		axes[a] = EvenAxis(0, size[a], n)
	}
	return axes.Mesh()
}

// Axes returns the axes of a grid, or nil if the cells are listed.
func (m *Mesh) Axes() (axes Axes) {
	stride := m.Strides()
	for a, n := range m.Grid {
		x := make(Axis, n+1)
		for i := range x {
			x[i] = m.Coords.At(i*stride[a], a)
		}
		axes = append(axes, x)
	}
	return axes
}

// Strides returns the step in node numbers along each axis of a grid, and then
// the number of nodes.
func (m *Mesh) Strides() [4]int {
	stride := [4]int{1}
	for a := range 3 {
		stride[a+1] = stride[a]
		if a < len(m.Grid) {
			stride[a+1] *= m.Grid[a] + 1
		}
	}
	return stride
}

// CommonCell returns the cell of which all are translates, if the mesh is a grid
// whose axes are evenly spaced.
func (m *Mesh) CommonCell() (cell Cell, uniform bool) {
	axes := m.Axes()
	cell.Element = ElementOf(m.Dim(), 1<<m.Dim())
	for a, x := range axes {
		length, even := x.spacing()
		if !even {
			return Cell{}, false
		}
		for i, corner := range cell.Element.Reference().Corners {
			cell.Corners[i][a] = corner[a] * length
		}
	}
	return cell, axes != nil
}

// SideFacets returns one side of a grid. Side 2a is the low end of axis a, and
// side 2a+1 its high end.
func (m *Mesh) SideFacets(side int) Facets {
	var lo, hi [3]int
	copy(hi[:], m.Grid)
	axis := side / 2
	lo[axis] = side % 2 * m.Grid[axis]
	hi[axis] = lo[axis]
	return gridLayout{m}.block(lo, hi)
}

// gridLayout is the layout of a grid.
type gridLayout struct{ mesh *Mesh }

func (g gridLayout) count() int {
	cells := 1
	for _, n := range g.mesh.Grid {
		cells *= n
	}
	return cells
}

func (g gridLayout) list() Cells {
	var hi [3]int
	copy(hi[:], g.mesh.Grid)
	return g.block([3]int{}, hi)
}

func (g gridLayout) cell(cell int, nodes *[MaxCorners]int32) []int32 {
	nodes[0] = 0
	stride := 1
	for a, n := range g.mesh.Grid {
		for i := range 1 << a {
			nodes[i] += int32(cell % n * stride)
			nodes[i+1<<a] = nodes[i] + int32(stride)
		}
		cell, stride = cell/n, stride*(n+1)
	}
	return nodes[:1<<len(g.mesh.Grid)]
}

// block returns the cells with indices in [lo, hi). Along an axis where lo equals
// hi the cells are flat: they are the facets at that node index.
func (g gridLayout) block(lo, hi [3]int) Cells {
	stride := g.mesh.Strides()
	offsets, count, dim := []int32{0}, 1, 0
	for a := range 3 {
		if lo[a] == hi[a] {
			hi[a]++
			continue
		}
		dim++
		count *= hi[a] - lo[a]
		for _, offset := range offsets {
			offsets = append(offsets, offset+int32(stride[a]))
		}
	}
	nodes := make([]int32, 0, count*len(offsets))
	for k := lo[2]; k < hi[2]; k++ {
		for j := lo[1]; j < hi[1]; j++ {
			for i := lo[0]; i < hi[0]; i++ {
				first := int32(i + j*stride[1] + k*stride[2])
				for _, offset := range offsets {
					nodes = append(nodes, first+offset)
				}
			}
		}
	}
	return CellsOf(ElementOf(dim, len(offsets)), nodes)
}

func (g gridLayout) used() []bool { return slices.Repeat([]bool{true}, g.mesh.Nodes()) }

func (g gridLayout) pieces() int { return 1 }

func (g gridLayout) bounds() Box {
	return Box{g.mesh.Point(0), g.mesh.Point(int32(g.mesh.Nodes() - 1))}
}

func (g gridLayout) boundary() Facets {
	all := g.mesh.SideFacets(0)
	for side := 1; side < 2*g.mesh.Dim(); side++ {
		all.Nodes = append(all.Nodes, g.mesh.SideFacets(side).Nodes...)
	}
	return all
}
