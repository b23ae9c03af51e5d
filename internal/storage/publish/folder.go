package publish

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/gofrs/flock"

	"github.com/postcov/postcov/internal/storage/backend"
	"github.com/postcov/postcov/internal/storage/lease"
)

const lockFile = hidden + "lock"

// folder is a site in the file system. It is locked by a file lock, or by a
// lease where the file system has no locks.
type folder struct {
	files backend.Backend
	// root has no symbolic links.
	root  string
	lock  *flock.Flock
	lease *lease.Lease
}

func lockFolder(ctx context.Context, files backend.Backend) (site, error) {
	if err := os.MkdirAll(files.Location(), 0o777); err != nil {
		return nil, err
	}
	root, err := filepath.EvalSymlinks(files.Location())
	if err != nil {
		return nil, err
	}
	f := &folder{files: files, root: root}
	for {
		f.lock = flock.New(f.path(lockFile), flock.SetFlag(os.O_CREATE|os.O_RDWR), flock.SetPermissions(0o666))
		_, err := f.lock.TryLockContext(ctx, 10*time.Millisecond)
		if lacksLocks(err) {
			os.Remove(f.path(lockFile))
			f.lease, err = lease.HoldAlone(ctx, files, leaseFolder, "publish")
			return f, err
		}
		if errors.Is(err, fs.ErrNotExist) && os.MkdirAll(root, 0o777) == nil {
			continue // the folder was exchanged just then
		}
		if err != nil {
			return nil, err
		}
		// The last holder removes the file, and a lock on that one is worth nothing.
		locked, _ := f.lock.Stat()
		if current, err := os.Stat(f.path(lockFile)); err == nil && os.SameFile(locked, current) {
			return f, nil
		}
		f.lock.Close()
	}
}

func (f *folder) path(name string) string { return filepath.Join(f.root, filepath.FromSlash(name)) }

func (f *folder) held() error {
	if f.lease != nil {
		return f.lease.Err()
	}
	return nil
}

func (f *folder) unlock() error {
	if f.lease != nil {
		defer os.Remove(f.path(leaseFolder))
		return f.lease.Release()
	}
	if os.Remove(f.path(lockFile)) != nil {
		defer os.Remove(f.path(lockFile)) // Windows removes it only when nobody has it open
	}
	return f.lock.Close()
}

func (f *folder) stage(ctx context.Context, name string, write func(io.Writer) error) error {
	if err := errors.Join(ctx.Err(), os.MkdirAll(filepath.Dir(f.path(name)), 0o777)); err != nil {
		return err
	}
	return backend.WriteFile(f.path(name), write)
}

func (f *folder) clear(ctx context.Context) error {
	entries, err := os.ReadDir(f.root)
	for _, e := range entries {
		if name := e.Name(); strings.HasPrefix(name, hidden) && !slices.Contains([]string{manifestFile, lockFile, leaseFolder}, name) {
			err = errors.Join(err, os.RemoveAll(f.path(name)))
		}
	}
	return errors.Join(err, f.drain(context.WithoutCancel(ctx)))
}

// foldersOf returns the folders that hold the files, the innermost first and
// "." last.
func foldersOf(files []entry) []string {
	set := map[string]bool{}
	for _, e := range files {
		for name := path.Dir(e.Path); name != "."; name = path.Dir(name) {
			set[name] = true
		}
	}
	names := slices.Sorted(maps.Keys(set))
	slices.Reverse(names)
	return append(names, ".")
}

// dropEmpty removes those folders of the files that are empty.
func dropEmpty(root string, files []entry) {
	for _, name := range foldersOf(files) {
		full := filepath.Join(root, filepath.FromSlash(name))
		if info, err := os.Lstat(full); err == nil && info.IsDir() && name != "." {
			os.Remove(full)
		}
	}
}

func (f *folder) settle(changed []entry) error {
	dropEmpty(f.root, changed)
	return syncFolders(f.root, changed)
}

func syncFolders(root string, files []entry) error {
	return each(foldersOf(files), func(name string) error {
		if err := backend.SyncFolder(filepath.Join(root, filepath.FromSlash(name))); !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		return nil
	})
}
