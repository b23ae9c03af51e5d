//go:build unix

package slurm_test

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/signal"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/postcov/postcov/internal/engine/job"
	"github.com/postcov/postcov/internal/engine/provenance"
	"github.com/postcov/postcov/internal/engine/slurm"
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/testkit/pipetest"
	"github.com/postcov/postcov/internal/testkit/toy"
	"github.com/postcov/postcov/pipelines"
)

// These variables name a call of a toy stage, such as "scale 3", that fails, or
// that writes its task's id to the file in hangFile and waits to be stopped.
const (
	failVariable = "POSTCOV_TEST_FAIL"
	hangVariable = "POSTCOV_TEST_HANG"
	hangFile     = "POSTCOV_TEST_HANG_FILE"
)

// TestMain lets the test binary stand in for the worker and for Slurm's programs.
func TestMain(m *testing.M) {
	program := fakePrograms[filepath.Base(os.Args[0])]
	if len(os.Args) > 1 && os.Args[1] == "worker" {
		program = worker
	}
	if program == nil {
		os.Exit(m.Run())
	}
	if err := program(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

// builtinVariable, if set, gives workers the real kinds of stage.
const builtinVariable = "POSTCOV_TEST_BUILTIN"

func worker(args []string) error {
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGTERM)
	defer stop()
	lab := toy.Lab{Hook: func(ctx context.Context, call string, _ stage.Env) error {
		fmt.Println("computing", call)
		switch call {
		case os.Getenv(failVariable):
			return errors.New("it diverged")
		case os.Getenv(hangVariable):
			err := os.WriteFile(os.Getenv(hangFile), []byte(os.Getenv("SLURM_ARRAY_JOB_ID")+"_"+os.Getenv("SLURM_ARRAY_TASK_ID")), 0o666)
			<-ctx.Done()
			return errors.Join(err, ctx.Err())
		}
		return nil
	}}
	task := job.Task{Array: must(strconv.Atoi(args[3])), Number: must(slurm.TaskNumber())}
	if err := task.Plan.UnmarshalText([]byte(args[2])); err != nil {
		return err
	}
	request := job.Request{Store: strings.TrimPrefix(args[1], "--store=")}
	if os.Getenv(builtinVariable) == "" {
		request.Kinds = lab.Kinds()
	}
	return pipelines.Work(ctx, request, task)
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

const toySweep = `version: 1
name: toy
slurm: {batch: 1, time: 10, memory: 100M, logs: "logs %j"}
sweep: {by: [2, 3, 5, 7], count: [1, 2]}
stages:
  seed: {size: 4}
  scale: {needs: seed, by: $by}
  pick: {needs: scale, count: $count}
  page: {needs: pick}
`

// sweep is the toy pipeline with a lab that sees what is computed locally.
type sweep struct {
	job.Request
	lab *toy.Lab
}

func newSweep(t *testing.T) sweep {
	s := sweep{pipetest.Request(t, pipetest.Write(t, toySweep)), &toy.Lab{}}
	s.Executor, s.Kinds = "slurm", s.lab.Kinds()
	return s
}

// finish runs the sweep, and expects that many nodes to be computed, none but the
// page on this machine, and the bytes of a local run.
func (s sweep) finish(t *testing.T, computed int) {
	t.Helper()
	s.lab.Tasks()
	got := pipetest.Run(t, s.Request)
	if local := fmt.Sprint(s.lab.Tasks()); got.Record.Count(provenance.Computed) != computed || computed > 0 && local != "[page]" {
		t.Errorf("computed %d nodes, want %d; locally %s", got.Record.Count(provenance.Computed), computed, local)
	}
	local := pipetest.Request(t, s.File)
	local.Kinds = s.Kinds
	want := pipetest.Stable(t, pipetest.Run(t, local).Out)
	if len(want) == 0 || !maps.Equal(pipetest.Stable(t, s.Out), want) {
		t.Error("the results differ from those of a local run")
	}
}

// faults returns the errors of a run's failed nodes.
func faults(outcome *job.Outcome) (texts string) {
	for _, n := range outcome.Record.Nodes {
		if n.Status == provenance.Failed {
			texts += n.Error + "\n"
		}
	}
	return texts
}

func expectAll(t *testing.T, text string, wants ...string) {
	t.Helper()
	for _, want := range wants {
		if !strings.Contains(text, want) {
			t.Errorf("no %q in:\n%s", want, text)
		}
	}
}

// await returns the content of a file once it has some.
func await(ctx context.Context, file string) string {
	for ; ctx.Err() == nil; time.Sleep(20 * time.Millisecond) {
		if data, _ := os.ReadFile(file); len(data) > 0 {
			return string(data)
		}
	}
	return ""
}
