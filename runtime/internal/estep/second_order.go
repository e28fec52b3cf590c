package estep

import "github.com/tci/tci/internal/kernel"

// The first-order control variate follows each posterior's mean; the second-order one follows its
// spread. For any velocity field V of the sampled variables, V·z + div V has posterior mean zero,
// where z is the gradient of the log density (Stein's identity). Added to a loading's score, a V that
// undoes the loading's effect on the terms cancels the noise that is quadratic in the variables:
//
//	V = -M E'(I - P) F (x - m),
//
// with E and P as in edges.go, F the derivative of E in the loading, m the posterior means, and M a diagonal
// stand-in for the posterior covariance.
type secondOrder struct {
	centres                 []float32
	covariances, curvatures []float32        // by sampled variable: M, and the diagonal of E'(I - P)E
	parts                   [][]velocityPart // by sampled block and part
	divergence              []float64        // by coordinate
	traces                  []float64        // see acceleration.go; nil until the first difference
	rotations               []rotation
}

type velocityPart struct {
	rates []rate
	skews []float32 // by edge; see sampledSkews
}

// rate is F for one coordinate, by edge.
type rate struct {
	at, column int // the coordinate, and its place among the loadings' columns
	byEdge     []float32
}

// offsets returns some variables less their means.
func (so *secondOrder) offsets(w *worker, x []kernel.Vec, from, to int) []kernel.Vec {
	d := w.vecs.take(to - from)
	kernel.Fill(d, so.centres[from:to])
	kernel.Blend(d, &kernel.One, x[from:to], &kernel.MinusOne, d)
	return d
}

// respond sets the terms to -(I - P) E M z, with E as it is after a small move, or nil.
func (sc *Scorer) respond(move []float64) {
	sc.clearTerms()
	sc.scatter(len(sc.jd.blocks)-1, func(w *worker, r run) {
		kernel.Accumulate(r.terms, r.term, sc.gradient[r.first:], r.owner, sc.secondOrder.responses(w, r, move), -1)
	})
	sc.absorb(nil)
}

// responses returns a run's entries of M E'.
func (so *secondOrder) responses(w *worker, r run, move []float64) []float32 {
	responses, covariances := w.floats.take(len(r.entries)), so.covariances[r.first:r.end]
	if copy(responses, r.entries); move != nil {
		so.addRates(responses, r, move)
	}
	for edge, owner := range r.owner {
		responses[edge] *= covariances[owner]
	}
	return responses
}

// addSecondOrder adds V·z + div V to a score.
func (sc *Scorer) addSecondOrder(total *Score, p Probe) {
	so := sc.secondOrder
	var move []float64
	if p.Difference {
		move = p.Move
	}
	sc.respond(move)
	sc.each(len(sc.jd.tour), func(w *worker, out *partial, i int) {
		at, bounds := sc.jd.tour[i], sc.jd.blocks[sc.jd.tour[i].block].bounds
		d, sums := so.offsets(w, sc.work.W, bounds[at.chunk], bounds[at.chunk+1]), make([][]kernel.Vec, len(sc.loadings.columns))
		for r := range sc.runs(at) {
			for _, rate := range so.parts[r.block][r.part].rates {
				if sums[rate.column] == nil {
					sums[rate.column] = w.vecs.zeros(len(d))
				}
				kernel.Accumulate(sums[rate.column], r.owner, r.terms, r.term, rate.byEdge[r.from:r.to], 1)
			}
		}
		for column, sum := range sums {
			if sum != nil {
				add(&out.gradient[sc.loadings.columns[column]], kernel.Dot(sum, d))
			}
		}
	})
	sc.addRotations()
	score := sc.total()
	for at, divergence := range sc.divergenceAfter(move) {
		for l := range Lanes {
			score.Gradient[at][l] += divergence
		}
	}
	total.Controls = score.Gradient
	sc.addWeighted(total)
}

// flow moves the working variables by a small move times the velocity at a state.
func (sc *Scorer) flow(s *State, move []float64) {
	sc.clearTerms()
	sc.scatter(len(sc.jd.blocks)-1, func(w *worker, r run) {
		weights := w.floats.zeros(r.to - r.from)
		sc.secondOrder.addRates(weights, r, move)
		kernel.Accumulate(r.terms, r.term, sc.secondOrder.offsets(w, s.W, r.first, r.end), r.owner, weights, 1)
	})
	sc.absorb(nil)
	sc.gather(func(w *worker, _ *partial, r run) {
		kernel.Accumulate(sc.work.W[r.first:], r.owner, r.terms, r.term, sc.secondOrder.responses(w, r, nil), -1)
	})
	sc.flowRotations(move)
}
