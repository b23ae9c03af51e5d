package engine_test

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/engine/job"
	"github.com/postcov/postcov/internal/engine/provenance"
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/storage/backend"
)

// shortChain has every kind of store operation, and few of each.
var shortChain = strings.NewReplacer("[2, 3]", "[2]", "size: 4", "size: 4, file: a.txt").Replace(chain)

func newShortRig(t *testing.T) *rig {
	r := newRig(t, shortChain)
	r.write("a.txt", "abc")
	return r
}

// storedKeys returns the keys that the store has whole entries for.
func storedKeys(t *testing.T, location string, record *provenance.Record) (keys []artifacts.Key) {
	store, err := artifacts.Open(t.Context(), location, artifacts.ReadOnly)
	must(t, err)
	defer store.Close()
	for _, n := range record.Nodes {
		if _, err := store.Node(t.Context(), n.Key); err == nil {
			keys = append(keys, n.Key)
		} else if !errors.Is(err, artifacts.ErrMissing) {
			t.Errorf("the entry of %s came before its outputs: %v", n.Stage, err)
		}
	}
	return keys
}

// A fault at any one operation, or the loss of all from there on as in a crash,
// leaves a store from which the next run gets the right bytes and repeats nothing.
func TestFaultAtEveryOperation(t *testing.T) {
	clean := newShortRig(t)
	reference := clean.run().Record
	want := clean.results()
	for _, mode := range []struct {
		name        string
		warm, crash bool
	}{{"error", false, false}, {"crash", false, true}, {"error on a warm store", true, false}} {
		t.Run(mode.name, func(t *testing.T) {
			t.Parallel()
			for at, struck := 0, true; struck; at++ {
				r := newShortRig(t)
				if mode.warm {
					r.Sets = []string{"count=1"}
					r.run()
					r.Sets = nil
				}
				count, where := 0, ""
				outcome, err := r.try(watch(t, func(op backend.Op, name string) error {
					if count++; count-1 == at {
						where = fmt.Sprint(op, " ", name)
					} else if count-1 < at || !mode.crash {
						return nil
					}
					return syscall.EIO
				}))
				if struck = where != ""; err == nil {
					r.wantResults(want)
				} else if !struck || outcome != nil && outcome.Record.Status == provenance.Succeeded {
					t.Fatal(err)
				}
				stored := storedKeys(t, r.Store, reference)
				for i := 0; outcome != nil && i < len(outcome.Record.Nodes); i++ {
					n := outcome.Record.Nodes[i]
					if n.Status.OK() && n.Key == reference.Nodes[i].Key && !slices.Contains(stored, n.Key) {
						t.Errorf("%s was called %s, and is not stored", n.Stage, n.Status)
					}
				}
				r.Tasks()
				r.run()
				equal(t, len(r.Tasks()), len(reference.Nodes)-len(stored))
				if r.wantResults(want); t.Failed() || !struck && at < 30 {
					t.Fatalf("after a fault at operation %d: %s", at, where)
				}
			}
		})
	}
}

func TestFullDisk(t *testing.T) {
	r := newRig(t, chain)
	r.run()
	before := r.results()
	r.Sets = []string{"by=2,3,5"}
	_, err := r.try(watch(t, func(op backend.Op, name string) error {
		if op == backend.OpSave && !strings.HasPrefix(name, "leases/") {
			return syscall.ENOSPC
		}
		return nil
	}))
	equal(t, errors.Is(err, syscall.ENOSPC), true)
	r.wantResults(before)
	r.computes("page", "pick 1", "pick 2", "scale 5")
}

func TestUnreachableStoreIsNoCacheMiss(t *testing.T) {
	r := newRig(t, chain)
	r.run()
	r.Tasks()
	_, err := r.try(watch(t, func(op backend.Op, name string) error {
		if op == backend.OpOpen && strings.HasPrefix(name, "nodes/") {
			return syscall.ECONNREFUSED
		}
		return nil
	}))
	equal(t, errors.Is(err, syscall.ECONNREFUSED), true)
	equal(t, len(r.Tasks()), 0)
}

// harms are what can happen to a file. None changes its time, as a failing disk
// would not.
var harms = map[string]func(data []byte) []byte{
	"evicted":   func([]byte) []byte { return nil },
	"truncated": func(data []byte) []byte { return data[:len(data)/2] },
	"flipped":   func(data []byte) []byte { data[len(data)/2] ^= 1; return data },
}

func harm(t *testing.T, path, how string) {
	info, err := os.Stat(path)
	must(t, err)
	data := harms[how]([]byte(readText(t, path)))
	if must(t, os.Remove(path)); data != nil {
		must(t, os.WriteFile(path, data, 0o666))
		must(t, os.Chtimes(path, info.ModTime(), info.ModTime()))
	}
}

func TestLostObjectIsRecomputedAndReplaced(t *testing.T) {
	for how := range harms {
		for _, c := range []struct {
			// lost are outputs, each as its node's index and its name.
			lost  map[int]string
			sets  []string
			tasks []string
		}{
			{map[int]string{2: "rows"}, nil, []string{"pick 1"}},
			{map[int]string{4: "page.html"}, nil, []string{"page"}},
			{map[int]string{2: "rows", 1: "scaled", 0: "base"}, nil, []string{"pick 1", "scale 2", "seed 4"}},
			{map[int]string{3: "summary"}, []string{"count=2"}, []string{"page", "pick 2"}},
			{map[int]string{1: "scaled"}, []string{"count=3,4"}, []string{"page", "pick 3", "pick 4", "scale 2"}},
		} {
			r, clean := newShortRig(t), newShortRig(t)
			record := r.run().Record
			r.Sets, clean.Sets = c.sets, c.sets
			clean.run()
			intact := map[string]string{}
			for index, name := range c.lost {
				out, _ := record.Nodes[index].Output(name)
				path := storeFile(t, r.Store, out.Hash.String())
				intact[path] = readText(t, path)
				harm(t, path, how)
			}
			r.Tasks()
			warnings := r.run().Record.Warnings
			equal(t, slices.Compact(r.Tasks()), c.tasks)
			equal(t, len(warnings), len(c.lost))
			r.wantResults(clean.results())
			for path, content := range intact {
				equal(t, readText(t, path) == content, true)
			}
			equal(t, len(r.computes().Record.Warnings), 0)
		}
	}
}

