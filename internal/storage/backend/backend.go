// Package backend keeps named files in a folder or under an S3 prefix, behind
// one small interface. It knows nothing of what the files hold.
package backend

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"
)

// Backend is a flat set of files with relative, slash-separated names. It is
// safe for concurrent use, also by several processes.
//
// An error matches fs.ErrNotExist only if the back end was reached and has no
// such file. No error holds a secret.
type Backend interface {
	// Location is the absolute folder or the s3:// address.
	Location() string
	// Save creates or replaces a file. Readers see the old content or the new,
	// never a part, and the file survives a power cut once Save has returned.
	Save(ctx context.Context, name string, content Content) error
	// Open returns a file's content and size.
	Open(ctx context.Context, name string) (io.ReadCloser, int64, error)
	// Stat describes a file.
	Stat(ctx context.Context, name string) (Info, error)
	// List visits every file below a folder ("" for all) once, in no set order,
	// and stops at the first error. A folder that does not exist is empty.
	List(ctx context.Context, folder string, visit func(Info) error) error
	// ListPrefix is List for the files whose names start with a text, such as
	// "leases/gc.". Other files in that folder add little or nothing to its cost.
	ListPrefix(ctx context.Context, prefix string, visit func(Info) error) error
	// Remove deletes a file. It is no error if there is none.
	Remove(ctx context.Context, name string) error
	// Copy gives a file a second name, and replaces any file of that name.
	Copy(ctx context.Context, from, to string) error
	// Move gives a file another name, and replaces any file of that name.
	Move(ctx context.Context, from, to string) error
	// Leftovers visits what unfinished calls of Save in a folder have left, or
	// are still writing: temporary files, or the parts of uploads.
	Leftovers(ctx context.Context, folder string, visit func(Leftover) error) error
}

// Content is what a file is saved from. It may be read more than once.
type Content interface {
	io.ReaderAt
	Size() int64
}

// Transient is content that need not survive a power cut, which saves the flushes.
type Transient struct{ Content }

// Info describes a file.
type Info struct {
	Name string
	Size int64
	// Modified is by the clock of the file system or the server.
	Modified time.Time
	// Digest is the hexadecimal SHA-256 that the file was saved with, where the
	// back end keeps one, and Tag is its ETag. Only Stat sets them.
	Digest, Tag string
}

// Leftover is the trace of an unfinished Save.
type Leftover struct {
	Info
	// Writer is the process that wrote it, if that is known.
	Writer  Process
	Discard func(context.Context) error
}

// Outage marks an error as the failure of the disk or the server under a store.
// It says nothing of the work that needed the store, and trying again may mend it.
type Outage struct{ Err error }

func (o Outage) Error() string { return o.Err.Error() }
func (o Outage) Unwrap() error { return o.Err }

// IsOutage reports whether an error is, or wraps, an Outage.
func IsOutage(err error) bool {
	_, ok := errors.AsType[Outage](err)
	return ok
}

// IsS3 reports whether a location is an S3 address.
func IsS3(location string) bool { return strings.HasPrefix(strings.ToLower(location), "s3://") }

// Open returns the back end at a location, and creates nothing.
func Open(ctx context.Context, location string) (b Backend, err error) {
	scheme, _, isAddress := strings.Cut(location, "://")
	switch {
	case IsS3(location):
		b, err = NewS3(ctx, location)
	case isAddress && !strings.ContainsAny(scheme, `/\`):
		err = fmt.Errorf("%w: %s:// is not supported: give a folder or s3://bucket/prefix", ErrAddress, scheme)
	default:
		b, err = NewFolder(location)
	}
	if err != nil {
		return nil, err
	}
	return Wrap(ctx, b), nil
}

// ReadAll returns a file's content, in one allocation.
func ReadAll(ctx context.Context, b Backend, name string) (data []byte, err error) {
	for range 3 {
		if data, err = readOnce(ctx, b, name); !errors.Is(err, errReplaced) {
			break
		}
	}
	return data, err
}

func readOnce(ctx context.Context, b Backend, name string) ([]byte, error) {
	r, size, err := b.Open(ctx, name)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	data := make([]byte, size)
	if _, err := io.ReadFull(r, data); err != nil {
		return nil, fmt.Errorf("read %s in %s: %w", name, b.Location(), err)
	}
	return data, nil
}

// ListAll returns the files below a folder.
func ListAll(ctx context.Context, b Backend, folder string) (files []Info, err error) {
	err = b.List(ctx, folder, func(info Info) error {
		files = append(files, info)
		return nil
	})
	return files, err
}

// Sum reads a file and returns its SHA-256 and its size.
func Sum(ctx context.Context, b Backend, name string) (sum [sha256.Size]byte, size int64, err error) {
	r, size, err := b.Open(ctx, name)
	if err != nil {
		return sum, 0, err
	}
	defer r.Close()
	h := sha256.New()
	buffer := make([]byte, min(size+1, 256<<10))
	size, err = io.CopyBuffer(cancellable{ctx, h}, io.LimitReader(r, size), buffer)
	if err != nil {
		return sum, 0, fmt.Errorf("read %s in %s: %w", name, b.Location(), err)
	}
	h.Sum(sum[:0])
	return sum, size, nil
}
