//go:build unix

package slurm_test

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/postcov/postcov/internal/engine/job"
	"github.com/postcov/postcov/internal/engine/provenance"
	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/internal/testkit/pipetest"
	"github.com/postcov/postcov/internal/testkit/s3test"
	"github.com/postcov/postcov/pipelines"
)

// allNodes counts seed, four of scale, eight of pick, and page.
const allNodes = 14

func TestSweepRunsAsArraysAndSkipsWhatIsCached(t *testing.T) {
	useFake(t)
	s := newSweep(t)
	t.Chdir(t.TempDir())
	s.Store = filepath.Join(t.TempDir(), `it's a $(echo >x) "store" `+"`echo >x`; *")
	s.Slurm.Partition, s.Slurm.Time = "a b;c", "1:00:00"
	s.finish(t, allNodes)
	submitted := strings.Split(notes("submitted"), "\n")
	expectAll(t, submitted[0], "--partition=a b;c", "--time=1:00:00", "--mem=100M")
	expectAll(t, submitted[1], "--array=0-2", "--dependency=afterany:100")
	expectAll(t, submitted[2], "--array=0-2", "--dependency=afterany:101")
	if left := must(filepath.Glob(filepath.Join(filepath.Dir(s.File), "*"))); len(left) != 1 || len(must(os.ReadDir("."))) != 0 {
		t.Errorf("files were left: %v", left)
	}

	s.Slurm.Partition, s.Slurm.Account, s.Memory = "other", "lab", 1<<30
	if s.finish(t, 0); strings.Count(notes("submitted"), "\n") != 3 {
		t.Error("a cached sweep submitted jobs")
	}
	s.Sets = []string{"count=1,2,3"}
	if result := pipetest.Run(t, s.Request); result.Record.Count(provenance.Computed) != 5 {
		t.Errorf("computed %d nodes", result.Record.Count(provenance.Computed))
	}
	if last := strings.Split(notes("submitted"), "\n")[3]; strings.Contains(last, "dependency") || !strings.Contains(last, "--mem=1024M") {
		t.Errorf("submitted %s", last)
	}
}

func TestSmallNodesShareATaskAndNoSecretIsWritten(t *testing.T) {
	useFake(t)
	s3test.Start(t)
	s := newSweep(t)
	s.Store, s.File = "s3://"+s3test.Bucket, pipetest.Write(t, strings.Replace(toySweep, "batch: 1, ", "", 1))
	s.finish(t, allNodes)
	written := notes("submitted") + notes("scripts")
	for _, unwanted := range []string{"--array", s3test.Secret, s3test.Token} {
		if strings.Contains(written, unwanted) {
			t.Errorf("%s is in %s", unwanted, written)
		}
	}
}

// Slurm forgets finished jobs, may be slow to notice their end, and may be down.
func TestFinishedJobsAreNoticedWhateverTheQueueSays(t *testing.T) {
	for _, behaviour := range []string{"forget", "fail", "RUNNING"} {
		t.Run(behaviour, func(t *testing.T) {
			useFake(t)
			t.Setenv(fakeQueue, behaviour)
			newSweep(t).finish(t, allNodes)
		})
	}
}

func TestLostWorkIsReportedAndResumed(t *testing.T) {
	for _, c := range []struct{ variable, value, queue, want string }{
		{failVariable, "scale 3", "", "it diverged"},
		{fakeFate, "101_1 TIMEOUT", "", "raise --time"},
		{fakeFate, "101_1 CANCELLED", "", "was cancelled"},
		{fakeFate, "101_1 FAILED", "forget", "| last words"},
	} {
		t.Run(c.want, func(t *testing.T) {
			useFake(t)
			s := newSweep(t)
			t.Setenv(c.variable, c.value)
			t.Setenv(fakeQueue, c.queue)
			outcome, err := pipelines.Run(t.Context(), s.Request)
			log := must(filepath.Glob(filepath.Join(filepath.Dir(s.File), "logs %j", "*101_1.log")))[0]
			expectAll(t, fmt.Sprint(err, faults(outcome)), "2 of 8 points failed", "job 101_1", c.want, log)
			t.Setenv(c.variable, "")
			s.finish(t, 4)
		})
	}
}

