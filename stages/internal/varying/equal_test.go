package varying_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/postcov/postcov/internal/testkit/pipetest"
)

// yard is a site in the plane whose formulas have the variables speed, angle and level.
const yard = `stages:
  assemble:
    mesh: {axes: [[0, 0.2, 0.35, 0.5, 0.7, 1], [0, 0.3, 0.45, 0.6, 0.8, 1]]}
    PERIODS
    capacity: 1 + speed*x
    diffusivity: [0.05 + 0.02*speed, 0.03 + 0.1*y]
    dispersivity: [0.1, 0.02]
    wind: [speed*cos(angle)*(1 + y), speed*sin(angle)]
    source: level*x
    boundary: {left: {open: level}, right: open, top: {value: unknown}, bottom: {transfer: speed, ambient: unknown}}
    emitters: {at: [[0.3, 0.4], {from: [0.5, 0.2], to: [0.6, 0.7]}]}
    sensors: {at: [[0.8, 0.9], {from: [0.1, 0.2], to: [0.9, 0.6]}, [0.4, 0.5]], gain: (1 + x)/speed}
  solve: {needs: assemble SOLVE}
`

// fixed returns the yard without periods, for some values of the variables.
func fixed(pipeline string, speed, angle, level float64) string {
	return strings.NewReplacer("PERIODS", "", "speed", fmt.Sprint(speed), "angle", fmt.Sprint(angle), "level", fmt.Sprint(level)).Replace(pipeline)
}

func withPeriods(pipeline string) string {
	return strings.Replace(pipeline, "PERIODS", "periods: weather.csv", 1)
}

func TestEqualPeriodsGiveTheNumbersOfARunWithoutThem(t *testing.T) {
	const rest = `  eig: {needs: solve, unknown: [%s], prior: {%s}, noise_std: 0.05, offset_std: 0.1, threshold: 1e-9}
  variance: {needs: eig}
  estimate: {needs: eig, data: readings.csv, samples: 2, bounds: [0, null]}
  predict: {needs: estimate, targets: {corner: {at: [0.9, 0.95]}, total: {released: all}}, state: {}}
  design: {needs: eig, candidates: {grid: [2, 3]}, choose: 2, criterion: variance}
  report: {needs: [variance, predict, design]}
`
	const field, history = "{std: 1, length: 0.5}", "{std: 1, length: 0.5, duration: 0.4}"
	for name, c := range map[string]struct{ solve, unknown, prior string }{
		"steady rates":     {"", "rates", "rates: {std: 2}"},
		"steady field":     {"", "steady", "steady: " + field},
		"steady beside nt": {", nt: 3", "steady", "steady: " + field},
		"histories":        {", nt: 7, scheme: sdirk2", "rates", "rates: {std: 2, duration: 0.3}"},
		"initial":          {", nt: 7", "initial, rates", "initial: " + field + ", rates: {std: 2, duration: constant}"},
		"source":           {", nt: 5, scheme: sdirk2", "source", "source: " + history},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			rng, steady := rand.New(rand.NewPCG(1, 2)), strings.HasPrefix(name, "steady")
			pipeline := strings.Replace(yard, " SOLVE", c.solve+", tolerance: 1e-12", 1) + fmt.Sprintf(rest, c.unknown, c.prior)
			readings := "time,sensor,value\n"
			for _, time := range []float64{0, 0.3, 0.55, 1} {
				for sensor := 0; sensor < 3 && (!steady || time == 0); sensor++ {
					readings += fmt.Sprintf("%v,%d,%v\n", time, sensor, rng.Float64())
				}
			}
			files := map[string]string{"readings.csv": readings, "weather.csv": "time,speed,angle,level\n0,0.8,0.4,0.1\n0.25,0.8,0.4,0.1\n0.5,0.8,0.4,0.1\n"}
			got, want := pipetest.RunFile(t, write(t, withPeriods(pipeline), files)), pipetest.RunFile(t, write(t, fixed(pipeline, 0.8, 0.4, 0.1), files))
			columns := "summary.information_gain evidence.log_evidence fit.fitted fit.left_out offsets.mean predictions.mean predictions.variance " +
				"state.mean state.variance candidates.gain design.criterion worth.loss"
			if strings.Contains(c.unknown, "rates") {
				columns += " rates.mean rates.variance rate_variance.variance"
			}
			if c.unknown != "rates" {
				columns += " estimate.mean variance.variance"
			}
			for column := range strings.FieldsSeq(columns) {
				table, name, _ := strings.Cut(column, ".")
				near(t, column, got.Table(table).Floats(name), want.Table(table).Floats(name))
			}
		})
	}
}

func TestEachSteadyPeriodIsARunOfItsOwn(t *testing.T) {
	pipeline := strings.Replace(yard, " SOLVE", "", 1) + "  simulate: {needs: solve, source: y, rates: {0: 1, 1: 2, top: 3, bottom: 4}, state: {STATE}}\n"
	weather, rows := "time,speed,angle,level\n", [][3]float64{{0.5, 0.1, 1}, {2, 2.5, 0}, {0.5, 0.1, 3}, {1, 4, 2}}
	var readings, states []float64
	for i, row := range rows {
		weather += fmt.Sprintf("%d,%v,%v,%v\n", i, row[0], row[1], row[2])
		alone := pipetest.RunText(t, fixed(strings.Replace(pipeline, "STATE", "", 1), row[0], row[1], row[2]))
		readings, states = append(readings, alone.Table("simulated").Floats("value")...), append(states, alone.Table("simulated_state").Floats("value")...)
	}
	r := pipetest.RunFile(t, write(t, withPeriods(strings.Replace(pipeline, "STATE", "times: {every: 1}", 1)), map[string]string{"weather.csv": weather}))
	near(t, "simulated", r.Table("simulated").Floats("value"), readings)
	near(t, "simulated_state", r.Table("simulated_state").Floats("value"), states)
}

// A reading at time 0 takes no step.
func TestReadingsAtTheStartAlone(t *testing.T) {
	pipeline := strings.Replace(yard, " SOLVE", ", nt: 4", 1) + `  eig: {needs: solve, unknown: [initial, rates], prior: {initial: {variance: 1}, rates: {std: 1}}, noise_std: 0.1}
  estimate: {needs: eig, data: readings.csv}
  predict: {needs: estimate, state: {times: [0]}}
`
	files := map[string]string{"readings.csv": "time,sensor,value\n0,1,2\n", "weather.csv": "time,speed,angle,level\n0,1,2,3\n0.5,2,1,0\n"}
	got, want := pipetest.RunFile(t, write(t, withPeriods(pipeline), files)), pipetest.RunFile(t, write(t, fixed(pipeline, 1, 2, 3), files))
	for _, column := range []string{"mean", "variance"} {
		near(t, column, got.Table("state").Floats(column), want.Table("state").Floats(column))
	}
}
