package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/cli/console"
	"github.com/postcov/postcov/internal/engine/job"
	"github.com/postcov/postcov/internal/engine/provenance"
	"github.com/postcov/postcov/pipelines"
)

// runArgument describes the RUN of a command's usage.
const runArgument = "a run's id, the start of one, latest, or a pipeline's name"

func runsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "runs",
		Short:   "List the runs in a store",
		Example: "  runner runs\n  runner runs --store s3://lab/store --json",
		Args:    cobra.NoArgs,
	}
	flags, asJSON := addStoreFlags(cmd), jsonFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		return flags.read(cmd, func(store *artifacts.Store) error {
			runs, err := provenance.List(cmd.Context(), store)
			switch {
			case err != nil:
				return err
			case *asJSON:
				return writeJSON(cmd, map[string][]provenance.Brief{"runs": runs})
			case len(runs) == 0:
				stderr(cmd).Printf("The store %s has no runs.", store.Location())
			default:
				stdout(cmd).Runs(runs)
			}
			return nil
		})
	}
	return cmd
}

func showCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "show RUN",
		Short:   "Show a run's pipeline, inputs, nodes and timings",
		Long:    "Show prints the record of a run. With --json it is the run's run.json.\nRUN is " + runArgument + ".",
		Example: "  runner show latest\n  runner show 20260314-0200 --json",
		Args:    oneArgument(runArgument),
	}
	flags, asJSON := addStoreFlags(cmd), jsonFlag(cmd)
	cmd.ValidArgsFunction = flags.completeRun
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		return flags.readRun(cmd, args[0], func(_ *artifacts.Store, record *provenance.Record) error {
			if *asJSON {
				return writeJSON(cmd, record)
			}
			stdout(cmd).Record(record)
			return nil
		})
	}
	return cmd
}

func reproduceCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "reproduce RUN",
		Short: "Compute a recorded run again, and compare the results",
		Long: `Reproduce computes every node of a run again, from the pipeline and the input
files in the store, and says whether the outputs are identical or how far they
differ. It uses no cached node and does not change the store. The exit status is
0 only if all are identical; another CPU or version may change the last digits.
RUN is ` + runArgument + ".",
		Example: "  runner reproduce latest\n  runner reproduce 20260314-0200 --store s3://lab/store --out again",
		Args:    oneArgument(runArgument),
	}
	var request job.Request
	flags, asJSON := addStoreFlags(cmd), jsonFlag(cmd)
	cmd.Flags().StringVar(&request.Out, "out", "", "also write the results to this `DIR` or s3://bucket/prefix")
	addResourceFlags(cmd, &request)
	cmd.ValidArgsFunction = flags.completeRun
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		if request.Store, err = flags.location(); err != nil {
			return err
		}
		progress := stderr(cmd).Progress()
		request.Observer = progress
		result, err := pipelines.Reproduce(cmd.Context(), args[0], request)
		progress.Stop()
		if err != nil {
			return err
		}
		stderr(cmd).Faults(result.Again)
		identical := len(result.Differences) == 0
		if *asJSON {
			again := console.Summarise(&job.Outcome{Record: result.Again, Out: request.Out}, nil)
			again.Run = result.Original.Run
			err = writeJSON(cmd, struct {
				console.RunJSON
				Identical   bool                    `json:"identical"`
				Differences []provenance.Difference `json:"differences,omitempty"`
			}{again, identical, result.Differences})
		} else {
			stdout(cmd).Comparison(result)
		}
		if err == nil && !identical {
			return errors.New("the outputs differ")
		}
		return err
	}
	return cmd
}
