package publish

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/postcov/postcov/internal/storage/backend"
	"github.com/postcov/postcov/internal/testkit/s3test"
)

type tree = map[string]string

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// results returns files that differ from those of any other run.
func results(run string) tree {
	return tree{markFile: run, "report.html": run, "summary/summary.parquet": run, "only-" + run + "/deep/figure.svg": run}
}

func stageAll(p *Publisher, files tree) (err error) {
	for name, text := range files {
		err = errors.Join(err, p.Write(name, func(w io.Writer) error {
			_, err := io.WriteString(w, text)
			return err
		}))
	}
	return err
}

func publish(ctx context.Context, out string, files tree) ([]string, error) {
	p, err := Begin(ctx, out)
	if err != nil {
		return nil, err
	}
	defer p.Close()
	if err := stageAll(p, files); err != nil {
		return nil, err
	}
	return p.Commit()
}

func mustPublish(t *testing.T, out string, files tree) string {
	t.Helper()
	notes, err := publish(t.Context(), out, files)
	check(t, err)
	return strings.Join(notes, "\n")
}

func open(t *testing.T, out string) backend.Backend {
	b, err := backend.Open(t.Context(), out)
	check(t, err)
	return b
}

func put(t *testing.T, out string, files tree) {
	for name, text := range files {
		check(t, open(t, out).Save(t.Context(), name, strings.NewReader(text)))
	}
}

// contents returns the files whose names do not start with omit.
func contents(t *testing.T, out, omit string) tree {
	b, found := open(t, out), tree{}
	check(t, b.List(t.Context(), "", func(file backend.Info) error {
		data, err := backend.ReadAll(t.Context(), b, file.Name)
		if !strings.HasPrefix(file.Name, omit) {
			found[file.Name] = string(data)
		}
		return err
	}))
	return found
}

func union(trees ...tree) tree {
	all := tree{}
	for _, t := range trees {
		maps.Copy(all, t)
	}
	return all
}

func expect(t *testing.T, out string, want ...tree) {
	t.Helper()
	if got := contents(t, out, manifestFile); !maps.Equal(got, union(want...)) {
		t.Fatalf("got %v\nwant %v", got, union(want...))
	}
}

// everywhere runs a test on a folder and on S3, alone there and beside a file.
func everywhere(t *testing.T, test func(t *testing.T, newOut func() string, foreign tree)) {
	s3test.Start(t)
	for _, foreign := range []tree{{}, {"notes.txt": "mine", "summary/plot.py": "mine"}} {
		for _, kind := range []string{"folder", "s3"} {
			t.Run(fmt.Sprint(kind, len(foreign)), func(t *testing.T) {
				test(t, func() string {
					out := "s3://" + s3test.Bucket + "/" + backend.UniqueName()
					if kind == "folder" {
						out = filepath.Join(t.TempDir(), "out")
					}
					put(t, out, foreign)
					return out
				}, foreign)
			})
		}
	}
}

func TestReplacesExactlyItsOwnFiles(t *testing.T) {
	everywhere(t, func(t *testing.T, newOut func() string, foreign tree) {
		out := newOut()
		for _, run := range []string{"a", "b", "b"} {
			check(t, Check(t.Context(), out, "store"))
			if notes := mustPublish(t, out, results(run)); notes != "" {
				t.Error(notes)
			}
			expect(t, out, results(run), foreign)
		}
		if !backend.IsS3(out) {
			beside, _ := os.ReadDir(filepath.Dir(out))
			if _, err := os.Stat(filepath.Join(out, "only-a")); err == nil || len(beside) != 1 {
				t.Errorf("a stale folder is left, or something beside: %v", beside)
			}
		}
	})
}

func TestNeverLosesAUsersFile(t *testing.T) {
	everywhere(t, func(t *testing.T, newOut func() string, foreign tree) {
		out := newOut()
		mustPublish(t, out, results("a"))
		put(t, out, tree{"report.html": "edited", "only-a/deep/figure.svg": "edited", "summary/old.parquet": "mine"})
		notes := mustPublish(t, out, results("b"))
		kept := tree{"report.html.edited-1": "edited", "only-a/deep/figure.svg.edited-1": "edited", "summary/old.parquet": "mine"}
		expect(t, out, results("b"), kept, foreign)
		for name := range kept {
			if !strings.Contains(notes, name) {
				t.Errorf("no note names %s: %s", name, notes)
			}
		}
		inWay := tree{"only-c/deep/figure.svg": "mine"}
		put(t, out, inWay)
		if _, err := publish(t.Context(), out, results("c")); !strings.Contains(fmt.Sprint(err), "in the way") {
			t.Errorf("got %v", err)
		}
		expect(t, out, results("b"), kept, inWay, foreign)
	})
}

