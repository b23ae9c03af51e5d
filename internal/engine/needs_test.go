package engine_test

import (
	"bytes"
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"

	"github.com/postcov/postcov/internal/engine/provenance"
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/pipelines"
)

func TestSecondNeed(t *testing.T) {
	r := newRig(t, "sweep: {by: [1, 2, 3]}\nstages: {fit: {needs: [scale, line]}, line: {}, seed: {size: 2}, scale: {needs: seed, by: $by}}")
	r.Hook = func(_ context.Context, call string, _ stage.Env) error {
		return map[string]error{"scale 3": errors.New("no")}[call]
	}
	outcome, _ := r.try(t.Context())
	equal(t, outcome.Record.Node("fit", 2).Error, "skipped, because scale failed")
	r.Hook = nil
	result := r.run()
	equal(t, result.Table("score").Floats("likelihood"), []float64{0, -2.5, -10})
	equal(t, result.Artifact("fit", 1, "scaled").Floats("values"), []float64{2, 4})
	r.edit("[scale, line]", "scale")
	_, err := r.try(t.Context())
	contains(t, errorText(err), "takes its input from line too")
}

func TestBorrowedSettingFollowsTheSweep(t *testing.T) {
	r := newRig(t, "sweep: {file: [a, b]}\nstages: {line: {slope: 0}, fit: {needs: line, file: $file}, apart: {uses: line}}")
	r.write("a", "12")
	r.write("b", "123")
	r.run()
	equal(t, r.Calls("line"), []string{"line 1", "line 2", "line 3"})
	r.write("a", "ab")
	r.run()
	equal(t, len(r.Calls("line")), 0)
	comparison, err := pipelines.Reproduce(t.Context(), "latest", r.request())
	must(t, err)
	equal(t, comparison.Differences, nil)
}

func TestNodesThatWillHaveOneKeyAreOneInThePlan(t *testing.T) {
	r := newRig(t, "sweep: {slope: [1, 2], label: [a, b]}\nstages: {line: {slope: $slope, label: $label}, fit: {needs: line}}")
	fits := func(record *provenance.Record, err error) []string {
		must(t, err)
		return statuses(record)[4:]
	}
	equal(t, fits(pipelines.Plan(t.Context(), r.request())), []string{"fit slope=1 pending", "fit slope=2 pending"})
	equal(t, fits(r.run().Record, nil), []string{"fit slope=1 computed", "fit slope=2 computed"})
	r.edit("[a, b]", "[c, b]")
	equal(t, fits(pipelines.Plan(t.Context(), r.request())), []string{"fit slope=1 cached", "fit slope=2 cached"})
}

func TestClockAddsTimestamps(t *testing.T) {
	r := newRig(t, "clock: {start: 2024-03-31 01:00, unit: h, zone: Europe/Paris}\nstages: {line: {}, fit: {needs: line}}")
	result := r.run()
	equal(t, result.Table("field").Int64s("datetime")[0], time.Date(2024, 3, 31, 1, 30, 0, 0, time.UTC).UnixMicro())
	equal(t, result.Table("score").Has("datetime"), false)
	data := []byte(readText(t, r.Out, "field", "part-00000.parquet"))
	file, err := parquet.OpenFile(bytes.NewReader(data), int64(len(data)))
	must(t, err)
	contains(t, file.Schema().String(), "datetime (TIMESTAMP(isAdjustedToUTC=true,unit=MICROS))")
	r.edit("unit: h", "unit: d")
	equal(t, r.run().Record.Count(provenance.Cached), 0)
}

func TestVariableNamedLikeAColumnHidesNothing(t *testing.T) {
	r := newRig(t, "sweep: {Last: [2], nt: [1]}\nstages: {seed: {}, scale: {needs: seed, by: $Last}, pick: {needs: scale, count: $nt}}")
	result := r.run()
	summary := result.Table("summary")
	equal(t, []float64{summary.Float("Last"), summary.Float("last_result"), float64(summary.Int("nt"))}, []float64{2, 2, 1})
	equal(t, summary.Has("nt_result"), false)
	contains(t, strings.Join(result.Record.Warnings, ""), "the table's own is called last_result")
}

func TestNegativeValueIsBracketedBeforeAPower(t *testing.T) {
	r := newRig(t, `{sweep: {w: [-2]}, stages: {line: {label: "${w} ^ 2 + $w, $w**3"}}}`)
	equal(t, r.run().Artifact("line", 0, "label").Text("label"), "(-2) ^ 2 + -2, (-2)**3")
}
