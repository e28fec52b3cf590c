// Package sem finds the maximum of the marginal likelihood by stochastic EM, in the form of Monte
// Carlo Newton-Raphson (McCulloch, 1997). docs/sem.md describes the method.
//
// The E-step samples the latents by Metropolis-Hastings in 16 chains, then integrates the most
// influential latent out given the others. The M-step is one Newton step on the mean score, scaled
// by Louis's observed information. iterate.go has the loop and its stopping rule.
package sem

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/runtime/internal/estep"
	"github.com/tci/tci/runtime/internal/estimate"
)

// engine is one fit in progress.
type engine struct {
	ctx      context.Context
	settings estimate.Settings
	fixed    bool // whether it only assesses its start
	*centred
	tolerance

	joint  *estep.Joint
	scorer *estep.Scorer
	chains *estep.Chains

	theta []float64
	// The coordinates that are coefficients, and the loadings, shapes and angles.
	coefficients, others []int
	loadings             []loading
	twins                [][]int

	curvature  *mat.SymDense // the last measured, made positive definite
	covariance *mat.SymDense // the last inverse information, updated by the steps since
	// Where the control variates were last fitted, and where those of the coefficients were.
	fittedAt, solvedAt []float64
	corrected          bool    // whether the control variates have been corrected since they were fitted
	trust              float64 // the size of the trust region, in radii
	// Passes over the data so far, and when the curvature was last measured.
	passes, measuredAt int
	trace              [][]float64
}

var errNotFinite = errors.New("the likelihood is not finite at the starting values; check the outcomes for extreme values")

// Fit estimates the parameters of a graph that has latents.
func Fit(ctx context.Context, g *graph.Graph, settings estimate.Settings) (*estimate.Estimate, error) {
	return run(ctx, g, settings, true)
}

// Assess gives the covariance and the likelihood at settings.Start, which it does not move.
func Assess(ctx context.Context, g *graph.Graph, settings estimate.Settings) (*estimate.Estimate, error) {
	return run(ctx, g, settings, false)
}

func run(ctx context.Context, g *graph.Graph, settings estimate.Settings, mayMove bool) (*estimate.Estimate, error) {
	e, err := newEngine(ctx, g, settings, mayMove)
	if err != nil {
		return nil, err
	}
	last, err := e.iterate()
	if errors.Is(err, errNotFinite) && last != nil { // a failed fit, which ends where it last stood
		e.theta, last.long, last.overflowed = last.latest().theta, true, true
		e.trace = append(e.trace, e.natural(e.theta))
	} else if err != nil {
		return nil, err
	}
	return e.report(last)
}

func newEngine(ctx context.Context, g *graph.Graph, settings estimate.Settings, mayMove bool) (*engine, error) {
	settings.Progress("starting", 0)
	e := &engine{ctx: ctx, settings: settings, fixed: !mayMove, centred: centreSlopes(g), trust: 1}
	start, err := findStart(ctx, e.g, e.fromUser(settings.Start), settings.Threads, mayMove)
	if err != nil {
		return nil, err
	}
	if e.joint, err = estep.New(e.g, start.values, start.units, start.collapsed, settings.Threads); err != nil {
		return nil, err
	}
	for at := range e.layout.Parameters {
		if e.role(at) == graph.RoleCoefficient {
			e.coefficients = append(e.coefficients, at)
		} else {
			e.others = append(e.others, at)
		}
	}
	e.theta, e.loadings, e.twins = e.joint.Free(start.values), start.loadings, findTwins(e.g, e.layout)
	for i, l := range e.loadings {
		e.loadings[i].resolution /= e.joint.Size(l.at)
	}
	e.joint.Set(e.theta)
	e.trace = [][]float64{e.natural(e.theta)}
	e.scorer, e.chains = e.joint.NewScorer(), e.joint.NewChains(settings.Seed)
	e.tolerance = newTolerance(e.joint.Terms(), e.joint.Cost(), e.exact(), settings.Precision)
	e.scorer.SetResolution(e.resolution)
	// The first pass puts the collapsed latent in its place, before the others can take up its share of the data.
	for _, sweeps := range []int{0, e.warmUp / 2} {
		if err := e.sample(sweeps, 0.5); err != nil {
			return nil, err
		}
		if !e.score(estep.Probe{FitQuadratics: true}).finite() {
			return nil, errNotFinite
		}
		e.scorer.Commit(e.chains, true)
	}
	e.curvature = e.roughCurvature()
	if settings.Start == nil {
		if err := e.improveStart(); err != nil {
			return nil, err
		}
	}
	e.tune()
	return e, nil
}

// role is a parameter's own, but that the coefficients of a shape's predictor count as shapes: they
// change the information as quickly, and need the same care.
func (e *engine) role(at int) graph.Role {
	p := e.layout.Parameters[at]
	if p.Role == graph.RoleCoefficient {
		if further := e.g.Outcomes[p.Outcome].Further; further != nil && further.Parameter != family.Zero {
			return graph.RoleShape
		}
	}
	return p.Role
}

// exact says whether the collapsed latent is the only one, so that nothing need be sampled.
func (e *engine) exact() bool { return e.joint.Sampled() == 0 }

// sample makes sweeps at the current parameters, adapting the proposals at a rate if it is positive.
func (e *engine) sample(sweeps int, rate float64) error {
	if e.exact() {
		return e.ctx.Err()
	}
	e.joint.MoveTo(e.theta)
	return e.chains.Run(e.ctx, sweeps, rate)
}

// burnIn lets the chains settle after a change of their target. It fits the proposals to them, then
// sweeps until they have forgotten that: draws that have shaped their own proposals are too narrow.
func (e *engine) burnIn() error {
	if err := e.sample(e.warmUp/8, 0.3); err != nil {
		return err
	}
	return e.sample(e.warmUp/8, 0)
}

// tune fits the quadrature nodes and the control variates to the last quadratic fit. Those of the
// coefficients are dear and change slowly, so they serve for a radius.
func (e *engine) tune() {
	e.fittedAt = slices.Clone(e.theta)
	all := e.solvedAt == nil || e.exact() || e.extent(minus(e.theta, e.solvedAt), e.others) > 1
	if all {
		e.solvedAt = e.fittedAt
	}
	e.scorer.Trim()
	e.scorer.UpdateControls(all)
}

// point is the score of one draw in each chain.
type point struct{ *estep.Score }

// score evaluates the current draws, at probe.Move from e.theta. It leaves the joint density there.
func (e *engine) score(probe estep.Probe) point {
	if e.passes++; probe.Move != nil {
		e.joint.MoveTo(plus(e.theta, probe.Move))
	} else {
		e.joint.MoveTo(e.theta)
	}
	return point{e.scorer.Score(e.chains.State, probe)}
}

func (p point) value() float64 { return floats.Sum(p.Value[:]) / estep.Lanes }

func (p point) gradient() []float64 {
	means := make([]float64, len(p.Gradient))
	for at := range means {
		means[at] = floats.Sum(p.Gradient[at][:]) / estep.Lanes
	}
	return means
}

func (p point) finite() bool {
	const absurd = 1e20
	return math.Abs(p.value()) < absurd && floats.Norm(p.gradient(), 1) < absurd
}

func plus(x, y []float64) []float64  { return floats.AddTo(make([]float64, len(x)), x, y) }
func minus(x, y []float64) []float64 { return floats.SubTo(make([]float64, len(x)), x, y) }
