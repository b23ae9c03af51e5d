// Package varying is the forward model of a site whose conditions change by periods.
//
// All periods have one pattern of entries, so they share one ordering and one symbolic
// factorisation. Periods with equal coefficients have one condition, whose matrices and
// factors are made when they are needed and then dropped. What the store keeps is what
// the sensors see, under a key that holds nothing of the other periods.
//
// Times are those of a schedule: steps, or model times if the periods are steady.
package varying

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"sync"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/ldu"
	"github.com/postcov/postcov/internal/linalg/lowrank"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/pde/spacetime"
	"github.com/postcov/postcov/internal/schema"
)

// Model is the forward model. It serves one goroutine at a time.
type Model struct {
	schema.VaryingOperator
	Periods *schema.Periods
	// Sensors is what the site's own sensors read.
	Sensors Readout

	env        stage.Env
	domain     schema.Domain
	conditions *schema.Conditions
	// ofStep has the period of each step, unless the periods are steady.
	ofStep   []int
	symbolic func() *ldu.Symbolic
	forcing  func() (schema.Forcing, error)
	inputs   func() (spacetime.Inputs, error)
	// recent are the conditions that a run through the steps has used last.
	recent []*condition
}

// Readout is some rows of weights on the state.
type Readout struct {
	spacetime.View
	// Places has a row for each if the sensors' gain applies to it and varies.
	Places dense.Matrix
}

// Cause is one thing that moves the state: the known data, or values of an unknown.
type Cause struct {
	Kind CauseKind
	// Values has a row of U for each dof or input, and one of V for each step or for all.
	Values lowrank.Matrix
}

// CauseKind says how a cause acts.
type CauseKind int

// The kinds of causes.
const (
	Known CauseKind = iota
	Start
	Source
	Rates
)

// Load returns the model, whose sensors have some view. If steady is set it has no time
// steps, whatever nt is.
func Load(env stage.Env, d schema.Domain, view spacetime.View, steady bool) (*Model, error) {
	operator, err1 := stage.Read(env, schema.VaryingName, schema.ReadVaryingOperator)
	periods, err2 := stage.Read(env, schema.PeriodsName, schema.ReadPeriods)
	conditions, err3 := stage.Read(env, schema.ConditionsName, schema.ReadConditions)
	err := errors.Join(err1, err2, err3)
	if err != nil {
		return nil, err
	}
	m := &Model{VaryingOperator: operator, Periods: periods, Sensors: Readout{view, conditions.GainAt}, env: env, domain: d, conditions: conditions}
	if steady || m.Steps == 0 {
		m.Steps, m.Scheme = 0, spacetime.Euler
	}
	m.ofStep = periods.OfSteps(m.Steps, m.End)
	m.symbolic = sync.OnceValue(func() *ldu.Symbolic { return ldu.Analyze(m.Mass) })
	m.forcing = sync.OnceValues(func() (schema.Forcing, error) { return stage.Read(env, schema.ForcingName, schema.ReadForcing) })
	m.inputs = sync.OnceValues(func() (spacetime.Inputs, error) {
		in, err := stage.Read(env, schema.InputsName, schema.ReadInputs)
		return spacetime.Inputs{Load: in.Load, Held: in.Held}, err
	})
	return m, nil
}

// WithSensors returns the model of the same site with other sensors.
func (m *Model) WithSensors(r Readout) *Model {
	other := *m
	other.Sensors, other.recent = r, nil
	return &other
}

// The most bytes for the conditions that are solved side by side, and for those that a
// run through the steps keeps in case they come again. One is held whatever its size.
const (
	parallelBytes = 2 << 30
	recentBytes   = 256 << 20
)

// conditionBytes estimates the memory of one condition.
func conditionBytes(dofs, dim int, entries int64) int64 {
	factor, _ := ldu.Estimate(dofs, dim, false)
	return 2*factor + 64*entries
}

func workers(each int64) int {
	return int(max(1, min(int64(runtime.GOMAXPROCS(0)), parallelBytes/each)))
}

