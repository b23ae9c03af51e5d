package artifacts

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/postcov/postcov/internal/storage/backend"
)

const day = 24 * time.Hour

func all(Run) bool { return true }

// surviving returns those of the one-letter nodes that are whole.
func surviving(t *testing.T, location, names string) (found string) {
	s := open(t, location, ReadOnly)
	for _, name := range strings.Split(names, "") {
		_, nodeErr := s.Node(t.Context(), keyOf(name))
		_, err := s.Stat(t.Context(), hashOf(name))
		if nodeErr == nil {
			found += name
		} else if !errors.Is(nodeErr, ErrMissing) || !errors.Is(err, ErrMissing) {
			t.Errorf("%s is half removed: %v, %v", name, nodeErr, err)
		}
	}
	return found
}

func TestRetention(t *testing.T) {
	mine := func(r Run) bool { return r.Origin == "mine" }
	for name, c := range map[string]struct {
		keep Retention
		want string
	}{
		"only garbage":          {Retention{}, "abcdsx"},
		"grace":                 {Retention{Grace: time.Hour}, "abcdsxz"},
		"count, with complete":  {Retention{Applies: all, Last: 1}, "cdsx"},
		"age":                   {Retention{Applies: all, Within: 2 * day}, "d"},
		"age or count":          {Retention{Applies: all, Last: 1, Within: 25 * day}, "bcdsx"},
		"a namesake is spared":  {Retention{Applies: mine}, "sx"},
		"released within grace": {Retention{Applies: all, Grace: time.Hour}, "z"},
	} {
		t.Run(name, func(t *testing.T) {
			everywhere(t, func(t *testing.T, location string) {
				ctx := t.Context()
				record(t, location, "theirs", 40, true, "s", "x")
				record(t, location, "mine", 30, true, "a", "s")
				record(t, location, "mine", 20, true, "b")
				record(t, location, "mine", 10, true, "c")
				record(t, location, "mine", 1, false, "d")
				killed := open(t, location, ReadWrite)
				check(t, errors.Join(compute(ctx, killed, "z"), killed.Close()))
				overwrite(t, location, "objects/notes.txt", []byte("mine"))
				s, dry := open(t, location, ReadOnly), c.keep
				dry.DryRun = true
				planned := must(s.Collect(ctx, dry))
				if got := surviving(t, location, "abcdsxz"); got != "abcdsxz" {
					t.Fatalf("the dry run left %s", got)
				}
				done := must(s.Collect(ctx, c.keep))
				if got := surviving(t, location, "abcdsxz"); got != c.want || done.Removed.Nodes != 7-len(got) {
					t.Errorf("left %s, want %s: %+v", got, c.want, done)
				}
				if planned.Removed != done.Removed || !slices.Equal(planned.Runs, done.Runs) {
					t.Errorf("planned %+v, did %+v", planned, done)
				}
				must(s.files.Stat(ctx, "objects/notes.txt"))
				expectSound(t, location)
			})
		})
	}
}

func TestCollectSparesWhatARunningSweepUses(t *testing.T) {
	everywhere(t, func(t *testing.T, location string) {
		ctx := t.Context()
		record(t, location, "o", 9, true, "a", "b")
		sweep := open(t, location, ReadWrite)
		must(sweep.Node(ctx, keyOf("a")))
		check(t, sweep.Put(ctx, Bytes([]byte("not yet in a node"))))
		must(open(t, location, ReadOnly).Collect(ctx, Retention{Applies: all}))
		if got := surviving(t, location, "ab"); got != "a" {
			t.Errorf("left %q", got)
		}
		check(t, sweep.Check(ctx, hashOf("not yet in a node")))
	})
}

// A sweep that starts between the collector's decision and its removals must
// not be handed a node that is about to go.
func TestSweepThatStartsDuringCollectWaits(t *testing.T) {
	ctx, location := t.Context(), t.TempDir()
	record(t, location, "o", 9, true, "a")
	s := open(t, location, ReadOnly)
	var sweep *Store
	s.files = backend.Intercept(s.files, func(op backend.Op, name string) error {
		if op == backend.OpRemove && strings.HasPrefix(name, runsFolder) {
			sweep = must(Open(ctx, location, ReadWrite))
			brief, cancel := context.WithTimeout(ctx, 50*time.Millisecond)
			defer cancel()
			if _, err := sweep.Node(brief, keyOf("a")); !errors.Is(err, context.DeadlineExceeded) {
				t.Errorf("the sweep did not wait: %v", err)
			}
		}
		return nil
	})
	must(s.Collect(ctx, Retention{Applies: all}))
	defer sweep.Close()
	if _, err := sweep.Node(ctx, keyOf("a")); !errors.Is(err, ErrMissing) {
		t.Errorf("afterwards: %v", err)
	}
}

