// Package parallel runs numbered jobs on several threads.
//
// Results repeat at any thread count if the jobs do not depend on it, each job writes its own
// output, and outputs are combined in job order.
package parallel

import (
	"runtime"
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
	if workers <= 1 {
		for job := range jobs {
			do(0, job)
		}
		return
	}
	// Each begins with a share of its own, whose data its cache may hold from the last loop, and then helps the others.
	taken := make([]counter, workers)
	together(workers, func(worker int) {
		for turn := range workers {
			share := (worker + turn) % workers
			first, end := share*jobs/workers, (share+1)*jobs/workers
			for job := first + taken[share].next(); job < end; job = first + taken[share].next() {
				do(worker, job)
			}
		}
	})
}

// counter fills a cache line.
type counter struct {
	atomic.Int64
	_ [56]byte
}

func (c *counter) next() int { return int(c.Add(1)) - 1 }

// Chunks returns how many ranges of that size cover n items.
func Chunks(n, size int) int { return (n + size - 1) / size }

// Ranges calls do for each range [from, to) of that size below n; the last may be shorter.
func Ranges(threads, n, size int, do func(worker, from, to int)) {
	For(threads, Chunks(n, size), func(worker, job int) { do(worker, job*size, min(n, (job+1)*size)) })
}
