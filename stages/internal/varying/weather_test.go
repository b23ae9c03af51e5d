package varying_test

import (
	"errors"
	"fmt"
	"maps"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/internal/testkit/pipetest"
	"github.com/postcov/postcov/pipelines"
)

// pipe is a site that only the wind drains. One file has its sensors, periods and readings.
const pipe = `stages:
  assemble:
    mesh: {cells: [10]}
    periods: {file: log.csv}
    wind: [round(speed)]
    boundary: {all: open}
    emitters: {at: [0.5]}
    sensors: {file: log.csv}
  solve: {needs: assemble}
  eig: {needs: solve, unknown: rates, prior: {std: 10}, noise_std: 1}
  estimate: {needs: eig, data: {file: log.csv}}
`

// logOf returns the pipe's file, with a period for each speed.
func logOf(speeds ...string) string {
	text := "time,speed,name,x,value\n"
	for time, speed := range speeds {
		text += fmt.Sprintf("%d,%s,a,0.2,1\n%[1]d,%[2]s,b,0.8,0.5\n", time, speed)
	}
	return text
}

func warningsOf(r pipetest.Result) string {
	var all []string
	for _, n := range r.Record.Nodes {
		all = append(all, n.Warnings...)
	}
	return strings.Join(all, "\n")
}

func expectAll(t *testing.T, text string, wants ...string) {
	t.Helper()
	for _, want := range wants {
		if !strings.Contains(text, want) {
			t.Errorf("no %q in:\n%s", want, text)
		}
	}
}

