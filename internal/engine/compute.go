package engine

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/engine/provenance"
	"github.com/postcov/postcov/internal/engine/stage"
)

// dispatch grants memory to running batches and starts waiting ones, as far as
// the budget and the number of jobs allow. A batch beyond the budget runs alone.
func (p *pass) dispatch() {
	p.grant()
	for len(p.stalled) == 0 && p.running < p.jobs && p.queue.Len() > 0 {
		if p.reserved > 0 && p.reserved+p.queue.batches[0].memory > p.budget {
			break
		}
		b := p.queue.take()
		b.open = 1 + len(b.actions)
		p.running++
		p.reserve(b.memory)
		slices.SortFunc(b.actions, func(a, b *action) int { return a.node.index - b.node.index })
		for _, a := range b.actions {
			p.observer.Started(a.node.index)
		}
		go p.compute(b)
	}
}

func (p *pass) reserve(bytes int64) {
	p.reserved += bytes
	p.pool.SetLimit(p.budget - p.reserved)
}

func (p *pass) close(b *batch) {
	if b.open--; b.open == 0 {
		p.reserve(-b.memory)
	}
}

// reservation is a running batch's request for more memory.
type reservation struct {
	batch *batch
	bytes int64
	// answer gets true once the memory is reserved, or false if the batch has to
	// give way and start again.
	answer chan bool
}

// grant answers the reservations that it can. If all running batches wait for
// one another's memory, the one that asked last gives way.
func (p *pass) grant() {
	waiting := map[*batch]bool{}
	p.stalled = slices.DeleteFunc(p.stalled, func(r *reservation) bool {
		more := max(0, r.bytes-r.batch.memory)
		if more > 0 && p.reserved > r.batch.memory && p.reserved+more > p.budget {
			waiting[r.batch] = true
			return false
		}
		r.batch.memory += more
		p.reserve(more)
		r.answer <- true
		return true
	})
	if last := len(p.stalled) - 1; last >= 0 && len(waiting) >= p.running && p.saving == 0 {
		p.stalled[last].answer <- false
		p.stalled = p.stalled[:last]
	}
}

// compute runs a batch. Each action's time counts from the end of the one
// before, so that the times add up to the batch's.
func (p *pass) compute(b *batch) {
	var mu sync.Mutex
	since := time.Now()
	jobs := make([]stage.Job, len(b.actions))
	for i, a := range b.actions {
		e := &env{pass: p, action: a, batch: b}
		var once sync.Once
		jobs[i] = stage.Job{Task: a.node.task, Env: e, Done: func(err error) {
			once.Do(func() {
				mu.Lock()
				seconds := time.Since(since).Seconds()
				since = time.Now()
				mu.Unlock()
				if p.post(func() { p.saving++ }) {
					go e.conclude(err, seconds)
				}
			})
		}}
	}
	err := guard(b.actions[0].node.stage.kind.Name, func() error {
		if len(jobs) == 1 {
			return jobs[0].Task.Run(p.ctx, jobs[0].Env)
		}
		jobs[0].Task.(stage.Batcher).RunBatch(p.ctx, slices.Clone(jobs))
		return errors.New("internal error: the batch ended without a result for this node")
	})
	for _, j := range jobs {
		j.Done(err)
	}
	p.post(func() {
		p.running--
		p.close(b)
	})
}

// conclude follows a task that has returned. The nodes downstream start as soon
// as the outputs are hashed, while they are still being written. The node's
// entry is written last.
func (e *env) conclude(err error, seconds float64) {
	p, a := e.pass, e.action
	e.hashing.Wait()
	outputs, warnings, fault := e.result()
	// A task that carries on without an input has not given its true outputs.
	err = cmp.Or(err, fault)
	succeeded := err == nil
	p.post(func() {
		if succeeded {
			p.know(a, outputs, warnings)
		}
		for _, out := range outputs {
			p.pool.Release(out)
			if !succeeded && !p.stores(a) {
				p.pool.Unpin(out)
			}
		}
	})
	if writeErr := e.writing.Wait(); err == nil {
		if err = writeErr; err == nil && p.stores(a) {
			err = p.store.PutNode(p.durable, artifacts.Node{Key: a.key, Kind: a.node.stage.kind.Name, Outputs: outputs, Warnings: warnings})
		}
		if err != nil {
			err = fmt.Errorf("write to the store %s: %w", p.store.Location(), err)
		}
	}
	p.post(func() {
		p.saving--
		p.close(e.batch)
		a.seconds += seconds
		switch needed := e.batch.denied.Load(); {
		case err == nil:
			p.settle(a, provenance.Computed, nil)
		case a.known:
			p.settle(a, provenance.Failed, err)
		case p.ctx.Err() != nil:
		case needed > 0:
			a.memory, p.again = max(a.memory, needed), true
		case e.batch.lostInput.Load() && a.retries < maxRetries:
			a.retries++
			p.again = true
		default:
			p.settle(a, provenance.Failed, err)
		}
	})
}

// maxRetries bounds how often a task starts again because an input was lost.
const maxRetries = 100
