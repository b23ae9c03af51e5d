// Package model loads what the assemble and solve stages have stored, ready to
// be solved.
package model

import (
	"errors"
	"fmt"

	"github.com/postcov/postcov/internal/bayes/observe"
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/ldu"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/pde/spacetime"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/stages/internal/varying"
)

// Model is the forward model with its sensors.
type Model struct {
	// Operator has only the scheme and the steps if the conditions change. Varying is nil
	// if they do not.
	*spacetime.Operator
	Varying     *varying.Model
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
		schema.VaryingName, schema.PeriodsName, schema.ConditionsName,
	}
}

// Load returns the model. If steady is set it has no time steps, whatever nt is.
func Load(env stage.Env, steady bool) (*Model, error) {
	domain, err1 := stage.Read(env, schema.DomainName, schema.ReadDomain)
	observation, err2 := stage.Read(env, schema.ObservationName, schema.ReadObservation)
	if err := errors.Join(err1, err2); err != nil {
		return nil, err
	}
	m := &Model{Domain: domain, Observation: observe.Observation(observation), Env: env}
	m.View = spacetime.View{Node: domain.Node, Nodes: domain.Nodes, Sensors: m.Observation.Readers()}
	if env.Has(schema.HeldObservationName) {
		held, err := stage.Read(env, schema.HeldObservationName, schema.ReadHeldObservation)
		if err != nil {
			return nil, err
		}
		m.View.Held = held.Weights
	}
	if env.Has(schema.VaryingName) {
		return m, m.loadVarying(steady)
	}
	return m, m.loadOperator(steady)
}

func (m *Model) loadOperator(steady bool) error {
	stored, err1 := stage.Read(m.Env, schema.OperatorName, schema.ReadOperator)
	factor, err2 := stage.Read(m.Env, schema.FactorName, ldu.ReadFactor)
	if err := errors.Join(err1, err2); err != nil {
		return err
	}
	if steady {
		stored.Steps = 0
	}
	m.Operator = NewOperator(stored)
	m.Keep = m.keep
	m.Adopt(spacetime.Shifted{Factor: factor, Shift: stored.Shift})
	if stored.EarlyShift > 0 {
		early, err := stage.Read(m.Env, schema.EarlyName, ldu.ReadFactor)
		if err != nil {
			return err
		}
		m.Adopt(spacetime.Shifted{Factor: early, Shift: stored.EarlyShift})
	}
	return nil
}

func (m *Model) loadVarying(steady bool) error {
	v, err := varying.Load(m.Env, m.Domain, m.View, steady)
	if err != nil {
		return err
	}
	steps := &spacetime.System{Scheme: v.Scheme, Tau: v.End / float64(max(1, v.Steps)), End: v.End, Steps: v.Steps}
	m.Varying, m.Operator = v, &spacetime.Operator{System: steps, Method: spacetime.Stepping, Tolerance: v.Tolerance}
	return nil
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

// Rates returns the places where unknown rates enter.
func (m *Model) Rates() (spacetime.Inputs, error) {
	in, err := stage.Read(m.Env, schema.InputsName, schema.ReadInputs)
	return spacetime.Inputs{Load: in.Load, Held: in.Held}, err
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
	if p.Periods != nil {
		// Only the priors keep factors.
		factors = max(0, factors-spacetime.Factors(p.Method, p.Steps))
		return bytes*int64(factors) + varying.Footprint(p) + 48*p.Entries + 64*int64(p.Nodes), varying.Work(p) * float64(p.Periods.Conditions())
	}
	return bytes*int64(factors) + 48*p.Entries + 64*int64(p.Nodes), flops
}
