package field

import (
	"testing"

	"github.com/postcov/postcov/internal/input/clock"
	"github.com/postcov/postcov/internal/input/textfile/faulttest"
	"github.com/postcov/postcov/internal/pde/mesh"
)

func TestCropSparesASeriesTheFaultsOutsideTheRun(t *testing.T) {
	o := on(grid(2), Nodes, "time,value\n2024-03-01,5\n2024-03-31 02:30,5\n2024-04-30,1\n2024-05-02,3\n2024-05-03,-9999\n2024-05-04,3\n2024-05-04,4\n")
	o.Clock = must(clock.Read(value(clock.Spec, "{start: 2024-05-01, unit: d, zone: Europe/Paris}")))
	_, err := read("{file: f.csv}", o)
	faulttest.Want(t, err, "f.csv:3:", "does not exist")

	f := must(read("{file: f.csv, crop: true}", o))
	expect(t, f, o, 0.5, 1e-15, func(mesh.Point) float64 { return 2.5 })
	if err := f.Covers(1); err != nil {
		t.Error(err)
	}
	faulttest.Want(t, f.Covers(1.5), "f.csv:6:", "fill value")

	o.Clock = must(clock.Read(value(clock.Spec, "{start: 2024-04-15, unit: d, zone: Europe/Paris}")))
	faulttest.Want(t, must(read("{file: f.csv, crop: true}", o)).Covers(1), "f.csv:3:", "does not exist")
}
