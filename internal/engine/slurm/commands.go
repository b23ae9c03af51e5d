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

var arrayBound = regexp.MustCompile(`(?:MaxArraySize\s*=\s*|max_array_tasks=)(\d+)`)

// ArrayLimit returns how many tasks an array may have: at least 1, and no more
// than the options and the cluster allow.
func ArrayLimit(ctx context.Context, o Options) int {
	limit := cmp.Or(o.MaxTasks, 1000)
	config, _ := run(ctx, "scontrol", "show", "config") // without it, sbatch names the limit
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

var submitted = regexp.MustCompile(`(?m)^(\d+)(;\S*)?\s*$`)

// submit returns the id of a new job.
func submit(ctx context.Context, options, command []string) (string, error) {
	file, err := os.CreateTemp("", "postcov-*.sh")
	if err != nil {
		return "", err
	}
	defer os.Remove(file.Name())
	if _, err := file.WriteString(script); errors.Join(err, file.Close()) != nil {
		return "", fmt.Errorf("cannot write %s", file.Name())
	}
	// An interrupt must not lose the id of a job that is already accepted.
	out, err := run(context.WithoutCancel(ctx), "sbatch", slices.Concat([]string{"--parsable"}, options, []string{file.Name()}, command)...)
	if err != nil {
		return "", err
	}
	match := submitted.FindStringSubmatch(out)
	if match == nil {
		return "", fmt.Errorf("sbatch answered %q, which has no job id", out)
	}
	return match[1], nil
}

// standing is what squeue says of a task. It is zero for one that is not listed.
type standing struct{ state, reason string }

// ended reports whether the task will not run any more. Slurm has more passing
// states than final ones, and adds to them.
func (s standing) ended() bool {
	return slices.Contains([]string{"", "COMPLETED", "FAILED", "CANCELLED", "TIMEOUT", "OUT_OF_MEMORY",
		"NODE_FAIL", "BOOT_FAIL", "DEADLINE", "PREEMPTED", "REVOKED", "SPECIAL_EXIT"}, s.state)
}

// queue returns the standing of tasks by their ids, such as 12_3. A range of
// tasks stands under the id of its job.
func queue(ctx context.Context, jobs []string) (map[string]standing, error) {
	out, err := run(ctx, "squeue", "--noheader", "--all", "--array", "--states=all", "--format=%i|%T|%r", "--jobs="+strings.Join(jobs, ","))
	if err != nil && !strings.Contains(err.Error(), "Invalid job id") {
		return nil, err
	}
	tasks := map[string]standing{}
	for line := range strings.Lines(out) {
		if fields := strings.SplitN(strings.TrimSpace(line), "|", 3); len(fields) == 3 {
			id, _, _ := strings.Cut(fields[0], "_[")
			tasks[id] = standing{fields[1], fields[2]}
		}
	}
	return tasks, nil
}
