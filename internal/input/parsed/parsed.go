// Package parsed keeps what was parsed from a file for as long as the file's
// bytes are in memory. The engine reads a file once for a run and hands the same
// bytes to every stage, so a sweep over other settings parses it once.
package parsed

import (
	"runtime"
	"sync"
	"weak"
)

// Cache holds values of type V by a file's bytes and a detail of type K. The zero
// Cache is empty, and goroutines may share it.
type Cache[K comparable, V any] struct{ entries sync.Map }

type key[K comparable] struct {
	start  weak.Pointer[byte]
	length int
	detail K
}

type entry[V any] struct {
	once  sync.Once
	value V
	err   error
}

// Get returns the result of parse, which must depend on data and detail alone,
// and hold no part of data. The bytes must never change.
func (c *Cache[K, V]) Get(data []byte, detail K, parse func() (V, error)) (V, error) {
	if len(data) == 0 {
		return parse()
	}
	k := key[K]{weak.Make(&data[0]), len(data), detail}
	held, known := c.entries.LoadOrStore(k, new(entry[V]))
	if !known {
		runtime.AddCleanup(&data[0], func(k key[K]) { c.entries.Delete(k) }, k)
	}
	e := held.(*entry[V])
	e.once.Do(func() { e.value, e.err = parse() })
	return e.value, e.err
}
