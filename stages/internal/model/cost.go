package model

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/bayes/linear"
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
	// Rates counts the rates that have a history.
	Rates float64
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
		if s.Terms = min(s.Terms, passes); p.Method == spacetime.Stepping || p.Periods != nil {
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
		if u.IsField() && p.Periods != nil {
			columns := min(s.Dofs, steps*s.probes(p))
			s.Columns, s.Coordinates = s.Columns+columns, s.Coordinates+steps*columns
		} else if u.IsField() {
			s.Columns, s.Coordinates = s.Columns+s.Sensors*terms, s.Coordinates+steps*s.Sensors*terms
		} else {
			s.Coordinates += steps * float64(len(u.Names))
			s.Rates = min(steps-1, 1) * float64(len(u.Names))
		}
	}
	return s
}

// probes bounds the adjoint solutions that a field takes if the conditions change.
func (s Sizes) probes(p schema.Problem) float64 {
	if p.SteadyPeriods() {
		return min(s.Readings, s.Sensors*float64(p.Periods.Conditions()))
	}
	return min(2*s.Readings, s.Sensors*(s.Steps+1))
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

// Filter estimates those of the tables and of one pass of package sequential.
func (s Sizes) Filter() (bytes, flops float64) {
	bytes, flops = s.Tables()
	state := 0.6*s.Terms*min(s.Rates, s.Sensors) + s.Rates + s.Sensors
	rows := s.Readings + s.Steps*s.Rates
	flops += 30*rows*(state+40)*(state+40) + 4000*state*state*state + rows*s.Columns*(8*state+10*s.Columns)
	return bytes + 8*rows*(2*state+3*s.Columns), flops
}

// Filters reports whether package sequential can solve a problem: rates have a
// history, nothing else has, and the conditions never change.
func Filters(p schema.Problem) bool {
	first := slices.IndexFunc(p.Unknowns, func(u schema.Unknown) bool { return u.Timing == spacetime.EachStep })
	return p.Periods == nil && first >= 0 && !p.Unknowns[first].IsField()
}

// Solver returns the solver of a problem's model that is expected to be quickest.
func Solver(ctx context.Context, p schema.Problem, schedule observe.Schedule, m *linear.Model) (linear.Solver, error) {
	s := Measure(p, schedule)
	_, dense := s.Dense(2, 4)
	if _, filter := s.Filter(); !Filters(p) || dense <= 3*filter {
		return m.Factorize()
	}
	filter, err := m.Filter(ctx)
	if errors.Is(err, spacetime.ErrNoExpansion) {
		return m.Factorize()
	}
	return filter, err
}

// ByHessian reports whether package inverse can solve a problem: one field, noise
// of one size, and conditions that never change.
func ByHessian(p schema.Problem) bool {
	return p.Periods == nil && len(p.Unknowns) == 1 && p.Unknowns[0].IsField() && (len(p.Noise.Std) == 0 || p.Noise.Scalar())
}
