package assemble

import (
	"fmt"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/input/field"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/pde/fem"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
)

// checkedValues bounds the nodes, over all conditions, at which coefficients are checked
// before any work. A fault beyond that still ends the run, but later and without its line.
const checkedValues = 200_000

// survey completes the weather once all fields are read: it tells the periods'
// conditions apart, and finds the calm ones.
func (t *elementTask) survey(gain setting.Value) error {
	w := t.weather
	t.listExchanges()
	w.Holds = t.boundary.holdsAny()
	numbers, calm := map[string]int32{}, []bool(nil)
	for period, status := range w.Status {
		if status == schema.Gap {
			w.Condition = append(w.Condition, -1)
			continue
		}
		key := w.Folded(w.Variables(period))
		number, seen := numbers[key]
		if !seen {
			number = int32(len(calm))
			isCalm, err := t.isCalm(period, len(calm)*t.geometry.nodes < checkedValues)
			if err != nil {
				return w.blame(period, err)
			}
			numbers[key], calm = number, append(calm, isCalm)
		}
		w.Condition = append(w.Condition, number)
		if calm[number] {
			w.Status[period] = schema.Calm
		}
	}
	leaks := func(e schema.Exchange) bool { return e.Open && w.Wind != nil || !e.Transfer.IsZero() }
	t.anchored = w.Holds || !w.Decay.IsZero() || slices.ContainsFunc(w.Exchanges, leaks)
	if !w.varies(gain) {
		return nil
	}
	w.Gain, w.GainAt, w.GainVaries = gain.Text, t.sensors.Middles(), true
	t.written = append(t.written, stage.Set("sensors.gain", gain.Text))
	return t.checkGains(gain)
}

func (t *elementTask) listExchanges() {
	loads := 0
	for _, c := range t.boundary.conditions {
		e := schema.Exchange{Nodes: c.nodes, Open: c.key == "open", Transfer: c.transferField, Load: -1, Input: -1}
		if !c.holds && !c.known.IsZero() && len(c.nodes) > 0 {
			e.Load = loads
			loads++
		}
		if c.unknown {
			e.Input = slices.Index(t.inputs.names, c.name)
		}
		for _, p := range c.parts {
			e.Parts = append(e.Parts, p.facets())
		}
		if c.exchanges {
			t.weather.Exchanges = append(t.weather.Exchanges, e)
		}
	}
}

// isCalm reports whether the wind has died down, and has left no steady state or no
// valid coefficients. If it blows, the coefficients are checked only on request.
func (t *elementTask) isCalm(period int, check bool) (bool, error) {
	const probes = 16
	w, m, variables := t.weather, t.geometry.mesh(), t.weather.Variables(period)
	var nodes []int32
	for i := range probes {
		nodes = append(nodes, m.Cell(i * m.Cells() / probes)[0])
	}
	wind, err := w.WindAt(m, nodes, variables)
	if err == nil && wind.Rows == 0 {
		wind, err = w.WindAt(m, nil, variables)
	}
	if err == nil && slices.ContainsFunc(wind.Data, func(w float64) bool { return math.Abs(w) > maxSpeed }) {
		err = fmt.Errorf("the wind is faster than %g in places; check its formula and its units", maxSpeed)
	}
	still := wind.Rows == 0 && slices.ContainsFunc(w.Wind, field.Field.Varies)
	if err != nil || !still && !check {
		return false, err
	}
	coefficients, err := w.Coefficients(m, variables)
	if err != nil && still {
		return true, nil
	} else if err != nil {
		return false, err
	}
	if slices.ContainsFunc(coefficients.Decay, func(r float64) bool { return r < 0 }) && !w.grows {
		w.grows = true
		t.warn(fmt.Sprintf("decay is negative in places with %s, so the state grows there; a loss has a positive rate", w.Describe(period)))
	}
	if !still || w.Holds {
		for i := 0; i < len(w.Exchanges) && err == nil; i++ {
			_, err = w.Exchanges[i].Transfer.With(variables).Values(m, w.Exchanges[i].Nodes, 0)
		}
		return false, err
	}
	var rim []int32
	for _, e := range w.Exchanges {
		rim = append(rim, e.Nodes...)
	}
	slices.Sort(rim)
	masses, err := w.Masses(m, fem.NewSpace(m, nil, slices.Compact(rim)), coefficients.Wind, variables)
	return !schema.Drains(coefficients, masses), err
}

// checkGains marks as calm the periods with an infinite gain, such as 1/speed.
func (t *elementTask) checkGains(v setting.Value) error {
	w := t.weather
	gainsIn, err := w.Gains(w.Periods, w.GainAt)
	if err != nil {
		return v.Errorf("gain: %v", err)
	}
	for period, status := range w.Status {
		if status != schema.Usable {
			continue
		}
		for sensor, gain := range gainsIn(period) {
			if math.IsInf(gain, 0) {
				w.Status[period] = schema.Calm
			} else if !(math.Abs(gain) <= 1e50) {
				return w.blame(period, v.Errorf("the gain of %s is %g; it must be a finite number", t.sensors.Label(sensor), gain))
			}
		}
	}
	return nil
}

// put stores the periods and the conditions.
func (w *weather) put(env stage.Env, d schema.Domain) {
	fixed := append(d.Arrays(), arrays.Int64s("counts", int64(len(w.Diffusivity)), int64(len(w.Wind))))
	for i, e := range w.Exchanges {
		fixed = append(fixed, e.Shape(fmt.Sprintf("exchange%d_", i))...)
	}
	for i, f := range w.Fields() {
		fixed = append(fixed, f.Fixed(fmt.Sprintf("field%d_", i))...)
	}
	conditions := w.Conditions
	conditions.Digest = schema.Digest(fixed)
	env.Put(schema.ConditionsName, conditions.Arrays())
	env.Put(schema.PeriodsName, w.Periods.Arrays())
}
