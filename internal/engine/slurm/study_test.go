//go:build unix

package slurm_test

import (
	"maps"
	"strings"
	"testing"

	"github.com/postcov/postcov/internal/engine/provenance"
	"github.com/postcov/postcov/internal/testkit/pipetest"
)

// onBoth runs a pipeline on the cluster and locally, and returns the first's record.
func onBoth(t *testing.T, text string, converge bool) *provenance.Record {
	useFake(t)
	t.Chdir(t.TempDir())
	s := newSweep(t)
	s.File, s.Converge = pipetest.Write(t, "slurm: {batch: 1}\n"+text), converge
	record := pipetest.Run(t, s.Request).Record
	if calls := s.lab.Calls("line", "fit"); len(calls) > 0 {
		t.Errorf("the submitting machine computed %q", calls)
	}
	local := pipetest.Request(t, s.File)
	local.Kinds, local.Converge = s.Kinds, converge
	pipetest.Run(t, local)
	if !maps.Equal(pipetest.Stable(t, s.Out), pipetest.Stable(t, local.Out)) {
		t.Error("the results differ from a local run's")
	}
	return record
}

func TestCalibrationAndConvergenceRunOnTheCluster(t *testing.T) {
	record := onBoth(t, `sweep: {d: [2, 3]}
calibrate: {slope: {from: 0, to: 5}}
stages: {line: {slope: $slope}, fit: {needs: line, noise: 0.1, data: [$d]}}`, true)
	if computed := record.Count(provenance.Computed); computed != len(record.Nodes) {
		t.Errorf("%d of %d nodes count as computed", computed, len(record.Nodes))
	}
}

func TestNodesWithOneKeyShareATask(t *testing.T) {
	record := onBoth(t, "sweep: {label: [a, b, c]}\nstages: {line: {label: $label}, fit: {needs: line}}", false)
	if fits := strings.Split(notes("submitted"), "\n")[1]; strings.Contains(fits, "--array") || len(record.Nodes) != 4 {
		t.Errorf("%d nodes, and fit was submitted as %s", len(record.Nodes), fits)
	}
}
