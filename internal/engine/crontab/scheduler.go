package crontab

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"
)

// ErrBusy is what Job.Run returns if another process is running the job.
var ErrBusy = errors.New("another scheduler is running it")

// Job is something to run on a schedule.
type Job struct {
	Name string
	// Read returns the current cron expression.
	Read func() (string, error)
	// Run runs the job once, and returns soon after its context ends.
	Run func(context.Context) error
}

// Scheduler runs jobs.
type Scheduler struct {
	// Zone applies to expressions that name none.
	Zone *time.Location
	// Now is the wall clock.
	Now func() time.Time
	// Log gets one line for each event. It is called from several goroutines.
	Log func(line string)
}

// glance is how often a job's expression is read and the clock is looked at. A
// timer alone would not notice that the machine has slept.
const glance = time.Second

const stamp = "2006-01-02 15:04:05 MST"

// Run returns when the context has ended and no job is running any more. It
// fails only if a job has no valid expression at the start.
func (s Scheduler) Run(ctx context.Context, jobs []Job) error {
	watchers := make([]*watcher, len(jobs))
	for i, job := range jobs {
		watchers[i] = &watcher{Scheduler: s, job: job}
		if _, err := watchers[i].read(); err != nil {
			return err
		}
	}
	s.Log("ticks from before now, and ticks during a pipeline's own run, are skipped; ticks missed while the machine sleeps give one run")
	var group sync.WaitGroup
	for _, w := range watchers {
		group.Go(func() { w.watch(ctx) })
	}
	group.Wait()
	s.Log("stopped")
	return nil
}

// watcher follows one job.
type watcher struct {
	Scheduler
	job  Job
	text string
	cron Cron
	next time.Time
	// complaint is the last failure to read, which is logged only once.
	complaint string
	// running is not nil during a run, and gets its outcome.
	running chan error
	started time.Time
}

func (w *watcher) logf(format string, args ...any) {
	w.Log(w.job.Name + ": " + fmt.Sprintf(format, args...))
}

func (w *watcher) read() (changed bool, err error) {
	text, err := w.job.Read()
	if err != nil || text == w.text && text != "" {
		return false, err
	}
	cron, err := Parse(text, w.Zone)
	if err != nil {
		return false, fmt.Errorf("%s: schedule: %w", w.job.Name, err)
	}
	w.text, w.cron, w.next = text, cron, cron.Next(w.Now())
	return true, nil
}

func (w *watcher) announce() { w.logf("schedule %q, next run at %s", w.text, w.next.Format(stamp)) }

func (w *watcher) watch(ctx context.Context) {
	w.announce()
	for {
		select {
		case err := <-w.running:
			w.finish(ctx, err)
		case <-ctx.Done():
			if w.running != nil {
				w.finish(ctx, <-w.running)
			}
			return
		case <-time.After(min(glance, w.next.Sub(w.Now()))):
			w.reread()
			if now := w.Now(); !now.Before(w.next) && ctx.Err() == nil {
				w.tick(ctx, now)
			}
		}
	}
}

func (w *watcher) reread() {
	changed, err := w.read()
	switch {
	case err != nil && err.Error() != w.complaint:
		w.complaint = err.Error()
		w.logf("no runs until this is mended: %v", err)
	case err == nil && (changed || w.complaint != ""):
		w.complaint = ""
		w.announce()
	}
}

func (w *watcher) tick(ctx context.Context, now time.Time) {
	due, missed := w.next, 0
	for w.next = w.cron.Next(due); !w.next.After(now) && !w.next.IsZero(); w.next = w.cron.Next(w.next) {
		missed++
	}
	if missed > 0 {
		w.logf("missed %d ticks since %s; they count as one", missed+1, due.Format(stamp))
	}
	switch {
	case w.running != nil:
		w.logf("skipped the tick of %s: the previous run is still going", due.Format(stamp))
	case w.complaint != "":
		w.logf("skipped the tick of %s: %s", due.Format(stamp), w.complaint)
	default:
		w.logf("starting the run of %s", due.Format(stamp))
		outcome := make(chan error, 1)
		w.running, w.started = outcome, now
		go func() { outcome <- w.job.Run(ctx) }()
	}
}

func (w *watcher) finish(ctx context.Context, err error) {
	w.running = nil
	took, next := w.Now().Sub(w.started).Round(10*time.Millisecond), w.next.Format(stamp)
	switch {
	case err == nil:
		w.logf("finished in %v; next run at %s", took, next)
	case ctx.Err() != nil:
		w.logf("interrupted after %v; its finished nodes are kept", took)
	case errors.Is(err, ErrBusy):
		w.logf("skipped: %v; next run at %s", err, next)
	default:
		w.logf("failed after %v (%v); next run at %s", took, err, next)
	}
}
