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
	value, prior [Lanes]float64 // the latter is that of the sampled variables
	gradient     []kernel.Vec
	unresolved   int
}

// each runs do on every item, and adds what that leaves in out to the partial sums.
func (sc *Scorer) each(items int, do func(w *worker, out *partial, item int)) {
	jobs := min(items, maxJobs)
	sc.jobs = max(sc.jobs, jobs)
	parallel.For(sc.jd.threads, jobs, func(worker, job int) {
		w := sc.jd.workers[worker]
		for item := job * items / jobs; item < (job+1)*items/jobs; item++ {
			w.reset()
			do(w, &sc.partials[job], item)
		}
	})
}

// eachRange is each for the numbers [from, to), a chunk at a time.
func (sc *Scorer) eachRange(from, to int, do func(w *worker, out *partial, from, to int)) {
	sc.each(parallel.Chunks(to-from, variableChunk), func(w *worker, out *partial, chunk int) {
		first := from + chunk*variableChunk
		do(w, out, first, min(to, first+variableChunk))
	})
}

// total empties the partial sums into a score, in a fixed order.
func (sc *Scorer) total() *Score {
	const inFloat32 = 8 // partial sums
	score := &Score{Gradient: make([][Lanes]float64, len(sc.jd.theta))}
	for some := range slices.Chunk(sc.partials[:sc.jobs], inFloat32) {
		gradient := some[0].gradient
		for i, p := range some {
			floats.Add(score.Value[:], p.value[:])
			floats.Add(score.Value[:], p.prior[:])
			score.Conditional, score.Unresolved = score.Conditional+floats.Sum(p.value[:])/Lanes, score.Unresolved+p.unresolved
			if some[i] = (partial{gradient: p.gradient}); i > 0 {
				kernel.AddProducts(gradient, gradient, 1, p.gradient, nil)
				clear(p.gradient)
			}
		}
		for at := range gradient {
			for l, g := range &gradient[at] {
				score.Gradient[at][l] += float64(g)
			}
		}
		clear(gradient)
	}
	sc.jobs = 0
	return score
}
