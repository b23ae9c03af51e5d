package pipetest

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/setting"
)

// Change is an edit that changes one setting: Old becomes New in the Pipeline, or
// in the File beside it if one is named. The stage is named like its kind.
type Change struct{ Pipeline, File, Old, New string }

// NoStaleResults checks that after each change the stage has another key, and
// that a store with the old nodes gives what an empty one gives. The changes are
// by the setting's path, such as "prior.std", and files by their name.
//
// Every setting of the kind must have a change. One for a setting counts for the
// keys within it too, unless one of those has its own.
func NoStaleResults(t *testing.T, kind stage.Kind, files map[string]string, changes map[string]Change) {
	var paths []string
	setting.EachField("", kind.Settings, func(path string, _ setting.Field) { paths = append(paths, path) })
	changedWithin := func(path string) bool {
		return slices.ContainsFunc(paths, func(inner string) bool {
			return strings.HasPrefix(inner, path+".") && changes[inner] != Change{}
		})
	}
	for _, path := range paths {
		outer := path[:max(0, strings.LastIndex(path, "."))]
		if (outer == "" || changedWithin(outer)) && changes[path] == (Change{}) && !changedWithin(path) {
			t.Errorf("%s.%s has no change", kind.Name, path)
		}
	}
	for path, change := range changes {
		if !slices.Contains(paths, path) {
			t.Errorf("%s has no setting %s", kind.Name, path)
		}
		t.Run(path, func(t *testing.T) {
			t.Parallel()
			change.check(t, kind.Name, files)
		})
	}
}

func (c Change) check(t *testing.T, stage string, files map[string]string) {
	warm := Request(t, Write(t, c.Pipeline))
	folder := filepath.Dir(warm.File)
	for name, text := range files {
		check(t, os.WriteFile(filepath.Join(folder, name), []byte(text), 0o666))
	}
	before := Run(t, warm).Record
	file := filepath.Join(folder, cmp.Or(c.File, filepath.Base(warm.File)))
	text, err := os.ReadFile(file)
	check(t, err)
	check(t, os.WriteFile(file, []byte(strings.Replace(string(text), c.Old, c.New, 1)), 0o666))
	after, cold := Run(t, warm).Record, RunFile(t, warm.File).Record

	if after.Node(stage, 0).Key == before.Node(stage, 0).Key {
		t.Error("the key is the same")
	}
	for i, n := range cold.Nodes {
		got, want := fmt.Sprint(after.Nodes[i].Outputs, after.Nodes[i].Warnings), fmt.Sprint(n.Outputs, n.Warnings)
		if got != want {
			t.Errorf("%s gives %s on a store with the old nodes, and %s on an empty one", n.Stage, got, want)
		}
	}
}
