package engine

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/engine/job"
	"github.com/postcov/postcov/internal/engine/provenance"
	"github.com/postcov/postcov/internal/engine/resident"
	"github.com/postcov/postcov/internal/sys/machine"
)

// Bounds on the store's operations in flight.
const (
	maxReads  = 16
	maxWrites = 64
)

// execution is one run of a graph against a store.
//
// It goes over the graph in passes. A pass keys each node once its inputs are
// known, looks the key up, and computes what is missing. There is another pass
// if a stored output turned out to be damaged, or if a task needs the memory of
// those that ran beside it. Actions last from pass to pass, so no finished work
// is repeated.
type execution struct {
	*graph
	store    *artifacts.Store
	observer job.Observer
	pool     *resident.Pool
	// base is the run's record, without the nodes.
	base provenance.Record
	jobs int
	// memory is all that the process may use, and budget the share that tasks
	// plan with.
	memory, budget int64

	// dry makes a pass look nodes up and compute none.
	dry bool
	// scope, if not nil, picks the nodes to visit. It includes their ancestors.
	scope func(*node) bool
	// remote tells, by index, of nodes that were computed elsewhere for this run.
	remote map[int]remoteOutcome

	// transient, in trials, keeps the outputs of the nodes that vary in the pool
	// alone, pinned, and out of the store.
	transient bool

	actions map[artifacts.Key]*action
	// at has each node's action in the latest pass, or nil if it got none.
	at    []*action
	memos memos
	reads chan struct{}
	// writes bounds the outputs that wait to be written, in bytes and in number.
	writes *semaphore.Weighted

	mu       sync.Mutex
	warnings []string
	// damaged are the objects that failed to load since the last pass began.
	damaged map[artifacts.Hash]error
}

// remoteOutcome is how a node fared in a cluster's job.
type remoteOutcome struct {
	seconds float64
	// err, if not nil, fails the node unless the store has it.
	err error
}

// action is the work behind one key, which several nodes may share.
type action struct {
	key artifacts.Key
	// node is the first of those that have the key.
	node *node
	// inputs are by name. A gathering node has view instead.
	inputs map[string]artifacts.Output
	view   *view
	memory int64

	// status is Pending until the outputs are durable or the action has failed.
	status provenance.Status
	// known says that outputs and warnings are set, which comes before that.
	known    bool
	outputs  []artifacts.Output
	warnings []string
	seconds  float64
	err      error
	// damage is why the store's entry is not trusted.
	damage error
	// repairs counts the times that the outputs were found damaged, and retries
	// the times that an input was.
	repairs, retries int
}

func (a *action) output(name string) (artifacts.Output, bool) {
	i := slices.IndexFunc(a.outputs, func(out artifacts.Output) bool { return out.Name == name && out.Role != artifacts.File })
	if i < 0 {
		return artifacts.Output{}, false
	}
	return a.outputs[i], true
}

func newExecution(g *graph, store *artifacts.Store, request job.Request, started time.Time) *execution {
	x := &execution{
		graph: g, store: store, observer: request.Observer,
		jobs:    cmp.Or(request.Jobs, runtime.GOMAXPROCS(0)),
		memory:  cmp.Or(request.Memory, machine.Memory()),
		actions: map[artifacts.Key]*action{},
		at:      make([]*action, len(g.nodes)),
		reads:   make(chan struct{}, maxReads),
		damaged: map[artifacts.Hash]error{},
	}
	if x.observer == nil {
		x.observer = job.Unobserved{}
	}
	x.budget = x.memory / 4 * 3
	x.writes = semaphore.NewWeighted(maxWrites)
	gathered := map[string]bool{}
	for _, n := range g.nodes {
		for _, name := range n.plan.Inputs {
			gathered[name] = gathered[name] || n.gathers()
		}
	}
	x.pool = resident.New(store, x.budget, func(out artifacts.Output) bool {
		return out.Role != artifacts.Artifact || out.Name == memoOutput || gathered[out.Name]
	})
	x.base = g.baseRecord(store.Location(), started)
	return x
}

func (x *execution) label(n *node) string { return x.base.Label(n.stage.name, n.points) }

// stores reports whether an action's outputs go into the store.
func (x *execution) stores(a *action) bool { return !x.transient || !a.node.varies }

