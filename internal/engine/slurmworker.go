package engine

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/engine/job"
	"github.com/postcov/postcov/internal/engine/provenance"
	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/internal/storage/backend"
)

// workPlan is the object that tells workers what to compute.
type workPlan struct {
	// Run has the pipeline and the input files in its record.
	Run string `json:"run"`
	// Calibrated says that the store has the calibrated values, which the graph takes.
	Calibrated bool `json:"calibrated,omitempty"`
	// Graph makes sure that a worker means the same nodes by the same indices.
	Graph artifacts.Key `json:"graph"`
	Jobs  int           `json:"jobs"`
	// Arrays has the indices of the nodes for each task of each array.
	Arrays [][][]int `json:"arrays"`
	// Shares has one for each task of the arrays that only prepare their nodes.
	Shares map[int][]share `json:"shares,omitempty"`
}

// taskKind is the kind of the entry that holds a taskReport.
const taskKind = "task"

// taskReport is the last thing that a worker stores.
type taskReport struct {
	Program  provenance.Program `json:"program"`
	Nodes    []nodeReport       `json:"nodes"`
	Memos    []artifacts.Key    `json:"memos"`
	Warnings []string           `json:"warnings"`
}

type nodeReport struct {
	Index   int               `json:"index"`
	Key     artifacts.Key     `json:"key"`
	Status  provenance.Status `json:"status"`
	Seconds float64           `json:"seconds"`
	Error   string            `json:"error,omitempty"`
	// Users says that the fault is in the user's files.
	Users bool `json:"users,omitempty"`
	// Outage says that it is the store's.
	Outage bool `json:"outage,omitempty"`
}

func (p workPlan) taskKey(array, task int) artifacts.Key {
	d := newDigest(taskKind)
	d.texts(p.Run, strconv.FormatBool(p.Calibrated))
	d.number(array)
	d.number(task)
	return d.sum()
}

func (g *graph) fingerprint() artifacts.Key {
	d := newDigest("graph")
	for _, n := range g.nodes {
		d.key(n.id)
	}
	return d.sum()
}

// Work is a cluster's side of Run: it computes one task of the plan that Run has
// stored, from the request's store alone.
func (c Catalog) Work(ctx context.Context, request job.Request, task job.Task) error {
	store, err := artifacts.Open(ctx, request.Store, artifacts.ReadWrite)
	if err != nil {
		return err
	}
	defer store.Close()
	plan, g, err := c.loadPlan(ctx, store, task)
	if err != nil {
		return err
	}
	request.Jobs = plan.Jobs
	x := newExecution(g, store, request, time.Now())
	if plan.Calibrated {
		if err := x.recallCalibration(ctx); err != nil {
			return err
		}
	}
	if x.fingerprint() != plan.Graph {
		return fmt.Errorf("this runner (%s) reads the pipeline otherwise than the one that submitted it; use one version everywhere", x.base.Program.Version)
	}
	mine := slices.Clone(plan.Arrays[task.Array][task.Number])
	shares := plan.Shares[task.Array]
	if shares != nil {
		shares[task.Number].replace(x.nodes[mine[0]], plan.Run)
	}
	x.restrict(mine)
	if err := x.survey(ctx); err != nil {
		return err
	}
	// What an earlier job has failed to compute is not tried again here.
	mine = slices.DeleteFunc(mine, func(i int) bool { return x.at[i] == nil })
	x.restrict(mine)
	x.announce()
	if err := x.execute(ctx); ctx.Err() != nil {
		return errInterrupted
	} else if err != nil {
		return err
	}
	report, failures := x.reportOn(mine)
	if shares != nil {
		// The node meets the same fault, and tells of it.
		report.Nodes = nil
	}
	detail, err := json.Marshal(report)
	if err == nil {
		err = store.PutNode(ctx, artifacts.Node{Key: plan.taskKey(task.Array, task.Number), Kind: taskKind, Detail: detail})
	}
	return errors.Join(failures, err)
}

func (c Catalog) loadPlan(ctx context.Context, store *artifacts.Store, task job.Task) (plan workPlan, g *graph, err error) {
	data, err := store.Get(ctx, task.Plan)
	if err = cmp.Or(err, json.Unmarshal(data, &plan)); err != nil {
		return plan, nil, fmt.Errorf("the run's plan in %s: %w; the cluster's nodes must see the store of the submitting machine", store.Location(), err)
	}
	if task.Array < 0 || task.Array >= len(plan.Arrays) || task.Number < 0 || task.Number >= len(plan.Arrays[task.Array]) {
		return plan, nil, fmt.Errorf("run %s has no task %d in array %d", plan.Run, task.Number, task.Array)
	}
	record, err := provenance.Load(ctx, store, plan.Run)
	if err == nil {
		g, err = c.recordedGraph(ctx, store, record)
	}
	return plan, g, err
}

func (x *execution) reportOn(indices []int) (report taskReport, failures error) {
	report = taskReport{Program: x.base.Program, Memos: x.memos.keys(), Warnings: x.warnings}
	for _, i := range indices {
		n := x.nodes[i]
		r := nodeReport{Index: i, Key: x.key(n), Status: x.status(n), Error: x.failure(n)}
		if a := x.at[i]; a != nil {
			r.Seconds, r.Outage = a.seconds, backend.IsOutage(a.err)
			_, r.Users = errors.AsType[*setting.Error](a.err)
		}
		if !r.Status.OK() {
			r.Status, failures = provenance.Failed, errors.Join(failures, fmt.Errorf("%s: %s", x.label(n), r.Error))
		}
		report.Nodes = append(report.Nodes, r)
	}
	return report, failures
}
