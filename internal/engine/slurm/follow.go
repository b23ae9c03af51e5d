package slurm

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"
)

// Follower hears about the tasks of a submission.
type Follower interface {
	Started(Task)
	// Collect looks for a task's result in the store.
	Collect(context.Context, Task) (found bool, err error)
	// Lost says that a task has ended and left no result.
	Lost(Task, error)
	Warn(text string)
}

const (
	// patience is how long the controller or the store may be out of reach.
	patience = 15 * time.Minute
	// storeLag is how long a network file system may hide a new file.
	storeLag = 90 * time.Second
)

// The queue is first asked after firstLook. The pauses then double from
// shortestPause to longestPause, which is well within the five minutes for which
// Slurm remembers how a job has ended. Tests shorten them.
var firstLook, shortestPause, longestPause = time.Second, 5 * time.Second, time.Minute

type progress struct {
	Task
	started, done bool
	// waiting says that the queue has not yet shown the task to be under way.
	waiting bool
	// ended is when the task was first seen to have ended.
	ended time.Time
	last  standing
}

// watch is the state of Follow.
type watch struct {
	Follower
	open   []*progress
	warned map[string]bool
}

// Follow returns when every task has been collected or lost. The store decides
// that a task is done; the queue only tells that one never will be, and so is
// asked seldom. If Follow fails, the jobs are still running.
func (s *Submission) Follow(ctx context.Context, f Follower) error {
	return follow(ctx, s.Tasks, s.queue, f)
}

func follow(ctx context.Context, tasks []Task, queue func(context.Context) (map[string]standing, error), f Follower) error {
	w := watch{Follower: f, warned: map[string]bool{}}
	for _, t := range tasks {
		w.open = append(w.open, &progress{Task: t, waiting: true})
	}
	start, healthy := time.Now(), time.Now()
	nextLook, pause := start.Add(firstLook), shortestPause
	var queueErr error
	for {
		// The queue comes before the store, so that a result in between is not missed.
		var listed map[string]standing
		if !time.Now().Before(nextLook) {
			listed, queueErr = queue(ctx)
			nextLook, pause = time.Now().Add(pause), min(2*pause, longestPause)
		}
		err := cmp.Or(w.poll(ctx, listed), queueErr)
		w.open = slices.DeleteFunc(w.open, func(p *progress) bool { return p.done })
		switch {
		case len(w.open) == 0:
			return nil
		case ctx.Err() != nil:
			return ctx.Err()
		case err == nil:
			healthy = time.Now()
		case time.Since(healthy) > patience:
			return err
		default:
			w.warnOnce(fmt.Sprintf("%v; trying again for up to %.0f minutes", err, patience.Minutes()))
		}
		// Short runs get a quick answer, and long ones spare the store.
		select {
		case <-time.After(min(200*time.Millisecond+time.Since(start)/20, 30*time.Second, time.Until(nextLook))):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func (w *watch) warnOnce(text string) {
	if !w.warned[text] {
		w.warned[text] = true
		w.Warn(text)
	}
}

// poll looks for results. listed is nil unless the queue has just answered.
func (w *watch) poll(ctx context.Context, listed map[string]standing) (err error) {
	// An array's tasks start in order, so behind a waiting one without a result
	// there is little to find.
	stalled := map[int]bool{}
	for _, p := range w.open {
		now, ok := listed[p.ID]
		if !ok {
			now = listed[p.job]
		}
		obstacle := now.obstacle()
		if listed != nil {
			p.waiting = now.state == "PENDING"
		}
		if now.state == "RUNNING" && !p.started {
			p.started = true
			w.Started(p.Task)
		}
		if !p.waiting || !stalled[p.Array] {
			if p.done, err = w.Collect(ctx, p.Task); err != nil {
				return err
			}
		}
		if p.done {
			continue
		}
		stalled[p.Array] = stalled[p.Array] || p.waiting
		if obstacle != "" {
			w.warnOnce(fmt.Sprintf("%s waits because of %s, and may never start; Ctrl-C cancels the run", p.cluster.describe(p.job), obstacle))
		}
		if listed != nil && p.givenUp(now) {
			p.done = true
			w.Lost(p.Task, p.failure(p.last))
		}
	}
	return nil
}

// givenUp waits for a second look, since Slurm may requeue a task that has ended.
func (p *progress) givenUp(now standing) bool {
	if !now.ended() {
		p.ended, p.last = time.Time{}, standing{}
		return false
	}
	if now.state != "" {
		p.last = now
	}
	if p.ended.IsZero() {
		p.ended = time.Now()
		return false
	}
	return p.last.state != "COMPLETED" || time.Since(p.ended) > storeLag
}
