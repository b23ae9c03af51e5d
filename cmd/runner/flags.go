package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/cli/console"
	"github.com/postcov/postcov/internal/engine/job"
	"github.com/postcov/postcov/internal/engine/provenance"
	"github.com/postcov/postcov/internal/sys/machine"
	"github.com/postcov/postcov/pipelines"
)

func stdout(cmd *cobra.Command) *console.Console { return console.New(cmd.OutOrStdout()) }
func stderr(cmd *cobra.Command) *console.Console { return console.New(cmd.ErrOrStderr()) }

func jsonFlag(cmd *cobra.Command) *bool {
	return cmd.Flags().Bool("json", false, "write one JSON object to standard output")
}

func writeJSON[T any](cmd *cobra.Command, value T) error {
	return json.NewEncoder(cmd.OutOrStdout()).Encode(value)
}

// oneArgument accepts exactly one argument, which the noun describes.
func oneArgument(noun string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) != 1 {
			return fmt.Errorf("%s takes one argument, %s, and got %d", cmd.Name(), noun, len(args))
		}
		return nil
	}
}

func completePipeline(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
	return []string{"yaml", "yml"}, cobra.ShellCompDirectiveFilterFileExt
}

// storeFlags say which store a command without a pipeline argument works on.
type storeFlags struct{ store, pipeline string }

func addStoreFlags(cmd *cobra.Command) *storeFlags {
	f := &storeFlags{}
	cmd.Flags().StringVar(&f.store, "store", "", "the store: a `DIR` or s3://bucket/prefix (default .runner)")
	cmd.Flags().StringVar(&f.pipeline, "pipeline", "", "use the store that the pipeline `FILE` names")
	cmd.MarkFlagsMutuallyExclusive("store", "pipeline")
	return f
}

func (f *storeFlags) location() (string, error) {
	if f.pipeline == "" {
		return cmp.Or(f.store, job.DefaultStore), nil
	}
	head, err := pipelines.Inspect(job.Request{File: f.pipeline})
	return head.Store, err
}

// read calls use with the store open for reading.
func (f *storeFlags) read(cmd *cobra.Command, use func(*artifacts.Store) error) error {
	location, err := f.location()
	if err != nil {
		return err
	}
	store, err := artifacts.Open(cmd.Context(), location, artifacts.ReadOnly)
	if err != nil {
		return err
	}
	defer store.Close()
	return use(store)
}

// readRun calls use with the store and the run that the user names.
func (f *storeFlags) readRun(cmd *cobra.Command, run string, use func(*artifacts.Store, *provenance.Record) error) error {
	return f.read(cmd, func(store *artifacts.Store) error {
		record, err := provenance.Find(cmd.Context(), store, run)
		if err != nil {
			return err
		}
		return use(store, record)
	})
}

// completeRun offers the ids of the store's runs.
func (f *storeFlags) completeRun(cmd *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
	var ids []string
	err := f.read(cmd, func(store *artifacts.Store) (err error) {
		ids, err = store.RunIDs(cmd.Context())
		return err
	})
	if err != nil || len(args) > 0 {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	return append(ids, "latest"), cobra.ShellCompDirectiveNoFileComp
}

// addResourceFlags adds --jobs and --memory.
func addResourceFlags(cmd *cobra.Command, request *job.Request) {
	cmd.Flags().FuncP("jobs", "j", "compute at most `N` nodes at once (default: the number of cores)", func(text string) (err error) {
		if request.Jobs, err = strconv.Atoi(text); err != nil || request.Jobs < 1 {
			return errors.New("give a whole number of at least 1")
		}
		return nil
	})
	cmd.Flags().Func("memory", "plan with this `SIZE` of memory, such as 8G (default: the machine's)", func(text string) error {
		var ok bool
		if request.Memory, ok = machine.ParseBytes(text); !ok {
			return errors.New("give a size with a unit, such as 512M or 8G")
		}
		return nil
	})
}

// addPipelineFlags adds the flags that run and plan share.
func addPipelineFlags(cmd *cobra.Command, request *job.Request) {
	cmd.Args, cmd.ValidArgsFunction = oneArgument("the pipeline file"), completePipeline
	flags := cmd.Flags()
	flags.StringVar(&request.Store, "store", "", "the store: a `DIR` or s3://bucket/prefix (default: the pipeline's, or .runner)")
	flags.StringVar(&request.Out, "out", "", "where a run's results go: a `DIR` or s3://bucket/prefix (default results/NAME)")
	flags.StringArrayVar(&request.Sets, "set", nil, "replace a sweep variable's values: `NAME=VALUE`,VALUE,…")
	flags.StringVar(&request.Executor, "executor", "local", "`WHERE` nodes are computed: local or slurm")
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc("executor", cobra.FixedCompletions([]string{"local", "slurm"}, cobra.ShellCompDirectiveNoFileComp)))
	addResourceFlags(cmd, request)
	addSlurmFlags(cmd, &request.Slurm)
}
