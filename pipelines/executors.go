package pipelines

import (
	"context"
	"maps"
	"slices"

	"github.com/postcov/postcov/internal/setting"
)

// executor has a run's nodes computed elsewhere, and says in x.remote how they
// fared. The local passes that follow find them in the store.
type executor func(ctx context.Context, x *execution) error

// executors are by their name on the command line.
var executors = map[string]executor{
	"local": nil,
}

func executorOf(name string) (executor, error) {
	found, ok := executors[name]
	if !ok && name != "" {
		names := slices.Sorted(maps.Keys(executors))
		return nil, setting.Pos{}.Errorf("there is no executor %q; %s", name, setting.Suggest(name, names, "executors"))
	}
	return found, nil
}

// restrict limits the passes to the nodes of these indices and to those
// upstream, which are taken from the store if it has them.
func (x *execution) restrict(indices []int) {
	wanted := make([]bool, len(x.nodes))
	var want func(n *node)
	want = func(n *node) {
		if n == nil || wanted[n.index] {
			return
		}
		wanted[n.index] = true
		want(n.parent)
		for _, need := range n.stage.needs {
			for i := 0; n.gathers() && i < len(need.nodes); i++ {
				want(need.nodes[i])
			}
		}
	}
	for _, i := range indices {
		want(x.nodes[i])
	}
	x.scope = func(n *node) bool { return wanted[n.index] }
}
