package engine_test

import (
	"context"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/postcov/postcov/internal/engine"
	"github.com/postcov/postcov/internal/engine/provenance"
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/setting"
)

func TestTablesHaveEveryPoint(t *testing.T) {
	r := newRig(t, `
sweep:
  shape: [flat, [1, 2.50], {w: 1e3}]
  by: [1e1]
  count: [2]
  note: 7
stages:
  seed: {shape: $shape, note: "run ${note} of $count, $$by, $other"}
  scale: {needs: seed, by: $by}
  few: {uses: pick, needs: [seed, scale]}
  many: {uses: pick, needs: scale, count: $count}
`)
	result := r.run()
	rows := result.Table("rows")
	equal(t, rows.Texts("stage"), []string{"few", "few", "few", "many", "many", "many", "many", "many", "many"})
	equal(t, rows.Int64s("point"), []int64{0, 1, 2, 0, 0, 1, 1, 2, 2})
	equal(t, rows.Floats("values"), []float64{10, 10, 10, 10, 20, 10, 20, 10, 20})
	equal(t, rows.Texts("shape")[:3], []string{"flat", "[1,2.5]", `{"w":1000}`})
	equal(t, rows.Floats("by")[0], 10)
	equal(t, rows.Int64s("note")[0], 7)
	equal(t, result.Table("summary").Int64s("count"), slices.Repeat([]int64{2}, 6))
	equal(t, result.Artifact("few", 0, "note").Text("note"), `run 7 of 2, $by, $other"flat"`)
}

func TestLargeTableIsCutIntoFiles(t *testing.T) {
	engine.SetPartBytes(t, 30000)
	r := newRig(t, "sweep: {note: [a, b, c]}\nstages: {seed: {size: 2000, note: $note}, scale: {needs: seed}, pick: {needs: scale, count: 2000}}")
	points := r.run().Table("rows").Int64s("point")
	files, err := os.ReadDir(filepath.Join(r.Out, "rows"))
	must(t, err)
	equal(t, len(files), 2)
	equal(t, []int64{int64(len(points)), points[2000-1], points[2000], points[4000]}, []int64{6000, 0, 1, 2})
}

func TestResultsAreTheSameBytesHoweverTheyAreRun(t *testing.T) {
	first := newRig(t, chain)
	first.Jobs = 1
	first.run()
	want := first.results()
	first.run()
	first.wantResults(want)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, cores := range []int{1, 3, 8} {
		runtime.GOMAXPROCS(cores)
		r := newRig(t, chain)
		r.Jobs = 9 - cores
		r.run()
		r.wantResults(want)
	}
}

func TestRecordIsInTheResultsAndThePage(t *testing.T) {
	r := newRig(t, strings.Replace(chain, "{needs: pick}", "{needs: pick, title: '</script><!--'}\n  ../second: {uses: page, needs: scale}", 1))
	result := r.run()
	record, err := provenance.Decode([]byte(readText(t, r.Out, "run.json")))
	must(t, err)
	equal(t, record.Status, provenance.Succeeded)
	equal(t, record.Points[3], []json.RawMessage{[]byte("3"), []byte("2")})
	equal(t, record.Nodes[7].Needs, []int{3, 4, 5, 6})
	equal(t, record.Nodes[1].Inputs["base"], record.Nodes[0].Outputs[0].Hash)
	contains(t, record.Command, "runner reproduce "+record.Run+" --store ")
	equal(t, result.Files, []string{"_second-4/figures/page.txt", "_second-4/page.html", "figures/page.txt", "page.html"})

	inside := strings.TrimSuffix(strings.TrimPrefix(readText(t, r.Out, "page.html"), "<script>"), "</script>")
	shown, err := provenance.Decode([]byte(inside))
	must(t, err)
	equal(t, statuses(shown), statuses(record))
	equal(t, strings.Contains(inside, "<"), false)
}

func TestFailedPointDoesNotStopTheOthers(t *testing.T) {
	for cause, trouble := range map[string]func() error{
		"no convergence":     func() error { return errors.New("no convergence") },
		"a.csv:3: bad":       func() error { return setting.Pos{File: "a.csv", Line: 3}.Errorf("bad") },
		"bug to report: oh!": func() error { panic("oh!") },
	} {
		r := newRig(t, chain)
		r.Hook = func(_ context.Context, call string, _ stage.Env) error {
			if call == "scale 3" {
				return trouble()
			}
			return nil
		}
		outcome, err := r.try(t.Context())
		equal(t, errorText(err), "2 of 4 points failed")
		equal(t, statuses(outcome.Record), []string{
			"seed computed", "scale by=2 computed", "scale by=3 failed", "pick by=2 count=1 computed", "pick by=2 count=2 computed",
			"pick by=3 count=1 skipped", "pick by=3 count=2 skipped", "page computed",
		})
		contains(t, readText(t, r.Out, "figures/page.txt"), cause, `1 pick [] "" 4`, `3 pick [] "skipped, because scale failed"`)
		r.Hook = nil
		r.computes("page", "pick 1", "pick 2", "scale 3")
	}
}

func TestFaultIsTheUsersIfNoPointGetsThrough(t *testing.T) {
	r := newRig(t, chain)
	r.Hook = func(_ context.Context, call string, _ stage.Env) error {
		if call == "seed 4" {
			return setting.Pos{File: "a.csv", Line: 3}.Errorf("bad")
		}
		return nil
	}
	_, err := r.try(t.Context())
	_, isUsers := errors.AsType[*setting.Error](err)
	equal(t, isUsers, true)
}

func TestPanicInABatchKeepsItsFinishedNodes(t *testing.T) {
	r := newRig(t, chain)
	r.Sets = []string{"by=2", "count=1,2,3"}
	r.Hook = func(_ context.Context, call string, _ stage.Env) error {
		if call == "pick 2" {
			panic("oh")
		}
		return nil
	}
	outcome, _ := r.try(t.Context())
	equal(t, statuses(outcome.Record)[2:5], []string{"pick count=1 computed", "pick count=2 failed", "pick count=3 failed"})
}

func TestWarningsAreShownInEveryRun(t *testing.T) {
	r := newRig(t, chain)
	r.Hook = func(_ context.Context, call string, env stage.Env) error {
		if call == "scale 3" {
			env.Warn("coarse by %d", 3)
		}
		return nil
	}
	for range 2 {
		equal(t, r.run().Record.Nodes[2].Warnings, []string{"coarse by 3"})
		contains(t, readText(t, r.Out, "figures/page.txt"), `3 scale ["coarse by 3"]`)
	}
}
