package pipelines_test

import (
	"flag"
	"io/fs"
	"path"
	"strings"
	"testing"

	"github.com/postcov/postcov/internal/testkit/pipetest"
	"github.com/postcov/postcov/pipelines"
)

var convergeAll = flag.Bool("converge", false, "refine every example, which takes minutes, in place of a few")

// A study of convergence warns of any change above 5 % or half a standard deviation.
func TestExamplesOutsideThePapersConvergeWithoutAWarning(t *testing.T) {
	quick := map[string]bool{"calibrate.yaml": true, "heat.yaml": true, "source.yaml": true, "steady.yaml": true}
	must(t, fs.WalkDir(pipelines.Examples(), ".", func(file string, _ fs.DirEntry, err error) error {
		if err != nil || path.Ext(file) != ".yaml" || strings.HasPrefix(file, "paper/") || !*convergeAll && !quick[file] {
			return err
		}
		t.Run(file, func(t *testing.T) {
			request := pipetest.Request(t, path.Join("examples", file))
			request.Converge = true
			run := pipetest.Run(t, request)
			if len(run.Convergence) == 0 {
				t.Error("nothing is compared")
			}
			for _, node := range run.Record.Nodes {
				if len(node.Warnings) > 0 {
					t.Errorf("%s warns: %q", node.Stage, node.Warnings)
				}
			}
		})
		return nil
	}))
}
