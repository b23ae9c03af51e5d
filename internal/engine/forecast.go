package engine

import (
	"slices"

	"github.com/postcov/postcov/artifacts"
)

// A node's key is known only once its inputs are. A forecast stands for it until
// then: nodes with one forecast will have one key, if the kinds' Independent is
// true. Forecasts only shape a plan and a cluster's tasks, so a wrong one never
// gives a wrong result.

// forecasts returns a digest for each node.
func (g *graph) forecasts() []artifacts.Key {
	whole := make([]artifacts.Key, len(g.nodes))
	// part stands for the artifacts that some of the node's settings cannot change.
	part := make([]artifacts.Key, len(g.nodes))
	for _, n := range g.nodes {
		inputs := newDigest("forecast")
		inputs.texts(n.stage.name)
		for _, above := range n.above {
			spared := above.stage.kind.Independent.Artifacts
			if len(spared) == 0 || slices.ContainsFunc(n.plan.Inputs, func(name string) bool { return !slices.Contains(spared, name) }) {
				inputs.key(whole[above.index])
			} else {
				inputs.key(part[above.index])
			}
		}
		for _, need := range n.needs {
			// What a search will find is not in the node's settings yet.
			if !slices.Contains(n.above, need) {
				inputs.key(whole[need.index])
			}
		}
		if idle := n.stage.kind.Independent.Settings; len(idle) > 0 {
			d := slices.Clone(*inputs)
			d.texts(without(n.settings, func(key string) bool { return slices.Contains(idle, key) }).JSON())
			part[n.index] = d.sum()
		}
		inputs.task(n)
		whole[n.index] = inputs.sum()
	}
	return whole
}

// likeliest returns a function that gives, for a node, one that is known or
// forecast to have the same key. It prefers one whose key is known.
func (x *execution) likeliest() func(*node) *node {
	forecasts := x.forecasts()
	byForecast := map[artifacts.Key]*node{}
	for _, n := range x.nodes {
		first := byForecast[forecasts[n.index]]
		if first == nil || x.at[first.index] == nil && x.at[n.index] != nil {
			byForecast[forecasts[n.index]] = n
		}
	}
	return func(n *node) *node {
		if x.at[n.index] == nil {
			n = byForecast[forecasts[n.index]]
		}
		if a := x.at[n.index]; a != nil && a.node.stage == n.stage {
			return a.node
		}
		return n
	}
}
