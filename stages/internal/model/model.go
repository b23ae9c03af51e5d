// Package model loads what the assemble and solve stages have stored, ready to
// be solved.
package model

import (
	"context"
	"errors"
	"fmt"

	"github.com/postcov/postcov/internal/bayes/observe"
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/ldu"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/pde/equation"
	"github.com/postcov/postcov/internal/pde/spacetime"
	"github.com/postcov/postcov/internal/schema"
)

// Model is the forward model with its sensors.
type Model struct {
	*spacetime.Operator
	Domain      schema.Domain
	Observation observe.Observation
	// View shows each sensor's reading, which for a region is its mean.
	View spacetime.View
	// Env gives access to the other artifacts.
	Env stage.Env
	// Warnings are those that Known has found of the known data.
	Warnings []string
}

// Inputs are the artifacts that Load needs. Known needs schema.ForcingName too, and
// Rates schema.InputsName.
func Inputs() []string {
	return []string{
		schema.DomainName, schema.ObservationName, schema.HeldObservationName,
		schema.OperatorName, schema.FactorName, schema.EarlyName,
	}
}

// Load returns the model. If steady is set it has no time steps, whatever nt is.
func Load(env stage.Env, steady bool) (*Model, error) {
	stored, err1 := stage.Read(env, schema.OperatorName, schema.ReadOperator)
	domain, err2 := stage.Read(env, schema.DomainName, schema.ReadDomain)
	observation, err3 := stage.Read(env, schema.ObservationName, schema.ReadObservation)
	factor, err4 := stage.Read(env, schema.FactorName, ldu.ReadFactor)
	if err := errors.Join(err1, err2, err3, err4); err != nil {
		return nil, err
	}
	if steady {
		stored.Steps = 0
	}
	m := &Model{Operator: NewOperator(stored), Domain: domain, Observation: observe.Observation(observation), Env: env}
	m.Keep = m.keep
	m.Adopt(spacetime.Shifted{Factor: factor, Shift: stored.Shift})
	if stored.EarlyShift > 0 {
		early, err := stage.Read(env, schema.EarlyName, ldu.ReadFactor)
		if err != nil {
			return nil, err
		}
		m.Adopt(spacetime.Shifted{Factor: early, Shift: stored.EarlyShift})
	}
	m.View = spacetime.View{Node: domain.Node, Nodes: domain.Nodes, Sensors: m.Observation.Readers()}
	if !env.Has(schema.HeldObservationName) {
		return m, nil
	}
	held, err := stage.Read(env, schema.HeldObservationName, schema.ReadHeldObservation)
	m.View.Held = held.Weights
	return m, err
}

// NewOperator returns the operator without any factors.
func NewOperator(o schema.Operator) *spacetime.Operator {
	return &spacetime.Operator{System: spacetime.NewSystem(o.Equation, o.Scheme, o.Steps, o.End), Method: o.Method, Tolerance: o.Tolerance}
}

// keep shares a factorisation that the solve stage did not foresee through the store.
func (m *Model) keep(matrix *sparse.CSR, factorize func() (*ldu.Factor, error)) (*ldu.Factor, error) {
	var factor *ldu.Factor
	set, err := m.Env.Memo("factor/1", schema.CSRArrays("k", matrix), func() (_ arrays.Set, err error) {
		if factor, err = factorize(); err != nil {
			return nil, err
		}
		return factor.Arrays(), nil
	})
	if err != nil || factor != nil {
		return factor, err
	}
	r := arrays.Reader{Set: set}
	factor = ldu.ReadFactor(&r)
	return factor, r.Err()
}

// Known returns the drive of the known data, which is empty if there are none.
func (m *Model) Known() (equation.Drive, error) {
	if !m.Env.Has(schema.ForcingName) {
		return equation.Drive{}, nil
	}
	forcing, err := stage.Read(m.Env, schema.ForcingName, schema.ReadForcing)
	if err != nil {
		return equation.Drive{}, err
	}
	m.Warnings = forcing.Warnings(m.End)
	tau := m.Tau
	if m.Steps == 0 {
		tau = 0
	}
	return forcing.Drive(m.Domain, m.Equation, m.StageTimes(), tau)
}

// Rates returns the places where unknown rates enter.
func (m *Model) Rates() (spacetime.Inputs, error) {
	in, err := stage.Read(m.Env, schema.InputsName, schema.ReadInputs)
	return spacetime.Inputs{Load: in.Load, Held: in.Held}, err
}

// Read returns the readings of a schedule under a drive.
func (m *Model) Read(ctx context.Context, d equation.Drive, s observe.Schedule) ([]float64, error) {
	t, err := m.Simulate(ctx, d, m.View)
	if err != nil {
		return nil, err
	}
	seen := t.Seen
	seen.Rows, seen.Cols, seen.Stride = seen.Rows*seen.Cols, 1, 1
	return s.Picks(t.Seen.Cols, t.Seen.Rows-1).Times(seen).Data, nil
}

// Explain adds the mend to the error of a factorisation.
func Explain(err error) error {
	if errors.Is(err, ldu.ErrSingular) || errors.Is(err, ldu.ErrUnstable) {
		return fmt.Errorf("the operator cannot be factorised: %w; check nu, the stabilization, the Dirichlet boundary and any matrices", err)
	}
	return err
}

// Footprint estimates the bytes of a problem's matrices with that many sparse
// factors, and the floating-point operations of one factorisation.
func Footprint(p schema.Problem, factors int) (bytes int64, flops float64) {
	dim := p.Dim
	if dim == 0 {
		dim = 2
	}
	bytes, flops = ldu.Estimate(p.Dofs, dim, !p.Wind)
	return bytes*int64(factors) + 48*p.Entries + 64*int64(p.Nodes), flops
}
