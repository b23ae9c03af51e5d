package engine_test

import (
	"context"
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/engine/provenance"
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/internal/testkit/s3test"
	"github.com/postcov/postcov/pipelines"
)

// regression has data of 2x plus residuals that are orthogonal to x = 1, …, 4. So
// the slope is 2 ± 0.1/√30, and the noise 0.1 ± 0.1/√8.
const regression = `calibrate:
  slope: {from: -5, to: 5}
  noise: {from: 0.01, to: 10}
stages:
  line: {slope: $slope}
  fit: {needs: line, noise: $noise, data: [2.1, 3.9, 5.9, 8.1]}
  page: {needs: fit}
`

func near(t *testing.T, got, want []float64, relative float64) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= relative*math.Abs(b) }) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func countFiles(t *testing.T, folder string) (count int) {
	must(t, filepath.WalkDir(folder, func(_ string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			count++
		}
		return err
	}))
	return count
}

func TestCalibrationFindsTheClosedForm(t *testing.T) {
	r := newRig(t, regression)
	result := r.run()
	found := result.Table("calibration")
	equal(t, found.Texts("name"), []string{"slope", "noise"})
	near(t, found.Floats("value"), []float64{2, 0.1}, 0.01)
	near(t, found.Floats("std"), []float64{0.1 / math.Sqrt(30), 0.1 / math.Sqrt(8)}, 0.02)
	near(t, result.Table("field").Floats("variance_total"), []float64{0.01, 0.01 + 0.25*0.01/30, 0.01 + 0.01/30}, 1e-3)
	near(t, result.Table("score").Floats("likelihood"), []float64{slices.Max(result.Table("trials").Floats("likelihood"))}, 1e-4)
	equal(t, statuses(result.Record), []string{"calibrate computed", "line computed", "fit computed", "page computed"})
	equal(t, result.Record.Nodes[0].Warnings, nil)
	contains(t, readText(t, r.Out, "figures", "page.txt"), "0 calibrate")
	if objects := countFiles(t, filepath.Join(r.Store, "objects")); objects > 10 {
		t.Errorf("the trials have left %d objects in the store", objects)
	}

	want := r.results()
	r.computes()
	r.wantResults(want)
	other := newRig(t, regression)
	other.Jobs = 1
	other.run()
	other.wantResults(want)
	comparison, err := pipelines.Reproduce(t.Context(), "latest", r.request())
	must(t, err)
	equal(t, comparison.Differences, nil)
}

func TestSetHoldsACalibratedVariable(t *testing.T) {
	r := newRig(t, regression)
	r.Sets = []string{"noise=0.2,0.4"}
	found := r.run().Table("calibration")
	equal(t, found.Texts("name"), []string{"slope", "slope"})
	near(t, found.Floats("std"), []float64{0.2 / math.Sqrt(30), 0.4 / math.Sqrt(30)}, 0.02)

	r.Sets = []string{"noise=0.2", "slope=2"}
	record := r.run().Record
	equal(t, record.Variables, []string{"noise", "slope"})
	if slices.ContainsFunc(record.Nodes, func(n provenance.Node) bool { return n.Stage == "calibrate" }) {
		t.Error("there is a search for nothing")
	}
}

func TestCalibrationSumsTheStagesAtEachPoint(t *testing.T) {
	r := newRig(t, `sweep: {last: [4, 10], title: [a, b]}
calibrate: {slope: {from: 0.1, to: 10}}
stages:
  line: {slope: $slope}
  one: {uses: fit, needs: line, noise: 0.1, data: [2]}
  two: {uses: fit, needs: line, noise: 0.1, data: [2, $last]}
  fixed: {uses: line}
  three: {uses: fit, needs: fixed}
  seed: {note: $title}
`)
	result := r.run()
	near(t, result.Table("calibration").Floats("value"), []float64{2, 2, 4, 4}, 1e-3)
	equal(t, statuses(result.Record)[:2], []string{"calibrate last=4 computed", "calibrate last=10 computed"})
	totals := result.Table("field").Floats("variance_total")
	near(t, totals[:3], []float64{0.01, 0.01 + 0.25*0.01/6, 0.01 + 0.01/6}, 1e-3)
	equal(t, totals[len(totals)-1], 0.01)
}

func TestTrialsShareWhatIsUpstream(t *testing.T) {
	r := newRig(t, strings.NewReplacer("  slope: {from: -5, to: 5}\n", "", "$slope", "2").Replace(regression))
	r.run()
	equal(t, r.Calls("line"), []string{"line 2"})

	r = newRig(t, regression)
	trials := r.run().Table("trials").Floats("slope")
	if lines := len(r.Calls("line")); lines > len(trials)*3/4 {
		t.Errorf("%d trials took %d lines", len(trials), lines)
	}
}

