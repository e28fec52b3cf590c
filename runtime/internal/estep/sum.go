package estep

import (
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/parallel"
)

const (
	maxJobs       = 96  // bounds the partial sums of a pass
	variableChunk = 256 // the number of variables in one step of a loop over all of them
)

// partial is one job's share of a Score.
type partial struct {
	value      [Lanes]float64
	gradient   []kernel.Vec
	unresolved int
}

// sum runs do on every item and adds up what it leaves in out, in an order fixed by the count.
// With a nil score there is nothing to add.
func (sc *Scorer) sum(score *Score, items int, do func(w *worker, out *partial, item int)) {
	jobs := min(items, maxJobs)
	parallel.For(sc.jd.threads, jobs, func(worker, job int) {
		w, out := sc.jd.workers[worker], &sc.partials[job]
		out.value, out.unresolved = [Lanes]float64{}, 0
		clear(out.gradient)
		for item := job * items / jobs; item < (job+1)*items/jobs; item++ {
			w.reset()
			do(w, out, item)
		}
	})
	if score == nil {
		return
	}
	for _, out := range sc.partials[:jobs] {
		score.Unresolved += out.unresolved
		for l, value := range out.value {
			score.Value[l] += value
		}
		for at := range out.gradient {
			for l, g := range &out.gradient[at] {
				score.Gradient[at][l] += float64(g)
			}
		}
	}
}

func (sc *Scorer) sumVariables(score *Score, from, to int, do func(w *worker, out *partial, from, to int)) {
	sc.sum(score, parallel.Chunks(to-from, variableChunk), func(w *worker, out *partial, chunk int) {
		first := from + chunk*variableChunk
		do(w, out, first, min(to, first+variableChunk))
	})
}
