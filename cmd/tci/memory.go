package main

import (
	"os"
	"runtime"
	"runtime/debug"
)

// limitGarbage lets garbage grow to so many per cent of the heap, unless the user has set GOGC. The
// heap is mostly arrays of numbers, which cost little to collect.
func limitGarbage(percent int) {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(percent)
	}
}

// collect frees a table that has been bound. On a large graph, garbage is then kept to a smaller share.
func collect() {
	const large = 32 << 20
	var stats runtime.MemStats
	runtime.GC()
	if runtime.ReadMemStats(&stats); stats.HeapAlloc > large {
		limitGarbage(3)
	}
}
