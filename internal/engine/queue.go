package engine

import (
	"cmp"
	"container/heap"
	"sync/atomic"

	"github.com/postcov/postcov/artifacts"
)

// batch is actions that are computed together, or just one.
type batch struct {
	key     artifacts.Key
	actions []*action
	// memory is the largest of the actions', as they share their work.
	memory int64
	// open counts what keeps the memory reserved: the task while it runs, and
	// each action until it is saved.
	open int
	// denied is the memory that the task was refused for now, and lostInput says
	// that it failed to load an input. Either has it start again in the next pass.
	denied    atomic.Int64
	lostInput atomic.Bool
}

// queue has the batches that are ready. The deepest comes first, so that
// artifacts leave memory early, and of those the largest, so that no core ends
// the run alone.
type queue struct {
	batches []*batch
	byKey   map[artifacts.Key]*batch
}

func (q *queue) add(a *action) {
	key := batchKey(a.node, hashesOf(a.inputs))
	if b := q.byKey[key]; b != nil {
		b.actions, b.memory = append(b.actions, a), max(b.memory, a.memory)
		return
	}
	b := &batch{key: key, actions: []*action{a}, memory: a.memory}
	if key != (artifacts.Key{}) {
		if q.byKey == nil {
			q.byKey = map[artifacts.Key]*batch{}
		}
		q.byKey[key] = b
	}
	heap.Push(q, b)
}

// take removes the first batch and returns it.
func (q *queue) take() *batch {
	b := heap.Pop(q).(*batch)
	delete(q.byKey, b.key)
	return b
}

func (q *queue) Len() int      { return len(q.batches) }
func (q *queue) Swap(i, j int) { q.batches[i], q.batches[j] = q.batches[j], q.batches[i] }
func (q *queue) Push(b any)    { q.batches = append(q.batches, b.(*batch)) }

func (q *queue) Less(i, j int) bool {
	a, b := q.batches[i].actions[0].node, q.batches[j].actions[0].node
	return cmp.Or(b.depth-a.depth, cmp.Compare(b.plan.Work, a.plan.Work), a.index-b.index) < 0
}

func (q *queue) Pop() any {
	last := q.batches[len(q.batches)-1]
	q.batches = q.batches[:len(q.batches)-1]
	return last
}
