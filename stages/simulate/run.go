package simulate

import (
	"cmp"
	"context"
	"errors"
	"math/rand/v2"
	"slices"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/schema/fieldtable"
	"github.com/postcov/postcov/stages/internal/model"
)

// The result tables.
const (
	readingsTable = "simulated"
	stateTable    = "simulated_state"
)

// noiseStream keeps the noise apart from what other stages draw with the same seed.
const noiseStream = 0x73696d756c617465

func (t *task) Run(ctx context.Context, env stage.Env) error {
	err := t.warn(env)
	if err != nil {
		return err
	}
	m, err := model.Load(env, false)
	if err != nil {
		return err
	}
	drive, err := t.drive(m)
	if err != nil {
		return err
	}
	values, states, err := m.Follow(ctx, drive, m.Sensors(), t.schedule, t.states)
	if err != nil {
		return model.Explain(err)
	}
	if !dense.Of(1, len(values), values).Finite() || !states.Finite() {
		return errors.New("the state grows beyond any number; check the signs of decay and of any matrices, and the units of the data")
	}
	made := t.readings(values)
	env.Put(schema.ReadingsName, made.Arrays())
	if len(made.Time) > 0 {
		env.PutTable(readingsTable, t.readingColumns(made))
	}
	if t.states != nil {
		env.PutTable(stateTable, t.stateColumns(m.Domain, states))
	}
	return nil
}

func (t *task) warn(env stage.Env) (err error) {
	var forcing schema.Forcing
	if env.Has(schema.ForcingName) {
		forcing, err = stage.Read(env, schema.ForcingName, schema.ReadForcing)
	}
	for _, w := range slices.Concat(t.warnings, forcing.Warnings(t.problem.End)) {
		env.Warn("%s", w)
	}
	return err
}

// readings returns those of the schedule, with their noise.
func (t *task) readings(values []float64) (made schema.Readings) {
	type reading struct {
		at, value float64
		sensor    int
	}
	var all []reading
	for _, series := range t.schedule.Series() {
		for i, at := range series.At {
			all = append(all, reading{at, values[series.Lo+i], series.Sensor})
		}
	}
	slices.SortStableFunc(all, func(a, b reading) int { return cmp.Compare(a.at, b.at) })
	rng := rand.New(rand.NewPCG(uint64(t.seed), noiseStream))
	for i, r := range all {
		std := t.std(i, r.sensor)
		made.Time, made.Sensor = append(made.Time, t.problem.Time(r.at)), append(made.Sensor, int32(r.sensor))
		made.Value, made.Std = append(made.Value, r.value+std*rng.NormFloat64()), append(made.Std, std)
	}
	return made
}

// std returns the noise of a reading, by the same rule as the eig stage.
func (t *task) std(reading, sensor int) float64 {
	switch {
	case t.noiseStd == 0:
		return 0
	case t.ownStd != nil && t.ownStd[reading] > 0:
		return t.ownStd[reading]
	case t.problem.SensorStd != nil:
		return cmp.Or(t.problem.SensorStd[sensor], t.noiseStd)
	}
	return t.noiseStd
}

func (t *task) readingColumns(made schema.Readings) arrays.Set {
	sensors, names := make([]int64, len(made.Sensor)), make([]string, len(made.Sensor))
	for i, sensor := range made.Sensor {
		sensors[i], names[i] = int64(sensor), t.problem.SensorNames[sensor]
	}
	return arrays.Set{arrays.Floats("time", made.Time...), arrays.Int64s("sensor", sensors...), arrays.Texts("name", names...), arrays.Floats("value", made.Value...)}
}

// stateColumns takes a row of values for each of the wanted states.
func (t *task) stateColumns(d schema.Domain, values dense.Matrix) arrays.Set {
	times := make([]float64, 0, len(values.Data))
	for _, at := range t.states {
		times = append(times, slices.Repeat([]float64{t.problem.Time(at)}, d.Nodes)...)
	}
	return append(fieldtable.Nodes(d, len(t.states)), arrays.Floats("t", times...), arrays.Floats("value", values.Data...))
}
