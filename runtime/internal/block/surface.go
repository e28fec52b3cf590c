package block

import (
	"cmp"
	"context"
	"errors"

	"github.com/tci/tci/runtime/internal/estimate"
	"github.com/tci/tci/runtime/internal/profile"
)

// Surface returns the likelihood about its maximum, which it seeks from settings.Start. The
// coefficients are among its coordinates, so the plan must not be for REML.
func (p *Plan) Surface(ctx context.Context, settings estimate.Settings) (*profile.Surface, error) {
	const mostRules = 4
	f, err := p.solve(ctx, settings)
	if err == nil && p.Exact {
		if err = f.unprofile(ctx); err == nil {
			f.rule = nil
			err = f.maximize()
		}
	}
	if err != nil || f.failure != "" {
		return nil, cmp.Or(err, errors.New(f.failure))
	}
	s := &profile.Surface{Natural: f.natural, Peak: f.at.theta, Inverse: f.inverse}
	for _, c := range f.covariances {
		s.Latent = append(s.Latent, c.places...)
	}
	add := func(r *rule) {
		s.Rules = append(s.Rules, func(theta []float64) (float64, []float64) {
			at := f.bounded(theta, r)
			return at.value, at.gradient
		})
	}
	add(f.rule)
	for r := f.rule; r != nil && len(s.Rules) < mostRules && (r == f.rule || r.affordable()); {
		for tier := range r.sizes {
			r = r.finer(tier)
		}
		add(r)
	}
	return s, nil
}
