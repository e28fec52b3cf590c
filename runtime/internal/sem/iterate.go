package sem

// The fit goes in rounds. A round adds draws until one of two things is true. Either Newton's step is
// long: in some parameter it exceeds both its tolerance and four times its Monte Carlo error, or it leads
// off a saddle or back onto a ridge. Then the step is taken, and a new round begins. Or the step and the
// standard errors are as precise as was asked, with the curvature measured in this round, and finer
// quadrature would hardly move the step. Then the fit has converged, and the estimate is the end of that
// step. stop.go has those tests.
//
// Two things save work. A step that is only a little too long is taken within the round, which keeps its
// draws. And a round that has far more draws to make ends early, as a pilot for the control variates.

import (
	"math"

	"github.com/tci/tci/compiler/graph"
)

// iterate returns the last round that had a step, even with an error. Unless mayMove is set, that is the first.
func (e *engine) iterate(mayMove bool) (last *round, err error) {
	for steps := 0; ; steps++ {
		r, err := e.newRound()
		if err != nil {
			return last, err
		}
		limit := steps >= maxSteps || e.passes > 4*e.maxPasses
		if last != nil && e.review(last.step, r) && !limit {
			if err := e.retreat(last.step, r); err != nil {
				return last, err
			}
			continue
		}
		if err := e.fill(r, mayMove); err != nil {
			return last, err
		}
		if !r.long && !r.pilot && !e.checkQuadrature(r) || limit && !r.pilot || !mayMove {
			return r, nil
		}
		last = r
		if err := e.take(r); err != nil {
			return last, err
		}
		r.moments, r.drifts, r.origin = nil, nil, nil // they are large, and only its step is still needed
	}
}

// fill adds to a round until its step is long or precise, or it reaches the limit on passes.
func (e *engine) fill(r *round, mayMove bool) error {
	began := e.passes
	for {
		if e.covariance == nil {
			if err := e.measureFirst(r); err != nil {
				return err
			}
		}
		r.information = e.newInformation(r)
		r.step = e.newStep(r, e.trust)
		// After a pilot the fit is near the maximum, where the first few passes' step would be mostly noise.
		judged := mayMove && (e.pilots == 0 || r.passes() >= pilotPasses)
		r.long = judged && e.isOff(r, r.from)
		shortfall, noisy := e.shortfall(r)
		r.pilot = mayMove && e.needsPilot(r, shortfall)
		if !r.long {
			e.settings.Progress("averaging", 1/max(1, shortfall))
		}
		var err error
		switch limit := e.passes-began >= e.maxPasses; {
		case r.counts == nil && e.shouldMeasure(r):
			err = e.measure(r)
		case (r.long || mayMove && r.hasDoubled() && shortfall > 2) && !r.pilot && !limit && r.counts != nil && e.isNear(r):
			err = e.shift(r)
		case r.long || r.pilot || shortfall <= 1 && judged == mayMove || limit:
			return nil
		default:
			err = e.grow(r, growth(r.passes(), shortfall), noisy)
		}
		if err != nil {
			return err
		}
	}
}

// measureFirst gives a fit its first information. The variance in one pass's scores is too noisy for that.
func (e *engine) measureFirst(r *round) error {
	if !e.exact() {
		if err := e.draw(r); err != nil {
			return err
		}
	}
	return e.measure(r)
}

// grow adds passes to a round, and on each measures the curvature again in a noisy direction, if there
// is one. A long round repeats the other directions too, because a single difference is one-sided and
// has errors that all lanes share.
func (e *engine) grow(r *round, passes, noisy int) error {
	const passesPerRepeat = 64
	for range passes {
		if err := e.draw(r); err != nil {
			return err
		}
		direction := noisy
		for k := len(e.coefficients); k < len(r.counts); k++ {
			if r.counts[k] <= (r.passes()+passesPerRepeat/2)/passesPerRepeat {
				direction = k
			}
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

// shouldMeasure says whether a round may well be the last, or the work since the curvature was last
// measured is more than that of measuring it.
func (e *engine) shouldMeasure(r *round) bool {
	if r.long {
		return e.isNear(r) || e.passes-e.measuredAt > e.passesPerCurvature()
	}
	return e.exact() || r.passes() >= leastPasses/2
}
