package parallel_test

import (
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/tci/tci/internal/parallel"
)

func checkLoop(t *testing.T, threads, jobs int) {
	done, busy := make([]int, jobs), make([]atomic.Bool, threads)
	parallel.For(threads, jobs, func(worker, job int) {
		assert.False(t, busy[worker].Swap(true), "worker %d has two jobs at once", worker)
		done[job]++
		busy[worker].Store(false)
	})
	assert.Equal(t, slices.Repeat([]int{1}, jobs), done, "%d threads", threads)
}

// The pauses let helpers be caught waiting, leaving and gone.
func TestEveryJobIsDoneOnce(t *testing.T) {
	for round := range 2000 {
		checkLoop(t, 1+round%7, round%23)
		if round%5 == 0 {
			time.Sleep(time.Duration(round%150) * time.Microsecond)
		}
	}
}

func TestLoopsWithinLoops(t *testing.T) {
	parallel.For(5, 500, func(_, job int) { checkLoop(t, 1+job%4, 9) })
}

// The first job ends only when the second has, which lies in the same worker's share.
func TestAnIdleWorkerTakesAnothersJobs(t *testing.T) {
	second := make(chan int, 1)
	parallel.For(2, 4, func(worker, job int) {
		switch job {
		case 0:
			assert.NotEqual(t, worker, <-second)
		case 1:
			second <- worker
		}
	})
}
