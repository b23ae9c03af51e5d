package slurm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// Array is one job array.
type Array struct {
	// Command is run by every task, which finds its number with TaskNumber.
	Command []string
	Tasks   int
	// After lists earlier arrays whose tasks must all have ended, well or not.
	After []int
	// Memory estimates the bytes that the largest task needs.
	Memory int64
}

// Task is one task of a submitted array.
type Task struct {
	Array, Number int
	// ID is as Slurm's commands take it, such as 12_3.
	ID      string
	Log     string
	job     string
	cluster cluster
}

// TaskNumber returns the number of the task that this process is.
func TaskNumber() (int, error) { return strconv.Atoi(cmp.Or(os.Getenv("SLURM_ARRAY_TASK_ID"), "0")) }

// Allotment returns the cores and the bytes that Slurm has given this task, or 0
// where it does not say.
func Allotment() (cpus int, memory int64) {
	cpus, _ = strconv.Atoi(os.Getenv("SLURM_CPUS_PER_TASK"))
	megabytes, _ := strconv.ParseInt(os.Getenv("SLURM_MEM_PER_NODE"), 10, 40)
	return cpus, megabytes << 20
}

// Submission is the jobs of one run.
type Submission struct {
	Tasks []Task
	jobs  []string
	logs  string
	// cluster has all the jobs, since they depend on each other by their ids.
	cluster cluster
	// federated says that another cluster of a federation has taken a job.
	federated bool
}

// Submit submits the arrays under a job name that no other job has, and that is
// fit for a file's name. If it fails, no job is left behind.
func Submit(ctx context.Context, name string, o Options, arrays []Array) (*Submission, error) {
	if strings.Contains(filepath.ToSlash(o.Logs), `\`) {
		return nil, fmt.Errorf("%s has a backslash, which sbatch does not take in the path of a log: set slurm.logs", o.Logs)
	}
	if err := os.MkdirAll(o.Logs, 0o777); err != nil {
		return nil, fmt.Errorf("the folder for Slurm's logs: %w; set slurm.logs", err)
	}
	s := &Submission{logs: o.Logs}
	for i, a := range arrays {
		stem := filepath.Join(o.Logs, name) + "-"
		options := append(o.arguments(a.Memory), "--job-name="+name, "--nodes=1", "--ntasks=1", "--export=ALL", "--open-mode=append")
		pattern := "%j"
		if a.Tasks > 1 {
			options, pattern = append(options, fmt.Sprint("--array=0-", a.Tasks-1)), "%A_%a"
		}
		options = append(options, "--output="+strings.ReplaceAll(stem, "%", "%%")+pattern+".log")
		if len(a.After) > 0 {
			dependency := "--dependency=afterany"
			for _, earlier := range a.After {
				dependency += ":" + s.jobs[earlier]
			}
			options = append(options, dependency, "--kill-on-invalid-dep=yes")
		}
		job, err := s.add(ctx, name, options, a.Command)
		if err != nil {
			defer os.Remove(o.Logs) // if it is empty
			return nil, errors.Join(err, s.Cancel(ctx))
		}
		for number := range a.Tasks {
			id := job
			if a.Tasks > 1 {
				id = fmt.Sprint(job, "_", number)
			}
			s.Tasks = append(s.Tasks, Task{Array: i, Number: number, ID: id, Log: stem + id + ".log", job: job, cluster: s.cluster})
		}
	}
	return s, nil
}

// add submits a job, to the cluster that sbatch chose for the first.
func (s *Submission) add(ctx context.Context, name string, options, command []string) (string, error) {
	job, chosen, err := submit(ctx, s.cluster.address(options...), command)
	if err == nil && len(s.jobs) == 0 {
		s.cluster = chosen
	}
	suspects := []cluster{s.cluster}
	switch {
	case err == nil && (chosen == "" || chosen == s.cluster):
		s.jobs = append(s.jobs, job)
		return job, ctx.Err()
	case err == nil:
		err = fmt.Errorf("sbatch sent job %s to the cluster %s, away from the jobs before it: name one cluster in SBATCH_CLUSTERS", job, chosen)
		suspects = []cluster{chosen}
	case s.cluster == "":
		suspects = requestedClusters()
	}
	// The controller may have accepted the job although sbatch failed.
	for _, suspect := range suspects {
		_, _ = run(context.WithoutCancel(ctx), "scancel", suspect.address("--name="+name)...)
	}
	return "", err
}

// Cancel cancels all jobs, even if the context has ended. The last goes first,
// or the end of its dependency would start it.
func (s *Submission) Cancel(ctx context.Context) error {
	if len(s.jobs) == 0 {
		return nil
	}
	jobs := slices.Clone(s.jobs)
	slices.Reverse(jobs)
	if _, err := run(context.WithoutCancel(ctx), "scancel", s.cluster.address(append([]string{"--quiet"}, jobs...)...)...); err != nil {
		return fmt.Errorf("%w; cancel the jobs yourself: scancel %s", err, strings.Join(s.cluster.address(jobs...), " "))
	}
	return nil
}

// RemoveLogs removes the jobs' logs, and their folder if that leaves it empty.
func (s *Submission) RemoveLogs() {
	for _, t := range s.Tasks {
		os.Remove(t.Log)
	}
	os.Remove(s.logs)
}

// failure explains why a task has ended without a result.
func (t Task) failure(s standing) error {
	cause, known := map[string]string{
		"":              "left the queue without a result, so it was cancelled or it crashed",
		"CANCELLED":     "was cancelled",
		"TIMEOUT":       "timed out; raise --time",
		"OUT_OF_MEMORY": "ran out of memory; raise --memory",
		"COMPLETED":     "ended, but its result is not in the store; check that the cluster's nodes see the same store",
	}[s.state]
	if !known {
		cause = fmt.Sprintf("ended as %s (%s)", s.state, s.reason)
	}
	end, err := tail(t.Log)
	if err != nil {
		return fmt.Errorf("%s %s. There is no log at %s: the job never started, or its node does not share that folder", t.cluster.describe(t.ID), cause, t.Log)
	}
	return fmt.Errorf("%s %s. Its log is %s%s", t.cluster.describe(t.ID), cause, t.Log, end)
}

// tail returns the last lines of a file, each after a line break.
func tail(path string) (string, error) {
	f, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer f.Close()
	_, _ = f.Seek(-2000, io.SeekEnd) // fails for a shorter file, which is then read whole
	data, err := io.ReadAll(io.LimitReader(f, 4000))
	lines := strings.FieldsFunc(strings.ToValidUTF8(string(data), ""), func(r rune) bool { return r == '\n' })
	return strings.Join(slices.Insert(lines[max(0, len(lines)-8):], 0, ""), "\n  | "), err
}
