package artifacts

import (
	"bytes"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"time"

	"github.com/postcov/postcov/internal/storage/backend"
)

// Role says what an output is.
type Role string

// The roles of outputs.
const (
	// Artifact is a set of arrays in Arrow form.
	Artifact Role = "artifact"
	// Table is an Artifact whose rows also go into a result table.
	Table Role = "table"
	// File goes into the results as it is, under its name.
	File Role = "file"
)

// Output is one object that a node gave.
type Output struct {
	Name string `json:"name"`
	Role Role   `json:"role"`
	Hash Hash   `json:"hash"`
	Size int64  `json:"size"`
}

// Node is the record of a finished computation.
type Node struct {
	Key      Key      `json:"key"`
	Kind     string   `json:"kind"`
	Outputs  []Output `json:"outputs"`
	Warnings []string `json:"warnings,omitempty"`
	// Detail is JSON that the store keeps and does not read.
	Detail json.RawMessage `json:"detail,omitempty"`
}

// PutNode records a node, and refuses to if the store lacks one of its outputs.
func (s *Store) PutNode(ctx context.Context, n Node) error {
	if err := s.pins.addNode(ctx, n.Key); err != nil {
		return err
	}
	for _, out := range n.Outputs {
		if s.wrote(out.Hash) {
			continue
		}
		if _, err := s.Stat(ctx, out.Hash); err != nil {
			return fmt.Errorf("record a node without its %s: %w", out.Name, err)
		}
	}
	return putRecord(ctx, s, nodeFile(n.Key), n)
}

// Node returns the record of a key. The error is ErrMissing if there is none,
// and ErrDamaged if the record is, or if an output is gone or of the wrong
// size. An output is read only in a folder, and only if its file is newer than
// the record, which is then marked as up to date.
func (s *Store) Node(ctx context.Context, k Key) (Node, error) {
	if err := s.pins.addNode(ctx, k); err != nil {
		return Node{}, err
	}
	n, err := s.nodeRecord(ctx, k)
	if err != nil {
		return Node{}, err
	}
	record, checked := backend.Info{}, false
	if !backend.IsS3(s.Location()) {
		if record, err = s.files.Stat(ctx, nodeFile(k)); err != nil {
			return Node{}, missing(nodeFile(k), err)
		}
	}
	for _, out := range n.Outputs {
		info, err := s.stat(ctx, out.Hash)
		switch {
		case err != nil:
		case info.Size != out.Size:
			err = s.noteLoss(out.Hash, damaged(objectFile(out.Hash), "it has %d bytes, not %d", info.Size, out.Size))
		case record.Name != "" && info.Modified.After(record.Modified):
			checked, err = true, s.checkOnce(ctx, out.Hash, info)
		}
		if lost(err) {
			return Node{}, damaged("the stored "+out.Name, "%v", err)
		}
		if err != nil {
			return Node{}, err
		}
	}
	if checked && s.mode == ReadWrite {
		// If this fails, the next run reads the outputs again.
		_ = os.Chtimes(filepath.Join(s.Location(), nodeFile(k)), time.Time{}, time.Now())
	}
	return n, nil
}

// checkOnce reads an object that many nodes share only for the first of them.
func (s *Store) checkOnce(ctx context.Context, h Hash, version backend.Info) error {
	if _, ok := s.sound.Load(version); ok {
		return nil
	}
	err := s.Check(ctx, h)
	if err == nil {
		s.sound.Store(version, true)
	}
	return err
}

func (s *Store) nodeRecord(ctx context.Context, k Key) (Node, error) {
	n, err := getRecord[Node](ctx, s, nodeFile(k))
	if err == nil && n.Key != k {
		return Node{}, damaged(nodeFile(k), "it is the record of another key")
	}
	return n, err
}

// Run is the record of one run of a pipeline.
type Run struct {
	// ID comes from NewRunID.
	ID string `json:"id"`
	// Pipeline and Origin together tell one pipeline from all others.
	Pipeline string    `json:"pipeline"`
	Origin   string    `json:"origin"`
	Started  time.Time `json:"started"`
	// Complete says that the run was not interrupted and that no node failed.
	Complete bool `json:"complete"`
	// Nodes, with their outputs, and Objects are kept as long as the run is.
	Nodes   []Key  `json:"nodes"`
	Objects []Hash `json:"objects"`
	// Detail is JSON that the store keeps and does not read.
	Detail json.RawMessage `json:"detail,omitempty"`
}

// Origin returns the host and the absolute path of a pipeline file.
func Origin(file string) string {
	if abs, err := filepath.Abs(file); err == nil {
		file = abs
	}
	host, _ := os.Hostname()
	return host + ":" + file
}

var runIDPattern = regexp.MustCompile(`^\d{8}-\d{6}-[0-9a-f]{8}$`)

// NewRunID returns a new id, such as 20260314-020000-1f3a9c07. Ids sort by time:
// the last part is the fraction of the second, then two random bytes.
func NewRunID(started time.Time) string {
	var random [2]byte
	rand.Read(random[:])
	fraction := int64(started.Nanosecond()) << 16 / int64(time.Second)
	return fmt.Sprintf("%s-%04x%x", started.UTC().Format("20060102-150405"), fraction, random)
}

// PutRun records a run, or replaces its record.
func (s *Store) PutRun(ctx context.Context, r Run) error {
	if !runIDPattern.MatchString(r.ID) {
		panic("artifacts: the run's id does not come from NewRunID: " + r.ID)
	}
	return putRecord(ctx, s, runFile(r.ID), r)
}

// Run returns the record of a run.
func (s *Store) Run(ctx context.Context, id string) (Run, error) {
	if !runIDPattern.MatchString(id) {
		return Run{}, fmt.Errorf("run %q is %w", id, ErrMissing)
	}
	r, err := getRecord[Run](ctx, s, runFile(id))
	if err == nil && r.ID != id {
		return Run{}, damaged(runFile(id), "it is the record of another run")
	}
	return r, err
}

// RunIDs returns the ids of all runs, the oldest first.
func (s *Store) RunIDs(ctx context.Context) (ids []string, err error) {
	err = s.files.List(ctx, runsFolder, func(file backend.Info) error {
		if id, ok := idOfFile(file.Name); ok {
			ids = append(ids, id)
		}
		return nil
	})
	slices.Sort(ids)
	return ids, err
}

// A record's file is {"sha256":"…","record":…} and a newline, where the hash is
// that of the record's bytes as they stand.
const (
	sealStart  = `{"sha256":"`
	sealMiddle = `","record":`
	sealEnd    = "}\n"
)

func seal(record []byte) []byte {
	return slices.Concat([]byte(sealStart+Hash(sha256.Sum256(record)).String()+sealMiddle), record, []byte(sealEnd))
}

func putRecord[T Node | Run](ctx context.Context, s *Store, name string, record T) error {
	data, err := json.Marshal(record)
	if err != nil {
		return fmt.Errorf("encode %s: %w", name, err)
	}
	return s.save(ctx, name, pieces{seal(data)})
}

func getRecord[T Node | Run](ctx context.Context, s *Store, name string) (record T, err error) {
	data, err := backend.ReadAll(ctx, s.files, name)
	if err != nil {
		return record, missing(name, err)
	}
	start, end := len(sealStart)+2*sha256.Size+len(sealMiddle), len(data)-len(sealEnd)
	if end < start || !bytes.Equal(seal(data[start:end]), data) {
		return record, s.misread(ctx, name, int64(len(data)), "it does not match its checksum")
	}
	if err := json.Unmarshal(data[start:end], &record); err != nil {
		return record, damaged(name, "%v", err)
	}
	return record, nil
}
