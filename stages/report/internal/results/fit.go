package results

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/dense"
)

// Fit says how well an estimate explains the readings. Its tables are fit, with
// a part for each sensor, or fit-once if no sensor is read at two times; and
// sensor-fit and offsets.
type Fit struct {
	Readings int
	// Digest is the same for estimates from the same values, whose evidence can be compared.
	Digest uint64
	// Misfit is the root mean square of the standardized residuals.
	Misfit float64
	// Chi2 and LogEvidence are NaN if the stage does not give them.
	Chi2, LogEvidence float64
	Checks            []Check
	// Offsets has the shared background and the sensors' biases.
	Offsets []Offset
}

// Check is a test of the model against the readings.
type Check struct {
	Name   string
	Passed bool
	// Finding is a sentence, which names the setting that would mend a failure.
	Finding string
}

// Offset is an unknown that adds to readings.
type Offset struct {
	Name string
	Value
}

// fitShares is how many tables the fit counts as. Its rows are long, and it gets
// two tables' worth of them.
const fitShares = 3

func (e *Estimate) loadFit(r *Report) error {
	e.Chi2, e.LogEvidence = math.NaN(), math.NaN()
	err := errors.Join(
		e.readTable("fit", []string{"time", "sensor", "value", "fitted", "standardized", "left_out?"}, func(c columns) error {
			e.keepFit(c, 2*r.budget.rows)
			return nil
		}),
		e.readTable("evidence", []string{"chi2", "log_evidence"}, func(c columns) error {
			if c.rows > 0 {
				e.Chi2, e.LogEvidence = c.at("chi2", 0), c.at("log_evidence", 0)
			}
			return nil
		}),
		e.readTable("sensor_fit", []string{"name", "readings", "rms", "left_out", "correlation"}, func(c columns) error {
			e.put("sensor-fit", c.table(greatest(c.rows, r.budget.named(), func(row int) float64 { return math.Abs(c.at("left_out", row)) })))
			return nil
		}),
		e.readTable("offsets", []string{"name", "mean", "variance"}, func(c columns) error {
			c.deriveInterval("variance", "")
			for row := range c.rows {
				e.Offsets = append(e.Offsets, Offset{c.name(row), c.value(row)})
			}
			rows := greatest(c.rows, r.budget.named(), func(row int) float64 { return math.Abs(c.at("mean", row)) })
			e.put("offsets", c.only("name", "mean", "lower", "upper").table(rows))
			return nil
		}))
	if err != nil || !e.result.Has("checks") {
		return err
	}
	return e.read("checks", func(a *arrays.Reader) {
		names, passed, findings := a.Texts("check"), column(a, "passed"), a.Texts("finding")
		if len(passed) != len(names) || len(findings) != len(names) {
			a.Failf("the table's columns differ in length")
			return
		}
		for i, name := range names {
			e.Checks = append(e.Checks, Check{name, passed[i] == 1, findings[i]})
		}
	})
}

// bySensor groups a table of readings, in the order of the sensors.
func bySensor(c columns, names []string) []group {
	sensors := c.values["sensor"]
	groups := groupBy(sensors, c.values["time"], func(row float64) string { return nameOf(names, int(row)) })
	slices.SortFunc(groups, func(a, b group) int { return cmp.Compare(sensors[a.rows[0]], sensors[b.rows[0]]) })
	return groups
}

// readOnce reports whether each group has just one time.
func readOnce(c columns, groups []group) bool {
	times := c.values["time"]
	return !slices.ContainsFunc(groups, func(g group) bool { return times[g.rows[0]] != times[g.rows[len(g.rows)-1]] })
}

// nameSensors gives each row of a table of readings its sensor's name.
func (c *columns) nameSensors(names []string) {
	c.names = make([]string, c.rows)
	for row, sensor := range c.values["sensor"] {
		c.names[row] = nameOf(names, int(sensor))
	}
}

func (e *Estimate) keepFit(c columns, limit int) {
	standardized, names := c.values["standardized"], e.first.Setup.sensors.Names
	e.Readings, e.Misfit = c.rows, math.Sqrt(dense.Dot(standardized, standardized)/float64(c.rows))
	for _, v := range c.values["value"] {
		e.Digest += math.Float64bits(v)
	}
	// An outlier that the estimate has absorbed shows only when it is left out.
	telling := "standardized"
	if slices.ContainsFunc(c.values["left_out"], func(v float64) bool { return !math.IsNaN(v) }) {
		telling = "left_out"
	}
	residuals, groups := c.values[telling], bySensor(c, names)
	if readOnce(c, groups) {
		c.nameSensors(names)
		delete(c.values, "time")
		e.put("fit-once", c.table(extremes(c.all(), limit, c.values["value"], residuals)))
		return
	}
	worst := func(g group) float64 { return math.Abs(residuals[g.peak(residuals)]) }
	delete(c.values, "sensor")
	e.put("fit", c.histories(groups, limit, worst, "value", telling))
}
