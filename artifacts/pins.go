package artifacts

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/postcov/postcov/internal/storage/backend"
	"github.com/postcov/postcov/internal/storage/lease"
)

// A writer and a collector each write a lease and then look for the other's, so
// at least one sees the other. A writer that sees a collector answers with all
// that it has used so far, and uses nothing else until the collector has gone.
// A collector deletes nothing before every live writer has answered.
const (
	writerLease    = "run"
	collectorLease = "gc"
)

// answer is the content of a writer's lease.
type answer struct {
	// To names the leases of the collectors that the writer waits for.
	To      []string `json:"to"`
	Nodes   []Key    `json:"nodes"`
	Objects []Hash   `json:"objects"`
}

// pins is the writer's side. A nil *pins, as a reader has, does nothing.
type pins struct {
	lease *lease.Lease
	// end stops the watch and removes the lease.
	end func() error

	mu      sync.Mutex
	nodes   map[Key]bool
	objects map[Hash]bool
	// waitingFor is not empty while a collector works.
	waitingFor []string
	// failure is that of the last look at the leases.
	failure error
}

// watchInterval is how often a writer looks for collectors at first, and while it
// waits for one.
func watchInterval(files backend.Backend) time.Duration {
	if backend.IsS3(files.Location()) {
		return time.Second
	}
	return 250 * time.Millisecond
}

// slowestWatch is well within collectorPatience.
const slowestWatch = 10 * time.Second

// pause is the time until the next look. It grows with the writer's age, since a
// cluster may have a thousand writers for hours.
func (p *pins) pause(shortest, age time.Duration) time.Duration {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.waitingFor) > 0 {
		return shortest
	}
	return min(shortest+age/4, slowestWatch)
}

func holdPins(ctx context.Context, files backend.Backend) (*pins, error) {
	l, err := lease.Hold(ctx, files, leasesFolder, writerLease)
	if err != nil {
		return nil, err
	}
	p := &pins{lease: l, nodes: map[Key]bool{}, objects: map[Hash]bool{}}
	if err := p.look(ctx); err != nil {
		return nil, cmp.Or(err, l.Release())
	}
	ctx, stop := context.WithCancel(context.WithoutCancel(ctx))
	var watch sync.WaitGroup
	watch.Go(func() {
		opened := time.Now()
		for lease.Sleep(ctx, p.pause(watchInterval(files), time.Since(opened))) == nil {
			err := p.look(ctx)
			p.mu.Lock()
			p.failure = err
			p.mu.Unlock()
		}
	})
	p.end = sync.OnceValue(func() error {
		stop()
		watch.Wait()
		return l.Release()
	})
	return p, nil
}

func (p *pins) release() error {
	if p == nil {
		return nil
	}
	return p.end()
}

// look answers the collectors that are at work, if that is still to be done.
func (p *pins) look(ctx context.Context) error {
	others, err := p.lease.OthersOfKind(ctx, collectorLease)
	if err != nil {
		return err
	}
	var a answer
	for _, other := range others {
		if !other.Lapsed {
			a.To = append(a.To, other.Name)
		}
	}
	p.mu.Lock()
	due := len(a.To) > 0 && (p.failure != nil || !slices.Equal(a.To, p.waitingFor))
	if p.waitingFor = a.To; due {
		a.Nodes, a.Objects = slices.Collect(maps.Keys(p.nodes)), slices.Collect(maps.Keys(p.objects))
	}
	p.mu.Unlock()
	if !due {
		return nil
	}
	data, err := json.Marshal(a)
	if err != nil {
		return err
	}
	return p.lease.Write(ctx, data)
}

func (p *pins) addNode(ctx context.Context, k Key) error {
	if p == nil {
		return nil
	}
	return pin(ctx, p, p.nodes, k)
}

func (p *pins) addObject(ctx context.Context, h Hash) error {
	if p == nil {
		return nil
	}
	return pin(ctx, p, p.objects, h)
}

func pin[T Key | Hash](ctx context.Context, p *pins, set map[T]bool, id T) error {
	for {
		p.mu.Lock()
		if len(p.waitingFor) == 0 {
			set[id] = true
		}
		pinned, err := set[id], p.failure
		p.mu.Unlock()
		if pinned {
			return nil
		}
		if err == nil {
			err = lease.Sleep(ctx, 20*time.Millisecond)
		}
		if err != nil {
			return outage(err)
		}
	}
}

// writers is what the collector knows of the other processes.
type writers struct {
	answers []answer
	lapsed  []string
	// now is the store's time.
	now time.Time
}

// askWriters waits until every live writer has answered the collector's lease.
func (s *Store) askWriters(ctx context.Context, collector *lease.Lease, patience time.Duration) (writers, error) {
	answered := map[string]answer{}
	for deadline := time.Now().Add(patience); ; {
		others, now, err := collector.Others(ctx)
		if err != nil {
			return writers{}, err
		}
		w := writers{now: now}
		var unread []string
		for _, other := range others {
			_, known := answered[other.Name]
			if other.Lapsed {
				w.lapsed = append(w.lapsed, other.Name)
			} else if other.Kind == writerLease && !known {
				unread = append(unread, other.Name)
			}
		}
		answers, err := s.readAnswers(ctx, unread)
		if err != nil {
			return writers{}, err
		}
		silent := ""
		for i, a := range answers {
			if slices.Contains(a.To, collector.Name) {
				answered[unread[i]] = a
			} else {
				silent = unread[i]
			}
		}
		if silent == "" {
			w.answers = slices.Collect(maps.Values(answered))
			return w, nil
		}
		if time.Now().After(deadline) {
			return writers{}, fmt.Errorf("the run that holds %s does not answer, so nothing was removed: resume it if it is suspended, or try again in %.0f minutes, when a dead run's lease has lapsed",
				silent, lease.Lifetime.Minutes())
		}
		if err := lease.Sleep(ctx, watchInterval(s.files)/4); err != nil {
			return writers{}, err
		}
	}
}

// readAnswers reads leases. One that is gone, or holds no answer, gives an empty one.
func (s *Store) readAnswers(ctx context.Context, leases []string) ([]answer, error) {
	answers := make([]answer, len(leases))
	return answers, inParallel(ctx, len(leases), func(ctx context.Context, i int) error {
		data, err := backend.ReadAll(ctx, s.files, leases[i])
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		if json.Unmarshal(data, &answers[i]) != nil {
			answers[i] = answer{}
		}
		return nil
	})
}
