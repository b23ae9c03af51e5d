package machine

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"

	"github.com/postcov/postcov/internal/sys/hugepage"
)

// The garbage that may gather between two collections: this many bytes, or
// this share of the live heap if that is more.
const (
	slackBytes   = 48 << 20
	slackPercent = 15
)

// TuneHeap keeps the heap near its live size for the rest of the process.
//
// Go's default lets the heap double. Ours is mostly large arrays without
// pointers, which cost nothing to scan, so frequent collections are cheap.
// GOGC and GOMEMLIMIT, if set, are left in charge.
func TuneHeap() {
	memory := Memory()
	if runtime.GOOS == "linux" {
		primeHugePages(min(memory/8, 512<<20))
	}
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(memory / 10 * 9)
	}
	if os.Getenv("GOGC") == "" {
		pace(struct{}{})
	}
}

// primeHugePages has the first bytes of the heap backed by huge pages, where
// the system offers them on request. A short run in a virtual machine otherwise
// spends up to a third of its time on page faults.
//
// The arrays are never touched, and the advice outlasts them. They are many, as
// the runtime clears the whole of one that overlaps memory already used.
func primeHugePages(bytes int64) {
	const each = 8 << 20
	percent := debug.SetGCPercent(-1)
	for range bytes / each {
		hugepage.Floats(each / 8)
	}
	runtime.GC()
	debug.SetGCPercent(percent)
}

// pace sets the next collection's goal, and arranges to be called after it.
func pace(struct{}) {
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	debug.SetGCPercent(gcPercent(live[0].Value.Uint64()))
	runtime.AddCleanup(new(*byte), pace, struct{}{})
}

// gcPercent returns the GOGC for a live heap. The runtime takes a heap below
// 4 MiB for that size.
func gcPercent(live uint64) int {
	return int(max(slackPercent, 100*slackBytes/max(live, 4<<20)))
}
