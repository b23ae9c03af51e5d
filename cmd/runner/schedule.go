package main

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/postcov/postcov/internal/engine/crontab"
	"github.com/postcov/postcov/internal/engine/job"
	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/pipelines"
)

func scheduleCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "schedule FILE...",
		Short: "Run pipelines at the times of their schedule",
		Long: `Schedule stays in the foreground and runs each pipeline at the times of its
schedule key, in its timezone. Each run reads the pipeline and its inputs afresh,
in a process of its own, and a failed run does not stop later ones.

A pipeline never overlaps itself: a tick during its run is skipped. Ticks from
before the start are not made up, and ticks missed while the machine sleeps give
one run. SIGTERM or Ctrl-C interrupts the runs, which keep their finished nodes.`,
		Example: `  runner schedule nightly.yaml weekly.yaml
  runner schedule nightly.yaml --store s3://lab/store --executor slurm`,
	}
	var request job.Request
	addPipelineFlags(cmd, &request)
	cmd.Args = cobra.MinimumNArgs(1)
	var passed []string
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		f.Value, f.DefValue = recordedFlag{f.Value, f.Name, &passed}, strings.Trim(f.DefValue, "[]")
	})
	cmd.RunE = func(cmd *cobra.Command, files []string) error {
		program, err := os.Executable()
		if err == nil {
			err = checkScheduled(request, files)
		}
		if err != nil {
			return err
		}
		var jobs []crontab.Job
		for _, file := range files {
			jobs = append(jobs, crontab.Job{
				Name: file,
				Read: func() (string, error) { return scheduleOf(file) },
				Run: func(ctx context.Context) error {
					run := exec.CommandContext(ctx, program, slices.Concat([]string{"run"}, passed, []string{"--", file})...)
					run.Stdout, run.Stderr = cmd.OutOrStdout(), cmd.ErrOrStderr()
					return crontab.RunAlone(run, file)
				},
			})
		}
		var mu sync.Mutex
		log := stderr(cmd)
		return crontab.Scheduler{Zone: time.Local, Now: time.Now, Log: func(line string) {
			mu.Lock()
			defer mu.Unlock()
			log.Printf("%s %s", time.Now().Format(time.RFC3339), line)
		}}.Run(cmd.Context(), jobs)
	}
	return cmd
}

// recordedFlag notes each use of a flag, so that it can be passed on.
type recordedFlag struct {
	pflag.Value
	name string
	uses *[]string
}

func (f recordedFlag) Set(text string) error {
	*f.uses = append(*f.uses, "--"+f.name+"="+text)
	return f.Value.Set(text)
}

// scheduleOf returns a pipeline's cron expression, with its time zone.
func scheduleOf(file string) (string, error) {
	head, err := pipelines.Inspect(job.Request{File: file})
	if err == nil && head.Schedule == "" {
		err = setting.Pos{}.Errorf(`%s has no schedule; add a line such as schedule: "0 2 * * *"`, file)
	}
	if head.Timezone != "" {
		return "CRON_TZ=" + head.Timezone + " " + head.Schedule, err
	}
	return head.Schedule, err
}

// checkScheduled finds now what would fail every night, and pipelines that would
// replace each other's results.
func checkScheduled(request job.Request, files []string) error {
	var user setting.Pos
	if request.Out != "" && len(files) > 1 {
		return user.Errorf("--out holds the results of one pipeline; give one file, or leave it out")
	}
	byName := map[string]string{}
	for _, request.File = range files {
		head, err := pipelines.Inspect(request)
		if err != nil {
			return err
		}
		if other, taken := byName[head.Name]; taken {
			return user.Errorf("%s and %s would both write %s; give each its own name", other, request.File, filepath.Join("results", head.Name))
		}
		byName[head.Name] = request.File
	}
	return nil
}
