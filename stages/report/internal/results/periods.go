package results

import (
	"slices"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
)

// Periods is the result of a solve stage whose conditions change. Its table is periods,
// with a part for each variable.
type Periods struct {
	Source
	// Count has the periods by their status, and Conditions counts the distinct
	// coefficients of those that are used.
	Count      map[string]int
	Conditions int
	// assemble has the variables.
	assemble stage.Result
}

// attachPeriods returns those of a chain that starts with assemble and solve, or nil.
func attachPeriods(a attachment, chain []stage.Result) *Periods {
	if len(chain) < 2 || slices.ContainsFunc(chain[:2], Failed) || !chain[1].Has(schema.PeriodsTable) {
		return nil
	}
	return attach(a, chain[:2], &Periods{assemble: chain[0]})
}

func (p *Periods) wants() shares { return shares{tables: 1} }

func (p *Periods) load(r *Report) error {
	all, err := stage.Read(p.assemble, schema.PeriodsName, schema.ReadPeriods)
	if err != nil {
		return err
	}
	c := columns{rows: len(all.Values.Data), values: map[string][]float64{}}
	for period, start := range all.Start {
		for i, name := range all.Names {
			c.names, c.values["t"] = append(c.names, setting.Shorten(name, maxName)), append(c.values["t"], start)
			c.values["value"] = append(c.values["value"], all.Values.At(period, i))
		}
	}
	p.put("periods", c.only("t", "value").histories(c.byName(), r.budget.rows, func(group) float64 { return 0 }, "value"))
	return p.read(schema.PeriodsTable, func(a *arrays.Reader) {
		p.Count = map[string]int{}
		conditions, used := a.Int64s("condition"), map[int64]bool{}
		for i, status := range a.Texts("status") {
			p.Count[status]++
			if status == schema.Usable.String() && i < len(conditions) {
				used[conditions[i]] = true
			}
		}
		p.Conditions = len(used)
	})
}

// loadCoverage keeps the table coverage, and counts the readings that are left out.
func (e *Estimate) loadCoverage() error {
	if !e.result.Has(schema.CoverageTable) {
		return nil
	}
	return e.read(schema.CoverageTable, func(a *arrays.Reader) {
		c := readColumns(a, "periods", "readings", "used")
		c.names, e.LeftOut = a.Texts("status"), map[string]int{}
		if len(c.names) != c.rows || a.Err() != nil {
			a.Failf("the table's columns differ in length")
			return
		}
		for row, status := range c.names {
			e.LeftOut[status] = int(c.at("readings", row) - c.at("used", row))
		}
		e.put("coverage", c.table(c.all()))
	})
}
