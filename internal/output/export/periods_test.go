package export

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/postcov/postcov/internal/testkit/pipetest"
)

func TestPeriodsHaveTheirOwnCoefficients(t *testing.T) {
	file := pipetest.Write(t, `stages:
  assemble: {mesh: {cells: [2]}, periods: weather.csv, wind: [speed*x], decay: speed + x, sensors: {at: [0.5]}}
  solve: {needs: assemble}
`)
	err := os.WriteFile(filepath.Join(filepath.Dir(file), "weather.csv"), []byte("time,speed\n0,1\n5,\n7.5,4\n"), 0o666)
	if err != nil {
		t.Fatal(err)
	}
	f := fixtureAt(t, file)
	_, err = f.export(Options{Formats: []string{"csv", "vtk"}})
	if err != nil {
		t.Fatal(err)
	}
	last := f.pointData("vtk/assemble-0/period-2.vtu")
	f.wantClose("the wind", last["wind"], []float64{0, 0, 0, 2, 0, 0, 4, 0, 0})
	f.wantClose("the decay", last["decay"], []float64{4.25, 4.75})
	series, table := string(f.read("vtk/assemble-0.pvd")), string(f.read("csv/periods.csv"))
	if strings.Count(series, "<DataSet") != 2 || !strings.Contains(series, `timestep="7.5" file="assemble-0/period-2.vtu"`) || !strings.Contains(table, "5,gap,-1") {
		t.Errorf("the series is %s, and the table %s", series, table)
	}
}
