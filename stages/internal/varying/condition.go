package varying

import (
	"context"
	"errors"
	"slices"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/ldu"
	"github.com/postcov/postcov/internal/linalg/lowrank"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/pde/equation"
	"github.com/postcov/postcov/internal/pde/fem"
	"github.com/postcov/postcov/internal/pde/spacetime"
	"github.com/postcov/postcov/internal/schema"
)

// condition is the equation of the periods with equal coefficients. It is built on demand.
type condition struct {
	model *Model
	// period is one of those.
	period int
	// system is factorised, and masses are those of the exchanges.
	system *spacetime.System
	masses []*sparse.CSR
}

// key stands for the coefficients.
func (c *condition) key() string {
	return c.model.conditions.Folded(c.model.Periods.Variables(c.period))
}

// build assembles and factorises, unless that is done.
func (c *condition) build(ctx context.Context) (err error) {
	if c.system != nil {
		return nil
	}
	m, d := c.model, c.model.domain
	variables, matrices := m.Periods.Variables(c.period), m.Matrices
	matrices.Coefficients, err = m.conditions.Coefficients(d.Mesh, variables)
	if err == nil {
		c.masses, err = m.conditions.Masses(d.Mesh, fem.NewSpace(d.Mesh, nil, d.Node), matrices.Wind, variables)
	}
	if err != nil {
		return m.inPeriod(c.period, err)
	}
	if m.Steps == 0 && !m.conditions.Holds && !schema.Drains(matrices.Coefficients, c.masses) {
		return m.inPeriod(c.period, errors.New("nothing leaves the domain, so there is no steady state; hold a boundary's value, or mark such rows as missing"))
	}
	for _, mass := range c.masses {
		matrices.Transfer = schema.AddCSR(matrices.Transfer, mass)
	}
	system := spacetime.NewSystem(matrices.Equation(d, m.Nu, m.Stabilization), m.Scheme, m.Steps, m.End)
	system.Keep = func(matrix *sparse.CSR, _ func() (*ldu.Factor, error)) (*ldu.Factor, error) {
		return ldu.Factorize(ctx, m.symbolic(), matrix)
	}
	_, err = system.Stepper(ctx)
	if err == nil {
		c.system = system
	}
	return m.inPeriod(c.period, err)
}

// operator returns that of so many steps, or of none.
func (c *condition) operator(steps int) *spacetime.Operator {
	return &spacetime.Operator{System: c.system.Stretch(steps), Method: spacetime.Stepping, Tolerance: c.model.Tolerance}
}

// inputs returns the site's, with the loads of the ambients.
func (c *condition) inputs() (spacetime.Inputs, error) {
	in, err := c.model.inputs()
	for i := 0; i < len(c.masses) && err == nil; i++ {
		input := c.model.conditions.Exchanges[i].Input
		if input < 0 {
			continue
		}
		var entries []sparse.Triplet
		for dof, sum := range c.masses[i].Times(dense.Filled(c.masses[i].Cols, 1, 1)).Data {
			if sum != 0 {
				entries = append(entries, sparse.Triplet{Row: int32(input), Col: int32(dof), Val: sum})
			}
		}
		in.Load = sparse.Sum(1, in.Load, 1, sparse.FromTriplets(in.Load.Rows, in.Load.Cols, entries))
	}
	return in, err
}

// drive returns what a cause does in one of the condition's periods, during the steps
// after lo up to hi. A steady state is step 1. Its Start is that of the whole run.
func (c *condition) drive(cause Cause, period, lo, hi int) (d equation.Drive, err error) {
	m, s := c.model, c.system
	// rows returns those of the steps after first.
	rows := func(first int) dense.Matrix {
		if cause.Values.V.Rows == 1 {
			return cause.Values.V.RowsAt(make([]int32, hi-first))
		}
		return cause.Values.V.RowRange(first, hi)
	}
	switch cause.Kind {
	case Known:
		d, err = c.known(period, lo, hi)
	case Start:
		d.Start = make([]float64, m.domain.Nodes)
		for dof, v := range cause.Values.Column(0).Data {
			d.Start[m.domain.Node[dof]] = v
		}
	case Source:
		d.Load = lowrank.Matrix{U: s.F.Times(cause.Values.U), V: s.Sustain(rows(lo))}
	case Rates:
		// A held value comes from where the step before has left it.
		first := max(0, lo-1)
		var in spacetime.Inputs
		in, err = c.inputs()
		if err == nil {
			d, err = in.Drive(s, dense.MulNT(rows(first), cause.Values.U))
		}
		for _, v := range []*dense.Matrix{&d.Load.V, &d.Held.V} {
			if v.Rows > 0 {
				*v = v.RowRange((lo-first)*m.Scheme.Stages(), v.Rows)
			}
		}
	}
	return d, m.inPeriod(period, err)
}

func (c *condition) known(period, lo, hi int) (equation.Drive, error) {
	m := c.model
	forcing, err := m.forcing()
	if err != nil {
		return equation.Drive{}, err
	}
	forcing = forcing.With(m.Periods.Variables(period))
	for i, e := range m.conditions.Exchanges {
		if e.Load >= 0 {
			forcing.Loads[e.Load].Mass = c.masses[i].Permute(nil, e.Nodes)
		}
	}
	if m.Steps == 0 {
		return forcing.Drive(m.domain, c.system.Equation, []float64{0}, 0)
	}
	var times []float64
	for k := lo; k < hi; k++ {
		for _, node := range m.Scheme.Nodes {
			times = append(times, m.End*((float64(k)+node)/float64(m.Steps)))
		}
	}
	return forcing.Drive(m.domain, c.system.Equation, times, c.system.Tau)
}

// simulate solves for the sum of some causes as drive takes them, from a start if lo is
// not 0. The view's steps count from lo.
func (c *condition) simulate(ctx context.Context, causes []Cause, period, lo, hi int, start []float64, v spacetime.View) (spacetime.Trajectory, error) {
	var sum equation.Drive
	err := c.build(ctx)
	for i := 0; i < len(causes) && err == nil; i++ {
		var d equation.Drive
		d, err = c.drive(causes[i], period, lo, hi)
		sum = sum.Plus(d)
	}
	if err != nil {
		return spacetime.Trajectory{}, err
	}
	if lo > 0 {
		sum.Start = start
	}
	return c.operator(min(c.model.Steps, hi-lo)).Simulate(ctx, sum, v)
}

// conditionOf returns the built condition of a period. It keeps the last few.
func (m *Model) conditionOf(ctx context.Context, period int) (*condition, error) {
	c := &condition{model: m, period: period}
	at := slices.IndexFunc(m.recent, func(c *condition) bool { return m.Periods.Condition[c.period] == m.Periods.Condition[period] })
	if at >= 0 {
		c = m.recent[at]
		m.recent = slices.Delete(m.recent, at, at+1)
	} else if int64(len(m.recent)) >= max(1, recentBytes/m.conditionBytes()) {
		m.recent = slices.Delete(m.recent, 0, 1)
	}
	m.recent = append(m.recent, c)
	return c, c.build(ctx)
}
