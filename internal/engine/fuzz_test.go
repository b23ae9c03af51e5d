package pipelines

import (
	"errors"
	"io/fs"
	"path"
	"testing"

	"github.com/postcov/postcov/internal/engine/yamlfile"
	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/internal/testkit/toy"
)

// FuzzPipeline checks that any text is either refused with a position or gives
// a graph, and that the text in a run's record then gives the same graph.
func FuzzPipeline(f *testing.F) {
	f.Add("sweep: {by: [1, 2e0], s: [flat, [1], {w: .5}, ~]}\nx-a: &a {needs: seed}\nstages:\n  seed: {shape: $s, note: \"é\\t${by}$$by\"}\n"+
		"  scale: {<<: *a, by: $by}\n  'a b': {uses: pick, needs: [scale]}\n  page:\n    needs: a b\n    title: |\n      x\n", "by=3,4")
	f.Add("name: a\nschedule: '@daily'\nstages: {seed: {file: a, size: !!int 010}}", "")
	err := fs.WalkDir(Examples(), ".", func(name string, _ fs.DirEntry, err error) error {
		if err == nil && path.Ext(name) == ".yaml" {
			var text []byte
			text, err = fs.ReadFile(Examples(), name)
			f.Add(string(text), "")
		}
		return err
	})
	if err != nil {
		f.Fatal(err)
	}
	f.Fuzz(func(t *testing.T, text, set string) {
		kinds := append(new(toy.Lab).Kinds(), builtin...)
		build := func(text string, sets ...string) (*graph, error) {
			p, err := parsePipeline("p.yaml", text, sets, kinds)
			if err != nil {
				return nil, err
			}
			return expand(p, func(path string) ([]byte, error) { return []byte(path), nil })
		}
		g, err := build(text)
		if err == nil && set != "" {
			g, err = build(text, set)
		}
		if err != nil {
			if fault, ok := errors.AsType[*setting.Error](err); !ok || fault.File == "" {
				t.Fatalf("the error has no position: %v", err)
			}
			return
		}
		recorded := yamlfile.Format(g.resolved)
		again, err := build(recorded)
		if err != nil || len(again.nodes) != len(g.nodes) || again.sweep.value().JSON() != g.sweep.value().JSON() {
			t.Fatalf("the record %q gives another graph (%v)", recorded, err)
		}
		for i, n := range g.nodes {
			if again.nodes[i].id != n.id {
				t.Fatalf("the record %q gives stage %s other settings", recorded, n.stage.name)
			}
		}
	})
}
