package varying

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/postcov/postcov/internal/bayes/observe"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/pde/spacetime"
	"github.com/postcov/postcov/internal/schema"
)

func (m *Model) switching(ctx context.Context) spacetime.Switching {
	return spacetime.Switching{
		System: func(step int) (*spacetime.System, error) {
			c, err := m.conditionOf(ctx, m.ofStep[step-1])
			return c.system, err
		},
		Inputs: func(step int) (spacetime.Inputs, error) {
			c, err := m.conditionOf(ctx, m.ofStep[step-1])
			if err != nil {
				return spacetime.Inputs{}, err
			}
			return c.inputs()
		},
	}
}

// runKey stands for the coefficients of the steps that a schedule depends on, and for it.
func (m *Model) runKey(s schema.Schedule) string {
	var keys []string
	var from []int64
	for k, period := range m.ofStep[:s.LastStep()] {
		if k == 0 || m.Periods.Condition[period] != m.Periods.Condition[m.ofStep[k-1]] {
			keys, from = append(keys, m.conditions.Folded(m.Periods.Variables(period))), append(from, int64(k))
		}
	}
	set := arrays.Set{arrays.Texts("keys", keys...), arrays.Int64s("from", from...)}
	for _, g := range s {
		set = append(set, arrays.Floats(fmt.Sprint(g.First, "_", g.End), g.At...))
	}
	return schema.Digest(set)
}

// march takes the steps period by period, and returns the readings of a schedule and a
// row of all nodes for each of some times.
func (m *Model) march(ctx context.Context, causes []Cause, r Readout, s schema.Schedule, at []float64) (values []float64, states dense.Matrix, err error) {
	last := max(1, s.LastStep())
	if len(at) > 0 {
		last = max(last, schema.Schedule{{At: []float64{slices.Max(at)}}}.LastStep())
	}
	shares := observe.Interpolation(at, last).Transpose()
	seen, states := dense.New(last+1, r.Sensors.Rows), dense.New(len(at), m.domain.Nodes)
	var state []float64
	for lo, hi := 0, 0; lo < last; lo = hi {
		for hi < last && m.ofStep[hi] == m.ofStep[lo] {
			hi++
		}
		// Step 0 is the first stretch's to give.
		view, first := r.View, lo+min(lo, 1)
		view.Node, view.Nodes, view.States = m.domain.Node, m.domain.Nodes, nil
		for step := first; step <= hi; step++ {
			if step == hi || shares.Ptr[step+1] > shares.Ptr[step] {
				view.States = append(view.States, step-lo)
			}
		}
		c, err := m.conditionOf(ctx, m.ofStep[lo])
		if err != nil {
			return nil, states, err
		}
		t, err := c.simulate(ctx, causes, m.ofStep[lo], lo, hi, state, view)
		if err != nil {
			return nil, states, err
		}
		seen.RowRange(first, hi+1).CopyFrom(t.Seen.RowRange(first-lo, hi-lo+1))
		byStep := t.States.Transpose()
		for i, step := range view.States {
			state = byStep.Row(i)
			rows, weights := shares.Row(lo + step)
			for k, row := range rows {
				dense.Axpy(weights[k], state, states.Row(int(row)))
			}
		}
	}
	return s.Picks(seen.Cols, last).Times(dense.Of(len(seen.Data), 1, seen.Data)).Data, states, nil
}

// probesOf returns a probe for each sensor at each step that one of its readings needs,
// the latest first, and the matrix that makes the readings of them.
func probesOf(s schema.Schedule, sensors int) ([]spacetime.Probe, *sparse.CSR) {
	all := s.Picks(sensors, s.LastStep())
	used := slices.Compact(slices.SortedFunc(slices.Values(all.Idx), func(a, b int32) int { return cmp.Compare(b, a) }))
	probes := make([]spacetime.Probe, len(used))
	for i, column := range used {
		probes[i] = spacetime.Probe{Sensor: int(column) % sensors, Step: int(column) / sensors}
	}
	return probes, all.Permute(nil, used)
}

