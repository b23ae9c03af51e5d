// Package publish replaces the results in a folder or under an S3 prefix.
//
// A manifest lists the files that were published there, and no other file is
// ever replaced or removed. New files are staged under hidden names first. A
// folder that holds nothing else is then exchanged in one step. Elsewhere
// run.json goes first and comes back last, and all old files go before any new
// one comes, so two runs never mix and run.json marks a whole one. The staged files
// stay until then, so one run's results are whole at every moment, and the next
// publisher finishes what a failure or a kill has interrupted.
package publish

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/postcov/postcov/internal/storage/backend"
)

const (
	// hidden starts every name that this package uses for itself.
	hidden        = ".postcov-"
	manifestFile  = hidden + "files.json"
	stagingFolder = hidden + "new"
	// stagedManifest is the manifest on its way.
	stagedManifest = stagingFolder + "/" + manifestFile
	// markFile is present only beside all other files of its run.
	markFile = "run.json"
)

// site is what differs between a folder and S3. It holds the lock.
type site interface {
	// stage writes a new file durably.
	stage(ctx context.Context, name string, write func(io.Writer) error) error
	// exchange replaces old by the staged files in one step, if it can.
	exchange(ctx context.Context, old, staged []entry) (done bool, err error)
	// settle makes changes to these files durable, and drops folders left empty.
	settle(changed []entry) error
	// held returns an error if the lock has been lost.
	held() error
	// clear removes what is staged.
	clear(ctx context.Context) error
	unlock() error
}

// Publisher collects the files of one run.
type Publisher struct {
	ctx   context.Context
	files backend.Backend
	site  site

	mu     sync.Mutex
	paths  map[string]bool
	staged []entry
	err    error

	notes []string
	// pending says that the staged files may be the only whole results.
	pending bool
}

// Check finds, before any work is done, what would keep results from being
// published at out beside that store. It changes nothing.
func Check(ctx context.Context, out, store string) error {
	files, err := backend.Open(ctx, out)
	if err != nil {
		return fmt.Errorf("results: %w", err)
	}
	if !backend.IsS3(store) {
		store, _ = filepath.Abs(store)
	}
	for _, own := range []string{"objects", "nodes", "runs", "leases"} {
		if strings.HasPrefix(filepath.ToSlash(files.Location())+"/", strings.TrimRight(filepath.ToSlash(store), "/")+"/"+own+"/") {
			return fmt.Errorf("results: %s lies among the store's own files: give another --out", out)
		}
	}
	old, err := readManifest(ctx, files)
	if err == nil && !lists(old.Files, markFile) {
		if _, err = files.Stat(ctx, markFile); errors.Is(err, fs.ErrNotExist) {
			return nil
		} else if err == nil {
			// Another run may have published since the manifest was read.
			if old, err = readManifest(ctx, files); err == nil && !lists(old.Files, markFile) {
				err = inTheWay(markFile)
			}
		}
	}
	return describe(files, err)
}

func describe(files backend.Backend, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("results in %s: %w", files.Location(), err)
}

func inTheWay(name string) error {
	return fmt.Errorf("%s is in the way, and runner did not write it: move it, or give another --out", name)
}

// Begin waits until no other run is publishing at out, and finishes or clears
// what an interrupted one has left.
func Begin(ctx context.Context, out string) (*Publisher, error) {
	files, err := backend.Open(ctx, out)
	if err != nil {
		return nil, fmt.Errorf("results: %w", err)
	}
	p := &Publisher{ctx: ctx, files: files, paths: map[string]bool{}}
	if backend.IsS3(out) {
		p.site, err = lockBucket(ctx, files)
	} else {
		p.site, err = lockFolder(ctx, files)
	}
	if err != nil {
		return nil, describe(files, err)
	}
	if err = p.finishPending(); err == nil {
		err = p.site.clear(ctx)
	}
	if err != nil {
		return nil, describe(files, cmp.Or(err, p.site.unlock()))
	}
	return p, nil
}

// Write stages the file with a relative, slash-separated path. It may be called
// concurrently.
func (p *Publisher) Write(path string, write func(io.Writer) error) error {
	p.mu.Lock()
	repeated := p.paths[path]
	p.paths[path] = true
	p.mu.Unlock()
	file := entry{Path: path}
	var err error
	switch {
	case !validPath(path):
		err = errors.New("it is not a plain relative path")
	case repeated:
		err = errors.New("it was written twice")
	default:
		err = p.site.stage(p.ctx, file.staged(), func(w io.Writer) error { return file.record(w, write) })
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if err != nil {
		p.err = describe(p.files, fmt.Errorf("write %s: %w", path, err))
		return p.err
	}
	p.staged = append(p.staged, file)
	return nil
}

// Commit replaces the earlier results by the staged files, unless a Write has
// failed. The notes tell the user about files of theirs.
func (p *Publisher) Commit() (notes []string, err error) {
	if p.err != nil {
		return nil, p.err
	}
	slices.SortFunc(p.staged, func(a, b entry) int { return strings.Compare(a.Path, b.Path) })
	err = p.commit(p.staged)
	return p.notes, describe(p.files, err)
}

// each works on several items at once, and starts no more after a failure.
func each[T any](items []T, do func(T) error) error {
	group, failed := errgroup.WithContext(context.Background())
	group.SetLimit(16)
	for _, item := range items {
		if failed.Err() == nil {
			group.Go(func() error { return do(item) })
		}
	}
	return group.Wait()
}

// Close drops whatever was not committed, and lets other runs publish.
func (p *Publisher) Close() error {
	if p.site == nil {
		return nil
	}
	var err error
	if p.site.held() == nil && !p.pending {
		err = p.site.clear(p.ctx)
	}
	err, p.site = errors.Join(err, p.site.unlock()), nil
	return describe(p.files, err)
}
