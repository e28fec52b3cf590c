// Package irls maximizes the likelihood of a graph with its latents ignored.
//
// The method is Newton's, on all coefficients and shapes at once; for a canonical link that is
// iteratively reweighted least squares. It runs twice. The rough run holds every parameter by a
// weak ridge and reads a sample of the unseen rows. The exact run starts from there.
//
// Where the maximum lies at infinity, as under separation, the iteration goes on until the information
// in that direction is negligible. The likelihood is then at its supremum and the other parameters
// at their limits, so the fit counts as converged, and names those that ran off as on a boundary.
package irls

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/runtime/internal/estimate"
)

// Fit returns the maximum likelihood estimate, penalized by any priors on coefficients.
// Loadings and correlations are 0, as are their rows of the covariance.
func Fit(ctx context.Context, g *graph.Graph, settings estimate.Settings) (*estimate.Estimate, error) {
	if family.Lookup(g.Outcomes[0].Family).Quasi {
		return fitQuasi(ctx, g, settings)
	}
	return fitLikelihood(ctx, g, settings)
}

func fitLikelihood(ctx context.Context, g *graph.Graph, settings estimate.Settings) (*estimate.Estimate, error) {
	m := newModel(g, settings.Threads, false)
	p := newProblem(m, m.Factors, exact)
	p.progress = func(done float64) { settings.Progress("fitting", done) }
	defer p.progress(1)

	// A given start may lie on a plateau, so it is trusted only if it leads to a proper maximum.
	if len(settings.Start) == m.parameters {
		start := m.fromUser(settings.Start)
		if s, err := p.maximize(ctx, start); err == nil {
			if e := p.report(s, start); e.Converged && e.Flat == nil && e.Boundary == nil {
				return e, nil
			}
		}
	}
	start, err := m.rough(ctx)
	if err != nil {
		return nil, err
	}
	s, err := p.maximize(ctx, start)
	if err != nil {
		return nil, err
	}
	return p.report(s, start), nil
}

// Start returns a parameter vector near the one that Fit finds, for much less work on a large
// book. Its values are moderate even where the maximum lies at infinity.
func Start(ctx context.Context, g *graph.Graph, threads int) ([]float64, error) {
	m := newModel(g, threads, false)
	theta, err := m.rough(ctx)
	if err != nil {
		return nil, err
	}
	return m.toUser(theta), nil
}

func (m *model) rough(ctx context.Context) ([]float64, error) {
	// The ridge's standard deviations, about the first guess.
	const coefficientSD, shapeSD = 5, 3
	p := newProblem(m, m.thinned(), rough)
	for _, r := range m.predictors {
		sd := coefficientSD * r.unit
		if r.Shape {
			sd = shapeSD
		}
		floats.AddConst(1/(sd*sd), r.of(p.ridge))
	}
	s, err := p.maximize(ctx, p.guess)
	if err != nil {
		return nil, err
	}
	return s.theta, nil
}
