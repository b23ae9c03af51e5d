package field

import (
	"fmt"
	"slices"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/pde/mesh"
)

// places are some nodes or cells of a mesh, or the one place that is Nowhere.
type places struct {
	mesh  *mesh.Mesh
	at    Place
	count int
	// indices is nil for all. If those are the nodes, used tells which are in a cell.
	indices []int32
	used    []bool
	// axes is filled by coordinates.
	axes [][]float64
}

func newPlaces(m *mesh.Mesh, at Place, indices []int32) *places {
	p := &places{mesh: m, at: at, indices: indices}
	if at == Nowhere {
		p.mesh = nil
	}
	switch {
	case indices != nil:
		p.count = len(indices)
	case p.mesh == nil:
		p.count = 1
	case at == Cells:
		p.count = m.Cells()
	default:
		p.count, p.used = m.Nodes(), m.Used()
	}
	return p
}

// index returns the node or cell of place i.
func (p *places) index(i int) int {
	if p.indices == nil {
		return i
	}
	return int(p.indices[i])
}

// counts reports whether the value at place i is needed.
func (p *places) counts(i int) bool { return p.used == nil || p.used[i] }

// coordinates returns x, y and z as columns for a formula. An axis that the mesh
// lacks is the constant 0.
func (p *places) coordinates() [][]float64 {
	if p.axes != nil {
		return p.axes
	}
	var all dense.Matrix
	if p.mesh != nil && p.at == Cells {
		all = p.mesh.Centres()
	} else if p.mesh != nil {
		all = p.mesh.Coords
	}
	p.axes = [][]float64{{0}, {0}, {0}}
	for a := range all.Cols {
		p.axes[a] = make([]float64, p.count)
		for i := range p.count {
			p.axes[a][i] = all.At(p.index(i), a)
		}
	}
	return p.axes
}

func (p *places) point(i int) (x mesh.Point) {
	for a, axis := range p.coordinates()[:p.mesh.Dim()] {
		x[a] = axis[i]
	}
	return x
}

// noun is what the places are called.
func (p *places) noun() string {
	if p.at == Cells {
		return "cell"
	}
	return "node"
}

func (p *places) describe(i int) string {
	return fmt.Sprintf("%s %d at %s", p.noun(), p.index(i), p.point(i).Format(p.mesh.Dim()))
}

// moved takes values at all nodes to the cells, or the reverse. A cell gets the
// mean of its corners. A node gets the mean of its cells, weighted by their shares
// of its measure, which keeps the integral over simplices and parallelepipeds.
func moved(m *mesh.Mesh, values []float64, from, to Place) []float64 {
	if from == to {
		return values
	}
	cells := m.List()
	if to == Cells {
		out := make([]float64, cells.Len())
		for cell := range out {
			nodes := cells.At(cell)
			for k, node := range nodes {
				out[cell] += (values[node] - out[cell]) / float64(k+1)
			}
		}
		return out
	}
	// A running mean leaves a value that all cells share as it is.
	out, weights := make([]float64, m.Nodes()), make([]float64, m.Nodes())
	for cell, v := range values {
		nodes := cells.At(cell)
		share := m.Measure(cell) / float64(len(nodes))
		for _, node := range nodes {
			weights[node] += share
			out[node] += (v - out[node]) * (share / weights[node])
		}
	}
	return out
}

// extent returns the smallest box that holds some points, at least one.
func extent(points []mesh.Point) mesh.Box {
	b := mesh.Box{Lo: points[0], Hi: points[0]}
	for _, p := range points {
		for a, x := range p {
			b.Lo[a], b.Hi[a] = min(b.Lo[a], x), max(b.Hi[a], x)
		}
	}
	return b
}

func describeBox(b mesh.Box, dim int) string {
	return fmt.Sprintf("from %s to %s", b.Lo.Format(dim), b.Hi.Format(dim))
}

func ones(n int) dense.Matrix { return dense.Of(n, 1, slices.Repeat([]float64{1}, n)) }