// TestCrashAtEveryOperation lets every operation fail from some point on, and
// then drops the lock as the end of a process would.
func TestCrashAtEveryOperation(t *testing.T) {
	everywhere(t, func(t *testing.T, newOut func() string, foreign tree) {
		out := newOut()
		for at, finished := int64(1), false; !finished; at++ {
			mustPublish(t, out, results("a"))
			expect(t, out, results("a"), foreign)
			var count atomic.Int64
			ctx := backend.WithWrapper(t.Context(), func(b backend.Backend) backend.Backend {
				return backend.Intercept(b, func(op backend.Op, name string) error {
					if op != backend.OpStat && op != backend.OpOpen && !strings.HasPrefix(name, leaseFolder) && count.Add(1) >= at {
						return errors.New("crash")
					}
					return nil
				})
			})
			if p, err := Begin(ctx, out); err == nil {
				_ = stageAll(p, results("b"))
				_, err = p.Commit()
				finished = err == nil
				check(t, p.site.unlock())
			}
			got := contents(t, out, hidden)
			atomically := len(foreign) == 0 && !backend.IsS3(out) && runtime.GOOS != "windows"
			run, marked := got[markFile]
			if (marked || atomically) && !maps.Equal(got, union(results(run), foreign)) || finished && run != "b" {
				t.Fatalf("crash at %d: half a run: %v", at, got)
			}
			if staged := contents(t, out+"/"+stagingFolder, hidden); !marked && !maps.Equal(staged, results("b")) {
				t.Fatalf("crash at %d: no whole results are left: %v and %v", at, got, staged)
			}
			runs := map[string]bool{"mine": true}
			for _, text := range got {
				runs[text] = true
			}
			if len(runs) > 2 || !maps.Equal(union(got, foreign), got) {
				t.Fatalf("crash at %d: mixed runs or a lost file: %v", at, got)
			}
			expectWholeAfterNextBegin(t, out, foreign)
		}
	})
}

// expectWholeAfterNextBegin lets a later run fail before it commits anything.
func expectWholeAfterNextBegin(t *testing.T, out string, foreign tree) {
	t.Helper()
	p, err := Begin(t.Context(), out)
	check(t, err)
	check(t, p.Close())
	expect(t, out, results(contents(t, out, hidden)[markFile]), foreign)
}

func TestFailedWriteKeepsTheOldResults(t *testing.T) {
	everywhere(t, func(t *testing.T, newOut func() string, foreign tree) {
		out := newOut()
		mustPublish(t, out, results("a"))
		for _, name := range []string{"full-disk", "../outside", "/abs", manifestFile, markFile} {
			p, err := Begin(t.Context(), out)
			check(t, err)
			check(t, stageAll(p, results("b")))
			writeErr := p.Write(name, func(io.Writer) error { return map[string]error{"full-disk": errors.New("no space")}[name] })
			if _, err := p.Commit(); err == nil || writeErr == nil {
				t.Errorf("%s: %v, %v", name, writeErr, err)
			}
			check(t, p.Close())
			expect(t, out, results("a"), foreign)
		}
	})
}

func TestRunnersTakeTurns(t *testing.T) {
	everywhere(t, func(t *testing.T, newOut func() string, foreign tree) {
		out := newOut()
		var group sync.WaitGroup
		for i := range 4 {
			group.Go(func() {
				if _, err := publish(t.Context(), out, results(fmt.Sprint(i))); err != nil {
					t.Error(err)
				}
			})
		}
		group.Wait()
		expect(t, out, results(contents(t, out, hidden)[markFile]), foreign)
	})
}

func TestWorkingFolderStaysValid(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, run := range []string{"a", "b"} {
		mustPublish(t, ".", results(run))
		if data, err := os.ReadFile(markFile); string(data) != run {
			t.Fatalf("%q, %v", data, err)
		}
	}
}

func TestTwinLeftByACrashIsDrained(t *testing.T) {
	out := filepath.Join(t.TempDir(), "out")
	mustPublish(t, out, results("a"))
	twin := (&folder{root: out}).twin()
	check(t, os.Rename(out, twin))
	late := tree{"summary/late.txt": "mine"}
	put(t, twin, late)
	mustPublish(t, out, results("b"))
	expect(t, out, results("b"), late)
	if _, err := os.Stat(twin); err == nil {
		t.Error("the twin is still there")
	}
}

func TestCheck(t *testing.T) {
	root := t.TempDir()
	put(t, root, tree{"theirs/" + markFile: "mine", "file": "mine", "bad/" + manifestFile: `{"files":[{"path":"../file"}]}`})
	for out, want := range map[string]string{
		"theirs": "in the way", "file": "is a file", "bad": "damaged", "store/objects/x": "store's own", "new": "<nil>", ".": "<nil>",
	} {
		if err := Check(t.Context(), filepath.Join(root, out), filepath.Join(root, "store")); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: got %v, want %s", out, err, want)
		}
	}
}
