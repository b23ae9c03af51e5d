package fem

import (
	"math"
	"slices"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/pde/mesh"
)

// Coefficients are those of the package's equation, in which
//
//	D = ν diag(κ) + α_T |w| I + (α_L − α_T) w wᵀ/|w|
//
// with w at the cell's centre (Bear, "Dynamics of Fluids in Porous Media", 1972).
// Each list has a value for each cell, or one value for all, or none for its
// default. So the zero value is the heat equation.
type Coefficients struct {
	// Capacity is c, 1 by default. Decay is r, 0 by default.
	Capacity, Decay []float64
	// Diffusivity is κ: one list for each axis, or one for all axes, or none for 1.
	Diffusivity [][]float64
	// Dispersivity is α_L and α_T, 0 by default.
	Dispersivity [2][]float64
	// Wind is w, with a row for each node, or with no rows for 0. It is interpolated
	// between the nodes.
	Wind dense.Matrix
}

// valueAt reads a list that has a value for each place, one for all, or none.
func valueAt(list []float64, place int, otherwise float64) float64 {
	switch len(list) {
	case 0:
		return otherwise
	case 1:
		return list[0]
	}
	return list[place]
}

func (c *Coefficients) lists() [][]float64 {
	return append([][]float64{c.Capacity, c.Decay, c.Dispersivity[0], c.Dispersivity[1]}, c.Diffusivity...)
}

func (c *Coefficients) mustFit(m *mesh.Mesh) {
	misfit := func(list []float64) bool { return len(list) > 1 && len(list) != m.Cells() }
	if slices.ContainsFunc(c.lists(), misfit) ||
		len(c.Diffusivity) > 1 && len(c.Diffusivity) != m.Dim() ||
		c.Wind.Rows > 0 && (c.Wind.Rows != m.Nodes() || c.Wind.Cols != m.Dim()) {
		panic("fem: the coefficients do not fit the mesh")
	}
}

// leftOut reports whether no coefficient is given.
func (c *Coefficients) leftOut() bool {
	return c.Wind.Rows == 0 && !slices.ContainsFunc(c.lists(), func(list []float64) bool { return len(list) > 0 })
}

// constant reports whether every coefficient is the same everywhere.
func (c *Coefficients) constant() bool {
	for _, list := range c.lists() {
		if slices.ContainsFunc(list, func(v float64) bool { return v != list[0] }) {
			return false
		}
	}
	for node := range c.Wind.Rows {
		if !slices.Equal(c.Wind.Row(node), c.Wind.Row(0)) {
			return false
		}
	}
	return true
}

// medium holds the coefficients on one cell, with
//
//	D = diag(diagonal) + lengthwise·w wᵀ.
type medium struct {
	capacity, decay float64
	diagonal        mesh.Point
	lengthwise      float64
	// wind is w at the centre.
	wind mesh.Point
}

// read sets the medium to that of a cell, and writes the wind at its corners if
// there is one.
func (m *medium) read(p *problem, cell int, nodes []int32, winds []mesh.Point) {
	*m = medium{capacity: valueAt(p.Capacity, cell, 1), decay: valueAt(p.Decay, cell, 0), diagonal: mesh.Point{p.nu, p.nu, p.nu}}
	if len(p.Diffusivity) > 0 {
		for a := range m.diagonal {
			m.diagonal[a] *= valueAt(p.Diffusivity[min(a, len(p.Diffusivity)-1)], cell, 1)
		}
	}
	if p.Wind.Rows == 0 {
		return
	}
	share := 1 / float64(len(nodes))
	for l, node := range nodes {
		for a, v := range p.Wind.Row(int(node)) {
			winds[l][a] = v
			m.wind[a] += share * v
		}
	}
	longitudinal, transverse := valueAt(p.Dispersivity[0], cell, 0), valueAt(p.Dispersivity[1], cell, 0)
	if longitudinal == 0 && transverse == 0 {
		return
	}
	speed := m.wind.Norm()
	if speed > 0 {
		m.diagonal = m.diagonal.Plus(transverse*speed, mesh.Point{1, 1, 1})
		m.lengthwise = (longitudinal - transverse) / speed
	}
}

// times returns D·v.
func (m *medium) times(v *mesh.Point) (x, y, z float64) {
	along := m.lengthwise * dot(&m.wind, v)
	return m.diagonal[0]*v[0] + along*m.wind[0], m.diagonal[1]*v[1] + along*m.wind[1], m.diagonal[2]*v[2] + along*m.wind[2]
}

// dot is Point.Dot for the inner loops, where copies of the points would count.
func dot(p, q *mesh.Point) float64 { return p[0]*q[0] + p[1]*q[1] + p[2]*q[2] }

// delta returns the δ of the test functions ψᵢ = φᵢ + δ w·∇φᵢ, given the gradients
// at the cell's centre. With the diffusivity along the wind, d = wᵀDw/|w|²,
//
//	δ = h/(2|w|) · max(0, 1 − 2d/(|w|h)),   h = 2|w| / Σᵢ |w·∇φᵢ|.
//
// This is the streamline upwind Petrov–Galerkin method (SUPG) of Brooks and Hughes,
// Comput. Methods Appl. Mech. Eng. 32, 1982, with their critical approximation of
// the parameter. The cell's length along the wind, h, is that of Tezduyar and Park,
// same journal, 59, 1986.
func (m *medium) delta(grad []mesh.Point) float64 {
	// With this rate, δ = max(0, 1/rate − d/|w|²).
	rate, square := 0.0, dot(&m.wind, &m.wind)
	for i := range grad {
		rate += math.Abs(dot(&m.wind, &grad[i]))
	}
	if rate == 0 || square == 0 {
		return 0
	}
	x, y, z := m.times(&m.wind)
	along := (x*m.wind[0] + y*m.wind[1] + z*m.wind[2]) / square
	return max(0, 1/rate-along/square)
}
