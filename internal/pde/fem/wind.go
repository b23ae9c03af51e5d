package fem

import (
	"math"
	"slices"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/pde/mesh"
)

// Wind is a velocity field w and the way to test it. The test functions are
// ψᵢ = φᵢ + δ w·∇φᵢ, where, with w and ∇φᵢ at the centre of each cell,
//
//	δ = h/(2|w|) · max(0, 1 − 2ν/(|w|h)),   h = 2|w| / Σᵢ |w·∇φᵢ|.
type Wind struct {
	// At has a row for each node. The wind is interpolated between them.
	At dense.Matrix
	// Nu is the diffusivity ν.
	Nu float64
	// Galerkin sets δ = 0.
	Galerkin bool
}

// Convection returns ∫ (ψᵢ − φᵢ) φⱼ and ∫ ψᵢ w·∇φⱼ. They share the pattern of
// like, which is that of MassStiffness.
func (s *Space) Convection(w Wind, like *sparse.CSR) (upwindMass, transport *sparse.CSR) {
	if w.At.Rows != s.mesh.Nodes() || w.At.Cols != s.mesh.Dim() || like.Rows != len(s.node) {
		panic("fem: the wind or the pattern does not fit the space")
	}
	var f forms
	switch {
	case s.mesh.Grid == nil:
		f = s.simplexConvection(w)
	case !w.constant():
		f = newBrick(s.mesh).convection(s.topology().Cell, w)
	default:
		var rows [8]rowPair
		anyCell := make([]int32, s.mesh.Corners())
		f = newBrick(s.mesh).convection(func(int) []int32 { return anyCell }, w)
		for i := range anyCell {
			f(mesh.Corner(i), &rows[i])
		}
		return s.assembleUniform(&rows, like)
	}
	return assemble(s.topology(), len(s.dof), s.node, like, f)
}

// gather writes the wind at a cell's nodes and returns the wind at its centre.
func (w *Wind) gather(nodes []int32, wind []mesh.Point) (centre mesh.Point) {
	share := 1 / float64(len(nodes))
	for l, node := range nodes {
		for a, v := range w.At.Row(int(node)) {
			wind[l][a] = v
			centre[a] += share * v
		}
	}
	return centre
}

// delta returns δ, which simplifies to max(0, 1/Σᵢ|w·∇φᵢ| − ν/|w|²).
func (w *Wind) delta(centre mesh.Point, grad []mesh.Point) float64 {
	if w.Galerkin {
		return 0
	}
	rate, square := 0.0, centre.Dot(centre)
	for _, g := range grad {
		rate += math.Abs(centre.Dot(g))
	}
	if square <= w.Nu*rate || rate == 0 {
		return 0
	}
	return 1/rate - w.Nu/square
}

func (w *Wind) constant() bool {
	for i := range w.At.Rows {
		if !slices.Equal(w.At.Row(i), w.At.Row(0)) {
			return false
		}
	}
	return true
}
