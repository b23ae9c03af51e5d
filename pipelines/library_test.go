package pipelines_test

import (
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/postcov/postcov/internal/testkit/pipetest"
	"github.com/postcov/postcov/internal/testkit/s3test"
	"github.com/postcov/postcov/pipelines"
)

const module = "github.com/postcov/postcov"

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func readText(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	return strings.ReplaceAll(string(data), "\r\n", "\n")
}

func TestManualsProgramRunsInAnotherModule(t *testing.T) {
	t.Parallel()
	blocks := regexp.MustCompile("(?s)```go\n(.*?)```.*```text\n(.*?)```").FindStringSubmatch(readText(t, "../docs/library.md"))
	root, err := filepath.Abs("..")
	must(t, err)
	// The other module requires what this one does, which is all in the module cache.
	requirements := strings.Replace(readText(t, "../go.mod"), "module "+module, "module example.com/rod", 1) +
		"\nrequire " + module + " v0.0.0\nreplace " + module + " => " + strconv.Quote(filepath.ToSlash(root)) + "\n"
	folder := t.TempDir()
	for name, text := range map[string]string{"main.go": blocks[1], "go.mod": requirements, "go.sum": readText(t, "../go.sum")} {
		must(t, os.WriteFile(filepath.Join(folder, name), []byte(text), 0o666))
	}
	cmd := exec.CommandContext(t.Context(), "go", "run", ".")
	cmd.Dir, cmd.Env = folder, append(os.Environ(), "GOPROXY=off", "GOWORK=off")
	if output, err := cmd.CombinedOutput(); err != nil || string(output) != blocks[2] {
		t.Errorf("the program gives %v and\n%s", err, output)
	}
}

func TestReadTableFromS3(t *testing.T) {
	s3test.Start(t)
	request := pipetest.Request(t, pipetest.Write(t, rod))
	request.Out = "s3://" + s3test.Bucket + "/out"
	pipetest.Run(t, request)
	table, err := pipelines.ReadTable(t.Context(), request.Out, "summary")
	must(t, err)
	if !slices.Equal(table.Columns[:3], []string{"stage", "point", "noise"}) || !slices.Equal(table.Numbers["point"], []float64{0, 1}) ||
		!slices.Equal(table.Texts["stage"], []string{"eig", "eig"}) {
		t.Errorf("got %+v", table)
	}
	if _, err := pipelines.ReadTable(t.Context(), request.Out, "rates"); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a table that is not there gives %v", err)
	}
}