func TestRunMendsAStoreWithEveryFileHarmed(t *testing.T) {
	for how := range harms {
		for _, folder := range []string{"objects", "nodes"} {
			r := newShortRig(t)
			r.run()
			want := r.results()
			must(t, filepath.WalkDir(filepath.Join(r.Store, folder), func(path string, entry fs.DirEntry, err error) error {
				if err == nil && !entry.IsDir() {
					harm(t, path, how)
				}
				return err
			}))
			equal(t, r.run().Record.Count(provenance.Computed), 5)
			r.wantResults(want)
			r.computes()
		}
	}
}

func TestRecomputedOutputThatDiffersRerunsWhatFollows(t *testing.T) {
	r := newShortRig(t)
	harm(t, storeFile(t, r.Store, r.run().Record.Nodes[1].Outputs[0].Hash.String()), "flipped")
	r.Drift, r.Sets = 0.5, []string{"count=1,3"}
	equal(t, r.run().Table("summary").Floats("last"), []float64{8.5, 12.5})
}

func TestStoreThatKeepsLosingObjectsEndsTheRun(t *testing.T) {
	r := newShortRig(t)
	r.Memory = 1 // nothing stays in memory once it is written
	r.run()
	_, err := r.try(watch(t, func(op backend.Op, name string) error {
		if op == backend.OpOpen && strings.HasPrefix(name, "objects/") {
			return fs.ErrNotExist
		}
		return nil
	}))
	contains(t, errorText(err), "failed")
}

func TestTaskThatIgnoresAFailedLoadIsNotStored(t *testing.T) {
	r := newShortRig(t)
	scaled := r.run().Record.Nodes[1].Outputs[0].Hash.String()
	r.Sets = []string{"count=3"}
	r.Hook = func(_ context.Context, call string, env stage.Env) error {
		if call == "pick 3" {
			_, _ = env.Load("scaled")
		}
		return nil
	}
	failed := false
	outcome, _ := r.try(watch(t, func(op backend.Op, name string) error {
		if op == backend.OpOpen && !failed && strings.Contains(name, scaled) {
			failed = true
			return syscall.EIO
		}
		return nil
	}))
	equal(t, outcome.Record.Nodes[2].Status, provenance.Failed)
}

func TestRunnersShareAStoreAndAResultsFolder(t *testing.T) {
	clean := newRig(t, chain)
	clean.run()
	shared := newRig(t, chain)
	var runners sync.WaitGroup
	for range 6 {
		runners.Go(func() {
			if _, err := shared.try(t.Context()); err != nil {
				t.Error(err)
			}
		})
	}
	runners.Wait()
	shared.wantResults(clean.results())
	shared.computes()
}

// Whatever mix of damage, memory pressure and cached nodes a run meets, it ends
// with a clean run's results, and tells the observer of every node.
func TestRandomCircumstances(t *testing.T) {
	text := strings.NewReplacer("[2, 3]", "[2, 3, 5]\n  note: [a, b]", "size: 4", "size: 4, note: $note", "by: $by", "by: $by, memory: 3000").Replace(chain)
	clean := newRig(t, text)
	clean.run()
	for seed := range uint64(20) {
		random := rand.New(rand.NewPCG(seed, 0))
		r := newRig(t, text)
		r.Sets = []string{fmt.Sprint("by=2,", 3+random.IntN(2)), fmt.Sprint("count=", 1+random.IntN(3))}
		harmed := map[artifacts.Hash]bool{}
		for _, n := range r.run().Record.Nodes {
			if out := n.Outputs[random.IntN(len(n.Outputs))]; random.IntN(2) == 0 && !harmed[out.Hash] {
				harmed[out.Hash] = true
				harm(t, storeFile(t, r.Store, out.Hash.String()), []string{"evicted", "flipped"}[random.IntN(2)])
			}
		}
		seen := &lastStatus{}
		r.Sets, r.Jobs, r.Memory, r.Observer = nil, 1+random.IntN(6), 10000+random.Int64N(10000), seen
		reserve := random.Int64N(10000)
		r.Hook = func(_ context.Context, _ string, env stage.Env) error { return env.Reserve(reserve) }
		r.run()
		r.wantResults(clean.results())
		if slices.ContainsFunc(seen.statuses, func(s provenance.Status) bool { return !s.OK() }) || t.Failed() {
			t.Fatalf("with seed %d the observer last heard %q", seed, seen.statuses)
		}
	}
}

type lastStatus struct {
	job.Unobserved
	statuses []provenance.Status
}

func (l *lastStatus) Begin(nodes []job.Node) { l.statuses = make([]provenance.Status, len(nodes)) }
func (l *lastStatus) Started(node int)       { l.statuses[node] = provenance.Running }

func (l *lastStatus) Finished(node int, status provenance.Status, _ float64) {
	l.statuses[node] = status
}
