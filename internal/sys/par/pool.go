package par

import (
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// Waking a sleeping thread takes tens of microseconds, as long as a small
// region. So a helper without work spins for a moment before it ends, and a
// caller spins for its helpers before it sleeps. Spinning ten times as long gains
// about 5 % on idle cores, and loses 15 to 20 % where two processes share them.
const (
	spinTime = 100 * time.Microsecond
	// A spinner that loses its core for longer than stallTime has competitors.
	// After stallLimit such stalls within quietTime, nobody spins for quietTime.
	stallTime  = 500 * time.Microsecond
	stallLimit = 4
	quietTime  = 50 * time.Millisecond
)

// crew matches helper goroutines with the regions that have pieces left.
type crew struct {
	mu      sync.Mutex
	regions []*region // oldest first
	cores   int
	helpers int // that exist
	idle    int // helpers in no region
	parked  int // sleeping callers, each of which frees a core
	opened  atomic.Uint64

	stalls     atomic.Int32
	firstStall atomic.Int64 // since start
	quietUntil atomic.Int64 // since start
}

var (
	pool  crew
	start = time.Now()
)

// open offers r's pieces to the helpers.
func (c *crew) open(r *region, cores int) {
	c.mu.Lock()
	c.cores = cores
	c.regions = append(c.regions, r)
	c.hire(r.n - 1)
	c.mu.Unlock()
	c.opened.Add(1)
}

// hire starts helpers for this many pieces, as far as cores are free.
func (c *crew) hire(pieces int) {
	for c.idle < pieces && c.helpers < c.cores-1+c.parked {
		c.helpers++
		c.idle++
		go help()
	}
}

// close withdraws r and waits for the helpers that are inside it.
func (c *crew) close(r *region) {
	c.mu.Lock()
	i := slices.Index(c.regions, r)
	c.regions = slices.Delete(c.regions, i, i+1)
	c.mu.Unlock()
	if c.spin(func() bool { return r.helpers.Load() == 0 }) {
		return
	}
	c.mu.Lock()
	if r.helpers.Load() == 0 {
		c.mu.Unlock()
		return
	}
	r.parked = true
	c.parked++
	pieces := 0
	for _, other := range c.regions {
		pieces += other.left()
	}
	c.hire(pieces)
	c.mu.Unlock()
	<-r.wake
}

// help is the life of a helper.
func help() {
	c := &pool
	c.mu.Lock()
	for patient := true; c.helpers <= c.cores-1+c.parked; {
		seen := c.opened.Load()
		if i := slices.IndexFunc(c.regions, func(r *region) bool { return r.left() > 0 }); i >= 0 {
			c.join(c.regions[i])
			patient = true
			continue
		}
		if !patient {
			break
		}
		c.mu.Unlock()
		patient = c.spin(func() bool { return c.opened.Load() != seen })
		c.mu.Lock()
	}
	c.helpers--
	c.idle--
	c.mu.Unlock()
}

// join works in r. It holds c.mu on entry and on return, but not in between.
func (c *crew) join(r *region) {
	c.idle--
	r.helpers.Add(1)
	c.mu.Unlock()
	r.work()
	c.mu.Lock()
	c.idle++
	// A caller that is awake may reuse r as soon as the count is zero.
	parked := r.parked
	if r.helpers.Add(-1) == 0 && parked {
		r.parked = false
		c.parked--
		r.wake <- struct{}{}
	}
}

// spin polls done for a moment, and reports whether it came true. It lets
// other goroutines run, and gives up at once while the cores are oversubscribed.
func (c *crew) spin(done func() bool) bool {
	if done() {
		return true
	}
	began := time.Since(start)
	if int64(began) < c.quietUntil.Load() {
		return false
	}
	for last, yielded := began, began; last-began < spinTime; {
		for range 200 {
			if done() {
				return true
			}
		}
		if last-yielded > spinTime/5 {
			runtime.Gosched()
			yielded = last
		}
		now := time.Since(start)
		if now-last > stallTime {
			c.stalled(now)
		}
		last = now
	}
	return done()
}

// stalled records that a spinner lost its core.
func (c *crew) stalled(now time.Duration) {
	if int64(now)-c.firstStall.Load() > int64(quietTime) {
		c.firstStall.Store(int64(now))
		c.stalls.Store(0)
	}
	if c.stalls.Add(1) >= stallLimit {
		c.quietUntil.Store(int64(now + quietTime))
	}
}
