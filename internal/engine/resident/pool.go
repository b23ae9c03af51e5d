// Package resident keeps artifacts in memory between the node that gives or loads
// them and the last node that takes them.
package resident

import (
	"context"
	"sync"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/linalg/arrays"
)

// spareBytes bounds the artifacts that are kept although nothing holds them.
const spareBytes = 128 << 20

// Content is an output in memory: the bytes of a file, or else arrays.
type Content struct {
	Arrays arrays.Set
	File   []byte
}

// Pool is a cache in front of a store. It keeps an artifact while it is pinned,
// and, as far as the limit allows, while it is held or is a small spare.
// It is safe for concurrent use.
type Pool struct {
	store *artifacts.Store
	// spare picks the outputs that the end of the run will ask for.
	spare func(artifacts.Output) bool

	mu      sync.Mutex
	entries map[artifacts.Hash]*entry
	// present are the entries that have their content.
	present      map[*entry]bool
	bytes, limit int64
	spareBytes   int64
}

type entry struct {
	loading     sync.Mutex
	content     Content
	size        int64
	holds, pins int
	isSpare     bool
}

// New returns an empty pool that may keep limit bytes.
func New(store *artifacts.Store, limit int64, spare func(artifacts.Output) bool) *Pool {
	return &Pool{store: store, spare: spare, limit: limit, entries: map[artifacts.Hash]*entry{}, present: map[*entry]bool{}}
}

// change applies f to an output's entry, and drops what may no longer be kept.
func (p *Pool) change(out artifacts.Output, f func(*entry)) {
	p.mu.Lock()
	defer p.mu.Unlock()
	e := p.entries[out.Hash]
	if e == nil {
		e = &entry{size: out.Size}
		p.entries[out.Hash] = e
	}
	f(e)
	if p.present[e] && e.holds == 0 && e.pins == 0 && !e.isSpare {
		if p.spare(out) && p.spareBytes+e.size <= spareBytes {
			e.isSpare = true
			p.spareBytes += e.size
		} else {
			p.drop(e)
		}
	}
	p.shed()
}

func (p *Pool) fill(e *entry, content Content) {
	if !p.present[e] {
		e.content, p.present[e] = content, true
		p.bytes += e.size
	}
}

func (p *Pool) drop(e *entry) {
	if e.isSpare {
		p.spareBytes -= e.size
	}
	p.bytes -= e.size
	e.content, e.isSpare = Content{}, false
	delete(p.present, e)
}

// shed drops artifacts that the store has, those that nothing holds first,
// until the rest fit.
func (p *Pool) shed() {
	for _, evenHeld := range []bool{false, true} {
		if p.bytes <= p.limit {
			return
		}
		for e := range p.present {
			if p.bytes > p.limit && e.pins == 0 && (evenHeld || e.holds == 0) {
				p.drop(e)
			}
		}
	}
}

// Pin adds an output that the store does not have yet, and keeps it until Unpin.
func (p *Pool) Pin(out artifacts.Output, content Content) {
	p.change(out, func(e *entry) {
		e.pins++
		p.fill(e, content)
	})
}

// Unpin undoes one Pin.
func (p *Pool) Unpin(out artifacts.Output) { p.change(out, func(e *entry) { e.pins-- }) }

// Hold says that a node may ask for an output, until Release.
func (p *Pool) Hold(out artifacts.Output) { p.change(out, func(e *entry) { e.holds++ }) }

// Release undoes one Hold.
func (p *Pool) Release(out artifacts.Output) { p.change(out, func(e *entry) { e.holds-- }) }

// SetLimit changes the bytes that the pool may keep.
func (p *Pool) SetLimit(bytes int64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.limit = max(bytes, 0)
	p.shed()
}

// Load returns an output from memory, or else from the store. Those who ask
// for a held output at the same time share one read.
func (p *Pool) Load(ctx context.Context, out artifacts.Output) (content Content, err error) {
	var loading *sync.Mutex
	p.change(out, func(e *entry) { loading = &e.loading })
	loading.Lock()
	defer loading.Unlock()
	found := false
	p.change(out, func(e *entry) { content, found = e.content, p.present[e] })
	if found {
		return content, nil
	}
	if out.Role == artifacts.File {
		content.File, err = p.store.Get(ctx, out.Hash)
	} else {
		content.Arrays, err = p.store.GetArrays(ctx, out.Hash)
	}
	if err == nil {
		p.change(out, func(e *entry) { p.fill(e, content) })
	}
	return content, err
}
