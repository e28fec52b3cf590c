package parallel

// A pass over the data is dozens of short loops, and a thread takes as long to wake as many of them last.
// So a helper waits a moment for the next loop, and a caller for its helpers, before either sleeps.

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

const patience = 60 * time.Microsecond

var (
	cores  = int64(runtime.GOMAXPROCS(0))
	offers = make(chan func(), cores)
	// How many helpers there are, and how many of them are idle with no offer on its way.
	helpers, idle atomic.Int64
)

// together calls work at once with each number below workers, and waits for them all.
func together(workers int, work func(worker int)) {
	var wg sync.WaitGroup
	var finished atomic.Int64
	for worker := 1; worker < workers; worker++ {
		wg.Add(1)
		task := func() {
			work(worker)
			idle.Add(1)
			wg.Done()
			finished.Add(1)
		}
		if claim() {
			offers <- task
		} else {
			helpers.Add(1)
			go help(task)
		}
	}
	work(0)
	spin(func() bool { return int(finished.Load()) == workers-1 })
	wg.Wait()
}

// help does tasks until none is offered.
func help(task func()) {
	defer helpers.Add(-1)
	for ; ; task = <-offers {
		task()
		if spin(func() bool { return len(offers) > 0 }); len(offers) == 0 && claim() {
			return
		}
	}
}

// claim counts one helper fewer as idle, if any is.
func claim() bool {
	for n := idle.Load(); n > 0; n = idle.Load() {
		if idle.CompareAndSwap(n, n-1) {
			return true
		}
	}
	return false
}

// spin waits a moment for something, unless that might keep another thread from its core.
func spin(until func() bool) {
	start := time.Now()
	for !until() && helpers.Load() < cores && time.Since(start) < patience {
		continue
	}
}
