package assemble

import (
	"runtime"
	"sync"
	"weak"

	"github.com/postcov/postcov/internal/engine/stage"
)

// fileCache keeps what was parsed from a file for as long as the file's bytes
// are in memory. The engine reads a file once for a run and hands the same bytes
// to every stage, so a sweep over other settings parses it once.
type fileCache[K comparable, V any] struct{ entries sync.Map }

type cacheKey[K comparable] struct {
	start  weak.Pointer[byte]
	length int
	detail K
}

type cacheEntry[V any] struct {
	once  sync.Once
	value V
	err   error
}

// get returns the result of parse, which depends on the file and on detail
// alone, and which holds no part of the file's bytes.
func (c *fileCache[K, V]) get(f stage.File, detail K, parse func() (V, error)) (V, error) {
	if len(f.Data) == 0 {
		return parse()
	}
	key := cacheKey[K]{weak.Make(&f.Data[0]), len(f.Data), detail}
	held, known := c.entries.LoadOrStore(key, new(cacheEntry[V]))
	if !known {
		runtime.AddCleanup(&f.Data[0], func(key cacheKey[K]) { c.entries.Delete(key) }, key)
	}
	e := held.(*cacheEntry[V])
	e.once.Do(func() { e.value, e.err = parse() })
	return e.value, e.err
}
