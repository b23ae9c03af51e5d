package engine_test

import (
	"context"
	"errors"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
	"weak"

	"github.com/postcov/postcov/internal/engine/provenance"
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/internal/storage/backend"
)

// await waits for a channel to close. The limit only keeps a failure from hanging.
func await(c <-chan struct{}) error {
	select {
	case <-c:
		return nil
	case <-time.After(30 * time.Second):
		return errors.New("waited in vain")
	}
}

// meeting returns a function that waits until n callers are in it, and that
// lets later ones pass.
func meeting(n int32) func() error {
	var arrived atomic.Int32
	all := make(chan struct{})
	return func() error {
		if arrived.Add(1) == n {
			close(all)
		}
		return await(all)
	}
}

func TestJobsAndMemoryBoundWhatRunsAtOnce(t *testing.T) {
	for _, c := range []struct {
		jobs, atOnce int32
		memory       string
	}{{1, 1, "1"}, {3, 3, "1"}, {6, 2, "300e6"}, {6, 1, "900e6"}} {
		r := newRig(t, "sweep: {by: [1, 2, 3, 4, 5, 6]}\nstages: {seed: {}, scale: {needs: seed, by: $by, memory: "+c.memory+"}}")
		r.Jobs, r.Memory = int(c.jobs), 1e9
		var running atomic.Int32
		meet := meeting(c.atOnce)
		r.Hook = func(_ context.Context, call string, _ stage.Env) error {
			if call == "seed 4" {
				return nil
			}
			defer running.Add(-1)
			if now := running.Add(1); now > c.atOnce {
				t.Errorf("%+v: %d run at once", c, now)
			}
			time.Sleep(2 * time.Millisecond)
			return meet()
		}
		r.run()
	}
}

func TestJobThatCannotFitIsRefusedUnlessCached(t *testing.T) {
	r := newRig(t, strings.Replace(chain, "by: $by", "by: $by, memory: 3221225472", 1))
	r.Memory = 1 << 30
	outcome, err := r.try(t.Context())
	contains(t, errorText(err), "pipeline.yaml:8: scale by=2 needs an estimated 3 GiB of memory, and this run has 1 GiB")
	if _, isUsers := errors.AsType[*setting.Error](err); !isUsers || outcome != nil || len(r.Tasks()) > 0 {
		t.Error("the run was not refused before any work")
	}
	r.Memory = 4 << 30
	r.run()
	r.Memory = 1 << 30
	r.computes()
}

func TestTasksThatOutgrowTheBudgetTakeTurns(t *testing.T) {
	r := newRig(t, strings.Replace(chain, "by: $by", "by: $by, memory: 100e6", 1))
	r.Jobs, r.Memory = 2, 1e9
	meet := meeting(2)
	var large atomic.Int32
	r.Hook = func(_ context.Context, call string, env stage.Env) error {
		if !strings.HasPrefix(call, "scale") {
			return nil
		}
		if err := env.Reserve(2e9); err == nil {
			t.Error("more than the machine's memory was granted")
		}
		if err := errors.Join(meet(), env.Reserve(700e6)); err != nil {
			return err
		}
		defer large.Add(-1)
		if large.Add(1) > 1 {
			t.Error("two tasks have 700 MB each")
		}
		time.Sleep(2 * time.Millisecond)
		return nil
	}
	r.run()
	equal(t, len(r.Calls("scale")), 3)
}

func TestNextNodeStartsWhileOutputsAreWritten(t *testing.T) {
	r := newRig(t, chain)
	picking := make(chan struct{})
	open := sync.OnceFunc(func() { close(picking) })
	r.Hook = func(_ context.Context, call string, _ stage.Env) error {
		if strings.HasPrefix(call, "pick") {
			open()
		}
		return nil
	}
	_, err := r.try(backend.WithWrapper(t.Context(), func(b backend.Backend) backend.Backend {
		return backend.Intercept(b, func(op backend.Op, name string) error {
			if op == backend.OpSave && strings.HasPrefix(name, "objects/") {
				return await(picking)
			}
			return nil
		})
	}))
	must(t, err)
}

func TestArtifactsLeaveMemoryAfterTheirLastUse(t *testing.T) {
	r := newRig(t, strings.Replace(chain, "size: 4", "size: 1e5", 1))
	r.Sets = []string{"by=2", "count=1"}
	var scaled weak.Pointer[float64]
	r.Hook = func(_ context.Context, call string, env stage.Env) error {
		if call == "pick 1" {
			set, err := env.Load("scaled")
			scaled = weak.Make(&set[0].Float64s[0])
			return err
		}
		if runtime.GC(); call == "page" && scaled.Value() != nil {
			t.Error("an artifact that no node needs is still in memory")
		}
		return nil
	}
	r.run()
}

func TestInterruptKeepsFinishedNodesAndWaitsForNoTask(t *testing.T) {
	r := newRig(t, chain)
	r.Jobs = 1
	ctx, interrupt := context.WithCancel(t.Context())
	returned := make(chan struct{})
	r.Hook = func(_ context.Context, call string, _ stage.Env) error {
		if call == "scale 3" {
			interrupt()
			if err := await(returned); err != nil {
				t.Error("the run waits for a task that ignores the interrupt")
			}
			return ctx.Err()
		}
		return nil
	}
	outcome, err := r.try(ctx)
	close(returned)
	contains(t, errorText(err), "interrupted")
	equal(t, outcome.Record.Status, provenance.Interrupted)
	equal(t, outcome.Out, "")
	equal(t, statuses(outcome.Record)[:3], []string{"seed computed", "scale by=2 computed", "scale by=3 skipped"})

	next := &rig{Request: r.Request, t: t}
	equal(t, next.run().Record.Count(provenance.Cached), outcome.Record.Count(provenance.Computed))
}
