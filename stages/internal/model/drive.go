package model

import (
	"context"
	"slices"

	"github.com/postcov/postcov/internal/bayes/observe"
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/pde/equation"
	"github.com/postcov/postcov/internal/pde/spacetime"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/stages/internal/varying"
)

// Drive is what moves the state. The zero Drive moves nothing.
type Drive struct {
	// Fixed has the loads, if the conditions never change.
	Fixed equation.Drive
	// Causes stand in their place if they do, as a load then depends on the period.
	Causes []varying.Cause
}

// Plus returns the sum of two drives.
func (d Drive) Plus(other Drive) Drive {
	return Drive{d.Fixed.Plus(other.Fixed), slices.Concat(d.Causes, other.Causes)}
}

// Known returns the drive of the known data, which is empty if there are none.
func (m *Model) Known() (d Drive, err error) {
	if !m.Env.Has(schema.ForcingName) {
		return d, nil
	}
	forcing, err := stage.Read(m.Env, schema.ForcingName, schema.ReadForcing)
	if err != nil {
		return d, err
	}
	m.Warnings = forcing.Warnings(m.End)
	if m.Varying != nil {
		return Drive{Causes: []varying.Cause{{Kind: varying.Known}}}, nil
	}
	tau := m.Tau
	if m.Steps == 0 {
		tau = 0
	}
	d.Fixed, err = forcing.Drive(m.Domain, m.Equation, m.StageTimes(), tau)
	return d, err
}

// Sensors returns what the site's own sensors read.
func (m *Model) Sensors() varying.Readout {
	if m.Varying != nil {
		return m.Varying.Sensors
	}
	return varying.Readout{View: m.View}
}

// Read returns the readings of a schedule under a drive.
func (m *Model) Read(ctx context.Context, d Drive, s observe.Schedule) ([]float64, error) {
	values, _, err := m.Follow(ctx, d, m.Sensors(), s, nil)
	return values, err
}

// Follow returns the readings that a schedule takes of a readout under a drive, and a row
// with the state at all nodes for each of some times of that kind.
func (m *Model) Follow(ctx context.Context, d Drive, r varying.Readout, s observe.Schedule, at []float64) (values []float64, states dense.Matrix, err error) {
	if m.Varying != nil {
		return m.Varying.Follow(ctx, d.Causes, r, s, at)
	}
	last := max(1, m.Steps)
	inTime := observe.Interpolation(at, last)
	steps := slices.Compact(slices.Sorted(slices.Values(inTime.Idx)))
	view := spacetime.View{Node: r.Node, Nodes: r.Nodes, Sensors: r.Sensors, Held: r.Held}
	for _, step := range steps {
		view.States = append(view.States, int(step))
	}
	t, err := m.Simulate(ctx, d.Fixed, view)
	if err != nil {
		return nil, states, err
	}
	if len(at) > 0 {
		states = inTime.Permute(nil, steps).Times(t.States.Transpose())
	}
	seen := t.Seen
	seen.Rows, seen.Cols, seen.Stride = seen.Rows*seen.Cols, 1, 1
	return s.Picks(t.Seen.Cols, last).Times(seen).Data, states, nil
}

// Stiffness returns spacetime.System.Drift for the readings of a schedule.
func (m *Model) Stiffness(ctx context.Context, s observe.Schedule) (float64, error) {
	if m.Varying != nil {
		return m.Varying.Drift(ctx, s)
	}
	return m.Drift(ctx)
}
