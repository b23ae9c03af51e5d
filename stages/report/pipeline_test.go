package report_test

import (
	"fmt"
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
	wantAll(t, page, "at least 4 directions", "the largest being 11.99", fmt.Sprintf("by %.3g %%", 100-10*least),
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
