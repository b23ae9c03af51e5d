package engine

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/engine/provenance"
)

// pass is one walk over the graph. Its state, and that of the actions, belongs
// to the goroutine that runs drain. Other goroutines post functions to that one.
type pass struct {
	*execution
	// ctx ends on an interrupt or a fatal error. Writes use durable, which
	// outlasts it, so that a finished node is kept.
	ctx, durable context.Context
	abort        context.CancelCauseFunc
	events       chan func()

	// members are the nodes that have reached each action in this pass.
	members map[*action][]*node
	// wanted counts, for each node and output name, the unfinished nodes
	// downstream that may load it. held has the outputs that they hold in the pool.
	wanted []map[string]int
	held   []map[string]artifacts.Output
	// retired nodes load nothing more, and the observer knows of told ones.
	retired, told, abandoned []bool
	// awaited counts, for each node, the needs whose outputs are not known yet.
	awaited []int

	queue queue
	// lookups, running and saving count the groups being looked up, the batches
	// being computed, and the actions whose outputs are being written.
	lookups, running, saving int
	// reserved is the memory of the batches that are computed or saved.
	reserved int64
	// stalled are the running batches that wait for more memory.
	stalled []*reservation
	// again says that an action was put off to the next pass.
	again bool
}

func (x *execution) pass(ctx context.Context) (again bool, err error) {
	p := &pass{
		execution: x, events: make(chan func()), members: map[*action][]*node{},
		wanted: make([]map[string]int, len(x.nodes)), held: make([]map[string]artifacts.Output, len(x.nodes)),
		retired: make([]bool, len(x.nodes)), told: make([]bool, len(x.nodes)), abandoned: make([]bool, len(x.nodes)),
		awaited: make([]int, len(x.nodes)),
	}
	var end context.CancelFunc
	p.durable, end = context.WithCancel(context.WithoutCancel(ctx))
	defer end()
	p.ctx, p.abort = context.WithCancelCause(ctx)
	defer p.abort(nil)

	clear(x.at)
	for _, a := range x.actions {
		// Outputs that could not be written served only the pass that made them.
		a.known = a.status.OK()
	}
	var roots, gatherers []*node
	for _, n := range x.nodes {
		p.wanted[n.index], p.awaited[n.index] = map[string]int{}, len(n.needs)
		for _, above := range n.above {
			for _, name := range n.plan.Inputs {
				p.wanted[above.index][name]++
			}
		}
		if n.gathers() {
			gatherers = append(gatherers, n)
		} else if len(n.needs) == 0 {
			roots = append(roots, n)
		}
	}
	p.admit(roots)
	p.drain()
	for _, n := range gatherers {
		if p.again || p.ctx.Err() != nil || p.dry && !x.allStored(x.shownTo(n.stage)) {
			continue
		}
		p.admit([]*node{n})
		p.drain()
	}
	for _, n := range x.nodes {
		p.retire(n)
	}
	return p.again, context.Cause(p.ctx)
}

func (x *execution) allStored(stages []*stageDef) bool {
	return !slices.ContainsFunc(x.nodes, func(n *node) bool { return !x.status(n).OK() && slices.Contains(stages, n.stage) })
}

// drain handles events until nothing is left to do. After an interrupt it waits
// only for the writes of finished nodes, and leaves running tasks to themselves.
func (p *pass) drain() {
	for p.ctx.Err() == nil {
		p.dispatch()
		if p.lookups+p.running+p.saving == 0 {
			return
		}
		select {
		case event := <-p.events:
			event()
		case <-p.ctx.Done():
		}
	}
	for patience := time.After(time.Second); p.saving > 0; {
		select {
		case event := <-p.events:
			event()
		case <-patience:
			p.observer.Warn("stopping once the finished nodes are saved; Ctrl-C now stops at once")
		}
	}
}

// post has the pass run f, and reports false if the pass is over.
func (p *pass) post(f func()) bool {
	select {
	case p.events <- f:
		return true
	case <-p.durable.Done():
		return false
	}
}

// admit takes nodes whose inputs are known. Those that have to be computed
// become ready together, so that they can form a batch.
func (p *pass) admit(nodes []*node) {
	var fresh []*action
	for _, n := range nodes {
		if p.ctx.Err() != nil || p.scope != nil && !p.scope(n) {
			p.abandon(n)
			continue
		}
		a := p.actionOf(n)
		p.at[n.index] = a
		p.members[a] = append(p.members[a], n)
		if a.known {
			p.handOn(n)
		}
		if a.status != provenance.Pending {
			p.finish(n)
		} else if len(p.members[a]) == 1 {
			fresh = append(fresh, a)
		}
	}
	if len(fresh) > 0 {
		p.lookups++
		go p.lookUp(fresh)
	}
}

func (p *pass) actionOf(n *node) *action {
	a := &action{node: n, status: provenance.Pending, memory: n.plan.Memory, inputs: map[string]artifacts.Output{}}
	if n.gathers() {
		a.view = p.gather(n)
		a.key = a.view.key(n)
	} else {
		for _, name := range n.plan.Inputs {
			for _, above := range n.above {
				if out, ok := p.at[above.index].output(name); ok {
					a.inputs[name] = out
					break
				}
			}
		}
		for _, l := range n.links {
			if out, ok := p.at[l.from.index].output(l.output); ok {
				a.inputs[l.as] = out
			}
		}
		a.key = nodeKey(n, a.inputs)
	}
	if p.actions[a.key] == nil {
		p.actions[a.key] = a
	}
	return p.actions[a.key]
}

func (p *pass) lookUp(actions []*action) {
	entries, errs := make([]artifacts.Node, len(actions)), make([]error, len(actions))
	var wg sync.WaitGroup
	for i, a := range actions {
		if a.repairs > 0 {
			errs[i] = artifacts.ErrMissing
			continue
		}
		p.reads <- struct{}{}
		wg.Go(func() {
			defer func() { <-p.reads }()
			if errs[i] = p.ctx.Err(); errs[i] == nil {
				entries[i], errs[i] = p.store.Node(p.ctx, a.key)
			}
			if errs[i] != nil && !provenance.Lost(errs[i]) {
				p.abort(fmt.Errorf("store %s: %w", p.store.Location(), errs[i]))
			}
		})
	}
	wg.Wait()
	p.post(func() {
		p.lookups--
		for i, a := range actions {
			if errs[i] == nil {
				p.hit(a, entries[i])
			} else if provenance.Lost(errs[i]) {
				p.miss(a, errs[i])
			}
		}
	})
}

func (p *pass) hit(a *action, entry artifacts.Node) {
	status := provenance.Cached
	if remote, ok := p.remote[a.node.index]; ok {
		status, a.seconds = provenance.Computed, remote.seconds
	}
	p.know(a, entry.Outputs, entry.Warnings)
	p.settle(a, status, nil)
}

func (p *pass) miss(a *action, cause error) {
	if errors.Is(cause, artifacts.ErrDamaged) {
		if a.damage = cause; !p.dry {
			p.warnOfDamage(a)
		}
	}
	switch remote := p.remote[a.node.index]; {
	case p.dry:
	case remote.err != nil:
		p.settle(a, provenance.Failed, remote.err)
	case a.memory > p.memory:
		p.settle(a, provenance.Failed, errors.New("it "+p.tooLarge(a.memory)))
	default:
		p.queue.add(a)
	}
}
