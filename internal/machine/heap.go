package machine

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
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
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(Memory() / 10 * 9)
	}
	if os.Getenv("GOGC") == "" {
		pace(struct{}{})
	}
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
