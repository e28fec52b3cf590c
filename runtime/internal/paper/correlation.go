package paper

import (
	"math"

	"github.com/tci/tci/runtime/internal/irls"
)

// correlate is the M-step of the correlations.
func (s *state) correlate(draws []irls.Draw) {
	for i, group := range s.g.Groups {
		if len(group.Latents) != 2 {
			continue
		}
		var squares, products float64
		ids := s.blocks[group.Latents[0]].ids
		for _, d := range draws {
			x, y := d.Latents[group.Latents[0]], d.Latents[group.Latents[1]]
			for _, id := range ids {
				squares += x[id]*x[id] + y[id]*y[id]
				products += x[id] * y[id]
			}
		}
		// Until the chains leave their start at 0 there is nothing to go by.
		if n := float64(len(draws) * len(ids)); squares > 0 {
			s.values[s.layout.Correlations[i]] = likeliestCorrelation(squares/n, products/n)
		}
	}
}

// likeliestCorrelation maximizes the likelihood of standard normal pairs (x, y), given the means of
// x² + y² and of xy. Its stationary points solve -ρ³ + c ρ² + (1 - squares) ρ + c = 0, where c is
// the second mean. There may be three, but the best has the sign of c, and only one does.
func likeliestCorrelation(squares, c float64) float64 {
	size := math.Abs(c)
	low, high := 0.0, 1-1e-9
	for range 60 {
		rho := (low + high) / 2
		if ((size-rho)*rho+1-squares)*rho+size > 0 {
			low = rho
		} else {
			high = rho
		}
	}
	return math.Copysign(low, c)
}
