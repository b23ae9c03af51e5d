// Package slurm packs a graph's nodes into job arrays, submits them through
// Slurm's commands, and follows them until each task has ended.
package slurm

import (
	"fmt"
	"regexp"
	"strings"
	"unicode"
)

// Options say what to ask of Slurm. A zero field leaves the cluster's default.
type Options struct {
	Partition, Account, QOS, Constraint string
	// Time is a limit in one of sbatch's forms.
	Time string
	// Memory is the bytes for each task, or Estimated.
	Memory int64
	CPUs   int
	// Batch is the number of nodes for a task. The default goes by their work.
	Batch int
	// MaxTasks bounds the tasks of one array.
	MaxTasks int
	// Logs is the absolute folder for the jobs' output.
	Logs string
}

// Estimated as Options.Memory asks for what a stage's largest node needs.
const Estimated = -1

var timeLimit = regexp.MustCompile(`^((\d+-)?\d+(:\d+){0,2}|UNLIMITED|INFINITE)$`)

// CheckTime says what is wrong with a time limit.
func CheckTime(text string) error {
	if !timeLimit.MatchString(text) {
		return fmt.Errorf("%q is no time limit; write minutes, hours:minutes:seconds or days-hours, such as 90, 2:00:00 or 1-12", text)
	}
	return nil
}

// CheckWord says what is wrong with a partition, an account or the like.
func CheckWord(text string) error {
	if text == "" || strings.ContainsFunc(text, unicode.IsControl) {
		return fmt.Errorf("%q is no name; write one on a single line", text)
	}
	return nil
}

// arguments returns the options of sbatch for tasks that need about that many
// bytes. Each is one word that starts with its name, whatever its value holds.
func (o Options) arguments(estimate int64) (args []string) {
	for _, option := range [][2]string{
		{"partition", o.Partition}, {"account", o.Account}, {"qos", o.QOS}, {"constraint", o.Constraint}, {"time", o.Time},
	} {
		if option[1] != "" {
			args = append(args, "--"+option[0]+"="+option[1])
		}
	}
	if o.Memory == Estimated {
		o.Memory = estimate/2*3 + 512<<20
	}
	if o.Memory > 0 {
		args = append(args, fmt.Sprintf("--mem=%dM", (o.Memory+1<<20-1)>>20))
	}
	if o.CPUs > 0 {
		args = append(args, fmt.Sprint("--cpus-per-task=", o.CPUs))
	}
	return args
}
