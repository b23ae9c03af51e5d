package provenance

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/setting"
)

// Save puts a record in the store, which then keeps the run's inputs and
// outputs, and the further nodes given, for as long as it keeps the run.
func Save(ctx context.Context, store *artifacts.Store, r *Record, further []artifacts.Key) error {
	run := artifacts.Run{
		ID: r.Run, Pipeline: r.Name, Origin: artifacts.Origin(r.File), Started: r.Started,
		Complete: r.Status == Succeeded, Nodes: further, Detail: r.Encode(),
	}
	for _, input := range r.Inputs {
		run.Objects = append(run.Objects, input.Hash)
	}
	for _, n := range r.Nodes {
		if n.Status.OK() {
			run.Nodes = append(run.Nodes, n.Key)
		}
		for _, out := range n.Outputs {
			run.Objects = append(run.Objects, out.Hash)
		}
	}
	if err := store.PutRun(ctx, run); err != nil {
		return fmt.Errorf("record the run: %w", err)
	}
	return nil
}

// Load returns the record of the run with exactly this id.
func Load(ctx context.Context, store *artifacts.Store, id string) (*Record, error) {
	run, err := store.Run(ctx, id)
	if err != nil {
		return nil, err
	}
	return Decode(run.Detail)
}

// Find returns the record of a run that the user names: by its id, by the start
// of its id, as "latest", or by the name of its pipeline for the latest of those.
func Find(ctx context.Context, store *artifacts.Store, name string) (*Record, error) {
	ids, err := store.RunIDs(ctx)
	if err != nil {
		return nil, err
	}
	var user setting.Pos
	if len(ids) == 0 {
		return nil, user.Errorf("the store %s has no runs; name another with --store", store.Location())
	}
	if name == "latest" {
		return Load(ctx, store, ids[len(ids)-1])
	}
	matches := slices.DeleteFunc(slices.Clone(ids), func(id string) bool { return name == "" || !strings.HasPrefix(id, name) })
	if len(matches) == 1 {
		return Load(ctx, store, matches[0])
	}
	if len(matches) > 1 {
		return nil, user.Errorf("%d runs start with %q, from %s to %s; give more of the id", len(matches), name, matches[0], matches[len(matches)-1])
	}
	r, err := Latest(ctx, store, ids, name)
	if r == nil && err == nil {
		err = user.Errorf("the store %s has no run %q; runner runs lists those it has", store.Location(), name)
	}
	return r, err
}

// Latest returns the record of the last of these runs whose pipeline has this
// name, or nil. It passes over records that are damaged or gone.
func Latest(ctx context.Context, store *artifacts.Store, ids []string, name string) (*Record, error) {
	for _, id := range slices.Backward(ids) {
		run, err := store.Run(ctx, id)
		if err != nil && !Lost(err) {
			return nil, err
		}
		if err == nil && run.Pipeline == name {
			return Decode(run.Detail)
		}
	}
	return nil, nil
}

// Lost reports whether an error of the store says that something is damaged or
// missing, rather than that the store is out of reach.
func Lost(err error) bool {
	return errors.Is(err, artifacts.ErrMissing) || errors.Is(err, artifacts.ErrDamaged)
}

// Brief is a run as a list of runs has it.
type Brief struct {
	Run      string    `json:"run"`
	Name     string    `json:"name"`
	Status   Status    `json:"status"`
	Started  time.Time `json:"started"`
	Seconds  float64   `json:"seconds"`
	Points   int       `json:"points"`
	Computed int       `json:"computed"`
	Cached   int       `json:"cached"`
	Failed   int       `json:"failed"`
}

// List returns the store's runs, the oldest first. One whose record is damaged
// has only its id, and that as its status.
func List(ctx context.Context, store *artifacts.Store) ([]Brief, error) {
	ids, err := store.RunIDs(ctx)
	if err != nil {
		return nil, err
	}
	runs := make([]Brief, len(ids))
	loads, ctx := errgroup.WithContext(ctx)
	loads.SetLimit(8)
	for i, id := range ids {
		loads.Go(func() error {
			r, err := Load(ctx, store, id)
			if Lost(err) {
				runs[i], err = Brief{Run: id, Status: "damaged"}, nil
			} else if err == nil {
				runs[i] = Brief{r.Run, r.Name, r.Status, r.Started, r.Seconds, len(r.Points), r.Count(Computed), r.Count(Cached), r.Count(Failed)}
			}
			return err
		})
	}
	return runs, loads.Wait()
}
