package main

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

// cost is what a whole process took, and what it printed.
type cost struct {
	seconds, megabytes float64
	stdout             []byte
}

// execute runs a command with further environment variables.
func execute(cmd *exec.Cmd, env ...string) (cost, error) {
	var stdout, stderr bytes.Buffer
	cmd.Env, cmd.Stdout, cmd.Stderr = append(os.Environ(), env...), &stdout, &stderr
	forgetOwnPeak()
	start := time.Now()
	if err := cmd.Run(); err != nil {
		return cost{}, fmt.Errorf("%.200s: %w\n%s", cmd, err, stderr.Bytes()[max(0, stderr.Len()-2000):])
	}
	return cost{time.Since(start).Seconds(), peakMegabytes(cmd.ProcessState), stdout.Bytes()}, nil
}

// tally is the shortest time and the highest peak memory of repeated runs.
type tally struct {
	cost
	runs  int
	spent float64
}

func (t *tally) add(c cost) {
	if t.runs == 0 {
		t.cost = c
	}
	t.cost = cost{min(t.seconds, c.seconds), max(t.megabytes, c.megabytes), c.stdout}
	t.runs, t.spent = t.runs+1, t.spent+c.seconds
}

func (t *tally) wantsMore(repeat int) bool { return t.runs == 0 || t.runs < repeat && t.spent < 15 }

// best repeats a measurement.
func (b *bench) best(once func() (cost, error)) (cost, error) {
	var t tally
	for t.wantsMore(b.repeat) {
		c, err := once()
		if err != nil {
			return c, err
		}
		t.add(c)
	}
	return t.cost, nil
}

// cold measures the runner on an empty store. The results stay in b.path("out").
func (b *bench) cold(j job) (cost, error) {
	return b.best(func() (cost, error) {
		if err := errors.Join(os.RemoveAll(b.path("store")), os.RemoveAll(b.path("out"))); err != nil {
			return cost{}, err
		}
		return b.runner(j)
	})
}

// runner measures one run on the store as it is.
func (b *bench) runner(j job) (cost, error) {
	args := []string{"run", b.path(j.name + ".yaml"), "--store", b.path("store"), "--out", b.path("out"), "--json"}
	for _, assignment := range j.assignments() {
		args = append(args, "--set", assignment)
	}
	c, err := execute(exec.CommandContext(b.ctx, cmp.Or(j.binary, b.path("runner.exe")), args...), j.env...)
	fmt.Fprintf(os.Stderr, "%.3f s\t%s %.70s\n", c.seconds, j.name, strings.Join(append(j.assignments(), j.env...), " "))
	return c, err
}

var oneThread = []string{"OMP_NUM_THREADS=1", "OMP_THREAD_LIMIT=1", "OPENBLAS_NUM_THREADS=1"}

// script runs a file in peer/.
func (b *bench) script(name string, env []string, args ...string) (cost, error) {
	args = append([]string{"-B", filepath.Join("bench", "peer", name)}, args...)
	return execute(exec.CommandContext(b.ctx, b.python, args...), env...)
}
