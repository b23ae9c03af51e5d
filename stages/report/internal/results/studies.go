package results

import (
	"errors"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/output/decimate"
)

// Calibration is the result of the engine's search. Its tables are calibration,
// search, and trials, with a part for each variable.
type Calibration struct {
	Source
	Variables []Calibrated
	// Trials counts those made, and Failed those that gave no evidence.
	Trials, Failed int
}

// Calibrated is a variable's best value, with its standard deviation.
type Calibrated struct {
	Name       string
	Value, Std float64
}

func (c *Calibration) wants() shares { return shares{tables: 2} }

// leastShortfall stands for any less, so that the best trial shows on a logarithmic axis.
const leastShortfall = 1e-3

func (c *Calibration) load(r *Report) error {
	var names []string
	err := c.readTable(stage.CalibrationTable, []string{"name", "value", "std", "from", "to"}, func(t columns) error {
		names = t.names
		for row := range t.rows {
			c.Variables = append(c.Variables, Calibrated{t.name(row), t.at("value", row), t.at("std", row)})
		}
		c.put("calibration", t.table(t.all()))
		return nil
	})
	if err != nil || !c.result.Has(stage.TrialsTable) {
		return err
	}
	return c.read(stage.TrialsTable, func(a *arrays.Reader) {
		t := readColumns(a, "trial", "log_evidence")
		if a.Err() != nil || t.rows == 0 {
			return
		}
		evidence := t.values["log_evidence"]
		_, best := decimate.Range(evidence)
		c.Trials, c.Failed = t.rows, t.rows-len(slices.DeleteFunc(slices.Clone(evidence), math.IsNaN))
		t.derive("shortfall", func(row int) float64 { return max(best-evidence[row], leastShortfall) })
		rows := extremes(t.all(), r.budget.rows/(1+len(names)), evidence)
		c.put("search", t.only("trial", "shortfall").table(rows))
		trials := &Table{}
		for i, name := range names {
			if !a.Has(name) || len(column(a, name)) != t.rows {
				continue
			}
			t.values["value"] = column(a, name)
			p := t.only("value", "shortfall").part(rows, t.rows)
			p.Name = c.Variables[i].Name
			trials.Parts = append(trials.Parts, p)
		}
		if trials.Parts != nil {
			c.put("trials", trials)
		}
	})
}

// Convergence is the comparison of a run with finer ones. Its table is convergence.
type Convergence struct {
	Source
	// Changes has the greatest change in each unit.
	Changes []Change
}

// Change is how far a quantity moves when the cells or the step are halved.
type Change struct {
	Quantity string
	// InStd is set if Size is in standard deviations, and not relative.
	InStd   bool
	InSpace bool
	Size    float64
}

func (c *Convergence) wants() shares { return shares{tables: 1} }

func (c *Convergence) load(r *Report) error {
	if !c.result.Has(stage.ConvergenceTable) {
		return errors.New("there is no table " + stage.ConvergenceTable)
	}
	return c.read(stage.ConvergenceTable, func(a *arrays.Reader) {
		t := readColumns(a, "value", "change_space", "change_time")
		quantities, units := a.Texts("quantity"), a.Texts("unit")
		if len(quantities) != t.rows || len(units) != t.rows {
			a.Failf("the table's columns differ in length")
		}
		if a.Err() != nil {
			return
		}
		largest := []Change{{Size: -1}, {Size: -1}}
		for row, quantity := range quantities {
			kind, label := 0, " (relative)"
			if units[row] == "std" {
				kind, label = 1, " (in standard deviations)"
			}
			t.names = append(t.names, quantity+label)
			for _, along := range []string{"change_space", "change_time"} {
				if size := math.Abs(t.at(along, row)); size > largest[kind].Size {
					largest[kind] = Change{quantity, kind == 1, along == "change_space", size}
				}
			}
		}
		c.Changes = slices.DeleteFunc(largest, func(c Change) bool { return c.Size < 0 })
		c.put("convergence", t.table(leading(t.rows, r.budget.named())))
	})
}
