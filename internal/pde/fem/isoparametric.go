package fem

import (
	"math"

	"github.com/postcov/postcov/internal/pde/mesh"
)

// sample holds the shape functions at one point of a cell.
type sample struct {
	// weight is the share of the cell's measure that the point stands for.
	weight float64
	phi    [mesh.MaxCorners]float64
	grad   [mesh.MaxCorners]mesh.Point
}

// maxSamples is the most points that an element's quadrature may have.
const maxSamples = 8

// mappedCell holds the shape functions of one cell at its quadrature points and
// at its centre. It is the integrator of that cell, and of all its translates.
type mappedCell struct {
	corners, points int
	samples         [maxSamples]sample
	centre          sample
}

// referenceCells has the reference cell of each element.
var referenceCells = func() map[mesh.Element]*mappedCell {
	cells := map[mesh.Element]*mappedCell{}
	for _, e := range mesh.Elements {
		r := e.Reference()
		c := &mappedCell{corners: len(r.Corners), points: len(r.Quadrature)}
		for q, point := range r.Quadrature {
			c.samples[q].weight = point.Weight
			c.samples[q].phi, c.samples[q].grad = e.Shape(point.At)
		}
		c.centre.phi, c.centre.grad = e.Shape(r.Centre())
		cells[e] = c
	}
	return cells
}()

// set maps the reference cell onto a cell.
func (c *mappedCell) set(cell *mesh.Cell) {
	reference := referenceCells[cell.Element]
	c.corners, c.points = reference.corners, reference.points
	for q := range c.points {
		c.samples[q].set(&reference.samples[q], cell, c.corners)
	}
	c.centre.set(&reference.centre, cell, c.corners)
}

// set maps a sample of the reference cell by the chain rule, ∇φ = Σₐ ∂φ/∂ξₐ ∇ξₐ.
func (s *sample) set(reference *sample, cell *mesh.Cell, corners int) {
	rows, det := cell.Inverse(&reference.grad)
	s.weight, s.phi = reference.weight*math.Abs(det), reference.phi
	for i := range corners {
		slope := &reference.grad[i]
		for a := range 3 {
			s.grad[i][a] = slope[0]*rows[0][a] + slope[1]*rows[1][a] + slope[2]*rows[2][a]
		}
	}
}

// interpolate returns Σₗ φₗ vₗ.
func (s *sample) interpolate(vectors []mesh.Point) mesh.Point {
	var x, y, z float64
	for l := range vectors {
		x, y, z = x+s.phi[l]*vectors[l][0], y+s.phi[l]*vectors[l][1], z+s.phi[l]*vectors[l][2]
	}
	return mesh.Point{x, y, z}
}

// addMass adds weight·φᵢφⱼ to the upper triangle of the first matrix.
func addMass(weight float64, phi []float64, local []entry) {
	k := len(phi)
	for i := range phi {
		row, scaled := local[i*k:][:k], weight*phi[i]
		for j := i; j < k; j++ {
			row[j][sourceF] += scaled * phi[j]
		}
	}
}

func (c *mappedCell) loads(_ []int32, loads []float64) (measure float64) {
	clear(loads)
	for q := range c.points {
		s := &c.samples[q]
		measure += s.weight
		for i, phi := range s.phi[:c.corners] {
			loads[i] += s.weight * phi
		}
	}
	return measure
}

func (c *mappedCell) equation(p *problem, cell int, nodes []int32, local []entry) {
	var winds [mesh.MaxCorners]mesh.Point
	var m medium
	m.read(p, cell, nodes, winds[:])
	k := c.corners
	clear(local)
	for q := range c.points {
		s := &c.samples[q]
		addMass(s.weight, s.phi[:k], local)
		m.addDiffusion(s.weight, s.grad[:k], local)
	}
	mirror(k, local)
	if p.Wind.Rows > 0 {
		c.addTransport(p, &m, winds[:k], local)
	}
	m.finish(local)
}

// addTransport adds ∫ ψᵢ w·∇φⱼ to S, and ∫ (ψᵢ − φᵢ) φⱼ to F.
func (c *mappedCell) addTransport(p *problem, m *medium, winds []mesh.Point, local []entry) {
	k := c.corners
	var delta, massDelta float64
	if p.upwindTransport {
		delta = m.delta(c.centre.grad[:k])
	}
	if p.upwindMass {
		massDelta = delta
	}
	for q := range c.points {
		s := &c.samples[q]
		wind := s.interpolate(winds)
		var along [mesh.MaxCorners]float64 // w·∇φᵢ
		for i := range k {
			along[i] = dot(&wind, &s.grad[i])
		}
		for i := range k {
			test, upwind := s.weight*(s.phi[i]+delta*along[i]), s.weight*massDelta*along[i]
			row := local[i*k:][:k]
			for j, phi := range s.phi[:k] {
				row[j][sourceF] += upwind * phi
				row[j][spatialS] += test * along[j]
			}
		}
	}
}

// isoparametricIntegrator integrates over a cell of any element, by the element's
// quadrature.
type isoparametricIntegrator struct{ mesh *mesh.Mesh }

func (g isoparametricIntegrator) mapOnto(nodes []int32, c *mappedCell) {
	cell := g.mesh.Place(mesh.ElementOf(g.mesh.Dim(), len(nodes)), nodes)
	c.set(&cell)
}

func (g isoparametricIntegrator) loads(nodes []int32, loads []float64) float64 {
	var c mappedCell
	g.mapOnto(nodes, &c)
	return c.loads(nodes, loads)
}

func (g isoparametricIntegrator) equation(p *problem, cell int, nodes []int32, local []entry) {
	var c mappedCell
	g.mapOnto(nodes, &c)
	c.equation(p, cell, nodes, local)
}
