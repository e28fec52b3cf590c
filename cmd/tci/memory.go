package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// limitGarbage lets garbage grow to 10 MB, or to 3% of the heap if that is more, unless the user has set GOGC. The
// heap is mostly arrays of numbers, which cost little to collect. It looks at the heap again after each collection.
func limitGarbage() {
	const allowed, leastPercent, leastHeap = 10 << 20, 3, 8 << 20
	if os.Getenv("GOGC") != "" {
		return
	}
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	debug.SetGCPercent(max(leastPercent, int(100*allowed/max(leastHeap, live[0].Value.Uint64()))))
	runtime.AddCleanup(new([64]byte), func(struct{}) { limitGarbage() }, struct{}{})
}
