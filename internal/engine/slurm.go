package engine

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"time"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/engine/job"
	"github.com/postcov/postcov/internal/engine/provenance"
	"github.com/postcov/postcov/internal/engine/slurm"
	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/internal/storage/backend"
)

// runOnSlurm has the cluster compute the nodes that the store lacks, with one
// job array for each stage. Gathering nodes are left to the local passes.
func runOnSlurm(ctx context.Context, x *execution, request job.Request) error {
	request.Slurm.Memory = request.Memory
	options, err := x.slurmOptions(request.Slurm)
	if err != nil {
		return err
	}
	if err := cmp.Or(slurm.Available(), x.survey(ctx)); err != nil {
		return err
	}
	c := &cluster{execution: x, plan: workPlan{Run: x.base.Run, Calibrated: x.values != nil, Graph: x.fingerprint(), Jobs: request.Jobs, Shares: map[int][]share{}}}
	x.remote = map[int]remoteOutcome{}
	arrays := c.divide(options.Batch, slurm.ArrayLimit(ctx, options))
	if len(arrays) == 0 {
		return nil
	}
	if err := c.brief(ctx, arrays); err != nil {
		return err
	}
	jobs, err := slurm.Submit(ctx, "postcov-"+x.base.Run, options, arrays)
	if err != nil {
		return err
	}
	if err := jobs.Follow(ctx, c); err != nil {
		if err := jobs.Cancel(ctx); err != nil {
			x.warn(err.Error())
		}
		// The record is to show what has finished.
		brief, cancel := context.WithTimeout(context.WithoutCancel(ctx), 10*time.Second)
		defer cancel()
		return cmp.Or(err, x.survey(brief))
	}
	if !c.troubled {
		jobs.RemoveLogs()
	}
	return nil
}

// cluster is the submitting side of a run on Slurm.
type cluster struct {
	*execution
	plan workPlan
	// troubled says that some task has failed or was lost.
	troubled bool
	// processors are the workers' that differ from this machine's.
	processors []string
}

// errNoInput is the fate of a node that no worker has reported on.
var errNoInput = errors.New("its job did not find its inputs in the store; run again")

// divide packs the nodes that are not cached into tasks.
func (c *cluster) divide(batch, limit int) (arrays []slurm.Array) {
	type sharing struct {
		needs    string
		batchKey artifacts.Key
	}
	groups, places := map[*stageDef][]slurm.Group{}, map[sharing]int{}
	// Nodes that will have one key must be in one task, which computes them once.
	alike, placeOf := c.likeliest(), map[*node]int{}
	memory := map[*stageDef]int64{}
	for i, n := range c.nodes {
		if i > 0 && c.nodes[i-1].stage != n.stage {
			clear(places)
		}
		if c.status(n).OK() {
			c.observer.Finished(n.index, c.status(n), 0)
			continue
		}
		if n.gathers() || c.scope != nil && !c.scope(n) || c.status(n) == provenance.Failed || c.failedNeed(n) != nil {
			continue
		}
		if a := c.at[n.index]; a != nil && a.damage != nil {
			c.warnOfDamage(a)
		}
		c.remote[n.index] = remoteOutcome{err: errNoInput}
		shared := sharing{batchKey: batchKey(n, nil)}
		for _, need := range n.needs {
			shared.needs += string(need.id[:])
		}
		place, ok := placeOf[alike(n)]
		if !ok && shared.batchKey != (artifacts.Key{}) {
			place, ok = places[shared]
		}
		if !ok {
			place, groups[n.stage] = len(groups[n.stage]), append(groups[n.stage], slurm.Group{})
		}
		places[shared], placeOf[alike(n)] = place, place
		g := &groups[n.stage][place]
		g.Nodes, g.Work = append(g.Nodes, n.index), max(g.Work, n.plan.Work)
		memory[n.stage] = max(memory[n.stage], n.plan.Memory)
	}
	var submitted []*stageDef
	for _, s := range c.stages {
		if len(groups[s]) == 0 {
			continue
		}
		tasks := slurm.Pack(groups[s], batch, limit)
		a := slurm.Array{Tasks: len(tasks), Memory: memory[s]}
		for _, need := range awaited(s, submitted) {
			if i := slices.Index(submitted, need); !slices.Contains(a.After, i) {
				a.After = append(a.After, i)
			}
		}
		if first, shares := c.sharesOf(groups[s], batch, limit); shares != nil {
			c.plan.Shares[len(arrays)] = shares
			arrays, submitted = append(arrays, slurm.Array{Tasks: len(first), Memory: a.Memory, After: a.After}), append(submitted, nil)
			a.After, c.plan.Arrays = []int{len(arrays) - 1}, append(c.plan.Arrays, first)
		}
		arrays, submitted, c.plan.Arrays = append(arrays, a), append(submitted, s), append(c.plan.Arrays, tasks)
	}
	return arrays
}

