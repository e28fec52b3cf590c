package reserve

import (
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/outcomes"
	"github.com/tci/tci/internal/parallel"
	"github.com/tci/tci/runtime/internal/forecast"
)

// precision returns the inverse of a group's correlation matrix, or nil if that is not positive
// definite.
func (b *book) precision(values []float64, group int) *mat.SymDense {
	correlation := outcomes.Correlation(&b.g.Groups[group], values[b.open.Layout.Correlations[group]:])
	var factor mat.Cholesky
	var inverse mat.SymDense
	if !factor.Factorize(correlation) || factor.InverseTo(&inverse) != nil {
		return nil
	}
	return &inverse
}

// addCorrelations adds the scores of a group's correlations, which come from the latents' prior.
// With Q its precision and u an ID's latents, pair (i, j) has the sum of (Q u)_i (Q u)_j - Q_ij.
func (s *scorer) addCorrelations(scores *mat.Dense, group int, batch forecast.Batch) {
	latents, ids := s.g.Groups[group].Latents, len(s.g.Groups[group].IDs)
	q := s.precision(s.values, group)
	if len(latents) < 2 || q == nil {
		return
	}
	const size = 1024
	one := kernel.Splat(1)
	pairs := len(latents) * (len(latents) - 1) / 2
	sums := make([]kernel.Vec, parallel.Chunks(ids, size)*pairs)
	scratch := make([][]kernel.Vec, parallel.Threads(s.Threads))
	parallel.Ranges(s.Threads, ids, size, func(worker, from, to int) {
		if scratch[worker] == nil {
			scratch[worker] = make([]kernel.Vec, len(latents)*size)
		}
		qu := func(j int) []kernel.Vec { return scratch[worker][j*size:][:to-from] }
		at := from / size * pairs
		for j := range latents {
			clear(qu(j))
			for i, l := range latents {
				weight := kernel.Splat(float32(q.At(j, i)))
				kernel.Blend(qu(j), &one, qu(j), &weight, batch[l][from:to])
			}
			for i := range j {
				for lane, x := range kernel.Dot(qu(i), qu(j)) {
					sums[at][lane] = x - float32(float64(to-from)*q.At(i, j))
				}
				at++
			}
		}
	})
	for at := range sums {
		to := scores.RawRowView(s.open.Layout.Correlations[group] + at%pairs)
		for lane, x := range &sums[at] {
			to[lane] += float64(x)
		}
	}
}
