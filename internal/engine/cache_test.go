package engine_test

import (
	"context"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/postcov/postcov/internal/engine/provenance"
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/storage/backend"
	"github.com/postcov/postcov/pipelines"
)

var wholeChain = []string{"page", "pick 1", "pick 1", "pick 2", "pick 2", "scale 2", "scale 3", "seed 4"}

func TestSweepSharesWork(t *testing.T) {
	r := newRig(t, chain)
	r.run()
	equal(t, r.Calls("configure", "memo", "batch"), []string{
		"batch of 2", "batch of 2", "configure page", "configure pick", "configure pick", "configure pick", "configure pick",
		"configure scale", "configure scale", "configure seed", "memo",
	})
	equal(t, r.computes().Record.Count(provenance.Cached), 8)

	r.Sets = []string{"by=2,3,5"}
	r.computes("page", "pick 1", "pick 2", "scale 5")
	r.Sets = []string{"by=7"}
	r.run()
	equal(t, len(r.Calls("memo")), 0)
}

func TestKeysIgnoreWhatCannotChangeResults(t *testing.T) {
	r := newRig(t, strings.Replace(chain, "size: 4", "size: 4, file: a.txt", 1))
	data := r.write("a.txt", "abc")
	r.computes(wholeChain...)

	must(t, os.Chtimes(data, time.Time{}, time.Now().Add(time.Hour)))
	r.computes()
	r.Jobs = 7
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(5))
	r.computes()
	r.write("b.txt", "abc")
	r.edit("size: 4, file: a.txt", "file: ./b.txt, size: 0.4e1, shape: null")
	r.edit("by: [2, 3]", "by: [2.0, 30e-1] # a comment")
	r.edit("stages:", "schedule: '@daily'\ntimezone: UTC\nslurm: {partition: long}\nstages:")
	r.computes()

	// Only the page, which shows the names, depends on them.
	r.edit("name: chain", "name: other")
	r.computes("page")
	r.edit("  scale: {", "  stretch: {uses: scale, ")
	r.edit("needs: scale", "needs: stretch")
	r.computes("page")
}

func TestKeysCoverWhatCanChangeResults(t *testing.T) {
	r := newRig(t, strings.Replace(chain, "size: 4", "size: 4, file: a.txt", 1))
	data := r.write("a.txt", "abc")
	r.run()
	info, err := os.Stat(data)
	must(t, err)
	r.write("a.txt", "abd")
	must(t, os.Chtimes(data, time.Time{}, info.ModTime()))
	r.computes("page", "seed 4")
	r.write("a.txt", "abcd")
	r.computes(wholeChain...)
	r.Version++
	r.computes("page", "scale 2", "scale 3")
	r.edit("{needs: pick}", "{needs: pick, title: New}")
	r.computes("page")
}

func TestUnchangedOutputDoesNotRerunWhatFollows(t *testing.T) {
	r := newRig(t, chain)
	r.run()
	r.edit("size: 4", "size: 4, note: changed")
	r.computes("page", "seed 4")
}

func TestNodesThatTurnOutAlikeRunOnce(t *testing.T) {
	r := newRig(t, `
sweep: {note: [a, b, c]}
stages:
  seed: {note: $note}
  scale: {needs: seed}
  twin: {uses: scale, needs: seed, by: 1}
  pick: {needs: twin}
`)
	record := r.computes("pick 1", "scale 1", "seed 4", "seed 4", "seed 4").Record
	equal(t, statuses(record)[3:], []string{"scale computed", "twin cached", "pick computed"})
	equal(t, record.Nodes[3].Needs, []int{0, 1, 2})
	equal(t, record.Nodes[5].Points, []int{0, 1, 2})
}

func TestInputEditedDuringARunDoesNotPoisonTheCache(t *testing.T) {
	r := newRig(t, strings.Replace(chain, "size: 4", "size: 4, file: a.txt", 1))
	data := r.write("a.txt", "abc")
	r.Hook = func(context.Context, string, stage.Env) error { return os.WriteFile(data, []byte("edited"), 0o666) }
	first := r.run()
	equal(t, first.Table("rows").Floats("values")[0], 2*(1+3.0))
	r.Hook = nil
	equal(t, r.computes(wholeChain...).Table("rows").Floats("values")[0], 2*(1+6.0))
	r.write("a.txt", "abc")
	equal(t, r.computes().Table("rows").Floats("values")[0], 2*(1+3.0))

	again, err := pipelines.Reproduce(t.Context(), first.Record.Run, r.request())
	must(t, err)
	equal(t, len(again.Differences), 0)
}

// watch returns a context under which before runs ahead of each operation on the
// store or the results.
func watch(t *testing.T, before func(op backend.Op, name string) error) context.Context {
	var mu sync.Mutex
	return backend.WithWrapper(t.Context(), func(b backend.Backend) backend.Backend {
		return backend.Intercept(b, func(op backend.Op, name string) error {
			mu.Lock()
			defer mu.Unlock()
			return before(op, name)
		})
	})
}

