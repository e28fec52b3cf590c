package sem

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/runtime/internal/estep"
	"github.com/tci/tci/runtime/internal/estimate"
	"github.com/tci/tci/runtime/internal/optimize"
	"github.com/tci/tci/runtime/internal/profile"
)

// Surface returns the likelihood about its maximum, which it seeks from settings.Start. The graph
// must have a single latent, so that nothing is sampled.
func Surface(ctx context.Context, g *graph.Graph, settings estimate.Settings) (*profile.Surface, error) {
	const rules = 3
	e, err := newEngine(ctx, g, settings, true)
	if err != nil {
		return nil, err
	}
	last, err := e.iterate()
	if err != nil {
		return nil, err
	}
	signs := e.signs()
	s := &profile.Surface{
		Peak: e.theta, Inverse: optimize.Positive(last.covariance, 1e-12),
		Natural: func(theta []float64) []float64 {
			return floats.MulTo(make([]float64, len(theta)), e.natural(theta), signs)
		},
	}
	for _, l := range e.loadings {
		s.Latent = append(s.Latent, l.at)
	}
	for resolution := e.resolution; len(s.Rules) < rules; {
		s.Rules = append(s.Rules, e.quadrature(resolution))
		resolution = estep.Resolution{Spacing: resolution.Spacing / 2, Depth: resolution.Depth + 4}
	}
	return s, nil
}

// quadrature evaluates the likelihood at a resolution. Every point starts from the nodes at the maximum.
func (e *engine) quadrature(resolution estep.Resolution) profile.Rule {
	return func(theta []float64) (float64, []float64) {
		e.scorer.SetResolution(resolution)
		at := e.score(estep.Probe{Move: minus(theta, e.theta), Plain: true})
		if !at.finite() || at.Unresolved > 0 {
			return math.NaN(), nil
		}
		prior, slopes := e.prior(theta)
		return at.value() + prior, plus(at.gradient(), slopes)
	}
}
