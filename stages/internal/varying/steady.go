package varying

import (
	"cmp"
	"context"
	"fmt"
	"runtime/debug"
	"slices"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/schema"
)

// reading is one of a schedule, with its number there.
type reading struct{ number, sensor, period int }

// byCondition returns the readings of each condition that has any, in the conditions' order.
func (m *Model) byCondition(s schema.Schedule) [][]reading {
	groups := make([][]reading, m.Periods.Conditions())
	for _, series := range s.Series() {
		for i, at := range series.At {
			period := m.periodAt(at)
			number := m.Periods.Condition[period]
			groups[number] = append(groups[number], reading{series.Lo + i, series.Sensor, period})
		}
	}
	return slices.DeleteFunc(groups, func(group []reading) bool { return group == nil })
}

// each calls solve for each group with its condition, several at a time. The error is
// that of the first group that has one, however many cores there are.
func (m *Model) each(ctx context.Context, groups [][]reading, solve func(c *condition, group int) error) error {
	var pool errgroup.Group
	var done atomic.Int64
	var failed atomic.Bool
	pool.SetLimit(workers(m.conditionBytes()))
	faults := make([]error, len(groups))
	for i := 0; i < len(groups) && !failed.Load() && ctx.Err() == nil; i++ {
		pool.Go(func() error {
			defer func() {
				cause := recover()
				if cause != nil {
					faults[i] = fmt.Errorf("internal error, which is a bug to report: %v\n%s", cause, debug.Stack())
				}
				failed.CompareAndSwap(false, faults[i] != nil)
			}()
			faults[i] = solve(&condition{model: m, period: groups[i][0].period}, i)
			m.env.Progress(int(done.Add(1)), len(groups), "conditions")
			return nil
		})
	}
	return cmp.Or(pool.Wait(), cmp.Or(faults...), ctx.Err())
}

// ofRates returns what a readout sees of each input, with a row for each sensor. The key
// is that of Model.ratesKey.
func (c *condition) ofRates(ctx context.Context, r Readout, key string, inputs int) (dense.Matrix, error) {
	return c.model.remember("steady-rates/1", []string{c.key(), key}, r.Sensors.Rows*inputs, func() (dense.Matrix, error) {
		err := c.build(ctx)
		if err != nil {
			return dense.Matrix{}, err
		}
		in, err := c.inputs()
		if err != nil {
			return dense.Matrix{}, err
		}
		kernels, err := c.operator(0).Kernels(ctx, in, r.View, 1)
		if err != nil {
			return dense.Matrix{}, err
		}
		return dense.Of(r.Sensors.Rows, inputs, kernels.Lags.Data), nil
	})
}

// ofField returns what it sees of a source, with a column for each sensor. The key stands
// for the readout.
func (c *condition) ofField(ctx context.Context, r Readout, key string) (dense.Matrix, error) {
	return c.model.remember("steady-field/1", []string{c.key(), key}, r.Sensors.Rows*r.Sensors.Cols, func() (dense.Matrix, error) {
		err := c.build(ctx)
		if err != nil {
			return dense.Matrix{}, err
		}
		return c.system.SteadyAdjoint(ctx, r.Sensors)
	})
}

func (m *Model) steadyRates(ctx context.Context, r Readout, s schema.Schedule) (dense.Matrix, error) {
	key, inputs, err := m.ratesKey(r)
	if err != nil {
		return dense.Matrix{}, err
	}
	g, groups := dense.New(s.Len(), inputs), m.byCondition(s)
	return g, m.each(ctx, groups, func(c *condition, group int) error {
		response, err := c.ofRates(ctx, r, key, inputs)
		if err != nil {
			return err
		}
		for _, reading := range groups[group] {
			copy(g.Row(reading.number), response.Row(reading.sensor))
		}
		return nil
	})
}

