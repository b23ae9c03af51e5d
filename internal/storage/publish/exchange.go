package publish

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/postcov/postcov/internal/storage/backend"
)

// twin is the folder beside the results that they are exchanged with.
func (f *folder) twin() string {
	return filepath.Join(filepath.Dir(f.root), hidden+"swap-"+filepath.Base(f.root))
}

func (f *folder) exchange(ctx context.Context, old, staged []entry) (bool, error) {
	if f.lease != nil || !f.holdsOnly(old) || f.holdsWorkingFolder() {
		return false, nil
	}
	tree := f.path(stagingFolder)
	if err := writeManifest(ctx, f.files, stagedManifest, manifest{Files: staged}); err != nil {
		return false, err
	}
	if err := syncFolders(tree, staged); err != nil {
		return false, err
	}
	// The link keeps the lock in force. A mount point, a parent that is not ours
	// to change or a plain file system fails one of these steps.
	if !takeAccess(tree, f.root) || os.Link(f.path(lockFile), filepath.Join(tree, lockFile)) != nil || os.Rename(tree, f.twin()) != nil {
		return false, nil
	}
	if swap(f.twin(), f.root) != nil {
		return false, os.Rename(f.twin(), tree)
	}
	if err := backend.SyncFolder(filepath.Dir(f.root)); err != nil && !errors.Is(err, fs.ErrPermission) {
		return true, err
	}
	return true, f.drain(ctx)
}

// holdsOnly reports whether the folder has nothing but these files.
func (f *folder) holdsOnly(files []entry) bool {
	ours := map[string]bool{}
	for _, name := range foldersOf(files) {
		ours[name] = true
	}
	for _, e := range files {
		ours[e.Path] = true
	}
	return fs.WalkDir(os.DirFS(f.root), ".", func(name string, e fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case strings.HasPrefix(name, hidden) && e.IsDir():
			return fs.SkipDir
		case strings.HasPrefix(name, hidden) || ours[name] && e.Type()&fs.ModeSymlink == 0:
			return nil
		}
		return fs.ErrExist
	}) == nil
}

// holdsWorkingFolder reports whether an exchange would leave this process, and
// the shell that started it, in a deleted folder.
func (f *folder) holdsWorkingFolder() bool {
	working, err := os.Getwd()
	if err == nil {
		working, err = filepath.EvalSymlinks(working)
	}
	relative, _ := filepath.Rel(f.root, working)
	return err != nil || filepath.IsLocal(relative)
}

// drain removes the twin, which has the old results or, after a crash, the new.
// A file that somebody saved there in the moment of the exchange is moved back.
func (f *folder) drain(ctx context.Context) error {
	root := f.twin()
	if _, err := os.Lstat(root); err != nil {
		return nil
	}
	twin, err := backend.NewFolder(root)
	if err != nil {
		return err
	}
	ours, err := readManifest(ctx, twin)
	if err == nil {
		err = each(ours.Files, func(e entry) error { return twin.Remove(ctx, e.Path) })
	}
	if err != nil {
		return err
	}
	dropEmpty(root, ours.Files)
	return merge(root, f.root)
}

// merge moves what a folder holds into another, replacing nothing, and removes it.
func merge(from, into string) error {
	entries, err := os.ReadDir(from)
	for _, e := range entries {
		source, target := filepath.Join(from, e.Name()), filepath.Join(into, e.Name())
		info, absent := os.Lstat(target)
		switch {
		case strings.HasPrefix(e.Name(), hidden):
			err = os.RemoveAll(source)
		case absent != nil:
			err = os.Rename(source, target)
		case e.IsDir() && info.IsDir():
			err = merge(source, target)
		default:
			err = os.Rename(source, target+".edited-"+backend.UniqueName())
		}
		if err != nil {
			return err
		}
	}
	return errors.Join(err, os.Remove(from))
}
