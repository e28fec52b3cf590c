package estep

import (
	"slices"

	"gonum.org/v1/gonum/floats"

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
		if out.value, out.unresolved = [Lanes]float64{}, 0; score != nil {
			clear(out.gradient)
		}
		for item := job * items / jobs; item < (job+1)*items/jobs; item++ {
			w.reset()
			do(w, out, item)
		}
	})
	if score == nil {
		return
	}
	const inFloat32 = 8 // partial sums
	for some := range slices.Chunk(sc.partials[:jobs], inFloat32) {
		gradient := some[0].gradient
		for i := range some {
			score.Unresolved += some[i].unresolved
			if floats.Add(score.Value[:], some[i].value[:]); i > 0 {
				kernel.AddProducts(gradient, gradient, 1, some[i].gradient, nil)
			}
		}
		for at := range gradient {
			for l, g := range &gradient[at] {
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