func TestInterruptCancelsTheJobs(t *testing.T) {
	useFake(t)
	t.Setenv(fakeFate, "102_0 PENDING")
	t.Setenv("SBATCH_CLUSTERS", "north,south")
	s := newSweep(t)
	ctx, interrupt := context.WithCancel(t.Context())
	asked := stateFile("asked")
	go func() {
		for strings.Count(await(ctx, asked), "\n") == 1 { // until the first answer has been dealt with
			time.Sleep(20 * time.Millisecond)
		}
		interrupt()
	}()
	outcome, err := pipelines.Run(ctx, s.Request)
	expectAll(t, fmt.Sprint(err, notes("cancelled"), outcome.Record.Warnings), "interrupted",
		"--clusters=south --quiet 102 101 100", "job 102 in Slurm (cluster south)", "PartitionTimeLimit")
	expectAll(t, notes("asked"), "--clusters=south", "--me")
	if pinned := strings.Count(notes("submitted"), "--clusters=south"); pinned != 2 {
		t.Errorf("%d later jobs went to the cluster of the first", pinned)
	}
	if got := outcome.Record.Count(provenance.Computed); got != allNodes-3 {
		t.Errorf("the record has %d computed nodes", got)
	}
	s.finish(t, 3)
}

func TestRefusedJobCancelsTheEarlierOnes(t *testing.T) {
	useFake(t)
	t.Setenv(fakeFate, "101 REFUSED")
	_, err := pipelines.Run(t.Context(), newSweep(t).Request)
	expectAll(t, fmt.Sprint(err, notes("cancelled")), "invalid partition", "--quiet 100")
	if strings.Contains(notes("cancelled"), "--clusters") {
		t.Errorf("a cluster was named: %s", notes("cancelled"))
	}
}

func TestBadSettings(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	s := newSweep(t)
	_, err := pipelines.Run(t.Context(), s.Request)
	expectAll(t, fmt.Sprint(err), "needs sbatch")
	for old, bad := range map[string]string{"time: 10": "time: 2h", "memory: 100M": "memory: 100", "batch: 1": `account: "a\n#SBATCH"`} {
		s.File = pipetest.Write(t, strings.Replace(toySweep, old, bad, 1))
		_, err := pipelines.Run(t.Context(), s.Request)
		if _, ok := errors.AsType[*setting.Error](err); !ok || !strings.Contains(err.Error(), "pipeline.yaml:3") {
			t.Errorf("%s: got %v", bad, err)
		}
	}
}

func TestConditionsAreSharedAmongJobs(t *testing.T) {
	const site = `slurm: {batch: 2}
stages:
  assemble: {mesh: {cells: [8]}, periods: weather.csv, wind: [speed], source: speed*x, emitters: {at: [0.3]}, sensors: {at: [0.5, 0.8]}}
  solve: {needs: assemble}
  eig: {needs: solve, unknown: [steady, rates], prior: {steady: {std: 1, length: 0.5}, rates: {std: 1}}, noise_std: 0.1}
  simulate: {needs: solve, rates: 2}
  estimate: {needs: [eig, simulate]}
`
	const conditions = 5
	t.Setenv(builtinVariable, "yes")
	file := pipetest.Write(t, site)
	if err := os.WriteFile(filepath.Join(filepath.Dir(file), "weather.csv"), []byte("time,speed\n0,1\n1,2\n2,3\n3,1\n4,4\n5,5\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	t.Chdir(t.TempDir())
	request := pipetest.Request(t, file)
	local := pipetest.Run(t, request)
	memos := pipetest.Memos(t, request.Store, local.Record)
	onCluster := func(fate string) job.Request {
		useFake(t)
		t.Setenv(fakeFate, fate)
		request := pipetest.Request(t, file)
		request.Executor = "slurm"
		return request
	}
	// The jobs are assemble and solve, and then three shares and the node for each other stage.
	for fate, warning := range map[string]string{"": "", "102_1 TIMEOUT": "eig computes a share of its work by itself"} {
		request = onCluster(fate)
		got := pipetest.Run(t, request)
		submitted := strings.Split(notes("submitted"), "\n")
		for _, shares := range []int{2, 4, 6} {
			expectAll(t, submitted[shares], "--array=0-2")
			expectAll(t, submitted[shares+1], fmt.Sprint("--dependency=afterany:", 100+shares))
		}
		expectAll(t, fmt.Sprint(got.Record.Warnings), warning)
		if !maps.Equal(pipetest.Stable(t, got.Out), pipetest.Stable(t, local.Out)) || !slices.Equal(pipetest.Memos(t, request.Store, got.Record), memos) {
			t.Errorf("with %q the results or the memos differ from those of a local run", fate)
		}
	}
	// Without its own job, eig still has the responses to its field and to its rates.
	request = onCluster("103 FAILED")
	outcome, _ := pipelines.Run(t.Context(), request)
	if stored := len(pipetest.Memos(t, request.Store, outcome.Record)); stored < 3*conditions {
		t.Errorf("the shares stored %d responses", stored)
	}
}
