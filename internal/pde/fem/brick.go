package fem

import (
	"math"

	"github.com/postcov/postcov/internal/pde/mesh"
)

// gauss has the two Gauss points of [0, 1].
var gauss = [2]float64{0.5 - 0.5/math.Sqrt(3), 0.5 + 0.5/math.Sqrt(3)}

// brick is the Q1 element that all cells of a grid share. Bit a of the number
// of a corner, or of a Gauss point, tells its end of axis a.
type brick struct {
	dim, corners int
	h            mesh.Point
	measure      float64
	phi          [8][8]float64    // by Gauss point and corner
	grad         [8][8]mesh.Point // by Gauss point and corner
	centreGrad   [8]mesh.Point
}

func newBrick(m *mesh.Mesh) *brick {
	b := &brick{dim: m.Dim(), corners: m.Corners(), h: m.Spacing(), measure: 1}
	for _, h := range b.h[:b.dim] {
		b.measure *= h
	}
	for i := range b.corners {
		_, b.centreGrad[i] = b.shape(i, mesh.Point{0.5, 0.5, 0.5})
		for q := range b.corners {
			b.phi[q][i], b.grad[q][i] = b.shape(i, mesh.Point{gauss[q&1], gauss[q>>1&1], gauss[q>>2]})
		}
	}
	return b
}

// shape returns a corner's shape function and its gradient at a point of the
// unit cube.
func (b *brick) shape(corner int, p mesh.Point) (phi float64, grad mesh.Point) {
	phi = 1
	for a := range b.dim {
		value, slope := p[a], 1/b.h[a]
		if corner>>a&1 == 0 {
			value, slope = 1-value, -slope
		}
		for earlier := range a {
			grad[earlier] *= value
		}
		grad[a] = phi * slope
		phi *= value
	}
	return phi, grad
}

// segment is the matrix of a bilinear form on one cell of one axis.
type segment [2][2]float64

func segmentMass(h float64) segment { return segment{{h / 3, h / 6}, {h / 6, h / 3}} }

// addProduct adds row i of the Kronecker product of one segment for each axis.
func addProduct(axes []segment, i int, row *[8]float64) {
	for j := range 1 << len(axes) {
		v := 1.0
		for a := range axes {
			v *= axes[a][i>>a&1][j>>a&1]
		}
		row[j] += v
	}
}

// masses returns the mass matrix along each axis but the one left out.
func (b *brick) masses(without int) (axes []segment) {
	for a, h := range b.h[:b.dim] {
		if a != without {
			axes = append(axes, segmentMass(h))
		}
	}
	return axes
}

func (b *brick) massStiffness() *[8]rowPair {
	var rows [8]rowPair
	for i := range b.corners {
		addProduct(b.masses(-1), i, &rows[i][0])
		for a, h := range b.h[:b.dim] {
			axes := b.masses(-1)
			axes[a] = segment{{1 / h, -1 / h}, {-1 / h, 1 / h}}
			addProduct(axes, i, &rows[i][1])
		}
	}
	return &rows
}

// convection takes the nodes of each cell from a function.
func (b *brick) convection(nodes func(cell int) []int32, w Wind) forms {
	return func(c mesh.Corner, rows *rowPair) *rowPair {
		var wind [8]mesh.Point
		k, i := b.corners, c.Index()
		delta := w.delta(w.gather(nodes(c.Cell()), wind[:k]), b.centreGrad[:k])
		dx := b.measure / float64(k)
		*rows = rowPair{}
		for q := range k {
			var at mesh.Point
			for l, phi := range b.phi[q][:k] {
				at = mesh.Point{at[0] + phi*wind[l][0], at[1] + phi*wind[l][1], at[2] + phi*wind[l][2]}
			}
			upwind := dx * delta * at.Dot(b.grad[q][i])
			test := dx*b.phi[q][i] + upwind
			for j := range k {
				rows[0][j] += upwind * b.phi[q][j]
				rows[1][j] += test * at.Dot(b.grad[q][j])
			}
		}
		return rows
	}
}

// gridRim returns the faces on all sides of a grid, and their mass matrices.
func gridRim(m *mesh.Mesh) (facets []int32, f forms) {
	b := newBrick(m)
	var rows [3][8]rowPair
	var end [3]int // of the faces across each axis
	for a := range b.dim {
		facets = append(append(facets, m.Side(2*a)...), m.Side(2*a+1)...)
		end[a] = len(facets) / (b.corners / 2)
		for i := range b.corners / 2 {
			addProduct(b.masses(a), i, &rows[a][i][0])
		}
	}
	return facets, func(c mesh.Corner, _ *rowPair) *rowPair {
		a := 0
		for c.Cell() >= end[a] {
			a++
		}
		return &rows[a][c.Index()]
	}
}
