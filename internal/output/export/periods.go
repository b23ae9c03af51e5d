package export

import (
	"fmt"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/output/decimate"
	"github.com/postcov/postcov/internal/schema"
)

// seriesPeriods is the most periods whose coefficients are written.
const seriesPeriods = 24

// writePeriods writes the wind and the other coefficients of some periods, as a series.
func (x *exporter) writePeriods(s source, d schema.Domain) error {
	if !x.firstAt(s) {
		return nil
	}
	periods, err := stage.Read(s, schema.PeriodsName, schema.ReadPeriods)
	if err != nil {
		return err
	}
	conditions, err := stage.Read(s, schema.ConditionsName, schema.ReadConditions)
	if err != nil {
		return err
	}
	starts, g := periods.UsableStarts(), gridOf(d.Mesh)
	var files []seriesFile
	for _, i := range decimate.Spread(len(starts), seriesPeriods) {
		period, _ := periods.At(starts[i])
		c, err := conditions.Coefficients(d.Mesh, periods.Variables(period))
		if err != nil {
			x.note("the period from time %.10g has no VTK file: %v", starts[i], err)
			continue
		}
		var onNodes []field
		if c.Wind.Rows > 0 {
			onNodes = []field{vectors("wind", c.Wind)}
		}
		g.onCells = coefficients(c, len(g.types))
		file, err := x.writeFrame(s, g, frame{fmt.Sprint("period-", period), starts[i], func() []field { return onNodes }})
		if err != nil {
			return err
		}
		files = append(files, file)
	}
	return x.writeCollection(s, files)
}
