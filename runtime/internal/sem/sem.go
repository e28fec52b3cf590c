// Package sem finds the maximum of the marginal likelihood by stochastic EM.
//
// The E-step samples the latents by Metropolis-Hastings in 16 chains, then integrates the most
// influential latent out given the others. The M-step climbs the resulting log-likelihood with the
// sampled latents carried along by the parameters (see estep.Score), which leaves so little missing
// information that EM arrives in a few iterations. Near the top it gives way to Newton steps on the
// mean score, scaled by Louis's observed information, with draws added until their Monte Carlo
// error is small enough.
package sem

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/runtime/internal/estep"
	"github.com/tci/tci/runtime/internal/estimate"
)

// engine is one fit in progress.
type engine struct {
	ctx      context.Context
	g        *graph.Graph
	settings estimate.Settings
	effort   effort

	field  *estep.Field
	scorer *estep.Scorer
	chains *estep.Chains

	theta []float64
	// curvature is positive definite and near minus the Hessian of the M-step's objective.
	curvature *mat.SymDense
	// The coordinates that are coefficients, and the others.
	coefficients, others []int
	// The trust region: its size in radii, each loading's least radius, and the stride to review.
	trust  float64
	scales []float64
	last   *stride

	polishes, escapes int // see fill
	// stretched says whether scores include the stretch, as they do once the climb is over.
	stretched bool
	trace     [][]float64
}

var errNotFinite = errors.New("the likelihood is not finite at the starting values; check the outcomes for extreme values")

// Fit estimates the parameters of a graph that has latents.
func Fit(ctx context.Context, g *graph.Graph, settings estimate.Settings) (*estimate.Estimate, error) {
	e, err := newEngine(ctx, g, settings, false)
	if err != nil {
		return nil, err
	}
	if err := e.climb(); err != nil {
		return nil, err
	}
	b, err := e.approach()
	if err != nil {
		return nil, err
	}
	return e.conclude(b, true)
}

// Assess gives the covariance and the likelihood at settings.Start, which it does not move.
func Assess(ctx context.Context, g *graph.Graph, settings estimate.Settings) (*estimate.Estimate, error) {
	e, err := newEngine(ctx, g, settings, true)
	if err != nil {
		return nil, err
	}
	return e.conclude(nil, false)
}

func newEngine(ctx context.Context, g *graph.Graph, settings estimate.Settings, keepStart bool) (*engine, error) {
	settings.Progress("starting", 0)
	start, err := findStart(ctx, g, settings, keepStart)
	if err != nil {
		return nil, err
	}
	e := &engine{ctx: ctx, g: g, settings: settings, stretched: keepStart, trust: 1, scales: start.scales}
	if e.field, err = estep.New(g, start.values, start.units, start.collapsed, settings.Threads); err != nil {
		return nil, err
	}
	for at, p := range e.field.Layout.Parameters {
		if p.Role == graph.RoleCoefficient {
			e.coefficients = append(e.coefficients, at)
		} else {
			e.others = append(e.others, at)
		}
	}
	e.theta = e.field.Free(start.values)
	e.field.Set(e.theta)
	e.effort = newEffort(e.field.Sites(), e.field.Cost(), e.exact(), settings.Precision)
	e.record(e.theta)
	e.scorer, e.chains = e.field.NewScorer(), e.field.NewChains(settings.Seed)
	e.scorer.SetFidelity(e.effort.rough)
	if err := e.sample(e.effort.warmUp, 0.5); err != nil {
		return nil, err
	}
	if !e.score(estep.Probe{Survey: true}).finite() {
		return nil, errNotFinite
	}
	e.scorer.Commit(e.chains, false)
	e.curvature = e.roughCurvature()
	e.retune(true)
	return e, nil
}

// exact says whether the collapsed latent is the only one, so that nothing need be sampled.
func (e *engine) exact() bool { return e.field.Sampled() == 0 }

// sample makes sweeps at the current parameters, adapting the proposals at a rate if it is positive.
func (e *engine) sample(sweeps int, rate float64) error {
	if e.exact() {
		return e.ctx.Err()
	}
	return e.chains.Run(e.ctx, sweeps, rate)
}

// resample fits the proposals to the chains, then makes enough sweeps for the chains to forget
// that: draws that have shaped their own proposals are too narrow, and the loadings feel it.
func (e *engine) resample() error {
	if !e.exact() {
		e.chains.Sampler.Adapt(0.3)
	}
	return e.sample(sweepsPerPass+1, 0)
}

// retune fits the lattices and the transport to the last survey.
func (e *engine) retune(all bool) {
	if e.stretched && e.field.Harden() {
		e.score(estep.Probe{Survey: true})
		e.scorer.Commit(e.chains, false)
	}
	e.scorer.Trim()
	e.scorer.UpdateTransport(all || len(e.theta) <= 2*estep.Lanes, e.stretched)
}

func (e *engine) record(theta []float64) { e.trace = append(e.trace, e.field.Natural(theta)) }

// point is the M-step's objective, priors included, at one position.
type point struct {
	lanes    *estep.Score // without priors
	value    float64      // the mean over lanes
	gradient []float64
}

// score evaluates the current draws where the field stands, which is probe.Move from e.theta.
func (e *engine) score(probe estep.Probe) point {
	theta := e.theta
	if probe.Move != nil {
		theta = floats.AddTo(make([]float64, len(theta)), theta, probe.Move)
	}
	p := point{lanes: e.scorer.Score(e.chains.State, probe)}
	p.value, p.gradient = e.field.Prior(theta)
	p.value += p.likelihood()
	for at := range p.gradient {
		p.gradient[at] += floats.Sum(p.lanes.Gradient[at][:]) / estep.Lanes
	}
	return p
}

// scoreAt moves the field by probe.Move, and leaves it there.
func (e *engine) scoreAt(probe estep.Probe) point {
	e.field.Set(floats.AddTo(make([]float64, len(e.theta)), e.theta, probe.Move))
	return e.score(probe)
}

// accept makes the position of the last scoreAt the current one.
func (e *engine) accept(move []float64) {
	floats.Add(e.theta, move)
	e.scorer.Commit(e.chains, true)
}

// likelihood is the value without priors.
func (p point) likelihood() float64 { return floats.Sum(p.lanes.Value[:]) / estep.Lanes }

func (p point) finite() bool {
	const absurd = 1e20
	return math.Abs(p.value) < absurd && !floats.HasNaN(p.gradient) && floats.Norm(p.gradient, math.Inf(1)) < absurd
}
