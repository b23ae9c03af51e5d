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

const realSite = `version: 1
slurm: {batch: 1, logs: logs}
calibrate: {noise: {from: 0.001, to: 0.1}}
formulas: {pulse: "t < 0.5 ? 1 : 0"}
stages:
  assemble:
    mesh: {cells: [12, 12]}
    wind: [1, 0.5]
    emitters: {at: [[0.2, 0.3]], names: [tank]}
    sensors: {file: sensors.csv}
  solve: {needs: assemble, nu: 0.1, nt: 20, scheme: sdirk2}
  simulate: {needs: solve, rates: {tank: $pulse}, noise_std: 0.01}
  eig: {needs: solve, unknown: rates, prior: {std: 1, duration: 0.3}, noise_std: $noise}
  estimate: {needs: [eig, simulate], bounds: [0, null], samples: 2}
  predict: {needs: estimate, targets: {corner: {at: [0.8, 0.8], limit: 0.1}}, state: {}}
  design: {needs: eig, candidates: {grid: [3, 3]}, choose: 2}
  report: {needs: [predict, design]}
`

const realPeriods = `version: 1
slurm: {batch: 1, logs: logs}
stages:
  assemble:
    mesh: {cells: [12, 12]}
    periods: {file: weather.csv}
    wind: [cos(angle), sin(angle)]
    emitters: {at: [[0.5, 0.5]], names: [tank]}
    sensors: {at: [{from: [0.2, 0.8], to: [0.8, 0.8]}, [0.8, 0.4]]}
  solve: {needs: assemble, nu: 0.1}
  simulate: {needs: solve, rates: {tank: 2}, noise_std: 0.01}
  eig: {needs: solve, unknown: rates, prior: {std: 5}, noise_std: 0.01}
  estimate: {needs: [eig, simulate]}
  report: {needs: estimate}
`

var inputs = map[string]string{
	"sensors.csv": "x,y\n0.3,0.4\n0.7,0.6\n",
	"weather.csv": "time,angle\n0,0\n1,0.5\n2,1\n3,0.5\n4,1.5\n5,2\n",
}

func TestServiceRunnerGivesTheBytesOfALocalRun(t *testing.T) {
	runner := filepath.Join(t.TempDir(), "runner")
	command(t, "go", "build", "-o", runner, "github.com/postcov/postcov/cmd/runner")
	for name, pipeline := range map[string]string{"sweep": realSweep, "site": realSite, "periods": realPeriods} {
		t.Run(name, func(t *testing.T) { compareWithALocalRun(t, runner, pipetest.Write(t, pipeline)) })
	}
}

func compareWithALocalRun(t *testing.T, runner, file string) {
	for name, text := range inputs {
		if err := os.WriteFile(filepath.Join(filepath.Dir(file), name), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	store, out, local, fetched := newPrefix(t), newPrefix(t), pipetest.Request(t, file), t.TempDir()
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
