package engine_test

import (
	"errors"
	"io/fs"
	"path"
	"slices"
	"testing"

	"github.com/postcov/postcov/internal/engine"
	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/internal/testkit/toy"
	"github.com/postcov/postcov/pipelines"
	"github.com/postcov/postcov/stages/assemble"
	"github.com/postcov/postcov/stages/eig"
	"github.com/postcov/postcov/stages/estimate"
	"github.com/postcov/postcov/stages/report"
	"github.com/postcov/postcov/stages/solve"
	"github.com/postcov/postcov/stages/variance"
)

// FuzzPipeline checks that any text is either refused with a position or gives
// a graph, and that the text in a run's record then gives the same graph.
func FuzzPipeline(f *testing.F) {
	f.Add("sweep: {by: [1, 2e0], s: [flat, [1], {w: .5}, ~]}\nx-a: &a {needs: seed}\nstages:\n  seed: {shape: $s, note: \"é\\t${by}$$by\"}\n"+
		"  scale: {<<: *a, by: $by}\n  'a b': {uses: pick, needs: [scale]}\n  page:\n    needs: a b\n    title: |\n      x\n", "by=3,4")
	f.Add("name: a\nschedule: '@daily'\nstages: {seed: {file: a, size: !!int 010}}", "")
	err := fs.WalkDir(pipelines.Examples(), ".", func(name string, _ fs.DirEntry, err error) error {
		if err == nil && path.Ext(name) == ".yaml" {
			var text []byte
			text, err = fs.ReadFile(pipelines.Examples(), name)
			f.Add(string(text), "")
		}
		return err
	})
	if err != nil {
		f.Fatal(err)
	}
	f.Fuzz(func(t *testing.T, text, set string) {
		catalog := engine.Catalog{Kinds: append(new(toy.Lab).Kinds(), assemble.Kind, solve.Kind, eig.Kind, variance.Kind, estimate.Kind, report.Kind)}
		ids, sweep, recorded, err := catalog.Build(text)
		if err == nil && set != "" {
			ids, sweep, recorded, err = catalog.Build(text, set)
		}
		if err != nil {
			if fault, ok := errors.AsType[*setting.Error](err); !ok || fault.File == "" {
				t.Fatalf("the error has no position: %v", err)
			}
			return
		}
		idsAgain, sweepAgain, _, err := catalog.Build(recorded)
		if err != nil || !slices.Equal(idsAgain, ids) || sweepAgain != sweep {
			t.Fatalf("the record %q gives another graph (%v)", recorded, err)
		}
	})
}
