package engine

import (
	"context"

	"github.com/postcov/postcov/internal/engine/job"
	"github.com/postcov/postcov/internal/engine/slurm"
	"github.com/postcov/postcov/internal/setting"
)

// executor has a run's nodes computed elsewhere, and says in x.remote how they
// fared. The local passes that follow find them in the store.
type executor func(ctx context.Context, x *execution) error

// executorOf returns nil for the local executor.
func executorOf(request job.Request) (executor, error) {
	var user setting.Pos
	switch request.Executor {
	case "slurm":
		return func(ctx context.Context, x *execution) error { return runOnSlurm(ctx, x, request) }, nil
	case "local", "":
		if request.Slurm != (slurm.Options{}) {
			return nil, user.Errorf("--partition, --account, --time and --cpus are for a cluster; add --executor slurm")
		}
		return nil, nil
	}
	return nil, user.Errorf("there is no executor %q; %s", request.Executor, setting.Suggest(request.Executor, []string{"local", "slurm"}, "executors"))
}

// restrict limits the passes to the nodes of these indices and to those
// upstream, which are taken from the store if it has them.
func (x *execution) restrict(indices []int) {
	wanted := make([]bool, len(x.nodes))
	var want func(n *node)
	want = func(n *node) {
		if wanted[n.index] {
			return
		}
		wanted[n.index] = true
		for _, need := range x.needsOf(n) {
			want(need)
		}
	}
	for _, i := range indices {
		want(x.nodes[i])
	}
	x.scope = func(n *node) bool { return wanted[n.index] }
}
