package main

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"runtime"
	"testing"
	"time"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/engine/job"
	"github.com/postcov/postcov/internal/engine/provenance"
	"github.com/postcov/postcov/internal/testkit/pipetest"
)

const smallSweep = `
sweep: {nt: [2, 4], beta: [1e3, 1e4]}
stages:
  assemble: {mesh: {cells: [8, 8]}, sensors: {grid: [2, 2], size: 0.25}}
  solve: {needs: assemble, nt: $nt}
  eig: {needs: solve, prior: {variance: 10}, beta: $beta}
  variance: {needs: eig}
`

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func start(t *testing.T, request job.Request, flags ...string) *exec.Cmd {
	cmd := exec.Command("runner", append([]string{"run", request.File, "--store", request.Store, "--out", request.Out}, flags...)...)
	check(t, cmd.Start())
	return cmd
}

// stored counts the nodes of a run that a store has.
func stored(t *testing.T, location string, record *provenance.Record) (count int) {
	store, err := artifacts.Open(t.Context(), location, artifacts.ReadOnly)
	check(t, err)
	defer store.Close()
	for _, n := range record.Nodes {
		if _, err := store.Node(t.Context(), n.Key); err == nil {
			count++
		}
	}
	return count
}

// A hundred processes are killed at random moments of a run that replaces
// earlier results.
func TestKillsLoseNothing(t *testing.T) {
	file := pipetest.Write(t, smallSweep)
	earlier := pipetest.Request(t, file)
	earlier.Sets = []string{"nt=3", "beta=10"}
	old := pipetest.Stable(t, pipetest.Run(t, earlier).Out)
	clean := pipetest.RunFile(t, file)
	want := pipetest.Stable(t, clean.Out)

	for seed := range uint64(4) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			random := rand.New(rand.NewPCG(seed, 1))
			// The span grows after a kill and shrinks after a miss, so that it stays
			// near the length of a run on any machine.
			span := time.Duration(clean.Record.Seconds * float64(time.Second))
			for kills := 0; kills < 25; {
				request := pipetest.Request(t, file)
				check(t, os.CopyFS(request.Out, os.DirFS(earlier.Out)))
				cmd := start(t, request)
				time.Sleep(time.Duration(random.Int64N(int64(span) + 1)))
				_ = cmd.Process.Kill() // it may have ended
				if cmd.Wait() == nil {
					span = span * 2 / 3
					continue
				}
				kills, span = kills+1, span*9/8
				// Only Linux exchanges two folders in one step.
				if left := pipetest.Stable(t, request.Out); runtime.GOOS == "linux" && !maps.Equal(left, old) && !maps.Equal(left, want) {
					t.Error("the results are neither the earlier run's nor this one's")
				}
				kept := stored(t, request.Store, clean.Record)
				record := pipetest.Run(t, request).Record
				if cached := record.Count(provenance.Cached); cached != kept || len(record.Warnings) > 0 {
					t.Errorf("%d nodes were finished, and %d were cached, with the warnings %q", kept, cached, record.Warnings)
				}
				if !maps.Equal(pipetest.Stable(t, request.Out), want) {
					t.Error("the results differ from a clean run's")
				}
			}
		})
	}
}

func TestProcessesThatShareAStoreGiveTheSameBytes(t *testing.T) {
	file := pipetest.Write(t, smallSweep)
	want := pipetest.Stable(t, pipetest.RunFile(t, file).Out)
	shared := t.TempDir()
	running := map[string]*exec.Cmd{}
	for i := range 4 {
		t.Setenv("GOMAXPROCS", fmt.Sprint(1+2*i))
		request := pipetest.Request(t, file)
		request.Store = shared
		running[request.Out] = start(t, request, "--jobs", fmt.Sprint(4-i))
	}
	for out, cmd := range running {
		if check(t, cmd.Wait()); !maps.Equal(pipetest.Stable(t, out), want) {
			t.Errorf("the results of %v differ from a clean run's", cmd.Args)
		}
	}
	if report, err := exec.Command("runner", "verify", "--store", shared).CombinedOutput(); err != nil {
		t.Errorf("%v: %s", err, report)
	}
}