// stepsBack counts the steps that it takes to follow each probe to the start.
func stepsBack(probes []spacetime.Probe) (sum int) {
	for _, p := range probes {
		sum += p.Step
	}
	return sum
}

// sweep is the cheaper way to the response to rates.
type sweep struct {
	// backward is set if the probes are followed, and not the rates. Either way so many
	// states are carried at most, through so many steps in all.
	backward      bool
	states, steps int
}

func (m *Model) sweepOf(in spacetime.Inputs, r Readout, s schema.Schedule, timing spacetime.Timing) sweep {
	inputs, last := in.Load.Rows, s.LastStep()
	forward := sweep{states: inputs, steps: inputs * last}
	if timing == spacetime.EachStep {
		forward = sweep{states: inputs * last, steps: inputs * last * (last + 1) / 2}
	}
	probes, _ := probesOf(s, r.Sensors.Rows)
	if len(in.Held.Val) == 0 && stepsBack(probes) < forward.steps {
		return sweep{true, len(probes), stepsBack(probes)}
	}
	return forward
}

// steppedRates follows each rate forward, or each probe backward.
func (m *Model) steppedRates(ctx context.Context, r Readout, s schema.Schedule, timing spacetime.Timing, way sweep) (dense.Matrix, error) {
	key, inputs, err := m.ratesKey(r)
	if err != nil {
		return dense.Matrix{}, err
	}
	columns, sensors, last, history := inputs*m.stepsOf(timing), r.Sensors.Rows, s.LastStep(), timing == spacetime.EachStep
	g, err := m.remember("stepped-rates/1", []string{m.runKey(s), key, fmt.Sprint(history)}, s.Len()*columns, func() (dense.Matrix, error) {
		if way.backward {
			probes, picks := probesOf(s, sensors)
			ofProbes, err := m.switching(ctx).AdjointRates(ctx, r.Sensors, probes, timing, m.Steps, inputs)
			return Field{ofProbes, picks, m.stepsOf(timing)}.Rows(), err
		}
		g, shares := dense.New(s.Len(), columns), s.Picks(sensors, last).Transpose()
		in, _ := m.inputs()
		var ofHeld *sparse.CSR
		if r.Held != nil {
			ofHeld = sparse.Product(r.Held, in.Held.Transpose())
		}
		return g, m.switching(ctx).Rates(ctx, inputs, last, history, func(step, first int, states, held dense.Matrix) {
			if shares.Ptr[step*sensors] == shares.Ptr[(step+1)*sensors] {
				return
			}
			seen := r.Sensors.Times(states)
			if ofHeld != nil {
				ofHeld.Mul(1, held, 1, seen)
			}
			for sensor := range sensors {
				readings, weights := shares.Row(step*sensors + sensor)
				for k, reading := range readings {
					dense.Axpy(weights[k], seen.Row(sensor), g.Row(int(reading))[first:first+seen.Cols])
				}
			}
		})
	})
	return g.Clone(), err
}

// steppedField follows each probe backward.
func (m *Model) steppedField(ctx context.Context, r Readout, s schema.Schedule, timing spacetime.Timing, reserve func(probes int) error) (f Field, err error) {
	probes, picks := probesOf(s, r.Sensors.Rows)
	f = Field{Picks: picks, Steps: m.stepsOf(timing)}
	err = reserve(len(probes))
	if err != nil {
		return f, err
	}
	f.Probes, err = m.remember("stepped-field/1", []string{m.runKey(s), schema.Digest(r.arrays()), string(timing)}, r.Sensors.Cols*len(probes)*f.Steps, func() (dense.Matrix, error) {
		return m.switching(ctx).Adjoint(ctx, r.Sensors, probes, timing, m.Steps)
	})
	f.Probes = f.Probes.Clone()
	return f, err
}
