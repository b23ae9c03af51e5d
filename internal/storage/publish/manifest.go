package publish

import (
	"bufio"
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/postcov/postcov/internal/storage/backend"
)

// entry is one published file.
type entry struct {
	Path   string `json:"path"`
	SHA256 string `json:"sha256"`
}

// staged is the name under which a new file waits.
func (e entry) staged() string { return stagingFolder + "/" + e.Path }

// record writes the file's content and notes its hash.
func (e *entry) record(w io.Writer, write func(io.Writer) error) error {
	h := sha256.New()
	buffered := bufio.NewWriterSize(io.MultiWriter(w, h), 256<<10)
	if err := write(buffered); err != nil {
		return err
	}
	err := buffered.Flush()
	e.SHA256 = hex.EncodeToString(h.Sum(nil))
	return err
}

type manifest struct {
	Files []entry `json:"files"`
	// Pending lists the staged files from when the first old file may go until the
	// last new one has come.
	Pending []entry `json:"pending,omitempty"`
}

func validPath(name string) bool {
	_, err := filepath.Localize(name)
	return err == nil && name != "." && !strings.HasPrefix(name, hidden)
}

func lists(files []entry, name string) bool {
	return slices.ContainsFunc(files, func(e entry) bool { return e.Path == name })
}

func readManifest(ctx context.Context, files backend.Backend) (m manifest, err error) {
	data, err := backend.ReadAll(ctx, files, manifestFile)
	if errors.Is(err, fs.ErrNotExist) {
		return m, nil
	}
	if err != nil {
		return m, err
	}
	if json.Unmarshal(data, &m) != nil || slices.ContainsFunc(slices.Concat(m.Files, m.Pending), func(e entry) bool { return !validPath(e.Path) }) {
		return manifest{}, fmt.Errorf("%s is damaged: delete it with the old results, or give another --out", manifestFile)
	}
	return m, nil
}

func writeManifest(ctx context.Context, files backend.Backend, name string, m manifest) error {
	data, err := json.MarshalIndent(m, "", " ")
	if err != nil {
		return err
	}
	return files.Save(ctx, name, bytes.NewReader(append(data, '\n')))
}

// survey looks at every file that would be replaced or removed. It returns those
// that are as they were written, and the names of those that somebody has changed.
// It refuses a stranger.
func survey(ctx context.Context, files backend.Backend, old, staged []entry) (intact map[entry]bool, edited []string, err error) {
	intact = map[entry]bool{}
	known := map[string][]string{}
	for _, e := range slices.Concat(old, staged) {
		known[e.Path] = append(known[e.Path], e.SHA256)
	}
	var mu sync.Mutex
	err = each(slices.Sorted(maps.Keys(known)), func(name string) error {
		digest, err := digestOf(ctx, files, name)
		mu.Lock()
		defer mu.Unlock()
		switch {
		case errors.Is(err, fs.ErrNotExist):
		case err != nil:
			return err
		case slices.Contains(known[name], digest):
			intact[entry{name, digest}] = true
		case !lists(old, name):
			return inTheWay(name)
		default:
			edited = append(edited, name)
		}
		return nil
	})
	slices.Sort(edited)
	return intact, edited, err
}

func digestOf(ctx context.Context, files backend.Backend, name string) (string, error) {
	info, err := files.Stat(ctx, name)
	if err != nil || info.Digest != "" {
		return info.Digest, err
	}
	sum, _, err := backend.Sum(ctx, files, name)
	return hex.EncodeToString(sum[:]), err
}

// setAside moves a file to a free name that no *.parquet pattern matches.
func setAside(ctx context.Context, files backend.Backend, name string) (string, error) {
	for n := 1; ; n++ {
		aside := fmt.Sprintf("%s.edited-%d", name, n)
		if _, err := files.Stat(ctx, aside); errors.Is(err, fs.ErrNotExist) {
			return aside, files.Move(ctx, name, aside)
		} else if err != nil {
			return "", err
		}
	}
}

// strayTables warns of foreign files that a query of a table would read too.
func strayTables(ctx context.Context, files backend.Backend, ours []entry) (notes []string, err error) {
	folders := map[string]bool{}
	for _, e := range ours {
		if path.Ext(e.Path) == ".parquet" && path.Dir(e.Path) != "." {
			folders[path.Dir(e.Path)] = true
		}
	}
	for folder := range folders {
		err := files.List(ctx, folder, func(file backend.Info) error {
			if path.Dir(file.Name) == folder && path.Ext(file.Name) == ".parquet" && !lists(ours, file.Name) {
				notes = append(notes, fmt.Sprintf("%s is not a result of this run, but %s/*.parquet matches it", file.Name, folder))
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	slices.Sort(notes)
	return notes, nil
}
