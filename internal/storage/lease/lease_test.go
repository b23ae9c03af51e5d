package lease

import (
	"context"
	"errors"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/postcov/postcov/internal/storage/backend"
)

func TestHolderLearnsThatItsLeaseHasLapsed(t *testing.T) {
	folder, err := backend.NewFolder(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	synctest.Test(t, func(t *testing.T) {
		var down atomic.Bool
		l, err := Hold(t.Context(), backend.Intercept(folder, func(backend.Op, string) error {
			if down.Load() {
				return errors.New("down")
			}
			return nil
		}), "leases", "gc")
		if err != nil {
			t.Fatal(err)
		}
		for i, step := range []struct {
			down bool
			wait time.Duration
			want error
		}{{false, 3 * Lifetime, nil}, {true, 2 * renewal, nil}, {false, Lifetime, nil}, {true, Lifetime * 3 / 4, ErrLapsed}, {false, Lifetime, ErrLapsed}} {
			down.Store(step.down)
			if time.Sleep(step.wait); l.Err() != step.want {
				t.Errorf("step %d: got %v", i, l.Err())
			}
		}
		if err := l.Release(); err != nil {
			t.Error(err)
		}
		if left, err := backend.ListAll(t.Context(), folder, ""); len(left) > 0 || err != nil {
			t.Errorf("left %v, %v", left, err)
		}
	})
}

func TestLeaseThatCouldNotBeRemovedDoesNotBlockItsProcess(t *testing.T) {
	folder, err := backend.NewFolder(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	first, err := HoldAlone(t.Context(), backend.Intercept(folder, func(op backend.Op, _ string) error {
		if op == backend.OpRemove {
			return errors.New("down")
		}
		return nil
	}), "leases", "gc")
	if err != nil || first.Release() == nil {
		t.Fatalf("got %v, or released it", err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	second, err := HoldAlone(ctx, folder, "leases", "gc")
	if err != nil || second.Release() != nil {
		t.Fatal(err)
	}
}