// awaited returns the nearest stages upstream that are among the submitted ones.
func awaited(s *stageDef, submitted []*stageDef) (found []*stageDef) {
	for _, need := range s.needs {
		if slices.Contains(submitted, need) {
			found = append(found, need)
		} else {
			found = append(found, awaited(need, submitted)...)
		}
	}
	return found
}

// brief stores what the workers need, and gives each array its command.
func (c *cluster) brief(ctx context.Context, arrays []slurm.Array) error {
	program := c.head.Get("slurm").Get("runner").Text
	data, err := json.Marshal(c.plan)
	if program == "" && err == nil {
		program, err = os.Executable()
	}
	if err != nil {
		return err
	}
	plan := artifacts.Bytes(data)
	for i := range arrays {
		arrays[i].Command = []string{program, "worker", "--store=" + c.store.Location(), plan.Hash().String(), strconv.Itoa(i)}
	}
	return cmp.Or(c.store.Put(ctx, plan), c.saveRecord(ctx, c.record(provenance.Running)))
}

func (c *cluster) Warn(text string) { c.warn(text) }

func (c *cluster) Started(t slurm.Task) { c.observer.Started(c.plan.Arrays[t.Array][t.Number][0]) }

func (c *cluster) Lost(t slurm.Task, cause error) {
	c.troubled = true
	if c.plan.Shares[t.Array] != nil {
		c.warn(fmt.Sprintf("%s computes a share of its work by itself: %v", c.label(c.nodes[c.plan.Arrays[t.Array][t.Number][0]]), cause))
		return
	}
	for _, index := range c.plan.Arrays[t.Array][t.Number] {
		c.remote[index] = remoteOutcome{err: cause}
	}
}

func (c *cluster) Collect(ctx context.Context, t slurm.Task) (bool, error) {
	entry, err := c.store.Node(ctx, c.plan.taskKey(t.Array, t.Number))
	if provenance.Lost(err) {
		return false, nil
	}
	var report taskReport
	if err = cmp.Or(err, json.Unmarshal(entry.Detail, &report)); err != nil {
		return false, err
	}
	for _, key := range report.Memos {
		c.memos.noteStored(key)
	}
	for _, text := range report.Warnings {
		if !slices.Contains(c.warnings, text) {
			c.warn(text)
		}
	}
	c.noteProcessor(report.Program)
	for _, r := range report.Nodes {
		// A look at the entry shields it from garbage collection from now on.
		if _, err := c.store.Node(ctx, r.Key); err != nil && !provenance.Lost(err) {
			return false, err
		}
		c.accept(t, r)
	}
	return true, nil
}

func (c *cluster) accept(t slurm.Task, r nodeReport) {
	switch r.Status {
	case provenance.Cached:
		delete(c.remote, r.Index)
	case provenance.Computed:
		c.remote[r.Index] = remoteOutcome{seconds: r.Seconds}
	default:
		err := fmt.Errorf("%s (job %s in Slurm; its log is %s)", r.Error, t.ID, t.Log)
		if r.Users {
			err = setting.Pos{}.Errorf("%v", err)
		} else if r.Outage {
			err = backend.Outage{Err: err}
		}
		c.troubled, c.remote[r.Index] = true, remoteOutcome{r.Seconds, err}
	}
	c.observer.Finished(r.Index, r.Status, r.Seconds)
}

// noteProcessor records workers whose last digits may differ from those of the
// machine that the run's record names.
func (c *cluster) noteProcessor(p provenance.Program) {
	here := c.base.Program
	text := fmt.Sprintf("some nodes were computed by runner %s with %s kernels on %s (%s), unlike this machine; slurm.constraint can pick one kind of processor",
		p.Version, p.Kernels, p.CPU, p.Arch)
	if (p.Version != here.Version || p.Kernels != here.Kernels || p.Arch != here.Arch) && !slices.Contains(c.processors, text) {
		c.processors = append(c.processors, text)
		c.warn(text)
	}
}
