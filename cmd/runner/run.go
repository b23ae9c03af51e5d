package main

import (
	"cmp"
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/postcov/postcov/internal/cli/console"
	"github.com/postcov/postcov/internal/engine/job"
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
		return runOne(cmd, request, *asJSON)
	}
	return cmd
}

func convergeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "converge FILE",
		Short: "Run a pipeline, and measure its error from the mesh and the step",
		Long: `Converge runs a pipeline as it is, again with half the cells' size, and again with
half the time step. It writes the usual results and the table convergence, which
has the change of the main figures, and that of the estimates in standard
deviations. The readings, the steps written out and calibrated values stay the same.`,
		Example: "  runner converge site.yaml\n  runner converge sweep.yaml --set nt=60 --out check",
	}
	request := job.Request{Converge: true}
	addPipelineFlags(cmd, &request)
	asJSON := jsonFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		request.File = args[0]
		return runOne(cmd, request, *asJSON)
	}
	return cmd
}

func runOne(cmd *cobra.Command, request job.Request, asJSON bool) error {
	if !asJSON {
		_, err := runAndShow(cmd.Context(), request, stderr(cmd), stdout(cmd))
		return err
	}
	outcome, err := runAndShow(cmd.Context(), request, stderr(cmd), stderr(cmd))
	return cmp.Or(err, writeJSON(cmd, console.Summarise(outcome, err)))
}

func runEach(cmd *cobra.Command, request job.Request, files []string) error {
	return job.RunEach(cmd.Context(), request, files, pipelines.Inspect, func(request job.Request) error {
		stderr(cmd).Printf("%s", request.File)
		_, err := runAndShow(cmd.Context(), request, stderr(cmd), stdout(cmd))
		return err
	})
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
			return cmp.Or(err, writeJSON(cmd, console.Summarise(&job.Outcome{Record: plan}, err)))
		}
		if err == nil {
			stdout(cmd).Plan(plan)
		}
		return err
	}
	return cmd
}
