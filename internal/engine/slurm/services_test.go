//go:build services && unix

package slurm_test

import (
	"context"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/postcov/postcov/internal/engine/job"
	"github.com/postcov/postcov/internal/storage/backend"
	"github.com/postcov/postcov/internal/testkit/pipetest"
	"github.com/postcov/postcov/pipelines"
)

// newPrefix returns an empty location on the server that .ci/services has started.
func newPrefix(t *testing.T) string {
	bucket := os.Getenv("POSTCOV_TEST_BUCKET")
	if bucket == "" {
		t.Fatal("run this through .ci/services")
	}
	return "s3://" + bucket + "/" + backend.UniqueName()
}

func command(t *testing.T, program string, args ...string) string {
	t.Helper()
	out, err := exec.CommandContext(t.Context(), program, args...).CombinedOutput()
	if err != nil {
		t.Errorf("%s %v: %v\n%s", program, args, err, out)
	}
	return string(out)
}

// hangingSweep returns a sweep one of whose tasks hangs, and calls act with that
// task's id once it does.
func hangingSweep(t *testing.T, act func(task string)) sweep {
	s, file := newSweep(t), filepath.Join(t.TempDir(), "task")
	s.Store = newPrefix(t)
	t.Setenv(hangVariable, "scale 3")
	t.Setenv(hangFile, file)
	go func() {
		if task := await(t.Context(), file); task != "" {
			act(task)
		}
	}()
	return s
}

func TestServiceCancelledJobIsReportedAndResumed(t *testing.T) {
	s := hangingSweep(t, func(task string) { command(t, "scancel", task) })
	outcome, err := pipelines.Run(t.Context(), s.Request)
	expectAll(t, fmt.Sprint(err, faults(outcome)), "2 of 8 points failed", "was cancelled", "| computing scale 3")
	t.Setenv(hangVariable, "")
	s.finish(t, 4)
}

func TestServiceInterruptEmptiesTheQueue(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	_, err := pipelines.Run(ctx, hangingSweep(t, func(string) { interrupt() }).Request)
	expectAll(t, fmt.Sprint(err), "interrupted")
	for deadline := time.Now().Add(time.Minute); command(t, "squeue", "--noheader") != ""; time.Sleep(200 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("jobs are left:\n%s", command(t, "squeue"))
		}
	}
}

// interrupter ends a run at its first warning.
type interrupter struct {
	job.Unobserved
	interrupt context.CancelFunc
}

func (i interrupter) Warn(string) { i.interrupt() }

func TestServiceHeldJobGivesAWarning(t *testing.T) {
	ctx, interrupt := context.WithTimeout(t.Context(), 3*time.Minute)
	defer interrupt()
	s := hangingSweep(t, func(task string) { command(t, "scontrol", "requeuehold", "State=SpecialExit", task) })
	s.Observer = interrupter{interrupt: interrupt}
	outcome, err := pipelines.Run(ctx, s.Request)
	expectAll(t, fmt.Sprint(err, outcome.Record.Warnings), "interrupted", "SPECIAL_EXIT", "may never start")
}

const realSweep = `version: 1
slurm: {batch: 1, memory: auto, logs: logs}
sweep: {nt: [10, 20], beta: [1e3, 1e5]}
stages:
  assemble:
    mesh: {cells: [24, 16]}
    wind: [1, 0.5]
    sensors: {file: sensors.csv, size: 0.1}
  solve: {needs: assemble, nu: 0.1, nt: $nt}
  eig: {needs: solve, prior: {variance: 10}, beta: $beta}
  variance: {needs: eig}
  report: {needs: variance}
`

func TestServiceRunnerGivesTheBytesOfALocalRun(t *testing.T) {
	store, out, file := newPrefix(t), newPrefix(t), pipetest.Write(t, realSweep)
	if err := os.WriteFile(filepath.Join(filepath.Dir(file), "sensors.csv"), []byte("x,y\n0.3,0.4\n0.7,0.6\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	runner, local, fetched := filepath.Join(t.TempDir(), "runner"), pipetest.Request(t, file), t.TempDir()
	command(t, "go", "build", "-o", runner, "github.com/postcov/postcov/cmd/runner")
	command(t, runner, "run", file, "--store", local.Store, "--out", local.Out)
	said := command(t, runner, "run", file, "--store", store, "--out", out, "--executor", "slurm", "--partition", "test", "--time", "5", "--cpus", "1")
	said += command(t, runner, "gc", "--store", store, "--keep", "1", "--grace", "0s") + command(t, runner, "verify", "--store", store)
	if again := command(t, runner, "run", file, "--store", store, "--out", out, "--json"); strings.Contains(again, `"status":"computed"`) {
		t.Errorf("a local run computes what the cluster has: %s", again)
	}
	bucket, folder := must(backend.Open(t.Context(), out)), must(backend.Open(t.Context(), fetched))
	for _, info := range must(backend.ListAll(t.Context(), bucket, "")) {
		text := string(must(backend.ReadAll(t.Context(), bucket, info.Name)))
		if said += text; folder.Save(t.Context(), info.Name, strings.NewReader(text)) != nil {
			t.Fatal("cannot save", info.Name)
		}
	}
	if want := pipetest.Stable(t, local.Out); len(want) < 4 || !maps.Equal(pipetest.Stable(t, fetched), want) {
		t.Error("the results differ from those of a local run")
	}
	if strings.Contains(said, os.Getenv("AWS_SECRET_ACCESS_KEY")) {
		t.Error("the secret was written out")
	}
}
