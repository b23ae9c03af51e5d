package main

import (
	"cmp"
	"context"

	"github.com/spf13/cobra"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/console"
	"github.com/postcov/postcov/internal/job"
	"github.com/postcov/postcov/internal/provenance"
	"github.com/postcov/postcov/pipelines"
)

func runCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "run FILE",
		Short: "Run a pipeline and write its results",
		Long: `Run computes the nodes of a pipeline that the store does not have, and writes the
report, the result tables and run.json. A point that fails does not stop the
others. Ctrl-C keeps finished nodes, so the same command resumes the run.`,
		Example: `  runner run sweep.yaml
  runner run sweep.yaml --set nt=30,60 --set beta=1e6
  runner run sweep.yaml --store s3://lab/store --out s3://lab/results/sweep`,
	}
	var request job.Request
	addPipelineFlags(cmd, &request)
	asJSON := jsonFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		request.File = args[0]
		closing := stdout(cmd)
		if *asJSON {
			closing = stderr(cmd)
		}
		outcome, err := runAndShow(cmd.Context(), request, stderr(cmd), closing)
		if *asJSON {
			return cmp.Or(err, writeJSON(cmd, newRunJSON(cmp.Or(outcome, &job.Outcome{}), err)))
		}
		return err
	}
	return cmd
}

// runAndShow runs a pipeline, with progress and faults on log and the closing
// tables on closing.
func runAndShow(ctx context.Context, request job.Request, log, closing *console.Console) (*job.Outcome, error) {
	progress := log.Progress()
	request.Observer = progress
	outcome, err := pipelines.Run(ctx, request)
	progress.Stop()
	if outcome != nil {
		log.Faults(outcome.Record)
		for _, note := range outcome.Notes {
			log.Warning(note)
		}
		closing.Outcome(outcome)
	}
	return outcome, err
}

func planCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "plan FILE",
		Short: "Check a pipeline, and say what a run would compute and why",
		Long: `Plan checks a pipeline and its input files, and lists each node as cached or to
be computed, with how it differs from the pipeline's last run. It writes nothing.
A node that follows a computed one is still cached if that one's outputs turn
out unchanged.`,
		Example: `  runner plan sweep.yaml
  runner plan sweep.yaml --set nt=30,60,90,120`,
	}
	var request job.Request
	addPipelineFlags(cmd, &request)
	asJSON := jsonFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		request.File = args[0]
		plan, err := pipelines.Plan(cmd.Context(), request)
		if *asJSON {
			return cmp.Or(err, writeJSON(cmd, newRunJSON(&job.Outcome{Record: plan}, err)))
		}
		if err == nil {
			stdout(cmd).Plan(plan)
		}
		return err
	}
	return cmd
}

// runJSON is the output of --json for a run, a plan or a reproduction.
type runJSON struct {
	Run      string            `json:"run"`
	Status   provenance.Status `json:"status"`
	Out      string            `json:"out,omitempty"`
	Nodes    []nodeJSON        `json:"nodes"`
	Warnings []string          `json:"warnings,omitempty"`
	Error    string            `json:"error,omitempty"`
}

type nodeJSON struct {
	Stage    string            `json:"stage"`
	Kind     string            `json:"kind"`
	Key      artifacts.Key     `json:"key"`
	Status   provenance.Status `json:"status"`
	Seconds  float64           `json:"seconds"`
	Points   []int             `json:"points"`
	Warnings []string          `json:"warnings,omitempty"`
	Error    string            `json:"error,omitempty"`
	Reason   string            `json:"reason,omitempty"`
}

func newRunJSON(outcome *job.Outcome, err error) runJSON {
	out := runJSON{Status: provenance.Failed, Out: outcome.Out, Nodes: []nodeJSON{}}
	if r := outcome.Record; r != nil {
		out.Run, out.Status, out.Warnings = r.Run, r.Status, r.Warnings
		for _, n := range r.Nodes {
			out.Nodes = append(out.Nodes, nodeJSON{n.Stage, n.Kind, n.Key, n.Status, n.Seconds, n.Points, n.Warnings, n.Error, n.Reason})
		}
	}
	if err != nil {
		out.Error = err.Error()
	}
	return out
}
