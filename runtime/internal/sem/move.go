package sem

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/runtime/internal/estep"
	"github.com/tci/tci/runtime/internal/optimize"
)

// take makes a round's step, or as much of it as keeps the likelihood finite, and brings the
// control variates there.
func (e *engine) take(r *round) error {
	const maxHalvings = 20
	e.settings.Progress("climbing", 1/max(1, r.size))
	if e.extent(r.move, e.others) > 1 { // which leaves all corrections behind
		e.corrected = false
	} else if r.measured() && (e.corrected || e.repays(r, e.newPlan(r))) {
		e.correct(r)
	}
	for halvings := 0; !e.travel(r.move); halvings++ {
		if halvings == maxHalvings {
			return errNotFinite
		}
		r.shorten(0.5)
	}
	return nil
}

// travel makes a move, and brings the control variates there. They are fitted anew after a long one,
// unless they have been corrected: a new fit would bring new errors.
func (e *engine) travel(move []float64) (finite bool) {
	fit := !e.corrected && (e.exact() || e.extent(minus(plus(e.theta, move), e.fittedAt), e.others) > shiftTrust)
	switch {
	case !e.moveBy(move, fit):
		return false
	case fit:
		e.tune()
	default:
		e.scorer.FollowControls()
	}
	return true
}

// shiftTrust is the move, in radii, beyond which the control variates would be left behind.
const shiftTrust = 0.35

// shift takes a short step without ending a round that has measured the curvature. The new leg has corrected control
// variates and new directions, and measures those of the loadings, shapes and angles. The old leg is dropped if it
// lacked much of either.
func (e *engine) shift(r *round, need plan) error {
	old := r.latest()
	drop := e.mayDrop(r) && (e.isOutdated(r, need) || e.isLeaky(r))
	e.correct(r)
	e.setCurvature(e.meanCurvature(r))
	if old.drifts = nil; !e.travel(e.newStep(r, shiftTrust).move) {
		return errNotFinite
	}
	if drop {
		r.legs = r.legs[:len(r.legs)-1]
	}
	if err := e.resume(r); err != nil {
		return err
	}
	e.orient(r)
	r.latest().inherit(old, len(e.coefficients))
	for k := len(e.coefficients); k < len(e.theta); k++ {
		if err := e.difference(r, k, 1); err != nil {
			return err
		}
	}
	return nil
}

// moveBy carries the chains along a move, and may fit quadratics there.
// It refuses if the likelihood is not finite.
func (e *engine) moveBy(move []float64, fit bool) bool {
	if !e.score(estep.Probe{Move: move, FitQuadratics: fit, Plain: true}).finite() {
		return false
	}
	floats.Add(e.theta, move)
	e.scorer.Commit(e.chains, true)
	e.trace = append(e.trace, e.natural(e.theta))
	return true
}

// review learns from a step, given the first draws made after it: it resizes the trust region, and
// updates the covariance by BFGS if the change in the score stands clear of its noise. It says
// whether the step clearly went downhill.
func (e *engine) review(s *step, r *round) (downhill bool) {
	gradient := r.gradient()
	gain, noise := floats.Dot(plus(s.from, gradient), s.move)/2, chainError(optimize.Times(r.scores(), s.move))
	if prior, _ := e.prior(e.theta); e.exact() && s.promise > 1 {
		gain = r.last.value() + prior - s.value
	}
	switch {
	case gain+2*noise < s.promise/4:
		e.trust = max(leastTrust, min(e.trust, e.extent(s.move, e.others))/2)
	case gain > s.promise*3/4:
		e.trust = min(mostTrust, e.trust*1.5)
	}
	if gain+2*noise < -smallGain {
		return true
	}
	if fall := minus(s.from, gradient); floats.Dot(fall, s.move) > significant*noise {
		optimize.BFGS(e.covariance, s.move, fall)
	}
	return false
}

// retreat goes back along a step to about where its slope is zero, and leaves it to be reviewed again.
func (e *engine) retreat(s *step, r *round) error {
	start, end := floats.Dot(s.from, s.move), floats.Dot(r.gradient(), s.move)
	whole := slices.Clone(s.move)
	s.shorten(max(0.2, min(0.5, start/(math.Abs(start-end)+1e-300))))
	if !e.travel(minus(s.move, whole)) {
		return errNotFinite
	}
	return nil
}