func TestMoreDataComputeOnlyTheNewConditions(t *testing.T) {
	speeds := []string{"1", "2.1", "1.2", "-1", "1.9"}
	request := pipetest.Request(t, write(t, pipe, map[string]string{"log.csv": logOf(speeds...)}))
	before := pipetest.Run(t, request)
	if got := fmt.Sprint(before.Table("periods").Int64s("condition")); got != "[0 1 0 2 1]" || warningsOf(before) != "" {
		t.Errorf("the conditions are %s, with the warnings %q", got, warningsOf(before))
	}
	writeBeside(t, request.File, "log.csv", logOf(append(speeds, "2", "3", "-0.8", "2.9", "-2")...))
	after := pipetest.Run(t, request)
	fresh, known := 0, pipetest.Memos(t, request.Store, before.Record)
	for _, key := range pipetest.Memos(t, request.Store, after.Record) {
		if !slices.Contains(known, key) {
			fresh++
		}
	}
	if fresh != 2 {
		t.Errorf("%d responses are new, for 2 new conditions", fresh)
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	if !maps.Equal(pipetest.Stable(t, after.Out), pipetest.Stable(t, pipetest.RunFile(t, request.File).Out)) {
		t.Error("the results differ from those of one core on an empty store")
	}
}

func TestReadingsWithoutASteadyStateAreLeftOutAndCounted(t *testing.T) {
	const readings = "time,sensor,value\n-1,a,9\n0,a,1\n1.5,a,9\n1.7,b,9\n2,b,9\n3.5,b,0.5\n4,a,9\n7,a,9\n"
	files := map[string]string{"log.csv": logOf("1", "0.2", "", "2"), "all.csv": readings, "good.csv": "time,sensor,value\n0,a,1\n3.5,b,0.5\n"}
	run := func(data string) pipetest.Result {
		return pipetest.RunFile(t, write(t, strings.NewReplacer("periods: {", "periods: {hold: 1, ", "data: {file: log.csv", "data: {file: "+data).Replace(pipe), files))
	}
	r := run("all.csv")
	counts := r.Table("coverage")
	got := fmt.Sprint(r.Table("periods").Texts("status"), counts.Texts("status"), counts.Int64s("periods"), counts.Int64s("readings"), counts.Int64s("used"))
	if want := "[used calm gap used] [used calm gap outside] [2 1 1 0] [2 2 3 1] [2 0 0 0]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	expectAll(t, warningsOf(r), "all.csv:4: left out 2 of the 8 readings", "calm", "all.csv:6: left out 3", "gaps", "all.csv:2: left out 1", "before the first period")
	near(t, "rates.mean", r.Table("rates").Floats("mean"), run("good.csv").Table("rates").Floats("mean"))
	if accepted := run("all.csv, crop: true"); warningsOf(accepted) != "" {
		t.Errorf("with crop: %s", warningsOf(accepted))
	}
}

func TestAnInfiniteGainIsACalm(t *testing.T) {
	pipeline := strings.NewReplacer("[round(speed)]", "[1]", "sensors: {", "sensors: {gain: 1/speed, ").Replace(pipe)
	table := pipetest.RunFile(t, write(t, pipeline, map[string]string{"log.csv": logOf("1", "0", "2")})).Table("periods")
	if got := fmt.Sprint(table.Texts("status"), table.Int64s("condition")); got != "[used calm used] [0 0 0]" {
		t.Errorf("got %s", got)
	}
}

func TestStepsKeepTheLastRowThroughAGap(t *testing.T) {
	pipeline := strings.NewReplacer("needs: assemble", "needs: assemble, nt: 80, t_end: 4, scheme: sdirk2", "std: 10", "std: 10, duration: constant").Replace(pipe)
	got := pipetest.RunFile(t, write(t, pipeline, map[string]string{"log.csv": logOf("1", "0", "2", "", "3")}))
	want := pipetest.RunFile(t, write(t, pipeline, map[string]string{"log.csv": logOf("1", "0", "2", "2", "3")}))
	near(t, "fitted", got.Table("fit").Floats("fitted"), want.Table("fit").Floats("fitted"))
	expectAll(t, warningsOf(got), "gaps in 20 of the 80 steps")
	if steps := fmt.Sprint(got.Table("periods").Texts("status"), got.Table("periods").Int64s("steps")); steps != "[used used used gap used] [20 20 40 0 0]" {
		t.Errorf("got %s", steps)
	}
}

func TestDoubtfulWeatherGetsAWarning(t *testing.T) {
	ticking := logOf(slices.Repeat([]string{"1"}, 12)...)
	for want, c := range map[string]struct{ old, new, log string }{
		"late.csv:3: the periods have a row every 1, but for 1 reading": {"data: {file: log.csv", "data: {file: late.csv", ticking},
		"in 3 of the 15 steps, first at time 13":                        {"needs: assemble", "needs: assemble, nt: 15, t_end: 15.6", ticking},
		"no step has its middle in 6 periods":                           {"needs: assemble", "needs: assemble, nt: 6, t_end: 12", ticking},
		"decay is negative in places with speed = 2":                    {"emitters:", "decay: 0.15 - 0.1*speed\n    emitters:", logOf("1", "2")},
	} {
		files := map[string]string{"log.csv": c.log, "late.csv": "time,sensor,value\n3,a,1\n20,a,1\n"}
		expectAll(t, warningsOf(pipetest.RunFile(t, write(t, strings.Replace(pipe, c.old, c.new, 1), files))), want)
	}
}

func TestAFaultNamesItsFileItsLineAndTheMend(t *testing.T) {
	good := logOf("1", "2")
	for _, c := range []struct{ old, new, log, where, mend string }{
		{"", "", strings.Replace(good, "time", "when", 1), "log.csv:1", "time"},
		{"", "", strings.Replace(good, "1,2,a", "soon,2,a", 1), "log.csv:4", "soon"},
		{"", "", logOf("1", "brisk"), "log.csv:4", "missing"},
		{"", "", strings.Replace(good, "1,2,b", "1,3,b", 1), "log.csv:5", "line 4 has this time too, but another \"speed\"; keep one"},
		{"", "", strings.Replace(good, "1,2,b,0.8", "1,2,b,0.7", 1), "log.csv:5", "is on line 3 too, with other numbers; give each sensor a name"},
		{"", "", logOf("", "NA"), "log.csv:2", "fill in the gaps"},
		{"", "", logOf(), "log.csv", "row"},
		{"", "", logOf("0", "0.1"), "pipeline.yaml:9", "every period is calm or has a gap"},
		{"", "", logOf("1", "1e60"), "log.csv:4", "check its"},
		{"round(speed)", "round(sped)", good, "pipeline.yaml:5", `did you mean "speed"?`},
		{"round(speed)", "log(1.5 - speed)", good, "log.csv:4", "speed = 2"},
		{"emitters:", "diffusivity: 1.5 - speed\n    emitters:", good, "log.csv:4", "speed = 2"},
		{"emitters:", "source: t\n    emitters:", good, "pipeline.yaml:7", "give it as a column of the periods"},
		{"sensors: {", "sensors: {gain: sqrt(1.5 - speed), ", good, "log.csv:4", "must be a finite number"},
		{"periods: {", "periods: {hold: 0, ", good, "pipeline.yaml:4", "hold"},
		{"periods: {file: log.csv}", "", good, "pipeline.yaml:5", "speed"},
		{"needs: assemble", "needs: assemble, nt: 4, t_end: 2", logOf("", "1"), "pipeline.yaml:9", "add an earlier one"},
		{"noise_std: 1", "beta: 1", good, "pipeline.yaml:10", "use noise_std"},
		{"noise_std: 1", "noise_std: 1, algorithm: sequential", good, "pipeline.yaml:10", "remove algorithm"},
		{"noise_std: 1", "noise_std: 1, times: [-1]", good, "pipeline.yaml:10", "before the first period"},
		{"data: {", "data: {where: speed == 0, ", logOf("1", "0"), "log.csv", "2 are in calm ones"},
		{"mesh: {cells: [10]}", "matrices: {mass: log.csv, stiffness: log.csv, observation: log.csv}", good, "pipeline.yaml", "remove"},
	} {
		pipeline := strings.Replace(pipe, c.old, c.new, 1)
		_, err := pipelines.Run(t.Context(), pipetest.Request(t, write(t, pipeline, map[string]string{"log.csv": c.log})))
		t.Log(err)
		_, isUsers := errors.AsType[*setting.Error](err)
		if !isUsers {
			t.Errorf("%s%s gave %v", pipeline, c.log, err)
		}
		expectAll(t, fmt.Sprint(err), c.where+":", c.mend)
	}
}

func TestTheExampleFindsItsLeaks(t *testing.T) {
	r := pipetest.RunFile(t, "../../../pipelines/examples/beams/beams.yaml")
	rates := r.Table("rates")
	for i, truth := range []float64{6, 0, 1} {
		lower, upper := rates.Floats("lower")[i], rates.Floats("upper")[i]
		if !(lower < truth && truth < upper && upper-lower < 0.5) {
			t.Errorf("%s is %g, and its interval is from %g to %g", rates.Texts("name")[i], truth, lower, upper)
		}
	}
	if warningsOf(r) != "" {
		t.Error(warningsOf(r))
	}
}
