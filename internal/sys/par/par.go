// Package par spreads independent pieces of work over the cores.
//
// Results must not depend on the number of cores, so callers cut their work
// into pieces by its size alone and combine partial sums in piece order.
package par

import (
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
)

// region is one call of For.
type region struct {
	n       int
	body    func(i int)
	next    atomic.Int64 // the first piece that nobody has taken
	helpers atomic.Int32 // how many are inside; changed under pool.mu
	parked  bool         // the caller sleeps on wake; guarded by pool.mu
	wake    chan struct{}
	failure atomic.Pointer[failure]
}

// failure holds the value of the first panic in a region.
type failure struct{ value any }

// tracedError is a runtime error with the stack on which it arose, since the
// caller's stack does not show that.
type tracedError struct {
	fault runtime.Error
	stack []byte
}

func (e tracedError) Error() string { return e.fault.Error() + "\n\n" + string(e.stack) }
func (e tracedError) RuntimeError() {}

var regions = sync.Pool{New: func() any { return &region{wake: make(chan struct{}, 1)} }}

// For calls body(i) for every i in [0, n) and returns when all calls have.
// The calls may run in any order and at the same time, so none may wait for
// another. For may be nested, and called from several goroutines at once.
//
// If a call panics, pieces that have not begun are dropped, and For panics
// with the same value once the others have returned. A runtime error gains
// the stack on which it arose.
func For(n int, body func(i int)) {
	cores := 1
	if n > 1 {
		cores = runtime.GOMAXPROCS(0)
	}
	if cores == 1 {
		for i := range n {
			body(i)
		}
		return
	}
	r := regions.Get().(*region)
	r.n, r.body = n, body
	r.next.Store(0)
	pool.open(r, cores)
	r.work()
	pool.close(r)
	failed := r.failure.Swap(nil)
	r.body = nil
	regions.Put(r)
	if failed != nil {
		panic(failed.value)
	}
}

// work takes pieces until none is left.
func (r *region) work() {
	defer func() {
		if value := recover(); value != nil {
			if fault, ok := value.(runtime.Error); ok {
				if _, traced := fault.(tracedError); !traced {
					value = tracedError{fault, debug.Stack()}
				}
			}
			r.failure.CompareAndSwap(nil, &failure{value})
			r.next.Store(int64(r.n))
		}
	}()
	for i := int(r.next.Add(1)) - 1; i < r.n; i = int(r.next.Add(1)) - 1 {
		r.body(i)
	}
}

// left returns the number of pieces that nobody has taken.
func (r *region) left() int { return max(0, r.n-int(r.next.Load())) }

// Range cuts [0, n) into pieces of the given length and calls body on each,
// as For does. The piece that starts at lo is number lo/length.
func Range(n, length int, body func(lo, hi int)) {
	For((n+length-1)/length, func(i int) { body(i*length, min(n, (i+1)*length)) })
}
