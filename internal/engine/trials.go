package engine

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/floats"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/engine/job"
	"github.com/postcov/postcov/internal/engine/provenance"
	"github.com/postcov/postcov/internal/engine/resident"
	"github.com/postcov/postcov/internal/engine/search"
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/setting"
)

// trialKind is the kind of the entries that hold a trial's objective.
const trialKind = "trial"

// maxTogether bounds the trials of one graph, and so what an interrupt loses.
const maxTogether = 24

// trials computes the trials of one search, as graphs with a point for each.
//
// Of a trial the store gets one number. The nodes that depend on no variable are
// stored as usual. The others stay in memory for as long as each next graph has a
// node with their key, so trials that differ only downstream share what is upstream.
type trials struct {
	searchTask
	env *env
	x   *execution
	// together is the number of trials whose outputs fit in memory at once.
	together, done int
	// firstFault is the first failure of a node, with its position.
	firstFault error
}

func newTrials(task searchTask, e *env) *trials {
	outer := e.pass.execution
	searches := 0
	for _, n := range outer.nodes {
		if outer.isSearch(n) && (outer.scope == nil || outer.scope(n)) {
			searches++
		}
	}
	searches = min(searches, outer.jobs)
	x := &execution{
		store: outer.store, observer: job.Unobserved{}, transient: true, reads: outer.reads, writes: outer.writes,
		jobs: max(1, outer.jobs/searches), memory: outer.memory, budget: outer.budget / int64(searches),
		actions: map[artifacts.Key]*action{}, damaged: map[artifacts.Hash]error{},
	}
	x.pool = resident.New(x.store, x.budget, func(artifacts.Output) bool { return false })
	// The outputs of the graph before are there too.
	room := x.budget / 2 / max(1, e.action.node.plan.Memory)
	return &trials{searchTask: task, env: e, x: x, together: int(max(1, min(maxTogether, room)))}
}

// graphOf returns the graph of some stages, with a point for each set of values.
func (t *trials) graphOf(stages []*stageDef, purpose stage.Purpose, values [][]float64) (*graph, error) {
	p := *t.reference.pipeline
	p.stages, p.sweep = stages, slices.Clone(p.sweep)
	for i, v := range p.sweep {
		p.sweep[i].values, p.sweep[i].stride = []setting.Value{v.at(t.point)}, 1
	}
	return graph{pipeline: &p, inputs: t.reference.inputs, points: len(values), values: values, purpose: purpose, tentative: true}.expand()
}

// compute computes these nodes of a graph, and those that they need.
func (t *trials) compute(ctx context.Context, g *graph, nodes []*node) error {
	x := t.x
	var indices []int
	for _, n := range nodes {
		if n.fault == nil {
			indices = append(indices, n.index)
		}
	}
	x.graph, x.at = g, make([]*action, len(g.nodes))
	x.restrict(indices)
	if err := x.execute(ctx); err != nil {
		return err
	}
	for _, text := range x.warnings {
		t.env.pass.warnOnce(text)
	}
	if err := x.outage(); err != nil {
		return err
	}
	x.memos.prune(x.pool)
	maps.DeleteFunc(x.actions, func(_ artifacts.Key, a *action) bool {
		if a.status.OK() && slices.Contains(x.at, a) {
			return false
		}
		if a.status == provenance.Computed && !x.stores(a) {
			for _, out := range a.outputs {
				x.pool.Unpin(out)
			}
		}
		return true
	})
	return nil
}

// failure says why a node of the latest graph has no outputs, or is nil.
func (t *trials) failure(n *node) error {
	if n.fault != nil {
		return t.withoutPosition(n.fault)
	}
	if t.x.status(n).OK() {
		return nil
	}
	if t.x.status(n) != provenance.Failed {
		n = t.x.failedNeed(n)
	}
	return fmt.Errorf("%s failed: %w", n.stage.name, t.withoutPosition(t.x.at[n.index].err))
}

