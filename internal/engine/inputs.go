package engine

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/engine/provenance"
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/internal/sys/machine"
)

// inputs are the files that a pipeline names. Each is read once, so that the
// key, the stage and the store all get the same content, whatever happens to
// the file meanwhile.
type inputs struct {
	pipeline *pipeline
	// read returns the content for a path as the pipeline has it.
	read func(path string) ([]byte, error)

	mu     sync.Mutex
	byName map[string]*input
	// listed has an entry for each spelling of a path, in order of first use.
	listed []provenance.Input
	spelt  map[string]bool
}

type input struct {
	file stage.File
	blob *artifacts.Blob
}

func newInputs(p *pipeline, read func(path string) ([]byte, error)) *inputs {
	return &inputs{pipeline: p, read: read, byName: map[string]*input{}, spelt: map[string]bool{}, listed: []provenance.Input{}}
}

func (in *inputs) open(path setting.Value) (*input, error) {
	in.mu.Lock()
	defer in.mu.Unlock()
	name := in.pipeline.beside(path.Text)
	found := in.byName[name]
	if found == nil {
		data, err := in.read(path.Text)
		if unreadable, ok := errors.AsType[*setting.Error](err); ok {
			return nil, path.Errorf("%s", unreadable.Msg)
		} else if err != nil {
			return nil, err
		}
		found = &input{stage.File{Name: name, Data: data}, artifacts.Bytes(data)}
		in.byName[name] = found
	}
	if !in.spelt[path.Text] {
		in.spelt[path.Text] = true
		in.listed = append(in.listed, provenance.Input{Path: path.Text, Hash: found.blob.Hash(), Size: found.blob.Size()})
	}
	return found, nil
}

// save puts the files in the store, unless it has them intact.
func (in *inputs) save(ctx context.Context, store *artifacts.Store, warn func(string)) error {
	for _, listed := range in.listed {
		err := store.Check(ctx, listed.Hash)
		if errors.Is(err, artifacts.ErrDamaged) {
			warn(fmt.Sprintf("the store's copy of %s is replaced: %v", listed.Path, err))
		}
		if provenance.Lost(err) {
			err = store.Put(ctx, in.byName[in.pipeline.beside(listed.Path)].blob)
		}
		if err != nil {
			return fmt.Errorf("store %s: %w", listed.Path, err)
		}
	}
	return nil
}

// readFile reads a file of at most limit bytes. Its errors are the user's.
func readFile(name string, limit int64) ([]byte, error) {
	var nowhere setting.Pos
	tooLarge := nowhere.Errorf("%s is larger than the limit of %s; check that it is the right file", name, machine.FormatBytes(limit))
	info, err := os.Stat(name)
	var data []byte
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, nowhere.Errorf("there is no file %s; %s", name, suggestFile(name))
	case err != nil:
	case info.IsDir():
		return nil, nowhere.Errorf("%s is a folder; name a file", name)
	case info.Size() > limit:
		return nil, tooLarge
	case info.Mode().IsRegular():
		data, err = os.ReadFile(name)
	case info.Mode()&fs.ModeNamedPipe == 0:
		return nil, nowhere.Errorf("%s is a device or a socket; name a file", name)
	default:
		data, err = readPipe(name, limit+1)
	}
	if err != nil {
		return nil, nowhere.Errorf("%v; check the path and its permissions", err)
	}
	if int64(len(data)) > limit {
		return nil, tooLarge
	}
	return data, nil
}

func readPipe(name string, limit int64) ([]byte, error) {
	pipe, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer pipe.Close()
	return io.ReadAll(io.LimitReader(pipe, limit))
}

func suggestFile(name string) string {
	if filepath.Separator == '/' && strings.Contains(name, `\`) {
		return "write the path with forward slashes"
	}
	entries, _ := os.ReadDir(filepath.Dir(name)) // without them there is no suggestion
	// A shared extension would make any two short names alike.
	stem := func(name string) string { return strings.TrimSuffix(name, filepath.Ext(name)) }
	for _, entry := range entries {
		other, base := entry.Name(), filepath.Base(name)
		if !entry.IsDir() && setting.Nearest(stem(base), []string{stem(other)}) != "" && setting.Nearest(base, []string{other}) != "" {
			return fmt.Sprintf("did you mean %q?", other)
		}
	}
	return "check the path"
}