func TestSweepsBesideRepeatedCollection(t *testing.T) {
	ctx, location := t.Context(), t.TempDir()
	record(t, location, "o", 0, true)
	sweep := func(names string) error {
		s := must(Open(ctx, location, ReadWrite))
		defer s.Close()
		for _, name := range strings.Split(names, "") {
			_, err := s.Node(ctx, keyOf(name))
			if errors.Is(err, ErrMissing) {
				err = compute(ctx, s, name)
			}
			if time.Sleep(20 * time.Millisecond); err != nil {
				return err
			}
		}
		for _, name := range strings.Split(names, "") {
			if _, err := s.Node(ctx, keyOf(name)); err != nil {
				return err
			}
		}
		return nil
	}
	var group sync.WaitGroup
	for _, names := range []string{"abcdefghijklmnop", "pogfe", ""} {
		group.Go(func() {
			for range 3 {
				err := sweep(names)
				if names == "" {
					_, err = must(Open(ctx, location, ReadOnly)).Collect(ctx, Retention{})
				}
				if err != nil {
					t.Error(err)
				}
			}
		})
	}
	group.Wait()
	expectSound(t, location)
}

func TestLeasesAndLeftovers(t *testing.T) {
	ctx, location := t.Context(), t.TempDir()
	record(t, location, "o", 9, true, "a")
	defer func(d time.Duration) { collectorPatience = d }(collectorPatience)
	collectorPatience = 0
	const elsewhere = "0123456789abcdef-7-x"
	silent, temp := "leases/run."+elsewhere+".lease", "objects/00/.postcov-tmp-"+elsewhere
	dead := fmt.Sprintf("leases/run.%s-%d-x.lease", backend.Self().Machine, 1<<30)
	for _, name := range []string{silent, temp, dead} {
		overwrite(t, location, name, []byte("{}"))
	}
	s := open(t, location, ReadOnly)
	_, err := s.Collect(ctx, Retention{Applies: all})
	if expectError(t, err, "does not answer"); surviving(t, location, "a") != "a" {
		t.Error("data was removed beside a silent run")
	}
	check(t, os.Chtimes(filepath.Join(location, silent), time.Time{}, time.Now().Add(-time.Hour)))
	must(s.Collect(ctx, Retention{}))
	for _, name := range []string{silent, temp, dead} {
		if _, err := os.Stat(filepath.Join(location, name)); err == nil {
			t.Errorf("%s is still there", name)
		}
	}
}

func TestCollectStopsAtADamagedRun(t *testing.T) {
	ctx, location := t.Context(), t.TempDir()
	id := record(t, location, "o", 9, true, "a")
	overwrite(t, location, runFile(id), []byte("{"))
	s := open(t, location, ReadOnly)
	_, err := s.Collect(ctx, Retention{})
	expectError(t, err, "nothing was removed")
	_, err = s.Collect(ctx, Retention{Forget: []string{"nonsense"}})
	if expectError(t, err, "lists the ids"); surviving(t, location, "a") != "a" {
		t.Error("its data was removed")
	}
	if must(s.Collect(ctx, Retention{Forget: []string{id}})); surviving(t, location, "a") != "" {
		t.Error("it was not forgotten")
	}
}

func TestInterruptedCollectLeavesASoundStore(t *testing.T) {
	for at, finished := int64(1), false; !finished; at++ {
		location := t.TempDir()
		record(t, location, "o", 9, true, "a", "b")
		record(t, location, "o", 1, true, "b")
		s := open(t, location, ReadOnly)
		var count atomic.Int64
		s.files = backend.Intercept(s.files, func(backend.Op, string) error {
			if count.Add(1) == at {
				return errors.New("fault")
			}
			return nil
		})
		_, err := s.Collect(t.Context(), Retention{Applies: all, Last: 1})
		finished = err == nil
		expectSound(t, location)
		must(open(t, location, ReadOnly).Node(t.Context(), keyOf("b")))
	}
}
