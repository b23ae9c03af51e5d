package report_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/testkit/pipetest"
)

// run returns a pipeline's results and its page, with plain spaces.
func run(t *testing.T, pipeline, readings string) (pipetest.Result, string) {
	t.Helper()
	file := pipetest.Write(t, pipeline)
	if err := os.WriteFile(filepath.Join(filepath.Dir(file), "readings.csv"), []byte(readings), 0o600); err != nil {
		t.Fatal(err)
	}
	request := pipetest.Request(t, file)
	result := pipetest.Run(t, request)
	page, err := os.ReadFile(filepath.Join(request.Out, "report.html"))
	if err != nil {
		t.Fatal(err)
	}
	return result, strings.ReplaceAll(string(page), "\u00a0", " ")
}

func wantAll(t *testing.T, page string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(page, phrase) {
			t.Errorf("the page lacks %q", phrase)
		}
	}
}

// The largest eigenvalue of this problem is 11.98811482.
func TestTheWordsAgreeWithTheTables(t *testing.T) {
	result, page := run(t, `version: 1
name: heat
stages:
  assemble: {mesh: {cells: [64, 64]}, sensors: {grid: [3, 3], size: 0.0625}}
  solve: {needs: assemble, nt: 30}
  eig: {needs: solve, prior: {variance: 10}, beta: 1e4, count: 4}
  variance: {needs: eig}
  report: {needs: variance, title: "`+stage.RunRecordMark+`"}
`, "")
	least := 10.0
	for _, v := range result.Table("variance").Floats("variance") {
		if v > 0 {
			least = min(least, v)
		}
	}
	wantAll(t, page, "at least 4 directions", "the largest being 11.99", "weighted by beta, as in the paper", fmt.Sprintf("by %.3g %%", 100-10*least),
		"<h1>"+stage.RunRecordMark+"</h1>", `start({"`, `"run":"`+result.Record.Run+`"`)
}

func TestASourceHasItsTrueTimes(t *testing.T) {
	_, page := run(t, `version: 1
name: source
stages:
  assemble: {mesh: {cells: [12]}, sensors: {at: [[0.25], [0.5]]}}
  solve: {needs: assemble, nt: 4, t_end: 6}
  eig: {needs: solve, unknown: source, prior: {variance: 1}, noise_std: 0.01, times: {file: readings.csv}}
  variance: {needs: eig}
  estimate: {needs: eig, data: readings.csv}
  report: {needs: [variance, estimate]}
`, "time,sensor,value\n3,0,0.02\n6,1,0.03\n")
	// The variance, the MAP point and two eigenvectors, and the gap between the bounds.
	if n := strings.Count(page, `"times":[1.5,3,4.5,6],"steps":[1,2,3,4]`); n != 5 {
		t.Errorf("%d fields have the four times, want 5", n)
	}
	wantAll(t, page, "The fit to the 2 readings", `"value":[0.02,0.03]`)
}

// The truth is a rate of 2 from “stack” and none from “pond”, read with the stated
// noise at the first point, and with fifty times as much at the second.
const twin = `version: 1
name: twin
clock: {start: 2024-06-01 00:00, unit: h}
sweep:
  noise: [0.01, 0.5]
stages:
  assemble:
    mesh: {cells: [12, 8], size: [3, 2]}
    emitters: {at: [[0.75, 0.5], [2.25, 1.5]], names: [stack, pond]}
    sensors: {at: [[1, 0.75], [2, 1.25], [1.5, 1]], names: [a, b, c]}
  solve: {needs: assemble, nu: 0.1, nt: 24, t_end: 12}
  twin: {uses: simulate, needs: solve, rates: {stack: 2, pond: 0}, noise_std: $noise}
  eig: {needs: solve, unknown: rates, prior: {std: 2, duration: 200}, noise_std: 0.01}
  estimate: {needs: [eig, twin]}
`

func TestATwinExperimentIsJudged(t *testing.T) {
	_, page := run(t, twin+"  report: {needs: estimate}\n", "")
	wantAll(t, page, "does not fit the readings in 1 of the 2 results", "Among those that fit: noise = 0.01.", "With noise = 0.5: The model does not fit",
		"The history of “stack” runs between 1.9", "Over the run it adds up to 24.", "is highest on 2024-06-01 at")
}

