package mesh

import "github.com/postcov/postcov/internal/linalg/dense"

// NewGrid returns the grid with cells[a] equal cells on [0, size[a]] along each
// of 1 to 3 axes.
func NewGrid(cells []int, size []float64) *Mesh {
	dim := len(cells)
	if dim < 1 || dim > 3 || len(size) != dim {
		panic("mesh: a grid has 1 to 3 axes, each with a size")
	}
	m := &Mesh{Grid: cells}
	stride := m.strides()
	m.Coords = dense.New(stride[3], dim)
	for a, n := range cells {
		for node := 0; node < stride[3]; {
			for i := range n + 1 {
				x := size[a] * (float64(i) / float64(n))
				for range stride[a] {
					m.Coords.Set(node, a, x)
					node++
				}
			}
		}
	}
	return m
}

// strides returns the step in node numbers along each axis of a grid, and then
// the number of nodes.
func (m *Mesh) strides() [4]int {
	s := [4]int{1}
	for a := range 3 {
		s[a+1] = s[a]
		if a < len(m.Grid) {
			s[a+1] *= m.Grid[a] + 1
		}
	}
	return s
}

// Spacing returns the edges of a grid's cells.
func (m *Mesh) Spacing() Point {
	h := m.Bounds().Hi
	for a, n := range m.Grid {
		h[a] /= float64(n)
	}
	return h
}

// Block returns the corners of a grid's cells with indices in [lo, hi), with x
// fastest. Along an axis where lo equals hi the cells are flat: they are the
// faces at that node index, with half as many corners.
func (m *Mesh) Block(lo, hi [3]int) []int32 {
	stride, offsets, count := m.strides(), []int32{0}, 1
	for a := range 3 {
		if lo[a] == hi[a] {
			hi[a]++
			continue
		}
		count *= hi[a] - lo[a]
		for _, o := range offsets {
			offsets = append(offsets, o+int32(stride[a]))
		}
	}
	out := make([]int32, 0, count*len(offsets))
	for k := lo[2]; k < hi[2]; k++ {
		for j := lo[1]; j < hi[1]; j++ {
			for i := lo[0]; i < hi[0]; i++ {
				first := int32(i + j*stride[1] + k*stride[2])
				for _, o := range offsets {
					out = append(out, first+o)
				}
			}
		}
	}
	return out
}

// Side returns the corners of the faces on one side of a grid. Side 2a is the
// low end of axis a, and side 2a+1 its high end.
func (m *Mesh) Side(side int) []int32 {
	var lo, hi [3]int
	copy(hi[:], m.Grid)
	a := side / 2
	lo[a] = side % 2 * m.Grid[a]
	hi[a] = lo[a]
	return m.Block(lo, hi)
}
