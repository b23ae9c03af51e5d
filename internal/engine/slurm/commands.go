package slurm

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// commandTimeout bounds the wait for a busy controller.
const commandTimeout = 2 * time.Minute

// misleading matches variables that would filter what squeue and scancel see, or
// pass the size of an enclosing job on to ours.
var misleading = regexp.MustCompile(`^(SQUEUE_|SCANCEL_|SBATCH_(ARRAY_INX|WAIT)=|SLURM_(ARRAY_|MEM_PER_|CPUS_PER_TASK))`)

// run runs one of Slurm's programs, without a shell, and returns its output.
func run(ctx context.Context, program string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, commandTimeout)
	defer cancel()
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Env = slices.DeleteFunc(os.Environ(), misleading.MatchString)
	cmd.WaitDelay = time.Second
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s failed: %s", program, cmp.Or(strings.TrimSpace(stderr.String()), err.Error()))
	}
	return string(out), nil
}

// Available returns an error unless Slurm's programs are installed.
func Available() error {
	for _, program := range []string{"sbatch", "squeue", "scancel"} {
		if _, err := exec.LookPath(program); err != nil {
			return fmt.Errorf("--executor slurm needs %s, which is not on the PATH: run this on the cluster's login node", program)
		}
	}
	return nil
}

// cluster is a cluster's name, or empty for the one that Slurm's commands take by
// themselves. Job ids mean nothing without it.
type cluster string

// address makes a command's arguments apply to the cluster.
func (c cluster) address(args ...string) []string {
	if c == "" {
		return args
	}
	return append([]string{"--clusters=" + string(c)}, args...)
}

// describe names a job or a task of the cluster in a message.
func (c cluster) describe(id string) string {
	if c == "" {
		return "job " + id + " in Slurm"
	}
	return fmt.Sprintf("job %s in Slurm (cluster %s)", id, c)
}

// requestedClusters returns those among which sbatch chooses.
func requestedClusters() (clusters []cluster) {
	for name := range strings.SplitSeq(cmp.Or(os.Getenv("SBATCH_CLUSTERS"), os.Getenv("SLURM_CLUSTERS")), ",") {
		clusters = append(clusters, cluster(name))
	}
	return clusters
}

var arrayBound = regexp.MustCompile(`(?:MaxArraySize\s*=\s*|max_array_tasks=)(\d+)`)

// ArrayLimit returns how many tasks an array may have: at least 1, and no more
// than the options and the cluster allow.
func ArrayLimit(ctx context.Context, o Options) int {
	limit := cmp.Or(o.MaxTasks, 1000)
	var config string
	for _, cluster := range requestedClusters() {
		text, _ := run(ctx, "scontrol", cluster.address("show", "config")...) // without it, sbatch names the limit
		config += text
	}
	for _, match := range arrayBound.FindAllStringSubmatch(config, -1) {
		if bound, err := strconv.Atoi(match[1]); err == nil {
			limit = min(limit, bound)
		}
	}
	return max(1, limit)
}

// script is that of every job. The command comes as its arguments, so the shell
// interprets none of it, and credentials travel only in the environment.
const script = "#!/bin/sh\nexec \"$@\"\n"

var submitted = regexp.MustCompile(`(?m)^(\d+)(?:;(\S*))?\s*$`)

// submit returns the id of a new job, and its cluster if sbatch names one.
func submit(ctx context.Context, options, command []string) (string, cluster, error) {
	file, err := os.CreateTemp("", "postcov-*.sh")
	if err != nil {
		return "", "", err
	}
	defer os.Remove(file.Name())
	if _, err := file.WriteString(script); errors.Join(err, file.Close()) != nil {
		return "", "", fmt.Errorf("cannot write %s", file.Name())
	}
	// An interrupt must not lose the id of a job that is already accepted.
	out, err := run(context.WithoutCancel(ctx), "sbatch", slices.Concat([]string{"--parsable"}, options, []string{file.Name()}, command)...)
	if err != nil {
		return "", "", err
	}
	match := submitted.FindStringSubmatch(out)
	if match == nil {
		return "", "", fmt.Errorf("sbatch answered %q, which has no job id", out)
	}
	return match[1], cluster(match[2]), nil
}