func TestASequentialRunHasNoNaN(t *testing.T) {
	pipeline := strings.Replace(twin, "noise_std: 0.01}", "noise_std: 0.01, algorithm: sequential}", 1)
	_, page := run(t, pipeline+"  variance: {needs: eig}\n  report: {needs: [variance, estimate]}\n", "")
	words, _, _ := strings.Cut(page, `<script type="module">`)
	wantAll(t, words, "The sequential algorithm finds it exactly")
	// Packed fields are the only place where any letters may meet, and rates have none.
	if at := strings.Index(words, "NaN"); at >= 0 {
		t.Errorf("the page has %q", words[at-80:at+3])
	}
}

const decisions = `  predict:
    needs: estimate
    targets: {intake: {at: [1.25, 0.5], times: [6, 9, 12], limit: 1}, total: {released: stack}}
    state: {times: [6, 12], limit: 1}
  design: {needs: eig, candidates: {grid: [4, 3]}, choose: 2}
  report: {needs: [predict, design]}
`

func TestDecisionsAgreeWithTheirTables(t *testing.T) {
	result, page := run(t, strings.Replace(twin, "[0.01, 0.5]", "[0.01]", 1)+decisions, "")
	design := result.Artifact("design", 0, "design")
	total := fmt.Sprintf("%.3f", result.Table("predictions").Floats("mean")[3])[:4]
	picks, gains := design.Texts("name"), design.Floats("criterion")
	wantAll(t, page, "“intake” is likeliest to pass its limit of 1 on 2024-06-01", "The chance is first above one half on 2024-06-01 at 06:00.", "“total” is "+total, "Among 12 candidates, the picks in order are “"+picks[0]+"” and “"+picks[1],
		fmt.Sprintf("to %.3g. No choice", gains[1]), `"state-exceedance":{`)
}

// With a known source the state is s times that of s = 1, so only the calibration is uncertain.
func TestAForecastIncludesItsCalibration(t *testing.T) {
	result, page := run(t, `calibrate: {s: {from: -1, to: 3}}
stages:
  truth: {uses: assemble, mesh: {cells: [10]}, source: 1, sensors: {at: [0.3, 0.5]}}
  true_solve: {uses: solve, needs: truth, nt: 4, nu: 0.5}
  simulate: {needs: true_solve}
  assemble: {source: $s, mesh: {cells: [10]}, sensors: {at: [0.3, 0.5]}}
  solve: {needs: assemble, nt: 4, nu: 0.5}
  eig: {needs: solve, unknown: source, prior: {variance: 1e-20}, noise_std: 0.01}
  estimate: {needs: [eig, simulate]}
  predict: {needs: estimate, targets: {a: {at: 0.8, limit: 0.16}}}
  report: {needs: predict}
`, "")
	table := result.Table("predictions")
	chance, half := table.Float("exceedance_total"), 1.959964*math.Sqrt(table.Float("variance_total"))
	if !(chance > 0.01 && chance < 0.99) {
		t.Fatalf("the chance is %g, which is no test", chance)
	}
	wantAll(t, page, fmt.Sprintf("with a chance of %.2g %%. That includes the calibration", 100*chance), fmt.Sprintf(" to %.4f)", table.Float("mean")+half))
}

func TestTheAverageDesignLeads(t *testing.T) {
	result, page := run(t, `sweep: {wind: [-1, 1, 2]}
stages:
  assemble: {mesh: {cells: [8, 8]}, wind: [$wind, 0], emitters: {at: [[0.5, 0.5]]}, sensors: {at: [[0.5, 0.8]]}}
  solve: {needs: assemble, nu: 0.1}
  eig: {needs: solve, unknown: rates, prior: {std: 1}, noise_std: 0.1}
  design: {needs: eig, candidates: {at: [[0.2, 0.5], [0.8, 0.5]], names: [west, east]}, criterion: targets, targets: {"a.at": {at: [0.25, 0.75]}}}
  average_design: {needs: design}
  report: {needs: average_design}
`, "")
	summary := result.Artifact("average_design", 0, "average_design_summary")
	wantAll(t, page, "Best on average</dt>", "<dd>Among 2 candidates, the pick is “"+result.Table("average_design").Texts("name")[0], "The picks differ",
		fmt.Sprintf("variances from %.3g to", summary.Float("installed")), `"average-picks":{`, `"columns":{"x":[0.25],"y":[0.75]},"names":["a.at"]`)
}
