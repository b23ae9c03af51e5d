// Package equation describes a problem that is discrete in space and continuous
// in time. It is what the elements hand to the solvers in time.
package equation

import (
	"slices"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/lowrank"
	"github.com/postcov/postcov/internal/linalg/sparse"
)

// Equation is E·y′ + S·y = F·f + loads, with a row for each dof. The other nodes
// are held: their values are given.
type Equation struct {
	// E, S and F have a column for each dof, and share one pattern. F is E itself
	// where the capacity is 1.
	E, S, F *sparse.CSR
	// HeldE, HeldS and HeldF have a column for each node, and entries only in those
	// of held nodes. They are nil where those can only be 0.
	HeldE, HeldS, HeldF *sparse.CSR
}

// Drive is what moves the state. Its factors V have a row for the time of each
// stage of each step, in order. A part that is left empty is zero.
type Drive struct {
	// Start is y₀ at every node, held or not.
	Start []float64
	// Load is F·f + loads. Its U has a row for each dof.
	Load lowrank.Matrix
	// Held has the values of the held nodes. Its U has a row for each node, which
	// is zero for a dof.
	Held lowrank.Matrix
}

// Plus returns the sum of two drives.
func (d Drive) Plus(other Drive) Drive {
	sum := func(a, b lowrank.Matrix) lowrank.Matrix {
		switch {
		case a.Rank() == 0:
			return b
		case b.Rank() == 0:
			return a
		}
		return lowrank.Sum([]float64{1, 1}, []lowrank.Matrix{a, b})
	}
	start := slices.Clone(d.Start)
	if start == nil {
		start = other.Start
	} else if other.Start != nil {
		dense.Axpy(1, other.Start, start)
	}
	return Drive{Start: start, Load: sum(d.Load, other.Load), Held: sum(d.Held, other.Held)}
}