func TestInterruptedSearchResumesEvenAfterCollection(t *testing.T) {
	whole := newRig(t, regression)
	whole.run()
	all := len(whole.Calls("fit"))

	r := newRig(t, regression)
	ctx, interrupt := context.WithCancel(t.Context())
	var fits atomic.Int64
	r.Hook = func(_ context.Context, call string, _ stage.Env) error {
		if strings.HasPrefix(call, "fit") && fits.Add(1) == 60 {
			interrupt()
		}
		return nil
	}
	outcome, err := r.try(ctx)
	contains(t, errorText(err), "interrupted")
	equal(t, outcome.Record.Status, provenance.Interrupted)
	store, err := artifacts.Open(t.Context(), r.Store, artifacts.ReadOnly)
	must(t, err)
	defer store.Close()
	_, err = store.Collect(t.Context(), artifacts.Retention{})
	must(t, err)
	r.Calls()
	r.run()
	if rest := len(r.Calls("fit")); rest > all-50 {
		t.Errorf("%d of %d trials were left", rest, all)
	}
	r.wantResults(whole.results())
}

func TestFailedTrialsAndFailedSearches(t *testing.T) {
	r := newRig(t, regression)
	r.edit("{from: 0.01, to: 10}", "{from: -0.2, to: 0.5}")
	r.Hook = func(_ context.Context, call string, _ stage.Env) error {
		if slope, err := strconv.ParseFloat(strings.TrimPrefix(call, "line "), 64); err == nil && slope < -2 {
			return errors.New("too steep")
		}
		return nil
	}
	result := r.run()
	// With four readings the differences are biased, by under 0.05 standard deviations.
	near(t, result.Table("calibration").Floats("value"), []float64{2, 0.1}, 0.05/math.Sqrt(8))
	contains(t, strings.Join(result.Record.Nodes[0].Warnings, ""), "trials failed")
	contains(t, strings.Join(result.Table("trials").Texts("failure"), ""), "line failed: too steep", "fit.noise is -")

	r = newRig(t, "sweep: {last: [8.1, 1e100]}\n"+strings.NewReplacer("8.1", "$last", "0.01, to: 10", "1e-99, to: 1e-98").Replace(regression))
	outcome, err := r.try(t.Context())
	contains(t, errorText(err), "1 of 2 points failed")
	contains(t, outcome.Record.Node("calibrate", 1).Error, "trials failed", "no finite likelihood")
	equal(t, outcome.Record.Node("fit", 1).Error, "skipped, because calibrate failed")
	equal(t, outcome.Record.Node("fit", 0).Status, provenance.Computed)
}

func TestPlanOfACalibration(t *testing.T) {
	r := newRig(t, regression)
	plan := func() *provenance.Record {
		record, err := pipelines.Plan(t.Context(), r.request())
		must(t, err)
		return record
	}
	equal(t, plan().Count(provenance.Pending), 4)
	equal(t, plan().Node("fit", 0).Reason, "it waits for the calibrated values")
	r.run()
	equal(t, plan().Count(provenance.Cached), 4)
	for _, edit := range [][2]string{{"8.1", "8.2"}, {"to: 5", "to: 6"}, {"{slope: $slope}", "{slope: $slope, label: $noise}"}} {
		r.edit(edit[0], edit[1])
		equal(t, plan().Count(provenance.Cached), 0)
		r.edit(edit[1], edit[0])
	}
}

func TestCalibrationOnS3(t *testing.T) {
	s3test.Start(t)
	local, r := newRig(t, regression), newRig(t, regression)
	r.Store = bucketStore
	local.run()
	r.run()
	r.wantResults(local.results())
	r.computes()
}

func TestBadCalibrations(t *testing.T) {
	for _, c := range [][3]string{
		{"to: 5", "to: -5", "range of slope is empty"},
		{", to: 5", "", "has no to"},
		{"$slope", "1", "slope cannot be calibrated"},
		{"slope: $slope", "cells: $slope", "from calibrate"},
		{"calibrate:", "sweep: {Slope: [1]}\ncalibrate:", "another variable slope"},
		{"  noise:", "  trial:", "has a column trial"},
		{"needs: fit}", "needs: fit, title: $noise}", "no single value"},
		{"  page: {", "  calibrate: {uses: page, ", "is taken"},
		{regression[strings.Index(regression, "  fit:"):], "", "add a stage of kind fit"},
	} {
		r := newRig(t, regression)
		r.edit(c[0], c[1])
		_, err := r.try(t.Context())
		contains(t, errorText(err), c[2])
		if fault, ok := errors.AsType[*setting.Error](err); !ok || fault.Line == 0 {
			t.Errorf("%v has no line", err)
		}
	}
}

func TestDamagedSearchIsRecomputedFromItsTrials(t *testing.T) {
	r := newRig(t, regression)
	outputs := r.run().Record.Node("calibrate", 0).Outputs
	want := r.results()
	for _, out := range outputs {
		files, err := filepath.Glob(filepath.Join(r.Store, "objects", "*", "*"+out.Hash.String()[4:]))
		must(t, err)
		must(t, os.Remove(files[0]))
		must(t, os.WriteFile(files[0], make([]byte, out.Size), 0o666))
		_, err = pipelines.Plan(t.Context(), r.request())
		must(t, err)
		r.Calls()
		r.run()
		r.wantResults(want)
		if fits := len(r.Calls("fit")); fits > 4 {
			t.Errorf("with %s damaged, %d trials were computed", out.Name, fits)
		}
	}
}