// announce tells the observer of all nodes.
func (x *execution) announce() {
	nodes := make([]job.Node, len(x.nodes))
	for i, n := range x.nodes {
		nodes[i] = job.Node{Label: x.label(n), Work: n.plan.Work}
	}
	x.observer.Begin(nodes)
	for _, text := range x.doubts {
		x.warnOnce(text)
	}
}

func (x *execution) warn(text string) {
	x.mu.Lock()
	x.warnings = append(x.warnings, text)
	x.mu.Unlock()
	x.observer.Warn(text)
}

// warnOnce warns unless the run has had this warning.
func (x *execution) warnOnce(text string) {
	x.mu.Lock()
	known := slices.Contains(x.warnings, text)
	if !known {
		x.warnings = append(x.warnings, text)
	}
	x.mu.Unlock()
	if !known {
		x.observer.Warn(text)
	}
}

// load returns an output, and notes it for repair if the store has lost it.
func (x *execution) load(ctx context.Context, out artifacts.Output) (resident.Content, error) {
	content, err := x.pool.Load(ctx, out)
	if err != nil {
		err = fmt.Errorf("load %s: %w", out.Name, err)
	}
	if provenance.Lost(err) {
		x.mu.Lock()
		x.damaged[out.Hash] = err
		x.mu.Unlock()
	}
	return content, err
}

// maxRepairs bounds how often one node is recomputed for a store that keeps
// losing its outputs.
const maxRepairs = 2

// repair makes the next pass recompute the actions whose outputs failed to
// load, and reports whether there are any.
func (x *execution) repair() bool {
	x.mu.Lock()
	damaged := x.damaged
	x.damaged = map[artifacts.Hash]error{}
	x.mu.Unlock()
	for _, a := range x.at {
		if a == nil || !a.status.OK() {
			continue
		}
		i := slices.IndexFunc(a.outputs, func(out artifacts.Output) bool { return damaged[out.Hash] != nil })
		if i < 0 {
			continue
		}
		a.damage = damaged[a.outputs[i].Hash]
		a.status, a.known, a.outputs = provenance.Pending, false, nil
		if a.repairs++; a.repairs > maxRepairs {
			a.status, a.err = provenance.Failed, fmt.Errorf("the store keeps losing this node's output: %w", a.damage)
		} else {
			x.warnOfDamage(a)
		}
	}
	return len(damaged) > 0
}

func (x *execution) warnOfDamage(a *action) {
	x.warn(fmt.Sprintf("%s is recomputed: %v", x.label(a.node), a.damage))
}

// execute makes passes until every node has finished, has failed or is skipped.
// It returns an error only if the run cannot go on.
func (x *execution) execute(ctx context.Context) error {
	for {
		again, err := x.pass(ctx)
		if err != nil {
			return err
		}
		if repaired := x.repair(); !repaired && !again {
			return nil
		}
	}
}

// survey finds which nodes are cached, and computes none.
func (x *execution) survey(ctx context.Context) error {
	observer := x.observer
	x.dry, x.observer = true, job.Unobserved{}
	_, err := x.pass(ctx)
	x.dry, x.observer = false, observer
	return err
}

// status returns a node's state in the latest pass.
func (x *execution) status(n *node) provenance.Status {
	a := x.at[n.index]
	switch {
	case a == nil:
		return provenance.Skipped
	case a.status == provenance.Computed && a.node.stage != n.stage:
		return provenance.Cached
	}
	return a.status
}

// refuseOversized returns an error if a node that is not cached cannot fit in
// memory.
func (x *execution) refuseOversized(ctx context.Context) error {
	oversized := func(n *node) bool { return n.plan.Memory > x.memory }
	if !slices.ContainsFunc(x.nodes, oversized) {
		return nil
	}
	if err := x.survey(ctx); err != nil {
		return err
	}
	var largest *node
	for _, n := range x.nodes {
		if oversized(n) && !x.status(n).OK() && (largest == nil || n.plan.Memory > largest.plan.Memory) {
			largest = n
		}
	}
	if largest == nil {
		return nil
	}
	return largest.stage.settings.Errorf("%s %s", x.label(largest), x.tooLarge(largest.plan.Memory))
}

func (x *execution) tooLarge(bytes int64) string {
	return fmt.Sprintf("needs an estimated %s of memory, and this run has %s; make the problem smaller, or use a machine with more",
		machine.FormatBytes(bytes), machine.FormatBytes(x.memory))
}
