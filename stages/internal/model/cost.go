package model

import (
	"math"

	"github.com/postcov/postcov/internal/bayes/observe"
	"github.com/postcov/postcov/internal/pde/spacetime"
	"github.com/postcov/postcov/internal/schema"
)

// Sizes are what the cost of an algorithm follows, as far as they can be told before
// any work. They are floats so that their products cannot overflow.
type Sizes struct {
	Dofs, Steps float64
	// Sensors counts those that are read, Readings all readings, and Times the
	// distinct times.
	Sensors, Readings, Times float64
	// Terms is the number of solves in a trajectory, and Solve the floating-point
	// operations of one, weighted by how far they are from the speed of a product.
	Terms, Solve float64
	// Columns counts the terms of all sensors in the tables of the fields, and
	// Coordinates those of all unknowns in package linear.
	Columns, Coordinates float64
}

// Measure returns the sizes of a problem with its schedule written out.
func Measure(p schema.Problem, schedule observe.Schedule) Sizes {
	s := Sizes{Dofs: float64(p.Dofs), Steps: float64(p.Steps), Readings: float64(schedule.Len()), Times: float64(len(schedule.Times())), Terms: 1}
	for _, g := range schedule {
		s.Sensors += float64(g.End - g.First)
	}
	if !p.Unknowns.IsSteady() {
		scheme, _ := spacetime.SchemeNamed(p.Scheme)
		passes := float64(max(1, schedule.LastStep()) * scheme.Stages())
		s.Terms = 3.5 * math.Log(passes+1)
		if p.Wind {
			s.Terms *= 2.2
		}
		if s.Terms = min(s.Terms, passes); p.Method == spacetime.Stepping {
			s.Terms = passes
		}
	}
	// Nested dissection leaves n·log n entries in two dimensions, and n^(4/3) in three.
	perDof := 40 * math.Log2(s.Dofs+2)
	switch p.Dim {
	case 1:
		perDof = 200
	case 3:
		perDof = 110 * math.Cbrt(s.Dofs)
	}
	s.Solve = 2 * perDof * s.Dofs
	for _, u := range p.Unknowns {
		steps, terms := 1.0, min(s.Times, 0.6*min(s.Terms, 60)+1)
		if u.Timing == spacetime.EachStep {
			steps, terms = s.Steps, 0.6*min(s.Terms, 60)+1
		}
		if u.IsField() {
			s.Columns, s.Coordinates = s.Columns+s.Sensors*terms, s.Coordinates+steps*s.Sensors*terms
		} else {
			s.Coordinates += steps * float64(len(u.Names))
		}
	}
	return s
}

// Order returns that of the dense matrices in package linear.
func (s Sizes) Order() float64 { return min(s.Readings, s.Coordinates) }

// Tables estimates the bytes and the floating-point operations of the fields' tables.
func (s Sizes) Tables() (bytes, flops float64) {
	return 8 * s.Columns * (s.Dofs + s.Columns), (s.Sensors+30)*s.Terms*s.Solve + 2*s.Columns*s.Solve + s.Dofs*s.Columns*s.Columns
}

// Dense estimates those of the tables and of dense algebra that takes that many
// matrices and cubes of the Order.
func (s Sizes) Dense(squares, cubes float64) (bytes, flops float64) {
	bytes, flops = s.Tables()
	order := s.Order()
	bytes, flops = bytes+8*squares*order*order, flops+cubes*order*order*order
	if s.Readings > order {
		bytes, flops = bytes+16*s.Readings*order, flops+5*s.Readings*order*order
	}
	return bytes, flops
}

// ByHessian reports whether package inverse can solve a problem: one field, and
// noise of one size.
func ByHessian(p schema.Problem) bool {
	return len(p.Unknowns) == 1 && p.Unknowns[0].IsField() && (len(p.Noise.Std) == 0 || p.Noise.Scalar())
}
