package engine

import (
	"fmt"
	"runtime/debug"
	"slices"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
)

// node is one stage with one set of settings, files and nodes upstream. Its key
// is known only once its inputs are, and may then turn out to be another's too.
type node struct {
	index int
	// id is a digest of the stage's name and settings and of the ids of its needs.
	id    artifacts.Key
	stage *stageDef
	// settings and borrowed are those that the task was configured from.
	settings setting.Value
	borrowed map[stage.Borrow][]setting.Value
	task     stage.Task
	plan     stage.Plan
	files    map[string]artifacts.Hash
	clock    string
	// needs are the nodes that it waits for. A gathering node has none.
	needs, children []*node
	// above are the nodes among whose outputs plan.Inputs are looked for, in order.
	above []*node
	// links are its further inputs.
	links []link
	depth int
	// points are those that share the node, in ascending order.
	points []int
	// varies says that it depends on a calibrated variable.
	varies bool
	// fault, in a trial, is why the node could not be configured.
	fault error
}

// link gives a node the output of a certain one of its needs, under another name.
type link struct {
	from       *node
	output, as string
}

func (n *node) gathers() bool { return n.stage.kind.Gathers }

// configure returns a stage's node at a point.
func (g *graph) configure(s *stageDef, point int, needs []*node) (*node, error) {
	n := &node{stage: s, needs: needs, files: map[string]artifacts.Hash{}, clock: g.clock.String()}
	n.varies = len(s.calibrated) > 0
	for _, need := range needs {
		if need.fault != nil {
			return nil, need.fault
		}
		n.varies = n.varies || need.varies
	}
	if s.own != nil {
		s.own(g, n, point)
		n.plan = n.task.Plan()
	} else if err := g.configureTask(n, point); err != nil {
		return nil, err
	}
	n.id = nodeID(n)
	return n, nil
}

// faultyNode stands for a trial's node that could not be configured.
func faultyNode(s *stageDef, point int, needs []*node, fault error) *node {
	d := newDigest("fault")
	d.number(point)
	return &node{stage: s, id: d.sum(), needs: needs, fault: fault}
}

// configureTask has the node's kind make its task.
func (g *graph) configureTask(n *node, point int) (err error) {
	s := n.stage
	if s.coarse != nil {
		n.settings, err = refined(g.nodesOf[s.coarse][point], s.along)
	} else {
		n.settings, err = g.settingsAt(s, point)
	}
	if err != nil {
		return err
	}
	if n.borrowed, err = g.borrowedAt(s, point); err != nil {
		return err
	}
	config := stage.Config{Settings: n.settings, Clock: g.clock, Borrowed: n.borrowed, Also: map[string]schema.Problem{}}
	for i, need := range n.needs[:min(len(n.needs), len(s.needs))] {
		// What lies upstream of a further need may be another model altogether, whose
		// artifacts must not stand in for those that this one leaves out.
		offered := []*node{need}
		if i == 0 {
			config.Problem, offered = need.plan.Problem, append(offered, need.above...)
		} else {
			config.Also[need.stage.kind.Name] = need.plan.Problem
		}
		for _, above := range offered {
			if !slices.Contains(n.above, above) {
				n.above = append(n.above, above)
			}
		}
	}
	config.Open = func(role string, path setting.Value) (stage.File, error) {
		in, err := g.inputs.open(path)
		if err != nil {
			return stage.File{}, err
		}
		n.files[role] = in.blob.Hash()
		return in.file, nil
	}
	config.Peek = func(path setting.Value) (stage.File, error) {
		in, err := g.inputs.open(path)
		if err != nil {
			return stage.File{}, err
		}
		return in.file, nil
	}
	served := false
	config.Wanted = func(purpose stage.Purpose) bool {
		served = served || purpose == g.purpose
		return purpose == g.purpose
	}
	err = guard(s.kind.Name, func() (err error) {
		if n.task, err = s.kind.Configure(config); err == nil {
			n.plan = n.task.Plan()
		}
		return err
	})
	if served {
		n.plan.Settings = append(slices.Clip(n.plan.Settings), stage.Set("purpose", string(g.purpose)))
	}
	if search := g.searchAt(point); search != nil && len(s.kind.Estimates) > 0 && s.coarse == nil {
		n.task, n.links = totalled{n.task, s.kind.Estimates}, []link{{search, spreadOf(s), spreadInput}}
	}
	return err
}

func (g *graph) borrowedAt(s *stageDef, point int) (map[stage.Borrow][]setting.Value, error) {
	borrowed := map[stage.Borrow][]setting.Value{}
	for _, borrow := range s.kind.Borrows {
		for _, lender := range s.lenders[borrow] {
			settings, err := g.settingsAt(lender, point)
			if err != nil {
				return nil, err
			}
			borrowed[borrow] = append(borrowed[borrow], settings.Get(borrow.Setting))
		}
	}
	return borrowed, nil
}

// guard turns a panic in a stage into an error.
func guard(kind string, f func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error in %s, which is a bug to report: %v\n%s", kind, cause, debug.Stack())
		}
	}()
	return f()
}
