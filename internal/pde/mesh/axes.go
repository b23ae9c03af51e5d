package mesh

import (
	"math"
	"sort"

	"github.com/postcov/postcov/internal/linalg/dense"
)

// Axis has the coordinates of a grid's nodes along one axis: two or more, ascending.
type Axis []float64

// Axes describe a grid without the memory of its nodes.
type Axes []Axis

// EvenAxis returns the axis of equal cells on [origin, origin+size].
func EvenAxis(origin, size float64, cells int) Axis {
	x := make(Axis, cells+1)
	for i := range x {
		x[i] = origin + size*(float64(i)/float64(cells))
	}
	return x
}

// Cells returns the number of cells.
func (x Axis) Cells() int { return len(x) - 1 }

// Halved returns the axis with a node in the middle of each cell.
func (x Axis) Halved() Axis {
	fine := append(make(Axis, 0, 2*len(x)-1), x[0])
	for i, end := range x[1:] {
		fine = append(fine, (x[i]+end)/2, end)
	}
	return fine
}

// rounding bounds the error of a coordinate that is computed from the ends.
func (x Axis) rounding() float64 { return 1e-15 * max(math.Abs(x[0]), math.Abs(x[x.Cells()])) }

// spacing returns the mean length of the cells, and whether all have it up to the
// rounding of the coordinates.
func (x Axis) spacing() (length float64, even bool) {
	length = (x[x.Cells()] - x[0]) / float64(x.Cells())
	tolerance := x.rounding()
	for i := range x {
		if math.Abs(x[i]-x[0]-length*float64(i)) > tolerance {
			return length, false
		}
	}
	return length, true
}

// find returns the cell that is nearest to a coordinate, and the coordinate's
// place in it, which is in [0, 1] if it is inside.
func (x Axis) find(at float64) (cell int, place float64) {
	cell = sort.Search(x.Cells()-1, func(i int) bool { return at < x[i+1] })
	return cell, (at - x[cell]) / (x[cell+1] - x[cell])
}

// Mesh builds the grid.
func (axes Axes) Mesh() *Mesh {
	if len(axes) < 1 || len(axes) > 3 {
		panic("mesh: a grid has 1 to 3 axes")
	}
	m := new(Mesh)
	for _, x := range axes {
		m.Grid = append(m.Grid, x.Cells())
	}
	stride := m.Strides()
	m.Coords = dense.New(stride[3], len(axes))
	for a, axis := range axes {
		for node := 0; node < m.Nodes(); {
			for _, x := range axis {
				for range stride[a] {
					m.Coords.Set(node, a, x)
					node++
				}
			}
		}
	}
	return m
}

// Bounds returns the box that the grid fills.
func (axes Axes) Bounds() (b Box) {
	for a, x := range axes {
		b.Lo[a], b.Hi[a] = x[0], x[x.Cells()]
	}
	return b
}

// Holds reports whether a point is in the grid, up to Slack.
func (axes Axes) Holds(p Point) bool {
	for a, x := range axes {
		_, place := x.find(p[a])
		if !(place >= -Slack && place <= 1+Slack) {
			return false
		}
	}
	return true
}

// Halved returns the axes of the grid whose cells are half as long.
func (axes Axes) Halved() (fine Axes) {
	for _, x := range axes {
		fine = append(fine, x.Halved())
	}
	return fine
}
