package sem

// The fit goes in rounds. A round holds the parameters still, and adds draws until one of two things
// is true. Either Newton's step is long: in some parameter it exceeds both its tolerance and four
// times its Monte Carlo error, or it leads off a saddle. Then the step is taken, and a new round
// begins. Or the step and the standard errors are as precise as was asked, with the curvature measured
// in this round, and finer quadrature would not move the step. Then the fit has converged, and the
// estimate is the end of that step. Whatever else ends the fit is reported as a failure.

import (
	"fmt"
	"math"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/runtime/internal/estep"
	"github.com/tci/tci/runtime/internal/optimize"
)

const leastPasses = 4 // fewer give no reliable errors

// iterate returns the last round. Unless mayMove is set, that is the first.
func (e *engine) iterate(mayMove bool) (*round, error) {
	var last *step
	for steps := 0; ; steps++ {
		r, err := e.newRound()
		if err != nil {
			return nil, err
		}
		limit := steps >= maxSteps || e.passes > 4*e.maxPasses
		if last != nil && e.review(last, r) && !limit {
			if err := e.retreat(last, r); err != nil {
				return nil, err
			}
			continue
		}
		if err := e.fill(r, mayMove); err != nil {
			return nil, err
		}
		if !r.long && !e.checkQuadrature(r) || limit || !mayMove {
			return r, nil
		}
		last = r.step
		if err := e.take(last, r.passes()); err != nil {
			return nil, err
		}
	}
}

// fill adds to a round until its step is long or precise, or it reaches the limit on passes.
func (e *engine) fill(r *round, mayMove bool) error {
	began := e.passes
	for {
		if e.covariance == nil {
			if err := e.measure(r); err != nil {
				return err
			}
		}
		r.information = e.newInformation(r)
		r.step = e.newStep(r)
		r.long = mayMove && e.isLong(r)
		shortfall, noisy := e.shortfall(r)
		if !r.long {
			e.settings.Progress("averaging", 1/max(1, shortfall))
		}
		switch {
		case r.counts == nil && (r.long && e.curvatureIsOld() || !r.long && (e.exact() || r.passes() >= leastPasses/2)):
			if err := e.measure(r); err != nil {
				return err
			}
		case r.long || shortfall <= 1 || e.passes-began >= e.maxPasses:
			return nil
		default:
			if err := e.grow(r, growth(r.passes(), shortfall), noisy); err != nil {
				return err
			}
		}
	}
}

// grow adds passes to a round, and on each measures the curvature again in a direction, unless that is None.
func (e *engine) grow(r *round, passes, direction int) error {
	for range passes {
		if err := e.draw(r); err != nil {
			return err
		}
		if direction != graph.None {
			if err := e.difference(r, direction, 1); err != nil {
				return err
			}
		}
	}
	return nil
}

// growth is how many to add to so many before looking again. The shortfall is itself noisy.
func growth(have int, shortfall float64) int {
	return int(math.Ceil(float64(have) * max(0.05, min(0.15, shortfall-1))))
}

// curvatureIsOld says whether the work since it was last measured is more than that of measuring it.
func (e *engine) curvatureIsOld() bool {
	return e.passes-e.measuredAt > e.passesPerCurvature()
}

// isLong says whether the maximum is too far for the round to speak for it. The tolerance is a small
// share of a radius, over which the information changes by about a tenth, within bounds set by the precision.
func (e *engine) isLong(r *round) bool {
	const significant, shareOfRadius, most = 4, 0.2, 8
	for at, x := range r.newton {
		allowed := e.aim(r) * r.se(at)
		allowed = max(allowed, min(most*allowed, shareOfRadius*e.radius(at)))
		if math.Abs(x) > max(allowed, significant*r.noise[at]) {
			return true
		}
	}
	return r.offSaddle
}

// shortfall returns about the factor by which a round must grow, and the direction of the
// curvature that holds it back, if one does. A standard error of over two radii is rough in any case, and is not pursued.
func (e *engine) shortfall(r *round) (factor float64, noisy int) {
	if e.exact() {
		return 0, graph.None
	}
	precision := e.aim(r)
	noisy, worst := graph.None, precision/4
	for at := range e.theta {
		if r.se(at) == 0 {
			continue
		}
		factor = max(factor, r.noise[at]/r.se(at)/precision)
		if excess := r.seError(at) / (precision / 2); excess > 1 && r.se(at) < 2*e.radius(at) {
			if factor = max(factor, excess); r.curvatureError[at] > max(worst, r.varianceError[at]/2) {
				noisy, worst = r.noisiest[at], r.curvatureError[at]
			}
		}
	}
	return max(factor*factor, leastPasses/float64(r.passes())), noisy
}

// checkQuadrature scores the last draws again on nodes that are twice as dense, and records what
// that changes. If the step moves by more than twice the precision, it keeps those nodes and says so.
func (e *engine) checkQuadrature(r *round) (refined bool) {
	const leastBias, finest = 0.01, 0.3 // standard errors; a spacing
	finer := estep.Resolution{Spacing: e.resolution.Spacing / 2, Depth: e.resolution.Depth + 4}
	e.scorer.SetResolution(finer)
	check := e.score(estep.Probe{})
	r.valueBias = minus(check.Value[:], r.last.Value[:])
	r.bias = optimize.Times(r.covariance, minus(check.gradient(), r.last.gradient()))
	if r.biased = !(r.length(r.bias) <= max(leastBias, 2*e.precision)); r.biased && finer.Spacing > finest {
		e.resolution, refined = finer, true
	}
	e.scorer.SetResolution(e.resolution)
	return refined
}

// failure says why a last round shows no maximum, or returns "" if it does.
func (e *engine) failure(r *round) string {
	switch noise := r.length(r.noise); {
	case r.long:
		return fmt.Sprintf("the estimates were still moving, by up to %.2g standard errors, at the limit on iterations", r.length(r.newton))
	case r.last.Unresolved > 0 || r.biased:
		return fmt.Sprintf("the quadrature over %s is not accurate at its limit on nodes", e.g.Latents[e.joint.Collapsed()].Name)
	case noise > 3*max(e.precision, defaultPrecision):
		return fmt.Sprintf("the Monte Carlo error was still %.1f standard errors at the limit on draws", noise)
	case e.unresolved(r):
		return "the information was still lost in Monte Carlo error at the limit on draws"
	}
	return ""
}