// steadyField has a probe for each sensor in each condition in which it is read.
func (m *Model) steadyField(ctx context.Context, r Readout, s schema.Schedule, reserve func(probes int) error) (f Field, err error) {
	groups, first := m.byCondition(s), []int{0}
	var sensors [][]int
	var picks []sparse.Triplet
	for i, group := range groups {
		// A group's readings are in the order of their sensors.
		var own []int
		for _, reading := range group {
			if own == nil || own[len(own)-1] != reading.sensor {
				own = append(own, reading.sensor)
			}
			picks = append(picks, sparse.Triplet{Row: int32(reading.number), Col: int32(first[i] + len(own) - 1), Val: 1})
		}
		sensors, first = append(sensors, own), append(first, first[i]+len(own))
	}
	probes, key := first[len(groups)], schema.Digest(r.arrays())
	err = reserve(probes)
	if err != nil {
		return f, err
	}
	f = Field{Probes: dense.New(r.Sensors.Cols, probes), Picks: sparse.FromTriplets(s.Len(), probes, picks), Steps: 1}
	return f, m.each(ctx, groups, func(c *condition, group int) error {
		response, err := c.ofField(ctx, r, key)
		if err == nil {
			f.Probes.ColRange(first[group], first[group+1]).CopyFrom(response.Columns(sensors[group]))
		}
		return err
	})
}

// steadyRead returns the readings under some causes. Rates go through their response, so
// other values of them take no solve.
func (m *Model) steadyRead(ctx context.Context, causes []Cause, r Readout, s schema.Schedule) ([]float64, error) {
	values := dense.New(s.Len(), 1)
	var others []Cause
	var forcing schema.Forcing
	key := r.arrays()
	for i, cause := range causes {
		var err error
		switch cause.Kind {
		case Rates:
			g, err := m.steadyRates(ctx, r, s)
			if err != nil {
				return nil, err
			}
			values.AddScaled(1, dense.Mul(g, cause.Values.Column(0)))
			continue
		case Known:
			forcing, err = m.forcing()
			key = append(key, forcing.Fixed()...)
			for _, e := range m.conditions.Exchanges {
				key = append(key, arrays.Int64s(fmt.Sprint("exchange", len(key)), int64(e.Load)))
			}
		default:
			key = append(key, arrays.Matrix(fmt.Sprint("source", i), cause.Values.Column(0)))
		}
		if err != nil {
			return nil, err
		}
		others = append(others, cause)
	}
	if others == nil {
		return values.Data, nil
	}
	groups, fixed := m.byCondition(s), schema.Digest(key)
	return values.Data, m.each(ctx, groups, func(c *condition, group int) error {
		// Known data may differ between the periods of one condition.
		coefficients, ofPeriod, ofData := c.key(), map[int]string{}, map[string]dense.Matrix{}
		for _, reading := range groups[group] {
			data, folded := ofPeriod[reading.period]
			if !folded {
				data = forcing.Folded(m.Periods.Variables(reading.period))
				ofPeriod[reading.period] = data
			}
			seen, solved := ofData[data]
			if !solved {
				var err error
				seen, err = m.remember("steady-readings/1", []string{coefficients, fixed, data}, r.Sensors.Rows, func() (dense.Matrix, error) {
					t, err := c.simulate(ctx, others, reading.period, 0, 1, nil, r.View)
					return t.Seen, err
				})
				if err != nil {
					return err
				}
				ofData[data] = seen
			}
			values.Data[reading.number] += seen.At(1, reading.sensor)
		}
		return nil
	})
}

func (m *Model) steadyStates(ctx context.Context, causes []Cause, at []float64) (dense.Matrix, error) {
	states, view := dense.New(len(at), m.domain.Nodes), m.Sensors.View
	view.States = []int{1}
	groups := m.byCondition(schema.Schedule{{End: 1, At: at}})
	return states, m.each(ctx, groups, func(c *condition, group int) error {
		for _, state := range groups[group] {
			t, err := c.simulate(ctx, causes, state.period, 0, 1, nil, view)
			if err != nil {
				return err
			}
			copy(states.Row(state.number), t.States.Data)
		}
		return nil
	})
}
