package fem

import (
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/sparse"
)

// Wind is a velocity field and the way to test it.
type Wind struct {
	At       dense.Matrix
	Nu       float64
	Galerkin bool
}

// Convection returns ∫ (ψᵢ − φᵢ) φⱼ and ∫ ψᵢ w·∇φⱼ.
func (s *Space) Convection(w Wind, _ *sparse.CSR) (upwindMass, transport *sparse.CSR) {
	stabilization := "supg"
	if w.Galerkin {
		stabilization = "none"
	}
	mass, stiffness := s.MassStiffness()
	_, spatial, f := s.Operators(Coefficients{Wind: w.At}, w.Nu, stabilization, mass, stiffness)
	return sparse.Sum(1, f, -1, mass), sparse.Sum(1, spatial, -w.Nu, stiffness)
}

// Rim returns ∫ φᵢφⱼ over the boundary.
func (s *Space) Rim([]int32) *sparse.CSR { return s.BoundaryMass(s.mesh.Boundary()) }

// Span returns the part of [lo, hi] that lies on [0, size].
func Span(lo, hi, size float64, _ int) (from, to float64) { return span(lo, hi, 0, size) }
