package mesh

import (
	"math"
	"slices"

	"github.com/postcov/postcov/internal/sys/par"
)

// Index is a tree of bounding boxes that finds the boxes which meet a given one.
type Index struct {
	boxes []Box
	order []int32
	// bounds[1] holds all the boxes, and bounds[2i] and bounds[2i+1] hold the two
	// halves of those in bounds[i].
	bounds []Box
}

const leafBoxes = 8

// NewIndex indexes boxes, which must not change afterwards.
func NewIndex(boxes []Box) *Index {
	x := &Index{boxes: boxes, order: make([]int32, len(boxes)), bounds: make([]Box, 4*len(boxes)/leafBoxes+2)}
	for i := range x.order {
		x.order[i] = int32(i)
	}
	if len(boxes) > 0 {
		x.build(1, x.order)
	}
	return x
}

func (x *Index) build(at int, order []int32) {
	b, widest := x.boxes[order[0]], 0
	for _, i := range order {
		for a, c := 0, &x.boxes[i]; a < 3; a++ {
			b.Lo[a], b.Hi[a] = min(b.Lo[a], c.Lo[a]), max(b.Hi[a], c.Hi[a])
		}
	}
	for a := range 3 {
		if b.Hi[a]-b.Lo[a] > b.Hi[widest]-b.Lo[widest] {
			widest = a
		}
	}
	x.bounds[at] = b
	if len(order) > leafBoxes {
		x.halve(order, widest)
		x.build(2*at, order[:len(order)/2])
		x.build(2*at+1, order[len(order)/2:])
	}
}

// halve moves the boxes that start lowest along an axis into the first half, by
// Hoare's selection.
func (x *Index) halve(order []int32, axis int) {
	key := func(i int) float64 { return x.boxes[order[i]].Lo[axis] }
	for lo, hi, middle := 0, len(order)-1, len(order)/2; lo < hi; {
		i, j, pivot := lo, hi, key(middle)
		for i <= j {
			for key(i) < pivot {
				i++
			}
			for key(j) > pivot {
				j--
			}
			if i <= j {
				order[i], order[j] = order[j], order[i]
				i, j = i+1, j-1
			}
		}
		if j < middle {
			lo = i
		}
		if middle < i {
			hi = j
		}
	}
}

// Meeting appends the numbers of the boxes that meet b.
func (x *Index) Meeting(b *Box, found []int32) []int32 { return x.search(1, x.order, b, found) }

func (x *Index) search(at int, order []int32, b *Box, found []int32) []int32 {
	if !x.bounds[at].meets(b) {
		return found
	}
	if len(order) > leafBoxes {
		found = x.search(2*at, order[:len(order)/2], b, found)
		return x.search(2*at+1, order[len(order)/2:], b, found)
	}
	for _, i := range order {
		if x.boxes[i].meets(b) {
			found = append(found, i)
		}
	}
	return found
}

// Slack is how far outside a cell, as a share of the cell, a point still counts
// as inside: coordinates on a slanted wall cannot be written exactly.
const Slack = 1e-6

// Near returns for each box, in ascending order, the simplices whose bounding
// boxes meet it. It indexes the boxes, which are few, and streams the cells.
func (m *Mesh) Near(boxes []Box) [][]int32 {
	const piece = 8192
	type hit struct{ box, cell int32 }
	index, hits := NewIndex(boxes), make([][]hit, (m.Cells()+piece-1)/piece)
	par.Range(m.Cells(), piece, func(lo, hi int) {
		var found []int32
		for cell := lo; cell < hi; cell++ {
			b := m.BoxOf(m.Simplex(cell))
			for a := range m.Dim() {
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

// Location is a point as a convex combination of one cell's nodes. It has no
// nodes if the point is outside the mesh.
type Location struct {
	Nodes   []int32
	Weights []float64
}

// Locate finds each point's cell and its shape functions there.
func (m *Mesh) Locate(points []Point) []Location {
	out := make([]Location, len(points))
	if m.Grid != nil {
		for i, p := range points {
			out[i] = m.locateInGrid(p)
		}
		return out
	}
	boxes := make([]Box, len(points))
	for i, p := range points {
		boxes[i] = Box{p, p}
	}
	for i, cells := range m.Near(boxes) {
		deepest := -Slack
		for _, cell := range cells {
			var grad [4]Point
			m.Gradients(int(cell), &grad)
			nodes := m.Simplex(int(cell))
			offset, weights := points[i].Sub(m.Point(nodes[0])), []float64{1, 0, 0, 0}[:len(nodes)]
			for j := range weights {
				weights[j] += grad[j].Dot(offset)
			}
			if depth := slices.Min(weights); depth > deepest {
				deepest, out[i] = depth, Location{nodes, weights}
			}
		}
		out[i].tidy()
	}
	return out
}

// InInterval reports whether x lies on an axis of a grid, up to Slack.
func InInterval(x, size float64, cells int) bool {
	pad := Slack * size / float64(cells)
	return x >= -pad && x <= size+pad
}

func (m *Mesh) locateInGrid(p Point) Location {
	var lo, hi [3]int
	size, weights := m.Bounds().Hi, []float64{1}
	for a, n := range m.Grid {
		if !InInterval(p[a], size[a], n) {
			return Location{}
		}
		x := p[a] / size[a] * float64(n)
		lo[a] = min(n-1, max(0, int(math.Floor(x))))
		hi[a] = lo[a] + 1
		t := x - float64(lo[a])
		for j, w := range weights {
			weights = append(weights, w*t)
			weights[j] = w * (1 - t)
		}
	}
	l := Location{m.Block(lo, hi), weights}
	l.tidy()
	return l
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
