package main

import (
	"errors"
	"fmt"
	"runtime"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/postcov/postcov/internal/engine/job"
	"github.com/postcov/postcov/internal/engine/slurm"
	"github.com/postcov/postcov/pipelines"
)

// addSlurmFlags adds the flags that override a pipeline's slurm section.
func addSlurmFlags(cmd *cobra.Command, options *slurm.Options) {
	text := func(name, usage string, value *string, check func(string) error) {
		cmd.Flags().Func(name, usage, func(text string) error {
			*value = text
			return check(text)
		})
	}
	text("partition", "with slurm: submit to the partition `NAME`", &options.Partition, slurm.CheckWord)
	text("account", "with slurm: charge the account `NAME`", &options.Account, slurm.CheckWord)
	text("time", "with slurm: the `LIMIT` of each task, such as 90 (minutes) or 2:00:00", &options.Time, slurm.CheckTime)
	cmd.Flags().Func("cpus", "with slurm: ask for `N` cores for each task", func(text string) (err error) {
		if options.CPUs, err = strconv.Atoi(text); err != nil || options.CPUs < 1 {
			return errors.New("give a whole number of at least 1")
		}
		return nil
	})
}

// workerCommand is what the jobs of --executor slurm run.
func workerCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "worker PLAN ARRAY", Short: "Compute one task of a run on a cluster", Hidden: true, Args: cobra.ExactArgs(2)}
	var request job.Request
	cmd.Flags().StringVar(&request.Store, "store", job.DefaultStore, "the run's store")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		var task job.Task
		var arrayErr, numberErr error
		task.Array, arrayErr = strconv.Atoi(args[1])
		task.Number, numberErr = slurm.TaskNumber()
		if err := errors.Join(task.Plan.UnmarshalText([]byte(args[0])), arrayErr, numberErr); err != nil {
			return fmt.Errorf("this is not a task that runner has submitted: %w", err)
		}
		var cpus int
		if cpus, request.Memory = slurm.Allotment(); cpus > 0 {
			runtime.GOMAXPROCS(min(cpus, runtime.GOMAXPROCS(0)))
		}
		progress := stderr(cmd).Progress()
		defer progress.Stop()
		request.Observer = progress
		return pipelines.Work(cmd.Context(), request, task)
	}
	return cmd
}
