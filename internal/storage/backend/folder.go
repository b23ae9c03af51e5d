package backend

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"

	"golang.org/x/sync/errgroup"
)

// tempPrefix starts the name of a file that is being written.
const tempPrefix = ".postcov-tmp-"

// writing bounds the files that are open for writing in this process.
var writing = make(chan struct{}, 64)

// Folder is a Backend in the file system. Files get the permissions that the
// umask allows, so that a group can share a folder.
type Folder struct{ root string }

// NewFolder returns the back end in a folder, which need not exist yet.
func NewFolder(location string) (*Folder, error) {
	if location == "" {
		return nil, fmt.Errorf("%w: it is empty: give a folder or s3://bucket/prefix", ErrAddress)
	}
	root, err := filepath.Abs(location)
	if err != nil {
		return nil, err
	}
	info, err := os.Stat(root)
	if err == nil && !info.IsDir() {
		return nil, fmt.Errorf("%w: %s is a file: give a folder", ErrAddress, root)
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	return &Folder{root}, nil
}

// Location returns the absolute path.
func (f *Folder) Location() string { return f.root }

func (f *Folder) path(name string) string { return filepath.Join(f.root, filepath.FromSlash(name)) }

// Save writes a temporary file, flushes it, renames it and flushes its folder.
func (f *Folder) Save(ctx context.Context, name string, content Content) error {
	select {
	case writing <- struct{}{}:
		defer func() { <-writing }()
	case <-ctx.Done():
		return ctx.Err()
	}
	target := f.path(name)
	folder := filepath.Dir(target)
	parents, err := makeFolder(folder)
	if err != nil {
		return err
	}
	_, transient := content.(Transient)
	var flushes errgroup.Group
	flush := func(changed string) {
		flushes.Go(func() error {
			if transient {
				return nil
			}
			// A folder that may be entered but not read cannot be flushed.
			if err := SyncFolder(changed); !errors.Is(err, fs.ErrPermission) {
				return err
			}
			return nil
		})
	}
	for _, parent := range parents {
		flush(parent)
	}
	temp := filepath.Join(folder, tempPrefix+UniqueName())
	err = writeFile(temp, !transient, func(w io.Writer) error { return copyContent(ctx, w, content) })
	if err == nil {
		err = rename(temp, target)
	}
	if err == nil {
		flush(folder)
	} else {
		os.Remove(temp)
	}
	if err = cmp.Or(err, flushes.Wait()); err != nil {
		return fmt.Errorf("save %s: %w", target, err)
	}
	return nil
}

// makeFolder creates a folder, and returns the folders that gained an entry.
func makeFolder(folder string) (parents []string, err error) {
	for p := folder; p != filepath.Dir(p); p = filepath.Dir(p) {
		if _, err := os.Stat(p); !errors.Is(err, fs.ErrNotExist) {
			break
		}
		parents = append(parents, filepath.Dir(p))
	}
	if len(parents) == 0 {
		return nil, nil
	}
	return parents, os.MkdirAll(folder, 0o777)
}

// WriteFile creates a file that must not exist, and flushes it to the disk.
func WriteFile(path string, write func(io.Writer) error) error { return writeFile(path, true, write) }

func writeFile(path string, flush bool, write func(io.Writer) error) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	if err = write(&writeBehind{file: file}); err == nil && flush {
		err = syncFile(file)
	}
	return errors.Join(err, file.Close())
}

// copyContent writes without a buffer if the content can.
func copyContent(ctx context.Context, w io.Writer, content Content) error {
	w = cancellable{ctx, w}
	if direct, ok := content.(interface{ Stream(io.Writer) error }); ok {
		return direct.Stream(w)
	}
	_, err := io.CopyN(w, io.NewSectionReader(content, 0, content.Size()), content.Size())
	return err
}

// cancellable cuts long writes into pieces, and stops when its context ends.
type cancellable struct {
	ctx context.Context
	w   io.Writer
}

func (c cancellable) Write(p []byte) (done int, err error) {
	for done < len(p) && err == nil {
		if err = c.ctx.Err(); err == nil {
			var n int
			n, err = c.w.Write(p[done:min(len(p), done+writeChunk)])
			done += n
		}
	}
	return done, err
}

const writeChunk = 4 << 20

