package engine

import (
	"slices"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/engine/provenance"
	"github.com/postcov/postcov/internal/engine/stage"
)

// view is what a gathering node is shown.
type view struct {
	graph   *graph
	stages  []*stageDef
	results map[*node]*shown
}

// shown is one node in a view.
type shown struct {
	stage.Result
	outputs map[string]artifacts.Output
}

// gather returns the view of a node, all of whose upstream has settled.
func (x *execution) gather(gatherer *node) *view {
	v := &view{graph: x.graph, stages: x.shownTo(gatherer.stage), results: map[*node]*shown{}}
	for _, n := range x.nodes {
		if !slices.Contains(v.stages, n.stage) {
			continue
		}
		s := &shown{outputs: map[string]artifacts.Output{}, Result: stage.Result{
			Stage: n.stage.name, Kind: n.stage.kind.Name, Key: x.key(n).String(), Settings: n.plan.Settings, Failure: x.failure(n),
		}}
		if needs := stageNames(n.stage.needs); len(needs) > 0 && n.stage.own == nil {
			s.Needs, s.Also = needs[0], needs[1:]
		}
		if a := x.at[n.index]; x.status(n).OK() {
			s.Warnings = a.warnings
			for _, name := range gatherer.plan.Inputs {
				if out, ok := a.output(name); ok {
					s.outputs[name] = out
				}
			}
		}
		v.results[n] = s
	}
	return v
}

// key returns a node's key, or its id if it never got its inputs.
func (x *execution) key(n *node) artifacts.Key {
	if a := x.at[n.index]; a != nil {
		return a.key
	}
	return n.id
}

// failure says why a node has no outputs, or is empty if it has.
func (x *execution) failure(n *node) string {
	switch status := x.status(n); {
	case status.OK():
		return ""
	case status == provenance.Failed:
		return x.at[n.index].err.Error()
	}
	if failed := x.failedNeed(n); failed != nil {
		return "skipped, because " + failed.stage.name + " failed"
	}
	return "the run ended before this node did"
}

// failedNeed returns a node upstream of n that has failed, or nil.
func (x *execution) failedNeed(n *node) *node {
	for _, need := range n.needs {
		if x.status(need) == provenance.Failed {
			return need
		}
		if failed := x.failedNeed(need); failed != nil {
			return failed
		}
	}
	return nil
}

// shownTo returns the stages that a gathering one sees: those upstream, and the
// engine's own.
func (p *pipeline) shownTo(gatherer *stageDef) []*stageDef {
	stages := gatherer.upstream()
	for i, s := range p.stages {
		if s.own != nil && i == 0 {
			stages = slices.Insert(stages, 0, s)
		} else if s.own != nil {
			stages = append(stages, s)
		}
	}
	return stages
}

// key covers all that the gathering node can see.
func (v *view) key(gatherer *node) artifacts.Key {
	d := newDigest("gather")
	d.task(gatherer)
	d.texts(v.graph.name)
	d.number(len(v.graph.sweep))
	for _, variable := range v.graph.sweep {
		d.texts(variable.name.Text)
		d.number(len(variable.values))
		for _, value := range variable.values {
			d.texts(value.JSON())
		}
	}
	digests := make(map[*node]artifacts.Key, len(v.results))
	for n, s := range v.results {
		one := newDigest("shown")
		one.texts(s.Stage, s.Kind, s.Needs, s.Key, s.Failure)
		one.texts(s.Warnings...)
		for _, name := range s.Also {
			one.texts(name)
		}
		one.task(n)
		one.hashes(hashesOf(s.outputs))
		digests[n] = one.sum()
	}
	for _, s := range v.stages {
		for _, n := range v.graph.nodesOf[s] {
			d.key(digests[n])
		}
	}
	return d.sum()
}

func (v *view) sweep(e *env) stage.Sweep {
	variables := v.graph.sweep
	out := stage.Sweep{Name: v.graph.name, Variables: variables.names(), Clock: v.graph.clock, Points: make([]stage.Point, variables.points())}
	for number := range out.Points {
		point := stage.Point{Number: number, Values: variables.at(number)}
		for i, value := range point.Values {
			point.Values[i] = value.Canonical()
		}
		for _, s := range v.stages {
			shown := v.results[v.graph.nodesOf[s][number]]
			result := shown.Result
			result.Loader = loader{e, shown.outputs}
			point.Results = append(point.Results, result)
		}
		out.Points[number] = point
	}
	return out
}
