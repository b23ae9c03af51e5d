package engine

import (
	"context"
	"fmt"
	"slices"

	"github.com/postcov/postcov/internal/engine/slurm"
	"github.com/postcov/postcov/internal/engine/stage"
)

// share is one of Of shares in the pieces of a node. Shares run in an array before that of
// their nodes. They only fill the store, so a node computes what one has failed to.
type share struct {
	Number int `json:"number"`
	Of     int `json:"of"`
}

// divisible returns a node's task if it can be divided, and else nil.
func divisible(n *node) stage.Divisible {
	task := n.task
	if wrapped, ok := task.(totalled); ok {
		task = wrapped.Task
	}
	d, _ := task.(stage.Divisible)
	return d
}

// sharesOf returns the tasks that prepare some groups, with the share of each. The first
// node of a group stands for the others.
func (c *cluster) sharesOf(groups []slurm.Group, batch, limit int) (tasks [][]int, shares []share) {
	for _, g := range groups {
		task := divisible(c.nodes[g.Nodes[0]])
		if task == nil || limit < 2*len(groups) {
			continue
		}
		count, work := task.Pieces()
		of := len(slurm.Pack(slices.Repeat([]slurm.Group{{Nodes: g.Nodes[:1], Work: work}}, count), batch, limit/len(groups)))
		for number := 0; number < of && of > 1; number++ {
			tasks, shares = append(tasks, g.Nodes[:1]), append(shares, share{number, of})
		}
	}
	return tasks, shares
}

// shareTask stands in a node for its own.
type shareTask struct {
	stage.Divisible
	share
}

func (t shareTask) Run(ctx context.Context, env stage.Env) error {
	return t.RunShare(ctx, env, t.Number, t.Of)
}

// replace makes a node compute just the share, under a key that nothing else has.
func (s share) replace(n *node, run string) {
	n.task = shareTask{divisible(n), s}
	n.plan.Settings = append(slices.Clip(n.plan.Settings), stage.Set("share", fmt.Sprint(s.Number, " of ", s.Of, " in ", run)))
}
