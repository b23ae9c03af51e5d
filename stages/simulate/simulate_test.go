package simulate_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/postcov/postcov/internal/input/textfile/faulttest"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/testkit/pipetest"
	"github.com/postcov/postcov/pipelines"
	"github.com/postcov/postcov/stages/simulate"
)

var files = map[string]string{
	"pump.csv":    "time,value\n0,0\n1,4\n",
	"visits.csv":  "time,sensor,std\n0.5,b,4\n0,a,1\n0.125,b,\n0.5,a,3\n",
	"sensors.csv": "name,x,std\nown,0.2,3\nplain,0.7,\n",
}

// write puts a pipeline beside the files.
func write(t *testing.T, pipeline string) string {
	file := pipetest.Write(t, pipeline)
	for name, text := range files {
		err := os.WriteFile(filepath.Join(filepath.Dir(file), name), []byte(text), 0o666)
		if err != nil {
			t.Fatal(err)
		}
	}
	return file
}

// tank is insulated and so well mixed that it holds the integral of its inflow.
const tank = `stages:
  assemble: {mesh: {cells: [2]}, dirichlet: none, initial: 10, source: 1, emitters: {at: [0.5], size: 1, names: [pump]}, sensors: {at: [0.2, 0.7], names: [a, b]}}
  solve: {needs: assemble, nt: 4, scheme: sdirk2}
  simulate: {needs: solve, %s}
`

func TestUnknownsAddToWhatIsKnown(t *testing.T) {
	for settings, want := range map[string][]float64{
		"seed: 0":                         {10, 10.125, 10.5, 11},
		"initial: 2":                      {12, 12.125, 12.5, 13},
		"source: 4*t":                     {10, 10.25, 11.25, 13.5},
		"rates: 4*t":                      {10, 10.25, 11.25, 13.5},
		"rates: {pump: {file: pump.csv}}": {10, 10.25, 11.25, 13.5},
		"initial: -10, source: -1, rates: {pump: 2}": {0, 0.25, 1, 2},
	} {
		const times = "[0, 0.125, 0.5, 1]"
		r := quiet(t, pipetest.RunFile(t, write(t, fmt.Sprintf(tank, settings+", times: "+times+", state: {times: "+times+"}"))))
		readings, state := r.Table("simulated"), r.Table("simulated_state")
		each := func(values []float64, count int) (repeated []float64) {
			for _, v := range values {
				repeated = append(repeated, slices.Repeat([]float64{v}, count)...)
			}
			return repeated
		}
		wantNear(t, settings, readings.Floats("value"), each(want, 2), 1e-10)
		wantNear(t, settings, state.Floats("value"), each(want, 3), 1e-10)
		wantNear(t, settings, readings.Floats("time"), each([]float64{0, 0.125, 0.5, 1}, 2), 0)
		wantNear(t, settings, state.Floats("t"), each([]float64{0, 0.125, 0.5, 1}, 3), 0)
	}
}

func TestTimesMayBeThoseOfAFile(t *testing.T) {
	r := pipetest.RunFile(t, write(t, fmt.Sprintf(tank, "times: {file: visits.csv}, noise_std: 2")+`  eig: {needs: solve, unknown: rates, prior: {std: 1}, noise_std: 2}
  estimate: {needs: [eig, simulate]}
`))
	wantNear(t, "the noise", schema.ReadReadings(r.Artifact("simulate", 0, schema.ReadingsName)).Std, []float64{1, 2, 3, 4}, 0)
	wantNear(t, "the estimate's noise", slices.Sorted(slices.Values(r.Table("fit").Floats("std"))), []float64{1, 2, 3, 4}, 1e-12)
	table := r.Table("simulated")
	got := fmt.Sprint(table.Floats("time"), table.Int64s("sensor"), table.Texts("name"))
	if got != "[0 0.125 0.5 0.5] [0 1 0 1] [a b a b]" {
		t.Errorf("got the readings %s", got)
	}
}

// An unknown boundary value starts from the known initial state, and is linear between
// steps. So one that is linear in time must give what it gives as known data.
func TestAnUnknownValueActsAsAKnownOne(t *testing.T) {
	const rod = `stages:
  assemble: {mesh: {cells: [10]}, capacity: 1 + x, wind: [3], initial: 2 - x, boundary: {left: {value: %s}}, sensors: {at: [0, 0.05, 0.5]}}
  solve: {needs: assemble, nu: 0.1, nt: 5, scheme: sdirk2}
  simulate: {needs: solve, times: {from: 0, every: 0.1}, %s}
`
	values := func(value, rates string) []float64 {
		return run(t, fmt.Sprintf(rod, value, rates)).Table("simulated").Floats("value")
	}
	wantNear(t, "the readings", values("unknown", "rates: 2 + 3*t"), values("2 + 3*t", ""), 1e-10)
}

