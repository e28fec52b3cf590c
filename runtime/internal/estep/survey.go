package estep

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/parallel"
)

// survey integrates every level that has an event, and a systematic sample of the chunks that have none, weighted
// to stand for them all. Where events are rare those say little, so the sample's error is under a standard error.
func (sc *Scorer) survey(p Probe, spread map[*predictor][]kernel.Vec) *Score {
	const oneIn, fewest = 8, 16
	b, first := sc.jd.blocks[len(sc.jd.blocks)-1], 0
	for _, part := range b.parts {
		if part.batch.factor.LogWindows() == nil {
			first = max(first, slices.Index(part.starts, len(part.term)))
		}
	}
	rest := len(b.bounds) - 1 - first
	sampled := min(rest, max(fewest, first, parallel.Chunks(rest, oneIn)))
	sc.each(first, func(w *worker, out *partial, chunk int) { sc.collapse(w, out, chunk, p, spread) })
	score := sc.total()
	sc.each(sampled, func(w *worker, out *partial, i int) { sc.collapse(w, out, first+i*rest/sampled, p, spread) })
	others, weight := sc.total(), float64(rest)/float64(max(1, sampled))
	floats.AddScaled(score.Value[:], weight, others.Value[:])
	for at := range score.Gradient {
		floats.AddScaled(score.Gradient[at][:], weight, others.Gradient[at][:])
	}
	for _, batch := range sc.jd.batches {
		floats.AddConst(batch.constant, score.Value[:])
	}
	return score
}
