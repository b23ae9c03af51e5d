package console

import (
	"fmt"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/engine/compare"
	"github.com/postcov/postcov/internal/engine/job"
	"github.com/postcov/postcov/internal/engine/provenance"
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/setting"
)

// pointTable writes a table whose rows start with the sweep's values. cells
// returns the rows for one point.
func (c *Console) pointTable(o *job.Outcome, name string, points []job.Rows, heading []string, cells func(*arrays.Reader) [][]string) {
	if len(points) == 0 {
		return
	}
	rows := [][]string{slices.Concat(o.Record.Variables, heading)}
	for len(points) > 0 && len(rows) <= maxSummaryRows {
		var values []string
		for i := range o.Record.Variables {
			values = append(values, setting.Shorten(o.Record.Value(points[0].Point, i), 30))
		}
		for _, row := range cells(&arrays.Reader{Set: points[0].Columns}) {
			rows = append(rows, slices.Concat(values, row))
		}
		points = points[1:]
	}
	c.Printf("")
	c.Table(rows)
	if len(points) > 0 {
		c.Printf("and %s in the %s table", setting.Count(len(points), "more point", "more points"), name)
	}
}

func (c *Console) calibration(o *job.Outcome) {
	c.pointTable(o, "calibration", o.Calibration, []string{"calibrated", "value", "std"}, func(r *arrays.Reader) (rows [][]string) {
		for i, name := range r.Texts("name") {
			rows = append(rows, []string{name, fmt.Sprintf("%.5g", r.Floats("value")[i]), fmt.Sprintf("%.2g", r.Floats("std")[i])})
		}
		return rows
	})
}

func (c *Console) convergence(o *job.Outcome) {
	if len(o.Convergence) == 0 {
		return
	}
	heading := []string{"stage", "quantity", "value", "half the cells", "half the step"}
	c.pointTable(o, "convergence", o.Convergence, heading, func(r *arrays.Reader) (rows [][]string) {
		for i, quantity := range r.Texts("quantity") {
			change := func(column string) string {
				size := r.Floats(column)[i]
				if math.IsNaN(size) {
					return "unknown"
				} else if r.Texts("unit")[i] == "std" {
					return fmt.Sprintf("%.2f std", size)
				}
				return fmt.Sprintf("%.2f %%", 100*size)
			}
			rows = append(rows, []string{r.Texts("of")[i], quantity, fmt.Sprintf("%.5g", r.Floats("value")[i]), change("change_space"), change("change_time")})
		}
		return rows
	})
	if slices.ContainsFunc(o.Record.Nodes, func(n provenance.Node) bool { return n.Kind == stage.Converge && len(n.Warnings) > 0 }) {
		c.Printf("The results have not converged: the warnings above say what to refine.")
	} else {
		c.Printf("None of these changes is above %g %% or %g std.", 100*compare.RelativeLimit, compare.StdLimit)
	}
}
