package engine

import (
	"slices"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/engine/provenance"
)

// know sets an action's outputs, and admits the nodes that waited for them.
func (p *pass) know(a *action, outputs []artifacts.Output, warnings []string) {
	a.known, a.outputs, a.warnings = true, outputs, warnings
	for _, n := range p.members[a] {
		p.handOn(n)
	}
}

// handOn gives the outputs of a node to its children.
func (p *pass) handOn(n *node) {
	p.held[n.index] = map[string]artifacts.Output{}
	for name, count := range p.wanted[n.index] {
		if out, ok := p.at[n.index].output(name); ok && count > 0 {
			p.held[n.index][name] = out
			p.pool.Hold(out)
		}
	}
	var ready []*node
	for _, child := range n.children {
		p.awaited[child.index]--
		if p.awaited[child.index] == 0 {
			ready = append(ready, child)
		}
	}
	p.admit(ready)
}

// settle gives an action its final state.
func (p *pass) settle(a *action, status provenance.Status, err error) {
	a.status, a.err = status, err
	for _, n := range p.members[a] {
		p.finish(n)
	}
}

func (p *pass) finish(n *node) {
	p.tell(n)
	p.retire(n)
	if !p.at[n.index].known {
		for _, child := range n.children {
			p.abandon(child)
		}
	}
}

// tell tells the observer of a node that has settled, but not before its
// needs, whose larger outputs may take longer to write.
func (p *pass) tell(n *node) {
	a := p.at[n.index]
	if a == nil || a.status == provenance.Pending || p.told[n.index] || slices.ContainsFunc(n.needs, func(need *node) bool { return !p.told[need.index] }) {
		return
	}
	if p.told[n.index] = true; a.node == n || !a.status.OK() {
		p.observer.Finished(n.index, a.status, a.seconds)
	} else {
		p.observer.Finished(n.index, provenance.Cached, 0)
	}
	for _, child := range n.children {
		p.tell(child)
	}
}

// abandon skips a node and all that is downstream of it.
func (p *pass) abandon(n *node) {
	if p.abandoned[n.index] {
		return
	}
	p.abandoned[n.index] = true
	if p.ctx.Err() == nil && p.scope == nil {
		p.observer.Finished(n.index, provenance.Skipped, 0)
	}
	p.retire(n)
	for _, child := range n.children {
		p.abandon(child)
	}
}

// retire notes that a node will load nothing more in this pass.
func (p *pass) retire(n *node) {
	if p.retired[n.index] {
		return
	}
	p.retired[n.index] = true
	for _, above := range n.above {
		for _, name := range n.plan.Inputs {
			p.wanted[above.index][name]--
			if out, ok := p.held[above.index][name]; ok && p.wanted[above.index][name] == 0 {
				p.pool.Release(out)
			}
		}
	}
}
