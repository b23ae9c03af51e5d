package artifacts

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/postcov/postcov/internal/storage/backend"
)

// stored is one file of the store, and what reading it gave.
type stored[ID comparable, T any] struct {
	backend.Info
	id     ID
	record T
	// damage is nil or ErrDamaged.
	damage error
}

// inventory is every record and object. Files with other names are not ours.
type inventory struct {
	runs    []stored[string, Run]
	nodes   []stored[Key, Node]
	objects []stored[Hash, struct{}]
	// vanished names the files that were listed, and then not found.
	vanished []string
}

// takeInventory lists what refers before what is referred to, so that a run in
// progress adds no dangling reference. If deep, it reads the objects too.
func (s *Store) takeInventory(ctx context.Context, deep bool) (inv inventory, err error) {
	inv.runs, err = scan(ctx, s, &inv.vanished, runsFolder, idOfFile, func(ctx context.Context, id string) (Run, error) {
		r, err := s.Run(ctx, id)
		r.Detail = nil
		return r, err
	})
	if err != nil {
		return inv, err
	}
	inv.nodes, err = scan(ctx, s, &inv.vanished, nodesFolder, keyOfFile, func(ctx context.Context, k Key) (Node, error) {
		n, err := s.nodeRecord(ctx, k)
		n.Detail = nil
		return n, err
	})
	if err != nil {
		return inv, err
	}
	inv.objects, err = scan(ctx, s, &inv.vanished, objectsFolder, hashOfFile, func(ctx context.Context, h Hash) (_ struct{}, err error) {
		if deep {
			err = s.Check(ctx, h)
		}
		return struct{}{}, err
	})
	return inv, err
}

// requireWhole returns an error unless every record that was listed has been read,
// and every node that a run refers to was listed or does not exist. A collector
// that missed a record would remove what it refers to.
func (s *Store) requireWhole(ctx context.Context, inv inventory) error {
	if len(inv.vanished) > 0 {
		return fmt.Errorf("%s is listed but cannot be read, so nothing was removed: check the store's server or file system, and try again", inv.vanished[0])
	}
	listed := map[Key]bool{}
	for _, n := range inv.nodes {
		listed[n.id] = true
	}
	var unlisted []string
	for _, r := range inv.runs {
		for _, k := range r.record.Nodes {
			if !listed[k] {
				listed[k] = true
				unlisted = append(unlisted, nodeFile(k))
			}
		}
	}
	return inParallel(ctx, len(unlisted), func(ctx context.Context, i int) error {
		_, err := s.files.Stat(ctx, unlisted[i])
		if errors.Is(err, fs.ErrNotExist) {
			return nil
		}
		return cmp.Or(err, fmt.Errorf("%s exists but is not listed, so nothing was removed: check the store's server, or replace links in the store by folders", unlisted[i]))
	})
}

// scan reads the files of a folder, in the order of their names. It leaves out
// those that vanish meanwhile, and adds their names to vanished.
func scan[ID comparable, T any](ctx context.Context, s *Store, vanished *[]string, folder string,
	parse func(name string) (ID, bool), read func(context.Context, ID) (T, error)) ([]stored[ID, T], error) {
	var all []stored[ID, T]
	err := s.files.List(ctx, folder, func(file backend.Info) error {
		if id, ok := parse(file.Name); ok {
			all = append(all, stored[ID, T]{Info: file, id: id})
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	slices.SortFunc(all, func(a, b stored[ID, T]) int { return strings.Compare(a.Name, b.Name) })
	err = inParallel(ctx, len(all), func(ctx context.Context, i int) error {
		if all[i].record, all[i].damage = read(ctx, all[i].id); lost(all[i].damage) {
			return nil
		}
		return all[i].damage
	})
	all = slices.DeleteFunc(all, func(file stored[ID, T]) bool {
		gone := errors.Is(file.damage, ErrMissing)
		if gone {
			*vanished = append(*vanished, file.Name)
		}
		return gone
	})
	return all, err
}

// inParallel overlaps the waits of many small requests.
func inParallel(ctx context.Context, n int, do func(ctx context.Context, i int) error) error {
	group, running := errgroup.WithContext(ctx)
	group.SetLimit(16)
	for i := 0; i < n && running.Err() == nil; i++ {
		group.Go(func() error { return do(running, i) })
	}
	if err := group.Wait(); err != nil {
		return err
	}
	return ctx.Err()
}

// requireExisting keeps a mistyped location from passing for a sound store.
func (s *Store) requireExisting() error {
	if !s.exists {
		return fmt.Errorf("there is no store at %s: name one with --store", s.Location())
	}
	return nil
}
