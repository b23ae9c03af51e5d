package design_test

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/postcov/postcov/internal/cli/scaffold"
	"github.com/postcov/postcov/internal/testkit/pipetest"
	"github.com/postcov/postcov/pipelines"
)

// runIntake runs a pipeline of the example, which must give no warning.
func runIntake(t *testing.T, name string) (r pipetest.Result, folder string) {
	folder = t.TempDir()
	_, err := scaffold.Write(pipelines.Examples(), "intake", folder)
	if err != nil {
		t.Fatal(err)
	}
	folder = filepath.Join(folder, "intake")
	r = pipetest.RunFile(t, filepath.Join(folder, name))
	for _, node := range r.Record.Nodes {
		if len(node.Warnings) > 0 {
			t.Errorf("%s warns: %q", node.Stage, node.Warnings)
		}
	}
	return r, folder
}

func TestTheExamplesWellsAreThoseOfItsPlan(t *testing.T) {
	r, folder := runIntake(t, "plan.yaml")
	picked, err := os.ReadFile(filepath.Join(r.Out, "design-files", "point-0", "sensors.csv"))
	shipped, _ := os.ReadFile(filepath.Join(folder, "wells.csv"))
	if err != nil || string(picked) != string(shipped) {
		t.Errorf("the plan gives %q (%v), and the example has %q", picked, err, shipped)
	}
}

func TestTheExamplesForecastHoldsItsTruth(t *testing.T) {
	if testing.Short() {
		t.Skip("it calibrates two variables")
	}
	t.Parallel()
	r, _ := runIntake(t, "forecast.yaml")
	within := func(what string, mean, variance, truth float64) {
		if !(math.Abs(mean-truth) < 2*math.Sqrt(variance)) {
			t.Errorf("%s is %g ± %g, and truly %g", what, mean, math.Sqrt(variance), truth)
		}
	}
	found, forecast := r.Table("calibration"), r.Table("predictions")
	for i, truth := range []float64{0.5, 12} {
		within(found.Texts("name")[i], found.Floats("value")[i], math.Pow(found.Floats("std")[i], 2), truth)
	}
	// The pulse is 40·exp(−((t − 50)/25)²), from day 0 to day 120.
	row := slices.Index(forecast.Texts("name"), "released")
	within("the release", forecast.Floats("mean")[row], forecast.Floats("variance_total")[row], 500*math.SqrtPi*(math.Erf(2)+math.Erf(2.8)))
	if least := slices.Min(r.Table("rates").Floats("mean")); !(least >= 0) {
		t.Errorf("a rate is %g", least)
	}
}
