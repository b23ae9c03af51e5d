//go:build unix

package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/postcov/postcov/internal/cli/console"
	"github.com/postcov/postcov/internal/engine/provenance"
	"github.com/postcov/postcov/internal/testkit/pipetest"
	"github.com/postcov/postcov/pipelines"
)

func TestCtrlCKeepsFinishedNodes(t *testing.T) {
	// The eigensolve would take a million time steps for each product.
	request := pipetest.Request(t, pipetest.Write(t, `
stages:
  assemble: {mesh: {cells: [32, 32]}, sensors: {at: [[0.5, 0.5]], size: 0.125}}
  solve: {needs: assemble, nt: 1e6, method: stepping}
  eig: {needs: solve, prior: {variance: 10}, beta: 1e4, count: 20, block: 1}
`))
	cmd := exec.Command("runner", "run", request.File, "--store", request.Store, "--out", request.Out, "--json")
	var output bytes.Buffer
	cmd.Stdout = &output
	log, err := cmd.StderrPipe()
	check(t, err)
	check(t, cmd.Start())
	for lines := bufio.NewScanner(log); lines.Scan(); {
		if strings.Contains(lines.Text(), "computed solve") {
			check(t, cmd.Process.Signal(os.Interrupt))
		}
	}
	err = cmd.Wait()
	var result console.RunJSON
	check(t, json.Unmarshal(output.Bytes(), &result))
	if cmd.ProcessState.ExitCode() != exitFailure || result.Status != provenance.Interrupted {
		t.Errorf("got %v and %s", err, &output)
	}
	plan, err := pipelines.Plan(t.Context(), request)
	check(t, err)
	if cached := plan.Count(provenance.Cached); cached != 2 {
		t.Errorf("%d nodes are cached, want 2", cached)
	}
}
