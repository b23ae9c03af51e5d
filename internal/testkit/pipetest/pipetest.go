// Package pipetest runs pipelines in tests, and reads their results.
package pipetest

import (
	"bytes"
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/engine/job"
	"github.com/postcov/postcov/internal/engine/provenance"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/pipelines"
)

// Result is a finished run.
type Result struct {
	*job.Outcome
	t     testing.TB
	store string
}

// Request returns a request to run a file with a new store and results folder.
func Request(t testing.TB, file string) job.Request {
	folder := t.TempDir()
	return job.Request{File: file, Store: filepath.Join(folder, "store"), Out: filepath.Join(folder, "out")}
}

// Write writes a pipeline into a new folder, and returns the file's path.
func Write(t testing.TB, text string) string {
	t.Helper()
	file := filepath.Join(t.TempDir(), "pipeline.yaml")
	check(t, os.WriteFile(file, []byte(text), 0o666))
	return file
}

// Run runs a request, and ends the test unless every node succeeds.
func Run(t testing.TB, request job.Request) Result {
	t.Helper()
	outcome, err := pipelines.Run(t.Context(), request)
	for i := 0; outcome != nil && i < len(outcome.Record.Nodes); i++ {
		if n := outcome.Record.Nodes[i]; n.Status == provenance.Failed {
			t.Errorf("%s: %s", outcome.Record.Label(n.Stage, n.Points), n.Error)
		}
	}
	check(t, err)
	return Result{outcome, t, request.Store}
}

// RunFile runs a pipeline file on a new store.
func RunFile(t testing.TB, file string) Result {
	t.Helper()
	return Run(t, Request(t, file))
}

// RunText runs a pipeline on a new store.
func RunText(t testing.TB, text string) Result {
	t.Helper()
	return RunFile(t, Write(t, text))
}

// Table reads all the Parquet files of a result table.
func (r Result) Table(name string) *arrays.Reader {
	r.t.Helper()
	files, err := os.ReadDir(filepath.Join(r.Out, name))
	check(r.t, err)
	var table arrays.Set
	for _, file := range files {
		data, err := os.ReadFile(filepath.Join(r.Out, name, file.Name()))
		check(r.t, err)
		part, err := artifacts.ReadTable(bytes.NewReader(data), int64(len(data)))
		check(r.t, err)
		if table == nil {
			table = part
			continue
		}
		for i, a := range part {
			table[i].Float64s = append(table[i].Float64s, a.Float64s...)
			table[i].Int32s = append(table[i].Int32s, a.Int32s...)
			table[i].Int64s = append(table[i].Int64s, a.Int64s...)
			table[i].Texts = append(table[i].Texts, a.Texts...)
		}
	}
	return r.reader(table)
}

// Artifact loads an artifact of a stage, or of one upstream of it, at a point.
func (r Result) Artifact(stage string, point int, name string) *arrays.Reader {
	r.t.Helper()
	store, err := artifacts.Open(r.t.Context(), r.store, artifacts.ReadOnly)
	check(r.t, err)
	defer store.Close()
	set, err := r.Record.Loader(r.t.Context(), store, stage, point).Load(name)
	check(r.t, err)
	return r.reader(set)
}

// reader returns a reader whose faults fail the test when it ends.
func (r Result) reader(set arrays.Set) *arrays.Reader {
	reader := &arrays.Reader{Set: set}
	r.t.Cleanup(func() { check(r.t, reader.Err()) })
	return reader
}

// Stable returns the content of the results in a folder, by path, apart from
// those that hold the run's id and timings.
func Stable(t testing.TB, out string) map[string]string {
	t.Helper()
	files, folder := map[string]string{}, os.DirFS(out)
	check(t, fs.WalkDir(folder, ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || path == "run.json" || path[0] == '.' || filepath.Ext(path) == ".html" {
			return err
		}
		data, err := fs.ReadFile(folder, path)
		files[path] = string(data)
		return err
	}))
	return files
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
