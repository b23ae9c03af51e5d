package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/engine/provenance"
	"github.com/postcov/postcov/internal/engine/resident"
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/arrays"
)

// env is the stage.Env of one action.
type env struct {
	pass   *pass
	action *action
	batch  *batch

	hashing sync.WaitGroup
	writing errgroup.Group

	mu       sync.Mutex
	outputs  []artifacts.Output
	warnings []string
	// fault is the first failure to load an input or to encode an output.
	fault error
}

func (e *env) fail(err error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.fault = cmp.Or(e.fault, err)
}

// result returns what the task gave, in an order that does not depend on timing.
func (e *env) result() (outputs []artifacts.Output, warnings []string, fault error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	slices.SortFunc(e.outputs, func(a, b artifacts.Output) int { return strings.Compare(a.Name, b.Name) })
	for i := 1; i < len(e.outputs); i++ {
		if e.outputs[i].Name == e.outputs[i-1].Name {
			e.fault = cmp.Or(e.fault, fmt.Errorf("internal error: the stage gave two outputs named %q", e.outputs[i].Name))
		}
	}
	return e.outputs, e.warnings, e.fault
}

// loader loads a fixed set of outputs for a task.
type loader struct {
	env     *env
	outputs map[string]artifacts.Output
}

func (l loader) Has(name string) bool {
	_, ok := l.outputs[name]
	return ok
}

func (l loader) Load(name string) (arrays.Set, error) {
	out, ok := l.outputs[name]
	if !ok {
		return nil, fmt.Errorf("the artifact %s is not among this node's inputs", name)
	}
	content, err := l.env.pass.load(l.env.pass.ctx, out)
	if provenance.Lost(err) {
		l.env.batch.lostInput.Store(true)
	}
	l.env.fail(err)
	return content.Arrays, err
}

func (e *env) Has(name string) bool { return loader{e, e.action.inputs}.Has(name) }

func (e *env) Load(name string) (arrays.Set, error) { return loader{e, e.action.inputs}.Load(name) }

func (e *env) Put(name string, data arrays.Set) {
	e.put(name, artifacts.Artifact, resident.Content{Arrays: data})
}

func (e *env) PutTable(name string, columns arrays.Set) {
	if folderName(name) != name || slices.ContainsFunc(columns, func(a arrays.Array) bool { return a.Len() != columns[0].Len() }) {
		panic("the table " + name + " has an unsafe name, or columns of different lengths")
	}
	e.put(name, artifacts.Table, resident.Content{Arrays: columns})
}

func (e *env) PutFile(path string, data []byte) {
	if !fs.ValidPath(path) || path == "." || path == recordFile {
		panic("a stage cannot write the result file " + path)
	}
	e.put(path, artifacts.File, resident.Content{File: data})
}

// put hashes and writes an output in the background. It waits only if writes
// have fallen far behind.
func (e *env) put(name string, role artifacts.Role, content resident.Content) {
	p := e.pass
	blob := artifacts.Bytes(content.File)
	if role != artifacts.File {
		var err error
		if blob, err = artifacts.Arrow(content.Arrays); err != nil {
			e.fail(fmt.Errorf("encode %s: %w", name, err))
			return
		}
	}
	// All slots together stand for a quarter of the budget.
	slots := min(maxWrites, 1+blob.Size()/(p.budget/4/maxWrites+1))
	if err := p.writes.Acquire(p.durable, slots); err != nil {
		e.fail(err)
		return
	}
	e.hashing.Add(1)
	e.writing.Go(func() error {
		defer p.writes.Release(slots)
		out := artifacts.Output{Name: name, Role: role, Hash: blob.Hash(), Size: blob.Size()}
		p.pool.Pin(out, content)
		// The hold lasts until the nodes downstream have taken theirs.
		p.pool.Hold(out)
		e.mu.Lock()
		e.outputs = append(e.outputs, out)
		e.mu.Unlock()
		e.hashing.Done()
		if !p.stores(e.action) {
			return nil
		}
		defer p.pool.Unpin(out)
		return p.store.Put(p.durable, blob)
	})
}

func (e *env) Warn(format string, args ...any) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if text := fmt.Sprintf(format, args...); !slices.Contains(e.warnings, text) {
		e.warnings = append(e.warnings, text)
	}
}

func (e *env) Progress(done, total int, unit string) {
	e.pass.observer.Progress(e.action.node.index, done, total, unit)
}

func (e *env) Reserve(bytes int64) error {
	p := e.pass
	if bytes > p.memory {
		return errors.New("it " + p.tooLarge(bytes))
	}
	r := &reservation{e.batch, bytes, make(chan bool, 1)}
	p.post(func() { p.stalled = append(p.stalled, r) })
	select {
	case granted := <-r.answer:
		if granted {
			return nil
		}
		e.batch.denied.Store(bytes)
		err := errors.New("other nodes hold the memory for now")
		e.fail(err)
		return err
	case <-p.ctx.Done():
		return context.Cause(p.ctx)
	}
}

func (e *env) Sweep() stage.Sweep {
	if e.action.view == nil {
		panic("only a gathering stage is shown the sweep")
	}
	return e.action.view.sweep(e)
}
