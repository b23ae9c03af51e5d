package fem

import (
	"math"

	"github.com/postcov/postcov/internal/pde/mesh"
)

// Front is how the wind and diffusion move a front within one cell.
type Front struct {
	// Speed is |w|/c, and Diffusivity is that along the wind, wᵀDw/(c·|w|²).
	Speed, Diffusivity float64
	// Cell and Domain are the lengths of their bounding boxes along the wind.
	Cell, Domain float64
	// Flow is |w| times the cell's measure.
	Flow float64
}

// Fronts returns those of mesh.SomeCells, but for the cells without wind.
func Fronts(m *mesh.Mesh, c Coefficients, nu float64) (fronts []Front) {
	if c.Wind.Rows == 0 {
		return nil
	}
	p, bounds := &problem{Coefficients: c, nu: nu}, m.Bounds()
	var in medium
	var winds [mesh.MaxCorners]mesh.Point
	for _, cell := range m.SomeCells() {
		nodes := m.Cell(cell)
		in.read(p, cell, nodes, winds[:])
		speed := in.wind.Norm()
		if speed == 0 {
			continue
		}
		direction := mesh.Point{}.Plus(1/speed, in.wind)
		length := func(b mesh.Box) float64 {
			inverse := 0.0
			for a := range m.Dim() {
				inverse = max(inverse, math.Abs(direction[a])/(b.Hi[a]-b.Lo[a]))
			}
			return 1 / inverse
		}
		x, y, z := in.times(&direction)
		fronts = append(fronts, Front{
			Speed: speed / in.capacity, Diffusivity: direction.Dot(mesh.Point{x, y, z}) / in.capacity,
			Cell: length(m.BoxOf(nodes)), Domain: length(bounds), Flow: speed * m.Measure(cell),
		})
	}
	return fronts
}
