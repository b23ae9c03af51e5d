package simulate

import (
	"cmp"
	"context"
	"errors"
	"math/rand/v2"
	"slices"

	"github.com/postcov/postcov/internal/bayes/observe"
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
	view := m.View
	view.States = t.stateSteps()
	trajectory, err := m.Simulate(ctx, drive, view)
	if err != nil {
		return model.Explain(err)
	}
	if !trajectory.Seen.Finite() || !trajectory.States.Finite() {
		return errors.New("the state grows beyond any number; check the signs of decay and of any matrices, and the units of the data")
	}
	made := t.readings(trajectory.Seen)
	env.Put(schema.ReadingsName, made.Arrays())
	if len(made.Time) > 0 {
		env.PutTable(readingsTable, t.readingColumns(made))
	}
	if t.states != nil {
		env.PutTable(stateTable, t.stateColumns(m.Domain, trajectory.States, view.States))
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

// readings returns those of the schedule, with their noise. seen has a row for each
// step from 0 on, and a column for each sensor.
func (t *task) readings(seen dense.Matrix) (made schema.Readings) {
	type reading struct {
		at, value float64
		sensor    int
	}
	var all []reading
	for _, series := range t.schedule.Series() {
		values := observe.Interpolation(series.At, seen.Rows-1).Times(seen.ColRange(series.Sensor, series.Sensor+1).Clone())
		for i, at := range series.At {
			all = append(all, reading{at, values.Data[i], series.Sensor})
		}
	}
	slices.SortStableFunc(all, func(a, b reading) int { return cmp.Compare(a.at, b.at) })
	rng := rand.New(rand.NewPCG(uint64(t.seed), noiseStream))
	for i, r := range all {
		std := t.std(i, r.sensor)
		made.Time, made.Sensor = append(made.Time, t.time(r.at)), append(made.Sensor, int32(r.sensor))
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

// stateColumns interpolates the wanted states between atSteps, which has a column
// for each of the steps.
func (t *task) stateColumns(d schema.Domain, atSteps dense.Matrix, steps []int) arrays.Set {
	columns := make([]int32, len(steps))
	for i, step := range steps {
		columns[i] = int32(step)
	}
	values := observe.Interpolation(t.states, slices.Max(steps)).Permute(nil, columns).Times(atSteps.Transpose())
	times := make([]float64, 0, len(values.Data))
	for _, at := range t.states {
		times = append(times, slices.Repeat([]float64{t.time(at)}, d.Nodes)...)
	}
	return append(fieldtable.Nodes(d, len(t.states)), arrays.Floats("t", times...), arrays.Floats("value", values.Data...))
}