// writeBehind starts the disk on each chunk while the next is written, so that
// the final flush has little left to wait for.
type writeBehind struct {
	file             *os.File
	written, started int64
}

func (w *writeBehind) Write(p []byte) (int, error) {
	n, err := w.file.Write(p)
	if w.written += int64(n); w.written-w.started >= writeChunk {
		startWriting(w.file, w.started, w.written-w.started)
		w.started = w.written
	}
	return n, err
}

// Open opens a file.
func (f *Folder) Open(ctx context.Context, name string) (io.ReadCloser, int64, error) {
	if err := ctx.Err(); err != nil {
		return nil, 0, err
	}
	file, err := os.Open(f.path(name))
	if err != nil {
		return nil, 0, err
	}
	info, err := file.Stat()
	if err != nil {
		file.Close()
		return nil, 0, err
	}
	return file, info.Size(), nil
}

// Stat describes a file.
func (f *Folder) Stat(ctx context.Context, name string) (Info, error) {
	if err := ctx.Err(); err != nil {
		return Info{}, err
	}
	info, err := os.Stat(f.path(name))
	if err != nil {
		return Info{}, err
	}
	if info.IsDir() {
		return Info{}, fmt.Errorf("%s is a folder, where a file belongs", f.path(name))
	}
	return Info{Name: name, Size: info.Size(), Modified: info.ModTime()}, nil
}

// List visits the finished files below a folder.
func (f *Folder) List(ctx context.Context, folder string, visit func(Info) error) error {
	return f.walk(ctx, below(folder), false, visit)
}

// ListPrefix visits the finished files whose names start with prefix.
func (f *Folder) ListPrefix(ctx context.Context, prefix string, visit func(Info) error) error {
	return f.walk(ctx, prefix, false, visit)
}

// Leftovers visits the temporary files below a folder.
func (f *Folder) Leftovers(ctx context.Context, folder string, visit func(Leftover) error) error {
	return f.walk(ctx, below(folder), true, func(info Info) error {
		writer := ProcessOf(strings.TrimPrefix(path.Base(info.Name), tempPrefix))
		return visit(Leftover{info, writer, func(ctx context.Context) error { return f.Remove(ctx, info.Name) }})
	})
}

// walk visits either the temporary files or the others, of those whose names
// start with prefix. Files may vanish meanwhile.
func (f *Folder) walk(ctx context.Context, prefix string, temporary bool, visit func(Info) error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	folder, start := path.Split(prefix)
	entries, err := os.ReadDir(f.path(folder))
	if errors.Is(err, fs.ErrNotExist) {
		if target, err := os.Readlink(f.path(folder)); err == nil {
			return fmt.Errorf("%s is a link to %s, which is not there: mount it, or remove the link", f.path(folder), target)
		}
		return nil
	}
	for _, entry := range entries {
		if err != nil {
			break
		}
		name := path.Join(folder, entry.Name())
		switch {
		case entry.Name() == "lost+found" || !strings.HasPrefix(entry.Name(), start):
		case entry.IsDir():
			err = f.walk(ctx, below(name), temporary, visit)
		case strings.HasPrefix(entry.Name(), tempPrefix) == temporary:
			var info fs.FileInfo
			if info, err = entry.Info(); err == nil {
				err = visit(Info{Name: name, Size: info.Size(), Modified: info.ModTime()})
			} else if errors.Is(err, fs.ErrNotExist) {
				err = nil
			}
		}
	}
	return err
}

// Remove deletes a file.
func (f *Folder) Remove(ctx context.Context, name string) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if err := os.Remove(f.path(name)); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// Copy makes a hard link where it can. SyncFolder makes that durable.
func (f *Folder) Copy(ctx context.Context, from, to string) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if _, err := makeFolder(filepath.Dir(f.path(to))); err != nil {
		return err
	}
	if os.Link(f.path(from), f.path(to)) == nil {
		return nil
	}
	file, err := os.Open(f.path(from))
	if err != nil {
		return err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	return f.Save(ctx, to, io.NewSectionReader(file, 0, info.Size()))
}

// Move renames a file. SyncFolder makes that durable.
func (f *Folder) Move(ctx context.Context, from, to string) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if _, err := makeFolder(filepath.Dir(f.path(to))); err != nil {
		return err
	}
	return rename(f.path(from), f.path(to))
}
