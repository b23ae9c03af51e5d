// Package par spreads independent pieces of work over the cores.
//
// Results must not depend on the number of cores, so callers cut their work
// into pieces by its size alone and combine partial sums in piece order.
package par

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// For calls body(i) for every i in [0, n) and returns when all calls have.
// The calls may run in any order and at the same time.
func For(n int, body func(i int)) {
	var next atomic.Int64
	work := func() {
		for i := int(next.Add(1)) - 1; i < n; i = int(next.Add(1)) - 1 {
			body(i)
		}
	}
	var wg sync.WaitGroup
	for range min(n, runtime.GOMAXPROCS(0)) - 1 {
		wg.Go(work)
	}
	work()
	wg.Wait()
}

// Range cuts [0, n) into pieces of the given length and calls body on each,
// as For does. The piece that starts at lo is number lo/length.
func Range(n, length int, body func(lo, hi int)) {
	For((n+length-1)/length, func(i int) { body(i*length, min(n, (i+1)*length)) })
}
