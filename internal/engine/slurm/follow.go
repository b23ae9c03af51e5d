package slurm

import (
	"context"
	"fmt"
	"regexp"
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

// stuck matches the reasons for which a job waits until somebody acts.
var stuck = regexp.MustCompile(`(?i)held|^Partition|BadConstraints|Invalid|NotAllowed|PerJob|NeverSatisfied`)

type progress struct {
	Task
	started, done bool
	// ended is when the task was first seen to have ended.
	ended time.Time
	last  standing
}

// Follow returns when every task has been collected or lost. The store decides
// that a task is done; the queue only tells that one never will be. If Follow
// fails, the jobs are still running.
func (s *Submission) Follow(ctx context.Context, f Follower) error {
	open := make([]*progress, len(s.Tasks))
	for i, t := range s.Tasks {
		open[i] = &progress{Task: t}
	}
	warned := map[string]bool{}
	warn := func(text string) {
		if !warned[text] {
			warned[text] = true
			f.Warn(text)
		}
	}
	start, healthy := time.Now(), time.Now()
	for {
		err := s.poll(ctx, open, f, warn)
		if open = slices.DeleteFunc(open, func(p *progress) bool { return p.done }); len(open) == 0 {
			return nil
		}
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case err == nil:
			healthy = time.Now()
		case time.Since(healthy) > patience:
			return err
		default:
			warn(fmt.Sprintf("%v; trying again for up to %.0f minutes", err, patience.Minutes()))
		}
		// Short runs get a quick answer, and long ones spare the controller.
		select {
		case <-time.After(min(200*time.Millisecond+time.Since(start)/20, 30*time.Second)):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// poll asks the queue before the store, so that a result that comes in between
// is not missed.
func (s *Submission) poll(ctx context.Context, open []*progress, f Follower, warn func(string)) error {
	listed, queueErr := queue(ctx, s.jobs)
	for _, p := range open {
		now, ok := listed[p.ID]
		if !ok {
			now = listed[p.job]
		}
		if now.state == "PENDING" {
			if p.ended = (time.Time{}); stuck.MatchString(now.reason) {
				warn(fmt.Sprintf("job %s in Slurm waits because of %s, and may never start; Ctrl-C cancels the run", p.job, now.reason))
			}
			continue
		}
		if now.state == "RUNNING" && !p.started {
			p.started = true
			f.Started(p.Task)
		}
		var err error
		if p.done, err = f.Collect(ctx, p.Task); err != nil {
			return err
		}
		if !p.done && queueErr == nil && p.givenUp(now) {
			p.done = true
			f.Lost(p.Task, p.failure(p.last))
		}
	}
	return queueErr
}

// givenUp waits for a second look, since Slurm may requeue a task that has ended.
func (p *progress) givenUp(now standing) bool {
	if !now.ended() {
		p.ended = time.Time{}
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