// Footprint estimates the bytes of the conditions that are held at one time. It does not
// grow with the number of periods.
func Footprint(p schema.Problem) int64 {
	each := conditionBytes(p.Dofs, p.Dim, p.Entries)
	held := int64(workers(each))
	if p.Steps > 0 {
		held = max(held, recentBytes/each)
	}
	return each * min(held, int64(p.Periods.Conditions()))
}

func (m *Model) conditionBytes() int64 {
	return conditionBytes(len(m.domain.Node), m.domain.Mesh.Dim(), int64(len(m.Mass.Idx)))
}

// periodAt returns the period that a reading belongs to. One between two steps, or at
// the end of one, belongs to that step.
func (m *Model) periodAt(at float64) int {
	if m.Steps == 0 {
		period, _ := m.Periods.At(at)
		return period
	}
	step := int(at)
	if float64(step) < at {
		step++
	}
	return m.ofStep[max(step, 1)-1]
}

// gains returns that of each reading of a schedule, or nil if there are none to apply.
func (m *Model) gains(r Readout, s schema.Schedule) ([]float64, error) {
	if r.Places.Rows == 0 || m.conditions.Gain == "" {
		return nil, nil
	}
	gainsIn, err := m.conditions.Gains(m.Periods, r.Places)
	if err != nil {
		return nil, err
	}
	var all []float64
	ofPeriod := map[int][]float64{}
	for _, series := range s.Series() {
		for _, at := range series.At {
			period := m.periodAt(at)
			if ofPeriod[period] == nil {
				ofPeriod[period] = gainsIn(period)
			}
			all = append(all, ofPeriod[period][series.Sensor])
			if !dense.Of(1, 1, all[len(all)-1:]).Finite() {
				return nil, m.inPeriod(period, errors.New("the sensors' gain is not finite; bound it, as in 1/max(speed, 0.1)"))
			}
		}
	}
	return all, nil
}

// inPeriod adds to an error where it arose.
func (m *Model) inPeriod(period int, err error) error {
	if err == nil || errors.Is(err, context.Canceled) {
		return err
	}
	return fmt.Errorf("in the period from time %.10g, with %s: %w", m.Periods.Start[period], m.Periods.Describe(period), err)
}

// mostKept is the most numbers of a response that goes into the store.
const mostKept = 1 << 23

// remember returns a response of about so many numbers from the store, or computes it.
// The key has all that it depends on beside the site and the operator's settings.
func (m *Model) remember(name string, key []string, numbers int, compute func() (dense.Matrix, error)) (dense.Matrix, error) {
	if numbers > mostKept {
		return compute()
	}
	inputs := arrays.Set{arrays.Texts("key", append([]string{m.conditions.Digest, m.Stabilization}, key...)...), arrays.Floats("nu", m.Nu)}
	if m.Steps > 0 {
		inputs = append(inputs, arrays.Texts("scheme", m.Scheme.Name), arrays.Floats("run", float64(m.Steps), m.End))
	}
	set, err := m.env.Memo(name, inputs, func() (arrays.Set, error) {
		response, err := compute()
		return arrays.Set{arrays.Matrix("response", response)}, err
	})
	if err != nil {
		return dense.Matrix{}, err
	}
	r := arrays.Reader{Set: set}
	response := r.Matrix("response")
	return response, r.Err()
}

func (r Readout) arrays() arrays.Set {
	return append(schema.CSRArrays("sensors", r.Sensors), schema.CSRArrays("held", cmp.Or(r.Held, sparse.Identity(0)))...)
}

// ratesKey stands for the inputs and a readout.
func (m *Model) ratesKey(r Readout) (key string, inputs int, err error) {
	in, err := m.inputs()
	if err != nil {
		return "", 0, err
	}
	var ambients []int64
	for _, e := range m.conditions.Exchanges {
		ambients = append(ambients, int64(e.Input))
	}
	return schema.Digest(r.arrays(), schema.CSRArrays("load", in.Load), schema.CSRArrays("values", in.Held), arrays.Set{arrays.Int64s("ambients", ambients...)}), in.Load.Rows, nil
}
