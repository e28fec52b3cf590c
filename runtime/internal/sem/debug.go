package sem

import (
	"fmt"
	"os"
	"runtime"
	"runtime/pprof"
	"syscall"
	"time"
)

var passes int
var t0 = time.Now()
var debug = os.Getenv("DBG") != ""

func logf(format string, args ...any) {
	if debug {
		var ru syscall.Rusage
		syscall.Getrusage(0, &ru)
		fmt.Fprintf(os.Stderr, "%6.2f cpu %6.2f p%3d rss %d "+format+"\n", append([]any{time.Since(t0).Seconds(), float64(ru.Utime.Nano()+ru.Stime.Nano()) / 1e9, passes, ru.Maxrss / 1024}, args...)...)
	}
}

func envInt(name string, otherwise int) int {
	fmt.Sscan(os.Getenv(name), &otherwise)
	return otherwise
}

func heap() {
	if os.Getenv("HEAP") != "" {
		f, _ := os.Create("/tmp/heap.prof")
		runtime.GC()
		pprof.WriteHeapProfile(f)
	}
}
