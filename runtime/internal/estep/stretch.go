package estep

import (
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/parallel"
)

// The transport moves each posterior's mean; the stretch follows its spread. For any velocity field
// V of the sampled variables, V·z + div V has posterior mean zero, where z is the gradient of the
// log density (Stein's identity). Added to a loading's score, a V that undoes the loading's effect
// on the sites cancels the part of the noise that is quadratic in the variables:
//
//	V = -M E'F (x - m),
//
// with E as in the transport but net of the collapsed variables' response, F its derivative in the
// loading, m the posterior means, and M a diagonal stand-in for the posterior covariance.
type stretch struct {
	centres    []float32
	parts      [][]stretchPart // by sampled block and part
	divergence []float64       // by coordinate
	turns      []turn
}

type stretchPart struct {
	inflow []float32 // M E', by link
	rates  []rate
}

// rate is F for one coordinate, by link.
type rate struct {
	at     int
	byLink []float32
}

// offsets returns some variables less their means.
func (st *stretch) offsets(w *worker, x []kernel.Vec, from, to int) []kernel.Vec {
	d := w.vecs.take(to - from)
	kernel.Fill(d, st.centres[from:to])
	kernel.Blend(d, &one, x[from:to], &minusOne, d)
	return d
}

// eachStretchRun visits the links of every chunk of every sampled block, with a buffer by site.
// The buffer is the sites' gradients, which are idle at either end of a pass.
func (sc *Scorer) eachStretchRun(score *Score, visit func(w *worker, out *partial, run stretchRun)) {
	for index, b := range sc.f.blocks[:len(sc.f.blocks)-1] {
		sc.sum(score, len(b.bounds)-1, func(w *worker, out *partial, chunk int) {
			for i, p := range b.parts {
				if from, to := p.starts[chunk], p.starts[chunk+1]; from < to {
					visit(w, out, stretchRun{
						&sc.stretch.parts[index][i], sc.sites[p.sheet.index][0].gradient,
						p.site[from:to], p.line[from:to], from, to, b.bounds[chunk], b.bounds[chunk+1],
					})
				}
			}
		})
	}
}

// stretchRun is links [from, to) of a part, which belong to variables [first, end).
type stretchRun struct {
	*stretchPart
	buffer               []kernel.Vec
	site, line           []int32
	from, to, first, end int
}

func (sc *Scorer) clearSites() {
	for _, arms := range sc.sites {
		parallel.Ranges(sc.f.threads, len(arms[0].gradient), rowChunk, func(_, from, to int) { clear(arms[0].gradient[from:to]) })
	}
}

// addStretch adds V·z + div V to a score.
func (sc *Scorer) addStretch(score *Score) {
	st := sc.stretch
	sc.clearSites()
	sc.eachStretchRun(nil, func(_ *worker, _ *partial, r stretchRun) {
		kernel.Accumulate(r.buffer, r.site, sc.gradient[r.first:], r.line, r.inflow[r.from:r.to], -1)
	})
	sc.eachStretchRun(score, func(w *worker, out *partial, r stretchRun) {
		d := st.offsets(w, sc.work.W, r.first, r.end)
		for _, rate := range r.rates {
			sums := w.vecs.zeros(len(d))
			kernel.Accumulate(sums, r.line, r.buffer, r.site, rate.byLink[r.from:r.to], 1)
			add(&out.gradient[rate.at], kernel.Dot(sums, d))
		}
	})
	for at, divergence := range st.divergence {
		for l := range Lanes {
			score.Gradient[at][l] += divergence
		}
	}
	sc.addTurns(score)
}

// flow moves the working variables by a small move times the velocity at a state.
func (sc *Scorer) flow(s *State, move []float64) {
	sc.clearSites()
	sc.eachStretchRun(nil, func(w *worker, _ *partial, r stretchRun) {
		d := sc.stretch.offsets(w, s.W, r.first, r.end)
		for _, rate := range r.rates {
			if move[rate.at] != 0 {
				kernel.Accumulate(r.buffer, r.site, d, r.line, rate.byLink[r.from:r.to], float32(move[rate.at]))
			}
		}
	})
	sc.eachStretchRun(nil, func(_ *worker, _ *partial, r stretchRun) {
		kernel.Accumulate(sc.work.W[r.first:], r.line, r.buffer, r.site, r.inflow[r.from:r.to], -1)
	})
	sc.flowTurns(move)
}
