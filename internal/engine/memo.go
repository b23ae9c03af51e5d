package engine

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/engine/provenance"
	"github.com/postcov/postcov/internal/engine/resident"
	"github.com/postcov/postcov/internal/linalg/arrays"
)

// A memo is stored as a node of this kind with one output of this name.
const (
	memoKind   = "memo"
	memoOutput = "memo"
)

// memos are the results that tasks share apart from their outputs.
type memos struct {
	mu    sync.Mutex
	byKey map[artifacts.Key]*memo
	// stored are those that the store has.
	stored map[artifacts.Key]bool
}

// memo is locked while it is looked up or computed, so that this happens once.
type memo struct {
	sync.Mutex
	outputs []artifacts.Output
	// transient says that it is pinned in the pool and not stored, as the node that
	// computed it is. asked says that it was wanted since the last prune.
	transient, asked bool
}

func (m *memos) get(key artifacts.Key) *memo {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.byKey == nil {
		m.byKey = map[artifacts.Key]*memo{}
	}
	if m.byKey[key] == nil {
		m.byKey[key] = &memo{}
	}
	return m.byKey[key]
}

func (m *memos) noteStored(key artifacts.Key) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.stored == nil {
		m.stored = map[artifacts.Key]bool{}
	}
	m.stored[key] = true
}

func (m *memos) keys() []artifacts.Key {
	m.mu.Lock()
	defer m.mu.Unlock()
	return slices.SortedFunc(maps.Keys(m.stored), func(a, b artifacts.Key) int { return strings.Compare(string(a[:]), string(b[:])) })
}

// prune forgets the transient memos that nothing has asked for since the last call.
// No task may be running.
func (m *memos) prune(pool *resident.Pool) {
	for key, entry := range m.byKey {
		if entry.transient && !entry.asked {
			pool.Unpin(entry.outputs[0])
			delete(m.byKey, key)
		}
		entry.asked = false
	}
}

func (e *env) Memo(name string, inputs arrays.Set, compute func() (arrays.Set, error)) (arrays.Set, error) {
	p := e.pass
	blob, err := artifacts.Arrow(inputs)
	if err != nil {
		return nil, err
	}
	key := memoKey(name, blob.Hash())
	m := p.memos.get(key)
	m.Lock()
	defer m.Unlock()
	m.asked = true
	result, err := p.recall(key, m)
	if !provenance.Lost(err) {
		return result, err
	}
	if errors.Is(err, artifacts.ErrDamaged) {
		p.warn(fmt.Sprintf("%s is recomputed: %v", name, err))
	}
	if result, err = compute(); err != nil {
		return nil, err
	}
	if blob, err = artifacts.Arrow(result); err != nil {
		return nil, err
	}
	outputs := []artifacts.Output{{Name: memoOutput, Role: artifacts.Artifact, Hash: blob.Hash(), Size: blob.Size()}}
	m.outputs = outputs
	p.pool.Pin(outputs[0], resident.Content{Arrays: result})
	if !p.stores(e.action) {
		m.transient = true
		return result, nil
	}
	e.writing.Go(func() error {
		defer p.pool.Unpin(outputs[0])
		err := p.store.Put(p.durable, blob)
		if err == nil {
			err = p.store.PutNode(p.durable, artifacts.Node{Key: key, Kind: memoKind, Outputs: outputs})
		}
		if err == nil {
			p.memos.noteStored(key)
		}
		return err
	})
	return result, nil
}

func (p *pass) recall(key artifacts.Key, m *memo) (arrays.Set, error) {
	if m.outputs == nil {
		entry, err := p.store.Node(p.ctx, key)
		if err != nil {
			return nil, err
		}
		if len(entry.Outputs) != 1 {
			return nil, fmt.Errorf("the entry %s is %w", key, artifacts.ErrDamaged)
		}
		m.outputs = entry.Outputs
		p.memos.noteStored(key)
	}
	content, err := p.pool.Load(p.ctx, m.outputs[0])
	return content.Arrays, err
}