// withoutPosition drops an error's position. The search's outputs quote it, and
// must not depend on where the pipeline is or on how it is laid out.
func (t *trials) withoutPosition(err error) error {
	t.firstFault = cmp.Or(t.firstFault, err)
	if fault, ok := errors.AsType[*setting.Error](err); ok {
		return &setting.Error{Msg: fault.Msg}
	}
	return err
}

// column returns a column of a table that a node of the latest graph has given,
// or nil if it has given none.
func (t *trials) column(ctx context.Context, n *node, c stage.Column) ([]float64, error) {
	out, ok := t.x.at[n.index].output(c.Table)
	if !ok {
		return nil, nil
	}
	content, err := t.x.load(ctx, out)
	if err != nil {
		return nil, err
	}
	return (&arrays.Reader{Set: content.Arrays}).Floats(c.Name), nil
}

// evaluate is the search's Evaluator.
func (t *trials) evaluate(ctx context.Context, batch []search.Trial) error {
	for some := range slices.Chunk(batch, t.together) {
		if err := t.evaluateTogether(ctx, some); err != nil {
			return err
		}
		t.done += len(some)
		t.env.Progress(t.done, 0, "trials")
	}
	return nil
}

func (t *trials) evaluateTogether(ctx context.Context, batch []search.Trial) error {
	values := make([][]float64, len(batch))
	for i, trial := range batch {
		values[i] = trial.Values
	}
	g, err := t.graphOf(t.reference.calibration.tried, stage.ForTrial, values)
	if err != nil {
		return err
	}
	// judges has each trial's nodes with an objective, until the store has it.
	judges, keys := make([][]*node, len(batch)), make([]artifacts.Key, len(batch))
	var lookups, saves errgroup.Group
	lookups.SetLimit(maxReads)
	for i := range batch {
		d := newDigest(trialKind)
		for _, s := range g.stages {
			if s.hasObjective() {
				judges[i] = append(judges[i], g.nodesOf[s][i])
				d.key(g.nodesOf[s][i].id)
			}
		}
		keys[i] = d.sum()
		lookups.Go(func() error {
			entry, err := t.x.store.Node(ctx, keys[i])
			if err == nil && json.Unmarshal(entry.Detail, &batch[i].Objective) == nil {
				judges[i] = nil
			} else if err != nil && !provenance.Lost(err) {
				return err
			}
			return nil
		})
	}
	if err := lookups.Wait(); err != nil {
		return err
	}
	if missing := slices.Concat(judges...); len(missing) > 0 {
		if err := t.compute(ctx, g, missing); err != nil {
			return err
		}
	}
	for i := range batch {
		if err := t.judge(ctx, &batch[i], judges[i]); err != nil {
			return err
		}
	}
	for i, trial := range batch {
		if trial.Failure != nil {
			continue
		}
		saves.Go(func() (err error) {
			if judges[i] != nil {
				detail := json.RawMessage(stage.Set("objective", trial.Objective).Value)
				err = t.x.store.PutNode(context.WithoutCancel(ctx), artifacts.Node{Key: keys[i], Kind: trialKind, Detail: detail})
			}
			if err == nil {
				t.env.pass.memos.noteStored(keys[i])
			}
			return err
		})
	}
	return saves.Wait()
}

// judge adds the nodes' objectives to a trial's, or gives it their failure.
func (t *trials) judge(ctx context.Context, trial *search.Trial, nodes []*node) error {
	for _, n := range nodes {
		if trial.Failure = t.failure(n); trial.Failure != nil {
			return nil
		}
		objective := n.stage.kind.Objective
		column, err := t.column(ctx, n, objective)
		if err != nil {
			return err
		}
		trial.Objective += floats.Sum(column)
		if len(column) == 0 || !(math.Abs(trial.Objective) <= math.MaxFloat64) {
			trial.Failure = fmt.Errorf("%s gives no finite %s", n.stage.name, objective.Name)
			return nil
		}
	}
	return nil
}
