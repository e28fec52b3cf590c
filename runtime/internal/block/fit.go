// Package block maximizes the marginal likelihood of well-informed latents, whose posterior is close
// to normal, by way of their joint mode and a sparse Cholesky factor of the curvature there.
//
// Where every outcome is Gaussian, that gives the likelihood exactly, and the coefficients are
// profiled out (Bates, Mächler, Bolker and Walker, 2015). Otherwise it gives Laplace's approximation,
// which is then corrected: by adaptive Gauss-Hermite quadrature for latents that are nested, and by
// importance sampling for the rest. Either way the objective is smooth and has an exact gradient.
package block

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/runtime/internal/estimate"
	"github.com/tci/tci/runtime/internal/irls"
)

// ErrFarFromNormal says that no affordable rule corrects the normal approximation well enough.
var ErrFarFromNormal = errors.New("the latents' posterior is too far from normal for the Gaussian block")

var errNoStart = errors.New("the likelihood is not finite at the starting values; check the outcomes for extreme values")

// fit is one fit in progress.
type fit struct {
	*joint
	*search
	plan     *Plan
	settings estimate.Settings
	origin   []float64 // the coordinates of the first start
	rule     *rule
	errors   []deviation // of the rule, by tier
}

// Fit estimates the parameters. Unless the plan is the only one, it may return ErrFarFromNormal.
func (p *Plan) Fit(ctx context.Context, settings estimate.Settings) (*estimate.Estimate, error) {
	f, err := p.solve(ctx, settings)
	if err != nil {
		return nil, err
	}
	defer settings.Progress("fitting", 1)
	return f.report(), ctx.Err()
}

// solve searches for the maximum.
func (p *Plan) solve(ctx context.Context, settings estimate.Settings) (*fit, error) {
	settings.Progress("starting", 0)
	values, err := irls.Start(ctx, p.g, settings.Threads)
	if err != nil {
		return nil, err
	}
	m := newModel(p.g, values, true, settings.Threads)
	f := &fit{joint: m.newJoint(ctx, newOrdering(p.g, m.Model, true, math.Inf(1))), plan: p, settings: settings}
	if err := f.profile(ctx, values); err != nil {
		return nil, err
	}
	if p.Exact {
		settings.Progress("fitting", 0.5)
		return f, f.maximize()
	}
	return f, f.correct(ctx)
}

// bounded is the objective, but for shapes at which a family is degenerate to working precision. Where the
// likelihood has levelled off by then it stays level, and the tether draws the search back. Otherwise it has no value.
func (f *fit) bounded(theta []float64, r *rule) *point {
	const shapeReach = 18.5 // a factor of 10⁸
	held, shapes := slices.Clone(theta), f.shapes()
	for _, at := range shapes {
		held[at] = max(f.origin[at]-shapeReach, min(f.origin[at]+shapeReach, theta[at]))
	}
	p := f.marginal(held, r)
	for _, at := range shapes {
		if held[at] == theta[at] {
			continue
		} else if !p.finite() || math.Abs(p.gradient[at]) > steep {
			return &point{value: math.Inf(-1)}
		}
		p.theta[at], p.gradient[at] = theta[at], 0
	}
	return p
}

// profiledCovariance returns the covariance of the profiled coordinates with all others held, in
// a matrix over all coordinates. The joint density must be at its mode.
func (j *joint) profiledCovariance() *mat.SymDense {
	n := len(j.layout.Parameters)
	covariance := mat.NewSymDense(n, nil)
	if j.root == nil {
		return covariance
	}
	var inverse mat.Dense
	_ = inverse.Inverse(j.root) // the only error is a warning about the condition number
	for i, at := range j.profilable {
		x, row := make([]float64, len(j.x)), make([]float64, n)
		copy(j.beta(x), inverse.RawRowView(i))
		j.cholesky.Solve(x[:len(j.mode)])
		j.setStandardized(row, j.beta(x))
		for _, other := range j.profilable {
			covariance.SetSym(at, other, row[other])
		}
	}
	return covariance
}
