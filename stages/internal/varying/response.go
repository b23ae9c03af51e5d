package varying

import (
	"context"
	"fmt"
	"slices"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/pde/spacetime"
	"github.com/postcov/postcov/internal/schema"
)

// Follow returns the readings of a schedule under some causes, and a row with the state
// at all nodes for each of some times.
func (m *Model) Follow(ctx context.Context, causes []Cause, r Readout, s schema.Schedule, at []float64) (values []float64, states dense.Matrix, err error) {
	gains, err := m.gains(r, s)
	switch {
	case err != nil:
	case len(causes) == 0:
		values, states = make([]float64, s.Len()), dense.New(len(at), m.domain.Nodes)
	case m.Steps > 0:
		values, states, err = m.march(ctx, causes, r, s, at)
	default:
		values, err = m.steadyRead(ctx, causes, r, s)
		if err == nil {
			states, err = m.steadyStates(ctx, causes, at)
		}
	}
	if err != nil {
		return nil, states, err
	}
	for i, gain := range gains {
		values[i] *= gain
	}
	return values, states, nil
}

// stepsOf returns the number of steps at which an unknown may differ.
func (m *Model) stepsOf(timing spacetime.Timing) int {
	if timing == spacetime.EachStep {
		return m.Steps
	}
	return 1
}

// reserveFor says what needs memory that cannot be had.
func reserveFor(numbers float64, reserve func(bytes int64) error) error {
	err := reserve(int64(min(8*numbers, 1e18)))
	if err != nil {
		return fmt.Errorf("with periods, the effect of each unknown on each reading is written out, and %w; use fewer readings or steps, a coarser mesh, or duration: constant", err)
	}
	return nil
}

// OfRates returns the forward map of the rates, with a row for each reading of a
// schedule, and a column for each input, at each step if they have a history.
func (m *Model) OfRates(ctx context.Context, r Readout, s schema.Schedule, timing spacetime.Timing, reserve func(bytes int64) error) (g dense.Matrix, err error) {
	in, err := m.inputs()
	if err != nil {
		return g, err
	}
	gains, err := m.gains(r, s)
	var way sweep
	if m.Steps > 0 {
		way = m.sweepOf(in, r, s, timing)
	}
	if err == nil {
		err = reserveFor(5*float64(in.Load.Rows*m.stepsOf(timing))*float64(s.Len())+float64(way.states)*float64(r.Sensors.Cols), reserve)
	}
	switch {
	case err != nil:
	case m.Steps > 0:
		g, err = m.steppedRates(ctx, r, s, timing, way)
	default:
		g, err = m.steadyRates(ctx, r, s)
	}
	if err == nil && gains != nil {
		g.ScaleRows(gains)
	}
	return g, err
}

// Field is the forward map of a field. The readings are Picks times some probes.
type Field struct {
	// Probes has a row for each dof, and a column for each of the Steps of each probe.
	Probes dense.Matrix
	Picks  *sparse.CSR
	// Steps is nt for a history, and else 1.
	Steps int
}

// Rows returns a row for each reading, with a column for each dof at each of the Steps.
func (f Field) Rows() dense.Matrix {
	return f.Picks.Times(dense.Of(f.Picks.Cols, f.Steps*f.Probes.Rows, f.Probes.Transpose().Data))
}

// OfField returns that of a field with some timing, for the readings of a schedule.
func (m *Model) OfField(ctx context.Context, r Readout, s schema.Schedule, timing spacetime.Timing, reserve func(bytes int64) error) (f Field, err error) {
	gains, err := m.gains(r, s)
	// Beside the probes: their orthonormal basis, and the readings in that basis.
	forProbes := func(probes int) error {
		dofs, steps := float64(r.Sensors.Cols), float64(m.stepsOf(timing))
		columns := float64(probes) * steps
		return reserveFor(3*dofs*columns+2*float64(s.Len())*steps*min(dofs, columns), reserve)
	}
	switch {
	case err != nil:
	case m.Steps > 0:
		f, err = m.steppedField(ctx, r, s, timing, forProbes)
	default:
		f, err = m.steadyField(ctx, r, s, forProbes)
	}
	for i := 0; i < len(gains) && err == nil; i++ {
		_, weights := f.Picks.Row(i)
		dense.Of(1, len(weights), weights).Scale(gains[i])
	}
	return f, err
}

// Solves counts the vectors that go through a factorisation for the response of the
// site's sensors to an unknown, if the store has none of it.
func (m *Model) Solves(u schema.Unknown, s schema.Schedule) (int, error) {
	sensors := m.Sensors.Sensors.Rows
	switch {
	case m.Steps == 0 && u.IsField():
		return len(Needed(m.Periods, s)) * sensors, nil
	case m.Steps == 0:
		return len(Needed(m.Periods, s)) * min(sensors, len(u.Names)), nil
	case u.IsField():
		probes, _ := probesOf(s, sensors)
		return stepsBack(probes) * m.Scheme.Stages(), nil
	}
	in, err := m.inputs()
	if err != nil {
		return 0, err
	}
	return m.sweepOf(in, m.Sensors, s, u.Timing).steps * m.Scheme.Stages(), nil
}

// Drift is spacetime.System.Drift in the first period that a schedule reads. The others
// have the same mesh, and mostly the same contrasts.
func (m *Model) Drift(ctx context.Context, s schema.Schedule) (float64, error) {
	if s.Len() == 0 {
		return 0, nil
	}
	c := &condition{model: m, period: m.periodAt(slices.Min(s.Times()))}
	drift, err := m.remember("drift/1", []string{c.key()}, 1, func() (dense.Matrix, error) {
		err := c.build(ctx)
		if err != nil {
			return dense.Matrix{}, err
		}
		drift, err := c.operator(m.Steps).Drift(ctx)
		return dense.Filled(1, 1, drift), err
	})
	if err != nil {
		return 0, err
	}
	return drift.At(0, 0), nil
}
