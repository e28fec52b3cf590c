// Package parallel runs numbered jobs on several threads.
//
// Results repeat at any thread count if the jobs do not depend on it, each job writes its own
// output, and outputs are combined in job order.
package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// Threads resolves a requested thread count, where 0 asks for every core.
func Threads(requested int) int {
	if requested > 0 {
		return requested
	}
	return runtime.GOMAXPROCS(0)
}

// For calls do once for each job below jobs. Calls that overlap in time get different worker
// numbers, all below Threads(threads).
func For(threads, jobs int, do func(worker, job int)) {
	workers := min(Threads(threads), jobs)
	var next atomic.Int64
	work := func(worker int) {
		for job := int(next.Add(1)) - 1; job < jobs; job = int(next.Add(1)) - 1 {
			do(worker, job)
		}
	}
	var wg sync.WaitGroup
	for worker := 1; worker < workers; worker++ {
		wg.Go(func() { work(worker) })
	}
	work(0)
	wg.Wait()
}

// Chunks returns how many ranges of that size cover n items.
func Chunks(n, size int) int { return (n + size - 1) / size }

// Ranges calls do for each range [from, to) of that size below n; the last may be shorter.
func Ranges(threads, n, size int, do func(worker, from, to int)) {
	For(threads, Chunks(n, size), func(worker, job int) { do(worker, job*size, min(n, (job+1)*size)) })
}
