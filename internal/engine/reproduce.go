package engine

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/engine/job"
	"github.com/postcov/postcov/internal/engine/provenance"
	"github.com/postcov/postcov/internal/storage/publish"
)

// recordedGraph builds a recorded run's graph from the store alone. Its nodes
// have the indices that they had in that run.
func (c Catalog) recordedGraph(ctx context.Context, store *artifacts.Store, r *provenance.Record) (*graph, error) {
	p, err := c.parsePipeline(r.File, r.Pipeline, nil)
	if err != nil {
		return nil, fmt.Errorf("the pipeline of run %s, from runner %s, is not one that this version reads: %v", r.Run, r.Program.Version, err)
	}
	p.name, p.converge = r.Name, r.Converge
	return p.build(func(path string) ([]byte, error) {
		at := slices.IndexFunc(r.Inputs, func(in provenance.Input) bool { return in.Path == path })
		if at < 0 {
			return nil, fmt.Errorf("run %s has no input %s", r.Run, path)
		}
		data, err := store.Get(ctx, r.Inputs[at].Hash)
		if err != nil {
			return nil, fmt.Errorf("the store's copy of %s: %w", path, err)
		}
		return data, nil
	})
}

// Reproduce computes a recorded run again from the pipeline and the input files
// in the store, and compares the outputs. It works in a temporary store, so it
// uses no cached node and changes nothing. Results are written only if the
// request has an Out; its File and Sets are not used.
func (c Catalog) Reproduce(ctx context.Context, run string, request job.Request) (*provenance.Comparison, error) {
	store, err := artifacts.Open(ctx, cmp.Or(request.Store, job.DefaultStore), artifacts.ReadOnly)
	if err != nil {
		return nil, err
	}
	defer store.Close()
	original, err := provenance.Find(ctx, store, run)
	if err != nil {
		return nil, err
	}
	if original.Count(provenance.Computed)+original.Count(provenance.Cached) == 0 {
		return nil, fmt.Errorf("run %s has no finished node to compare with", original.Run)
	}
	g, err := c.recordedGraph(ctx, store, original)
	if err != nil {
		return nil, err
	}
	if request.Out != "" {
		if err := publish.Check(ctx, request.Out, store.Location()); err != nil {
			return nil, err
		}
	}
	folder, err := os.MkdirTemp("", "postcov-reproduce-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(folder)
	scratch, err := artifacts.Open(ctx, folder, artifacts.ReadWrite)
	if err != nil {
		return nil, err
	}
	defer scratch.Close()

	x := newExecution(g, scratch, request, time.Now())
	x.base.Command = original.Command
	if err := x.refuseOversized(ctx); err != nil {
		return nil, err
	}
	x.announce()
	var staged *results
	if err = x.calibrate(ctx, nil); err == nil {
		staged, err = x.produce(ctx, request.Out)
	}
	if ctx.Err() != nil {
		err = context.Cause(ctx)
	}
	if err != nil && staged == nil {
		return nil, err
	}
	// Failed nodes are part of the comparison, so only other errors count.
	outcome, err := x.conclude(ctx, staged, request.Out, err, func(*provenance.Record) error { return nil })
	if staged != nil && outcome.Out == "" {
		return nil, err
	}
	return provenance.Compare(ctx, provenance.Side{Record: original, Store: store}, provenance.Side{Record: outcome.Record, Store: scratch})
}
