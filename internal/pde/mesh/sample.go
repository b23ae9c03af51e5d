package mesh

import (
	"math"
	"slices"
)

// SomeCells returns all cells of a small mesh, and else about a thousand from all over it.
func (m *Mesh) SomeCells() []int {
	const most = 1024
	cells := make([]int, min(most, m.Cells()))
	for i := range cells {
		cells[i] = i
		if m.Cells() > most {
			// A fixed stride could follow one column of a grid.
			_, share := math.Modf(float64(i) * math.Phi)
			cells[i] = int(share * float64(m.Cells()))
		}
	}
	return cells
}

// CellSize returns the median of the cells' largest extents along an axis. The few large
// cells that pad a graded mesh do not move it.
func (m *Mesh) CellSize() float64 {
	var sizes []float64
	for _, cell := range m.SomeCells() {
		box := m.BoxOf(m.Cell(cell))
		sides := box.Hi.Plus(-1, box.Lo)
		sizes = append(sizes, slices.Max(sides[:]))
	}
	slices.Sort(sizes)
	return sizes[len(sizes)/2]
}
