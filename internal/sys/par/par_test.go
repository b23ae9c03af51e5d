package par

import (
	"fmt"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

func withCores(t *testing.T, test func(t *testing.T)) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, cores := range []int{1, 2, 7} {
		runtime.GOMAXPROCS(cores)
		t.Run(fmt.Sprint(cores), test)
	}
}

func TestNestedAndConcurrentCallersRunEachPieceOnce(t *testing.T) {
	withCores(t, func(t *testing.T) {
		var wg sync.WaitGroup
		for range 4 {
			wg.Go(func() {
				for n := range 40 {
					counts := make([]int, n*23)
					For(n, func(i int) {
						Range(23, 5, func(lo, hi int) {
							for j := lo; j < hi; j++ {
								counts[i*23+j]++
							}
							if i == 17 && lo == 5 {
								time.Sleep(2 * spinTime) // makes callers park
							}
						})
					})
					for i, count := range counts {
						if count != 1 {
							t.Errorf("piece %d of %d ran %d times", i, len(counts), count)
						}
					}
				}
			})
		}
		wg.Wait()
	})
}

func TestPanicReachesTheCallerAfterAllPiecesEnd(t *testing.T) {
	withCores(t, func(t *testing.T) {
		for bad := range 8 {
			var running atomic.Int32
			func() {
				defer func() {
					if got := recover(); got != bad || running.Load() != 0 {
						t.Errorf("recovered %v with %d pieces running, want %d and none", got, running.Load(), bad)
					}
				}()
				For(8, func(i int) {
					running.Add(1)
					defer running.Add(-1)
					time.Sleep(spinTime)
					if i == bad {
						panic(bad)
					}
				})
			}()
		}
	})
}

func TestRuntimeErrorShowsWhereItArose(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	defer func() {
		if err, ok := recover().(runtime.Error); !ok || strings.Count(err.Error(), "par.outOfRange") != 1 {
			t.Errorf("recovered %v", err)
		}
	}()
	For(2, func(int) { For(2, outOfRange) })
}

func outOfRange(i int) { make([]int, i)[i]++ }

// A caller that waits for an outer piece must lend its core to the inner ones.
func TestSleepingCallerFreesItsCore(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	meet := func(c chan bool, i int) {
		send, receive := c, c
		if i == 0 {
			send = nil
		} else {
			receive = nil
		}
		select {
		case send <- true:
		case <-receive:
		case <-time.After(20 * time.Second):
			t.Error("two pieces never ran side by side")
		}
	}
	for slow := range 2 {
		outer, inner := make(chan bool), make(chan bool)
		For(2, func(i int) {
			if meet(outer, i); i == slow {
				For(2, func(j int) { meet(inner, j) })
			}
		})
	}
}

func TestRepeatedStallsStopTheSpinning(t *testing.T) {
	var c crew
	for range stallLimit {
		c.stalled(time.Since(start) + time.Hour)
	}
	polls := 0
	if c.spin(func() bool { polls++; return false }) || polls != 1 {
		t.Errorf("polled %d times, want once", polls)
	}
}

func BenchmarkFor(b *testing.B) {
	for _, steps := range []int{0, 5000, 100000} {
		b.Run(fmt.Sprintf("8x%d", steps), func(b *testing.B) {
			var sums [8]float64
			body := func(i int) {
				sum := 0.0
				for j := range steps {
					sum += float64(j)
				}
				sums[i] = sum
			}
			b.ReportAllocs()
			for b.Loop() {
				For(len(sums), body)
			}
		})
	}
}
