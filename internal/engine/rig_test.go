package engine_test

import (
	"context"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/postcov/postcov/internal/engine/job"
	"github.com/postcov/postcov/internal/engine/provenance"
	"github.com/postcov/postcov/internal/testkit/pipetest"
	"github.com/postcov/postcov/internal/testkit/toy"
	"github.com/postcov/postcov/pipelines"
)

// chain has one seed, two scales, four picks and a page.
const chain = `version: 1
name: chain
sweep:
  by: [2, 3]
  count: [1, 2]
stages:
  seed: {size: 4}
  scale: {needs: seed, by: $by}
  pick: {needs: scale, count: $count}
  page: {needs: pick}
`

// rig is a pipeline of toy stages with its own store and results folder.
type rig struct {
	toy.Lab
	job.Request
	t *testing.T
}

func newRig(t *testing.T, text string) *rig {
	return &rig{Request: pipetest.Request(t, pipetest.Write(t, text)), t: t}
}

func (r *rig) request() job.Request {
	request := r.Request
	request.Kinds = r.Lab.Kinds()
	return request
}

func (r *rig) run() pipetest.Result {
	r.t.Helper()
	return pipetest.Run(r.t, r.request())
}

func (r *rig) try(ctx context.Context) (*job.Outcome, error) { return pipelines.Run(ctx, r.request()) }

// computes runs the pipeline, and checks which tasks that took.
func (r *rig) computes(tasks ...string) pipetest.Result {
	r.t.Helper()
	r.Tasks()
	result := r.run()
	if got := r.Tasks(); !slices.Equal(got, tasks) {
		r.t.Errorf("computed %q, want %q", got, tasks)
	}
	return result
}

// edit replaces a part of the pipeline.
func (r *rig) edit(old, new string) {
	r.t.Helper()
	text := readText(r.t, r.File)
	if !strings.Contains(text, old) {
		r.t.Fatalf("the pipeline has no %q", old)
	}
	r.write("pipeline.yaml", strings.Replace(text, old, new, 1))
}

// write writes a file beside the pipeline.
func (r *rig) write(name, text string) string {
	r.t.Helper()
	path := filepath.Join(filepath.Dir(r.File), name)
	must(r.t, os.WriteFile(path, []byte(text), 0o666))
	return path
}

func (r *rig) results() map[string]string { return pipetest.Stable(r.t, r.Out) }

func (r *rig) wantResults(want map[string]string) {
	r.t.Helper()
	if got := r.results(); len(want) == 0 || !maps.Equal(got, want) {
		r.t.Errorf("the results %v differ from a clean run's %v", slices.Sorted(maps.Keys(got)), slices.Sorted(maps.Keys(want)))
	}
}

func statuses(record *provenance.Record) (list []string) {
	for _, n := range record.Nodes {
		list = append(list, record.Label(n.Stage, n.Points)+" "+string(n.Status))
	}
	return list
}

func readText(t *testing.T, path ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	must(t, err)
	return string(data)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func equal[T any](t *testing.T, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %#v\nwant %#v", got, want)
	}
}

func contains(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q lacks %q", text, part)
		}
	}
}

func errorText(err error) string {
	if err == nil {
		return "no error"
	}
	return err.Error()
}
