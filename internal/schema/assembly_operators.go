package schema

import (
	"slices"

	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/pde/equation"
	"github.com/postcov/postcov/internal/pde/fem"
)

// Equation returns the equation for one diffusivity ν, as fem.Space.Operators
// defines it, with the boundaries' transfer in S. For the user's matrices it has
// E = F = Mass and S = ν·Stiffness. E and F may be Mass itself, so they must not
// be changed.
func (m Matrices) Equation(d Domain, nu float64, stabilization string) (eq equation.Equation) {
	if m.Rim == nil {
		s := *m.Stiffness
		s.Val = make([]float64, len(s.Idx))
		for k, v := range m.Stiffness.Val {
			s.Val[k] = nu * v
		}
		return equation.Equation{E: m.Mass, S: &s, F: m.Mass}
	}
	space := fem.NewSpace(d.Mesh, nil, d.Node)
	eq.E, eq.S, eq.F = space.Operators(m.Coefficients, nu, stabilization, m.Mass, m.Stiffness)
	anyHeld := len(d.Node) < d.Nodes
	if anyHeld {
		eq.HeldE, eq.HeldS, eq.HeldF = space.HeldOperators(m.Coefficients, nu, stabilization)
	}
	if m.Transfer != nil {
		onDofs, held := space.Split(m.Transfer)
		addWithin(eq.S, onDofs)
		if anyHeld {
			eq.HeldS = sparse.Sum(1, eq.HeldS, 1, held)
		}
	}
	return eq
}

// addWithin adds b to a, whose pattern holds that of b.
func addWithin(a, b *sparse.CSR) {
	for i := range b.Rows {
		columns, values := a.Row(i)
		for k := b.Ptr[i]; k < b.Ptr[i+1]; k++ {
			at, found := slices.BinarySearch(columns, b.Idx[k])
			if !found {
				panic("schema: a boundary links nodes that share no cell")
			}
			values[at] += b.Val[k]
		}
	}
}