// loads runs the pipeline and counts the reads of each output, by name.
func (r *rig) loads() map[string]int {
	opened := map[string]int{}
	outcome, err := r.try(watch(r.t, func(op backend.Op, name string) error {
		if op == backend.OpOpen {
			opened[filepath.Base(name)]++
		}
		return nil
	}))
	must(r.t, err)
	counts := map[string]int{}
	for _, n := range outcome.Record.Nodes {
		for _, out := range n.Outputs {
			if reads := opened[out.Hash.String()]; reads > 0 {
				counts[out.Name] += reads
				delete(opened, out.Hash.String())
			}
		}
	}
	return counts
}

func TestOnlyWhatIsNeededIsLoaded(t *testing.T) {
	r := newRig(t, chain)
	equal(t, r.loads(), map[string]int{})
	results := map[string]int{"rows": 4, "summary": 4, "page.html": 1, "figures/page.txt": 1}
	equal(t, r.loads(), results)
	r.Sets = []string{"by=4,5,6"}
	equal(t, r.loads(), map[string]int{"base": 1})
}

func TestPlanSaysWhyEachMissIsOne(t *testing.T) {
	r := newRig(t, strings.Replace(chain, "size: 4", "size: 4, file: a.txt", 1))
	r.write("a.txt", "abc")
	r.Sets = []string{"count=1"}
	reasons := func() (list []string) {
		plan, err := pipelines.Plan(t.Context(), r.request())
		must(t, err)
		for _, n := range plan.Nodes {
			equal(t, n.Status == provenance.Cached, n.Reason == "")
			list = append(list, n.Reason)
		}
		return list
	}
	const follows = "it follows scale, which is not cached"
	equal(t, reasons()[0], "the store has no earlier run of chain")
	if _, err := os.Stat(r.Store); err == nil || len(r.Tasks()) > 0 {
		t.Error("a plan made a store, or ran a task")
	}
	record := r.run().Record
	equal(t, reasons(), make([]string, 6))

	r.edit("[2, 3]", "[2, 5]")
	equal(t, reasons(), []string{"", "", "by is 5 (was 2)", "", follows, "it follows pick, which is not cached"})
	r.edit("[2, 5]", "[3, 2]")
	contains(t, reasons()[5], "the sweep")
	r.Version = 4
	equal(t, reasons()[1], "scale is at version 4 (was 0)")
	r.write("a.txt", "other")
	equal(t, reasons()[0], "the data file has changed")
	r.write("a.txt", "abc")
	must(t, os.Remove(storeFile(t, r.Store, record.Nodes[0].Outputs[0].Hash.String())))
	contains(t, reasons()[0], "base", "missing")
	must(t, os.Remove(storeFile(t, r.Store, record.Nodes[0].Key.String())))
	equal(t, reasons()[0], "it was removed from the store after run "+record.Run)
}

// storeFile returns the path of the object or the node with this hash or key.
func storeFile(t *testing.T, store, digits string) string {
	t.Helper()
	found, err := filepath.Glob(filepath.Join(store, "*", "*", digits+"*"))
	if err != nil || len(found) != 1 {
		t.Fatalf("the store has %q for %s (%v)", found, digits, err)
	}
	return found[0]
}

func TestReproduce(t *testing.T) {
	r := newRig(t, strings.Replace(chain, "size: 4", "size: 4, file: a.txt, note: 007", 1))
	r.write("a.txt", "abc")
	r.Sets = []string{"by=2,10"}
	r.run()
	want := r.results()
	must(t, os.RemoveAll(filepath.Dir(r.File)))
	must(t, os.RemoveAll(r.Out))
	r.Tasks()

	same, err := pipelines.Reproduce(t.Context(), "latest", r.request())
	must(t, err)
	equal(t, len(r.Tasks()), 8)
	equal(t, same.Differences, nil)
	equal(t, same.Outputs, 2+2+8+2)
	r.wantResults(want)

	r.Drift, r.Out = 0.5, ""
	other, err := pipelines.Reproduce(t.Context(), "chain", r.request())
	must(t, err)
	equal(t, other.Differences[2], provenance.Difference{
		Node: "pick by=2 count=1", Output: "rows", Role: "table", Array: "values", Absolute: 0.5, Relative: 0.5 / 8.5,
	})

	r.Drift = 0
	same, err = pipelines.Reproduce(t.Context(), same.Original.Run[:12], r.request())
	must(t, err)
	equal(t, same.Differences, nil)
	_, err = pipelines.Reproduce(t.Context(), "1999", r.request())
	contains(t, errorText(err), `no run "1999"`)
}
