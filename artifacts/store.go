// Package artifacts is the content-addressed store, in a folder or on S3, and
// the Arrow and Parquet encodings. docs/store.md describes the format.
//
// An object is named by the Hash of its content. A Node, named by its Key, lists
// the objects that a computation gave, and a Run lists the nodes and objects of
// one run. Each is durable before anything that refers to it is written.
package artifacts

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"strings"
	"sync"

	"github.com/postcov/postcov/internal/storage/backend"
	"github.com/postcov/postcov/internal/storage/diskcache"
	"github.com/postcov/postcov/internal/storage/lease"
)

// These two errors mean that the store was reached and cannot give what was
// asked for, so that it has to be computed. No other error means that.
var (
	ErrMissing = errors.New("missing")
	ErrDamaged = errors.New("damaged")
)

// The files and folders of a store.
const (
	formatFile    = "postcov-store.json"
	objectsFolder = "objects"
	nodesFolder   = "nodes"
	runsFolder    = "runs"
	leasesFolder  = "leases"
)

// formatVersion is the newest format that this program reads and writes.
const formatVersion = 1

type format struct {
	Version int `json:"version"`
}

// Mode says what a Store is opened for.
type Mode int

const (
	// ReadOnly writes nothing. A store that does not exist reads as empty.
	ReadOnly Mode = iota
	// ReadWrite creates the store if need be. Until Close, garbage collection
	// spares every node and object that the Store has read or written.
	ReadWrite
)

// Store is an open store. It is safe for concurrent use, and several processes
// may have one store open.
type Store struct {
	files  backend.Backend
	mode   Mode
	exists bool
	// formatDamage is what a reader has found wrong with the format file.
	formatDamage error
	// saved has a *saving for each Hash that this Store wrote or is writing.
	saved sync.Map
	// seen has the backend.Info of each Hash that this Store has asked about.
	seen sync.Map
	// sound has the backend.Info of files that were found to match their hash.
	sound sync.Map
	pins  *pins
	// cache is nil for a folder.
	cache *diskcache.Cache
}

// Open opens the store in a folder or at s3://bucket/prefix. It refuses a
// location that holds other files, and a store of a newer format.
func Open(ctx context.Context, location string, mode Mode) (*Store, error) {
	files, err := backend.Open(ctx, location)
	if err != nil {
		return nil, fmt.Errorf("store: %w", err)
	}
	s := &Store{files: files, mode: mode}
	if backend.IsS3(location) {
		if s.cache, err = diskcache.FromEnv(); err != nil {
			return nil, err
		}
	}
	if err = s.checkFormat(ctx); err == nil && mode == ReadWrite {
		s.pins, err = holdPins(ctx, files)
	}
	if err != nil {
		return nil, fmt.Errorf("store %s: %w", s.Location(), err)
	}
	return s, nil
}

// Location returns the absolute folder or the s3:// address.
func (s *Store) Location() string { return s.files.Location() }

// Close ends the protection from garbage collection.
func (s *Store) Close() error { return s.pins.release() }

func (s *Store) checkFormat(ctx context.Context) error {
	data, err := backend.ReadAll(ctx, s.files, formatFile)
	if errors.Is(err, fs.ErrNotExist) {
		return s.create(ctx)
	}
	if err != nil {
		return err
	}
	var f format
	s.exists = true
	if json.Unmarshal(data, &f) != nil || f.Version < 1 {
		fault := s.misread(ctx, formatFile, int64(len(data)), "it gives no version")
		if !lost(fault) {
			return fault
		}
		// No format ever writes this, and each record has its own checksum.
		if s.mode == ReadWrite {
			return s.writeFormat(ctx)
		}
		s.formatDamage = fault
	}
	if f.Version > formatVersion {
		return fmt.Errorf("it has format version %d, and this runner knows versions up to %d: upgrade runner, or use another store", f.Version, formatVersion)
	}
	return nil
}

// create writes the format file where there are only a store's files, which
// another process may be writing just now.
func (s *Store) create(ctx context.Context) error {
	err := s.files.List(ctx, "", func(file backend.Info) error {
		if isStoreFile(file.Name) {
			s.exists = true
			return nil
		}
		switch path.Base(file.Name) {
		case ".DS_Store", ".gitignore", ".gitkeep", ".keep", "Thumbs.db", "desktop.ini":
			return nil
		}
		return fmt.Errorf("it is not a store, and it holds other files, such as %q: give a new or empty location", file.Name)
	})
	if err != nil || s.mode == ReadOnly {
		return err
	}
	s.exists = true
	return s.writeFormat(ctx)
}

func (s *Store) writeFormat(ctx context.Context) error {
	return s.files.Save(ctx, formatFile, bytes.NewReader(fmt.Appendf(nil, "{\"version\": %d}\n", formatVersion)))
}

func isStoreFile(name string) bool {
	_, object := hashOfFile(name)
	_, node := keyOfFile(name)
	_, run := idOfFile(strings.TrimSuffix(name, damagedSuffix))
	_, _, leased := lease.Parse(name)
	return object || node || run || leased || name == formatFile
}

func objectFile(h Hash) string { return spread(objectsFolder, h.String()) }
func nodeFile(k Key) string    { return spread(nodesFolder, k.String()) + ".json" }
func runFile(id string) string { return runsFolder + "/" + id + ".json" }

// spread keeps folders small.
func spread(folder, digits string) string { return folder + "/" + digits[:2] + "/" + digits }

func stem(name string) string { return strings.TrimSuffix(path.Base(name), ".json") }

func hashOfFile(name string) (h Hash, ok bool) {
	ok = h.UnmarshalText([]byte(stem(name))) == nil && objectFile(h) == name
	return h, ok
}

func keyOfFile(name string) (k Key, ok bool) {
	ok = k.UnmarshalText([]byte(stem(name))) == nil && nodeFile(k) == name
	return k, ok
}

func idOfFile(name string) (id string, ok bool) {
	id = stem(name)
	return id, runIDPattern.MatchString(id) && runFile(id) == name
}

func (s *Store) save(ctx context.Context, name string, content backend.Content) error {
	if s.mode != ReadWrite {
		panic("artifacts: write to a store that is open for reading")
	}
	return outage(s.files.Save(ctx, name, content))
}

// outage marks a back end's failure, so that a run can tell it from a node's.
func outage(err error) error {
	if err == nil || lost(err) || errors.Is(err, context.Canceled) {
		return err
	}
	return backend.Outage{Err: err}
}

// missing turns a back end's "no such file" into ErrMissing.
func missing(name string, err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%s is %w", name, ErrMissing)
	}
	return outage(err)
}

func damaged(name, format string, args ...any) error {
	return fmt.Errorf("%s is %w: %s", name, ErrDamaged, fmt.Sprintf(format, args...))
}

// misread explains why size bytes that were read from a file are not what they
// should be. That is ErrDamaged, unless the bucket lists another size: then the
// fault was on the way, and the file must not be removed or replaced for it.
func (s *Store) misread(ctx context.Context, name string, size int64, why string) error {
	if !backend.IsS3(s.Location()) {
		return damaged(name, "%s", why)
	}
	err := s.files.ListPrefix(ctx, name, func(file backend.Info) error {
		if file.Name == name && file.Size != size {
			return fmt.Errorf("%d bytes arrived for %s, which has %d: try again, and check any proxy before the server", size, name, file.Size)
		}
		return nil
	})
	return cmp.Or(outage(err), damaged(name, "%s", why))
}

// lost reports whether an error is ErrMissing or ErrDamaged.
func lost(err error) bool { return errors.Is(err, ErrMissing) || errors.Is(err, ErrDamaged) }
