package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/cli/console"
	"github.com/postcov/postcov/internal/engine/job"
	"github.com/postcov/postcov/internal/engine/provenance"
	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/pipelines"
)

func runCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "run FILE...",
		Short: "Run a pipeline and write its results",
		Long: `Run computes the nodes of a pipeline that the store does not have, and writes the
report, the result tables and run.json. A point that fails does not stop the
others. Ctrl-C keeps finished nodes, so the same command resumes the run.
Several pipelines run one after the other, each into its own results folder.`,
		Example: `  runner run sweep.yaml
  runner run sweep.yaml --set nt=30,60 --set beta=1e6
  runner run sweep.yaml --store s3://lab/store --out s3://lab/results/sweep
  runner run paper/*.yaml`,
	}
	var request job.Request
	addPipelineFlags(cmd, &request)
	asJSON, one := jsonFlag(cmd), cmd.Args
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) < 2:
			return one(cmd, args)
		case request.Out != "" || *asJSON:
			return fmt.Errorf("--out and --json go with one pipeline file, and there are %d; run them one by one", len(args))
		}
		return nil
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) > 1 {
			return runEach(cmd, request, args)
		}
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

// runEach looks at all the files before it runs any. A failed one does not stop the others.
func runEach(cmd *cobra.Command, request job.Request, files []string) error {
	named := map[string]string{}
	for _, request.File = range files {
		head, err := pipelines.Inspect(request)
		if err != nil {
			return err
		}
		// Folders that differ in case are one on some systems.
		folder := strings.ToLower(head.Name)
		if other, taken := named[folder]; taken {
			return setting.Pos{File: request.File}.Errorf("its results would replace those of %s, which is also named %s; give each its own name", other, head.Name)
		}
		named[folder] = request.File
	}
	var failures error
	for _, request.File = range files {
		if cmd.Context().Err() != nil {
			return cmp.Or(failures, cmd.Context().Err())
		}
		stderr(cmd).Printf("%s", request.File)
		if _, err := runAndShow(cmd.Context(), request, stderr(cmd), stdout(cmd)); err != nil {
			failures = errors.Join(failures, fmt.Errorf("in the run of %s: %w", request.File, err))
		}
	}
	return failures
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
