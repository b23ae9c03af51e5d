package schema

import (
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/pde/equation"
	"github.com/postcov/postcov/internal/pde/fem"
)

// Equation returns the equation for one diffusivity ν. Its matrices may be
// those of m, so they must not be changed.
func (m Matrices) Equation(d Domain, nu float64, stabilization string) equation.Equation {
	e, s := m.Operators(d, nu, stabilization)
	return equation.Equation{E: e, S: s, F: e}
}

// Operators returns E and S on the common pattern. With ψᵢ as in fem.Wind,
//
//	S = νK + ∫ ψᵢ w·∇φⱼ,   E = ∫ ψᵢ φⱼ for "supg",   E = M for "streamline",
//
// and "none" has ψᵢ = φᵢ. Without a wind, and for the user's matrices, they are
// Mass and ν·Stiffness. E may be Mass itself, so it must not be changed.
func (m Matrices) Operators(d Domain, nu float64, stabilization string) (e, s *sparse.CSR) {
	if stabilization != "supg" && stabilization != "streamline" && stabilization != "none" {
		panic("schema: unknown stabilization " + stabilization)
	}
	e = m.Mass
	if m.Wind.Rows == 0 {
		s = new(*m.Stiffness)
		s.Val = make([]float64, len(s.Idx))
	} else {
		var upwind *sparse.CSR
		wind := fem.Wind{At: m.Wind, Nu: nu, Galerkin: stabilization == "none"}
		upwind, s = fem.NewSpace(d.Mesh, nil, d.Node).Convection(wind, m.Mass)
		if stabilization == "supg" {
			for k, v := range m.Mass.Val {
				upwind.Val[k] += v
			}
			e = upwind
		}
	}
	for k, v := range m.Stiffness.Val {
		s.Val[k] += nu * v
	}
	return e, s
}