func TestNoiseHasEachSensorsDeviation(t *testing.T) {
	const steps = 4000
	r := pipetest.RunFile(t, write(t, fmt.Sprintf(`stages:
  assemble: {mesh: {cells: [2]}, sensors: {file: sensors.csv}}
  solve: {needs: assemble, nt: %d}
  simulate: {needs: solve, noise_std: 0.5, seed: 7}
`, steps)))
	made := schema.ReadReadings(r.Artifact("simulate", 0, schema.ReadingsName))
	wantNear(t, "the artifact", made.Value, r.Table("simulated").Floats("value"), 0)
	var noise [2][]float64
	for i, sensor := range made.Sensor {
		noise[sensor] = append(noise[sensor], made.Value[i]/[]float64{3, 0.5}[sensor])
	}
	wantNear(t, "the deviations", made.Std[:2], []float64{3, 0.5}, 0)
	got := []float64{stat.Mean(noise[0], nil), stat.StdDev(noise[0], nil), stat.StdDev(noise[1], nil), stat.Correlation(noise[0], noise[1], nil)}
	wantNear(t, "mean, deviations and correlation", got, []float64{0, 1, 1, 0}, 4/math.Sqrt(steps))
}

func TestFaultsComeBeforeAnyWork(t *testing.T) {
	const steady = `stages:
  assemble: {mesh: {cells: [2]}}
  solve: {needs: assemble}
  simulate: {needs: solve, %s}
`
	for pipeline, want := range map[string]string{
		fmt.Sprintf(tank, "rates: {pmup: 1}"):                    `:4: there is no rate "pmup"; did you mean "pump"?`,
		fmt.Sprintf(tank, "rates: {pump: x}"):                    "cannot vary in space",
		fmt.Sprintf(tank, "initial: 1/x"):                        ":4: initial is +Inf",
		fmt.Sprintf(tank, "times: [2]"):                          "outside the run",
		fmt.Sprintf(tank, "state: {times: [-1]}"):                "outside the run",
		fmt.Sprintf(tank, "times: {file: visits.csv, every: 1}"): "both a file and a range",
		fmt.Sprintf(steady, "rates: 1"):                          "there are no rates",
		fmt.Sprintf(steady, "initial: 1"):                        "no initial state",
		fmt.Sprintf(steady, "source: t"):                         "cannot change in time",
		fmt.Sprintf(steady, "times: [1]"):                        "no times",
		fmt.Sprintf(steady, "state: {times: [1]}"):               "no times",
		strings.Replace(fmt.Sprintf(tank, "rates: {pump: {file: pump.csv}}"), "nt: 4", "nt: 4, t_end: 2", 1): "pump.csv",
		strings.Replace(fmt.Sprintf(steady, ""), "[2]}", "[2]}, sensors: none", 1):                           "no sensors to read",
	} {
		_, err := pipelines.Run(t.Context(), pipetest.Request(t, write(t, pipeline)))
		faulttest.Want(t, err, want)
	}
}

func TestNoSettingGivesAStaleResult(t *testing.T) {
	pipeline := fmt.Sprintf(tank, "initial: 3, source: t, rates: {pump: {file: pump.csv}}, times: [0.5], noise_std: 0.1, seed: 1, state: {times: [0.75]}")
	pipetest.NoStaleResults(t, simulate.Kind, files, map[string]pipetest.Change{
		"initial":   {Pipeline: pipeline, Old: "initial: 3", New: "initial: x"},
		"source":    {Pipeline: pipeline, Old: "source: t", New: "source: t^2"},
		"rates":     {Pipeline: pipeline, File: "pump.csv", Old: "4", New: "5"},
		"times":     {Pipeline: pipeline, Old: "times: [0.5]", New: "times: [0.25]"},
		"noise_std": {Pipeline: pipeline, Old: "0.1", New: "0.2"},
		"seed":      {Pipeline: pipeline, Old: "seed: 1", New: "seed: 2"},
		"state":     {Pipeline: pipeline, Old: "0.75", New: "1"},
	})
}
