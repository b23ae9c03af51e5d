package engine

import (
	"cmp"
	"context"
	"time"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/engine/job"
	"github.com/postcov/postcov/internal/engine/provenance"
)

// planHistory is the number of recent runs among which a plan looks for the
// pipeline's last one.
const planHistory = 200

// Plan checks a pipeline file and returns the record that a run would start
// from: each node is cached, or is pending for a reason. It writes nothing.
func (c Catalog) Plan(ctx context.Context, request job.Request) (*provenance.Record, error) {
	g, err := c.loadGraph(ctx, request)
	if err != nil {
		return nil, err
	}
	store, err := artifacts.Open(ctx, cmp.Or(request.Store, g.storeLocation()), artifacts.ReadOnly)
	if err != nil {
		return nil, err
	}
	defer store.Close()
	x := newExecution(g, store, request, time.Now())
	if err := x.recallCalibration(ctx); err != nil {
		return nil, err
	}
	if request.Executor == "" || request.Executor == "local" {
		if err := x.refuseOversized(ctx); err != nil {
			return nil, err
		}
	}
	if err := x.survey(ctx); err != nil {
		return nil, err
	}
	plan := x.record(provenance.Planned)
	plan.Run, plan.Command, plan.Warnings = "", "", append(plan.Warnings, g.doubts...)
	ids, err := store.RunIDs(ctx)
	if err != nil {
		return nil, err
	}
	last, err := provenance.Latest(ctx, store, ids[max(0, len(ids)-planHistory):], g.name)
	if err != nil {
		return nil, err
	}
	plan.Explain(last)
	return plan, nil
}
