package mesh

import (
	"slices"

	"github.com/postcov/postcov/internal/sys/par"
)

// Slack is how far outside a cell, as a share of the cell, a point still counts
// as inside: coordinates on a slanted wall cannot be written exactly.
const Slack = 1e-6

// Location gives the value of a function at a point, or its mean over a line or a
// box, as a weighted mean of its values at some nodes. It has no nodes if the place
// is outside the mesh.
type Location struct {
	Nodes   []int32
	Weights []float64
}

// Locate finds each point's cell and its shape functions there.
func (m *Mesh) Locate(points []Point) []Location { return m.layout().locate(points) }

// Near returns for each box, in ascending order, the cells whose bounding boxes
// meet it. It may list a few that only just miss it.
func (m *Mesh) Near(boxes []Box) [][]int32 { return m.layout().near(boxes) }

// near indexes the boxes, which are few, and streams the cells.
func (l listLayout) near(boxes []Box) [][]int32 {
	const piece = 8192
	type hit struct{ box, cell int32 }
	cells, index := l.list(), NewIndex(boxes)
	hits := make([][]hit, (cells.Len()+piece-1)/piece)
	par.Range(cells.Len(), piece, func(lo, hi int) {
		var found []int32
		for cell := lo; cell < hi; cell++ {
			b := l.mesh.BoxOf(cells.At(cell))
			for a := range l.mesh.Dim() {
				pad := 4 * Slack * (b.Hi[a] - b.Lo[a])
				b.Lo[a], b.Hi[a] = b.Lo[a]-pad, b.Hi[a]+pad
			}
			found = index.Meeting(&b, found[:0])
			for _, box := range found {
				hits[lo/piece] = append(hits[lo/piece], hit{box, int32(cell)})
			}
		}
	})
	near := make([][]int32, len(boxes))
	for _, part := range hits {
		for _, h := range part {
			near[h.box] = append(near[h.box], h.cell)
		}
	}
	return near
}

// locate takes the cell that a point is deepest in: whose least shape function is
// largest there.
func (l listLayout) locate(points []Point) []Location {
	boxes := make([]Box, len(points))
	for i, p := range points {
		boxes[i] = Box{p, p}
	}
	cells, out := l.list(), make([]Location, len(points))
	for i, near := range l.near(boxes) {
		deepest := -Slack
		for _, cell := range near {
			nodes := cells.At(int(cell))
			placed := l.mesh.Place(cells.Element(int(cell)), nodes)
			phi, found := placed.ShapeAt(points[i].Sub(placed.Origin))
			depth := slices.Min(phi[:len(nodes)])
			if found && depth > deepest {
				deepest, out[i] = depth, Location{nodes, slices.Clone(phi[:len(nodes)])}
			}
		}
		out[i].tidy()
	}
	return out
}

func (g gridLayout) near(boxes []Box) [][]int32 {
	axes, near := g.mesh.Axes(), make([][]int32, len(boxes))
	for i, box := range boxes {
		// The slowest axis comes first, so that the cells ascend.
		cells := []int32{0}
		for a, x := range slices.Backward(axes) {
			first, _ := x.find(box.Lo[a])
			last, _ := x.find(box.Hi[a])
			longer := make([]int32, 0, len(cells)*(last+1-first))
			for _, cell := range cells {
				for index := first; index <= last; index++ {
					longer = append(longer, cell*int32(x.Cells())+int32(index))
				}
			}
			cells = longer
		}
		near[i] = cells
	}
	return near
}

func (g gridLayout) locate(points []Point) []Location {
	axes, out := g.mesh.Axes(), make([]Location, len(points))
	element := ElementOf(len(axes), 1<<len(axes))
	for i, p := range points {
		if !axes.Holds(p) {
			continue
		}
		var at Point
		cell := 0
		for a, x := range slices.Backward(axes) {
			index, place := x.find(p[a])
			cell, at[a] = cell*x.Cells()+index, place
		}
		phi, _ := element.Shape(at)
		out[i] = Location{g.mesh.Cell(cell), phi[:1<<len(axes)]}
		out[i].tidy()
	}
	return out
}

// tidy zeroes the weights that are rounding, so that a point on a face depends
// on that face's nodes alone.
func (l Location) tidy() {
	sum := 0.0
	for j, w := range l.Weights {
		if w < 1e-12 {
			l.Weights[j] = 0
		}
		sum += l.Weights[j]
	}
	for j := range l.Weights {
		l.Weights[j] /= sum
	}
}
