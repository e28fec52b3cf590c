package estep

import (
	"iter"

	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/parallel"
)

// The first-order control variate follows each posterior's mean; the second-order one follows its
// spread. For any velocity field V of the sampled variables, V·z + div V has posterior mean zero,
// where z is the gradient of the log density (Stein's identity). Added to a loading's score, a V that
// undoes the loading's effect on the terms cancels the noise that is quadratic in the variables:
//
//	V = -M E'(I - P) F (x - m),
//
// with E as in solve.go, F its derivative in the loading, P the share of a change in the terms that
// the collapsed variables absorb, m the posterior means, and M a diagonal stand-in for the posterior
// covariance.
type secondOrder struct {
	centres                 []float32
	covariances, curvatures []float32        // by sampled variable: M, and the diagonal of E'(I - P)E
	parts                   [][]velocityPart // by sampled block and part
	divergence              []float64        // by coordinate
	rotations               []rotation
}

type velocityPart struct {
	entries, response []float32 // E and M E', by edge
	rates             []rate
}

// rate is F for one coordinate, by edge.
type rate struct {
	at     int
	byEdge []float32
}

// offsets returns some variables less their means.
func (so *secondOrder) offsets(w *worker, x []kernel.Vec, from, to int) []kernel.Vec {
	d := w.vecs.take(to - from)
	kernel.Fill(d, so.centres[from:to])
	kernel.Blend(d, &kernel.One, x[from:to], &kernel.MinusOne, d)
	return d
}

// gatherTerms visits the edges of every sampled chunk, with a buffer by term that it must only read.
// The buffer is the terms' gradients, which are idle at either end of a pass.
func (sc *Scorer) gatherTerms(score *Score, visit func(w *worker, out *partial, run velocityRun)) {
	sc.sum(score, len(sc.jd.tour), func(w *worker, out *partial, i int) {
		for run := range sc.runs(sc.jd.tour[i]) {
			visit(w, out, run)
		}
	})
}

// scatterTerms sets the buffers to I - P times what visit adds to them, a block at a time.
func (sc *Scorer) scatterTerms(visit func(w *worker, run velocityRun)) {
	sc.clearTerms()
	for index, b := range sc.jd.blocks[:len(sc.jd.blocks)-1] {
		sc.sum(nil, len(b.bounds)-1, func(w *worker, _ *partial, chunk int) {
			for run := range sc.runs(stop{index, chunk}) {
				visit(w, run)
			}
		})
	}
	sc.absorb()
}

func (sc *Scorer) runs(at stop) iter.Seq[velocityRun] {
	return func(yield func(velocityRun) bool) {
		b := sc.jd.blocks[at.block]
		for i, p := range b.parts {
			from, to := p.starts[at.chunk], p.starts[at.chunk+1]
			if from < to && !yield(velocityRun{
				&sc.secondOrder.parts[at.block][i], sc.terms[p.batch.index][0].gradient,
				p.term[from:to], p.owner[from:to], from, to, b.bounds[at.chunk], b.bounds[at.chunk+1],
			}) {
				return
			}
		}
	}
}

// velocityRun is edges [from, to) of a part, which belong to variables [first, end).
type velocityRun struct {
	*velocityPart
	buffer               []kernel.Vec
	term, owner          []int32
	from, to, first, end int
}

func (sc *Scorer) clearTerms() {
	for _, predictors := range sc.terms {
		parallel.Ranges(sc.jd.threads, len(predictors[0].gradient), rowChunk, func(_, from, to int) { clear(predictors[0].gradient[from:to]) })
	}
}

// absorb multiplies the buffers by I - P.
func (sc *Scorer) absorb() {
	last := len(sc.jd.blocks) - 1
	b := sc.jd.blocks[last]
	sc.sum(nil, len(b.bounds)-1, func(w *worker, _ *partial, chunk int) {
		moves := w.vecs.zeros(b.bounds[chunk+1] - b.bounds[chunk])
		for i, p := range b.parts {
			from, to := p.starts[chunk], p.starts[chunk+1]
			kernel.Accumulate(moves, p.owner[from:to], sc.terms[p.batch.index][0].gradient, p.term[from:to], sc.entries[last][i][from:to], 1)
		}
		kernel.Scale(moves, sc.scaling[b.bounds[chunk]:][:len(moves)], moves)
		for i, p := range b.parts {
			from, to := p.starts[chunk], p.starts[chunk+1]
			kernel.Accumulate(sc.terms[p.batch.index][0].gradient, p.term[from:to], moves, p.owner[from:to], sc.entries[last][i][from:to], -1)
		}
	})
}

// respond sets the buffers to -(I - P) E M z.
func (sc *Scorer) respond() {
	sc.scatterTerms(func(_ *worker, r velocityRun) {
		kernel.Accumulate(r.buffer, r.term, sc.gradient[r.first:], r.owner, r.response[r.from:r.to], -1)
	})
}

// addSecondOrder adds V·z + div V to a score.
func (sc *Scorer) addSecondOrder(total *Score) {
	so, score := sc.secondOrder, &Score{Gradient: make([][Lanes]float64, len(total.Gradient))}
	sc.respond()
	sc.gatherTerms(score, func(w *worker, out *partial, r velocityRun) {
		d := so.offsets(w, sc.work.W, r.first, r.end)
		for _, rate := range r.rates {
			sums := w.vecs.zeros(len(d))
			kernel.Accumulate(sums, r.owner, r.buffer, r.term, rate.byEdge[r.from:r.to], 1)
			add(&out.gradient[rate.at], kernel.Dot(sums, d))
		}
	})
	for at, divergence := range so.divergence {
		for l := range Lanes {
			score.Gradient[at][l] += divergence
		}
	}
	sc.addRotations(score)
	total.Controls = score.Gradient
	sc.addWeighted(total)
}

// flow moves the working variables by a small move times the velocity at a state.
func (sc *Scorer) flow(s *State, move []float64) {
	sc.scatterTerms(func(w *worker, r velocityRun) {
		weights := w.floats.zeros(r.to - r.from)
		for _, rate := range r.rates {
			size := float32(move[rate.at])
			for i, x := range rate.byEdge[r.from:r.to] {
				weights[i] += size * x
			}
		}
		kernel.Accumulate(r.buffer, r.term, sc.secondOrder.offsets(w, s.W, r.first, r.end), r.owner, weights, 1)
	})
	sc.gatherTerms(nil, func(_ *worker, _ *partial, r velocityRun) {
		kernel.Accumulate(sc.work.W[r.first:], r.owner, r.buffer, r.term, r.response[r.from:r.to], -1)
	})
	sc.flowRotations(move)
}
