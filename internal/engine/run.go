package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/engine/job"
	"github.com/postcov/postcov/internal/engine/provenance"
	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/internal/storage/backend"
	"github.com/postcov/postcov/internal/storage/publish"
)

// Run runs a pipeline file and writes its results. The outcome is nil only if
// the run never began. A fault in the user's files is a *setting.Error.
func (c Catalog) Run(ctx context.Context, request job.Request) (*job.Outcome, error) {
	started := time.Now()
	delegate, err := executorOf(request)
	if err != nil {
		return nil, err
	}
	g, err := c.loadGraph(ctx, request)
	if err != nil {
		return nil, err
	}
	location, out := cmp.Or(request.Store, g.storeLocation()), cmp.Or(request.Out, filepath.Join("results", g.name))
	if err := publish.Check(ctx, out, location); err != nil {
		return nil, err
	}
	store, err := artifacts.Open(ctx, location, artifacts.ReadWrite)
	if err != nil {
		return nil, err
	}
	defer store.Close() // a lease that is left behind expires
	x := newExecution(g, store, request, started)
	if delegate == nil {
		if err := x.refuseOversized(ctx); err != nil {
			return nil, err
		}
	}
	x.announce()
	inputsSaved := sync.OnceValue(func() error { return g.inputs.save(context.WithoutCancel(ctx), store, x.warn) })
	go inputsSaved()
	if delegate != nil {
		err = inputsSaved()
	}
	if err == nil {
		err = x.calibrate(ctx, delegate)
	}
	if err == nil && delegate != nil {
		err = delegate(ctx, x)
	}
	var staged *results
	if err == nil {
		staged, err = x.produce(ctx, out)
	}
	return x.conclude(ctx, staged, out, err, func(r *provenance.Record) error {
		// A record is written only after all that it refers to.
		if err := inputsSaved(); err != nil {
			return err
		}
		return x.saveRecord(ctx, r)
	})
}

// Inspect returns what a pipeline file says of itself. It checks the file's
// structure, but not the stages' settings or the files that they name.
func (c Catalog) Inspect(request job.Request) (job.Head, error) {
	p, err := c.readPipeline(request)
	if err != nil {
		return job.Head{}, err
	}
	return job.Head{
		Name: p.name, Store: cmp.Or(request.Store, p.storeLocation()),
		Schedule: p.head.Get("schedule").Text, Timezone: p.head.Get("timezone").Text,
	}, nil
}

func (p *pipeline) storeLocation() string {
	switch store := p.head.Get("store").Text; {
	case store == "":
		return job.DefaultStore
	case strings.Contains(store, "://"):
		return store
	default:
		return p.beside(store)
	}
}

// produce computes the nodes and stages their results, if out is not empty.
// Reading the results can bring more damage to light.
func (x *execution) produce(ctx context.Context, out string) (*results, error) {
	for {
		if err := x.execute(ctx); err != nil || out == "" {
			return nil, err
		}
		// Results without the nodes that an outage has cost must not replace whole ones.
		if err := x.outage(); err != nil {
			return nil, err
		}
		staged, err := x.stageResults(ctx, out)
		if err == nil {
			return staged, nil
		}
		if !provenance.Lost(err) || !x.repair() {
			return nil, err
		}
	}
}

// outage returns the error of a node that has failed because the store did, or nil.
func (x *execution) outage() error {
	for _, a := range x.at {
		if a != nil && backend.IsOutage(a.err) {
			return a.err
		}
	}
	return nil
}

var errInterrupted = errors.New("interrupted; finished nodes are kept, so the same command resumes the run")

// conclude records a run that has ended with err, and commits its results.
func (x *execution) conclude(ctx context.Context, staged *results, out string, err error, save func(*provenance.Record) error) (*job.Outcome, error) {
	status, failure := provenance.Succeeded, x.failures()
	if err != nil && ctx.Err() != nil {
		status, err = provenance.Interrupted, errInterrupted
	} else if err != nil || failure != nil {
		status = provenance.Failed
	}
	record := x.record(status)
	saved := make(chan error, 1)
	go func() { saved <- save(record) }()
	if staged != nil {
		defer staged.to.Close()
		err = staged.writeRecord(record)
	}
	outcome := &job.Outcome{}
	if err = cmp.Or(err, <-saved); err == nil && staged != nil {
		if staged.outcome.Notes, err = staged.to.Commit(); err == nil {
			outcome, staged.outcome.Out = &staged.outcome, out
		}
	}
	if outcome.Record = record; err != nil && status == provenance.Succeeded {
		record.Status = provenance.Failed
	}
	return outcome, cmp.Or(err, failure)
}

// failures returns an error if any node has failed. It is the user's own if no
// point got through, and only for faults in the user's files.
func (x *execution) failures() error {
	points := x.sweep.points()
	failed, count := make([]bool, points), 0
	var first *action
	allUsers := true
	for _, n := range x.nodes {
		if x.status(n) != provenance.Failed {
			continue
		}
		first = cmp.Or(first, x.at[n.index])
		_, isUsers := errors.AsType[*setting.Error](x.at[n.index].err)
		allUsers = allUsers && isUsers
		for _, point := range n.points {
			if !failed[point] && !n.gathers() {
				failed[point] = true
				count++
			}
		}
	}
	switch {
	case first == nil:
		return nil
	case allUsers && !slices.Contains(failed, false):
		return first.err
	case count == 0 || points == 1:
		return fmt.Errorf("%s failed", x.label(first.node))
	}
	return fmt.Errorf("%d of %d points failed", count, points)
}
