package results

import (
	"errors"
	"math"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/schema"
)

// Simulation is a simulate stage's result. Its table is simulated, with a part
// for each sensor, or simulated-once. Its layer is simulated-state.
type Simulation struct {
	Source
	Readings, Sensors int
	// Peak is the reading that is largest in size, from PeakSensor at PeakTime.
	Peak, PeakTime float64
	PeakSensor     string

	// assemble has the simulation's mesh and sensors.
	assemble stage.Result
	domain   *domain
}

func (s *Simulation) wants() shares {
	return shares{s.ifHas(1, "simulated"), s.ifHas(estimateShares, "simulated_state")}
}

func (s *Simulation) loadDomain(r *Report) (err error) {
	if s.result.Has("simulated_state") {
		s.domain, err = r.domainOf(s.assemble)
	}
	return err
}

func (s *Simulation) load(r *Report) error {
	sensors, err := stage.Read(s.assemble, schema.SensorsName, schema.ReadSensors)
	return errors.Join(err,
		s.readTable("simulated", []string{"time", "sensor", "value"}, func(c columns) error {
			s.keepReadings(c, sensors.Names, r.budget)
			return nil
		}),
		s.readTable("simulated_state", []string{"t", "value"}, func(c columns) error {
			return s.states(r, s.domain, c, r.budget.estimate, map[string]string{"value": "simulated-state"})
		}))
}

func (s *Simulation) keepReadings(c columns, names []string, b budget) {
	if c.rows == 0 {
		return
	}
	values, groups := c.values["value"], bySensor(c, names)
	peak := group{rows: c.all()}.peak(values)
	s.Readings, s.Sensors = c.rows, len(groups)
	s.Peak, s.PeakTime, s.PeakSensor = values[peak], c.at("time", peak), nameOf(names, int(c.at("sensor", peak)))
	if readOnce(c, groups) {
		c.nameSensors(names)
		s.put("simulated-once", c.only("name", "sensor", "value").table(extremes(c.all(), b.rows, values)))
		return
	}
	strongest := func(g group) float64 { return math.Abs(values[g.peak(values)]) }
	s.put("simulated", c.only("time", "value").histories(groups, b.rows, strongest, "value"))
}
