package sem

// The fit goes in rounds. A round adds draws until one of two things is true. Either Newton's step is
// long: in some parameter it exceeds both its tolerance and four times its Monte Carlo error, or it leads
// off a saddle or back onto a ridge. Then the step is taken, and a new round begins. Or the step and the
// standard errors are as precise as was asked, with the curvature measured in this round, and finer
// quadrature would hardly move the step. Then the fit has converged, and the estimate is the end of that
// step. stop.go has those tests.
//
// A step that is only a little too long is taken within the round, which keeps its draws and goes on in a new
// leg. Each leg has better control variates than the last, and a round forgets legs that would add to its errors.

// iterate returns the last round that had a step, even with an error. If the engine is fixed, that is the first.
func (e *engine) iterate() (last *round, err error) {
	for steps := 0; ; steps++ {
		r, err := e.newRound()
		if err != nil {
			return last, err
		}
		limit := steps >= maxSteps || e.passes > 4*e.maxPasses
		if last != nil && last.long && e.review(last.step, r) && !limit {
			if err := e.retreat(last.step, r); err != nil {
				return last, err
			}
			continue
		}
		if err := e.fill(r); err != nil {
			return last, err
		}
		if !r.long && !e.checkQuadrature(r) || limit || e.fixed {
			return r, nil
		}
		last = r
		if err := e.take(r); err != nil {
			return last, err
		}
		r.moments, r.latest().drifts, r.origin = nil, nil, nil // they are large, and only its step is still needed
	}
}

// fill adds to a round until its step is long or precise, or it reaches the limit on passes.
func (e *engine) fill(r *round) error {
	if e.covariance == nil {
		if err := e.measureFirst(r); err != nil {
			return err
		}
	}
	for {
		r.information = e.newInformation(r)
		r.step = e.newStep(r, e.trust)
		limit := e.passes-r.began >= e.maxPasses
		// After a correction the fit is near the maximum, where the first few passes' step would be mostly noise.
		judged := !e.fixed && (!e.corrected || r.latest().passes() >= leastPasses || limit)
		need := e.newPlan(r)
		r.long = judged && e.isAstray(r, need)
		if judged && !r.long && e.shouldForget(r, need) {
			r.legs = r.legs[1:]
			continue
		}
		if !r.long {
			e.settings.Progress("averaging", float64(r.passes())/need.passes)
		}
		var err error
		switch {
		case !r.measured() && e.shouldMeasure(r):
			err = e.measure(r)
		case !e.fixed && !limit && e.shouldShift(r, need):
			err = e.shift(r, need)
		case r.long || need.met && (judged || e.fixed) || limit:
			return nil
		default:
			err = e.grow(r, need)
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

// shouldMeasure says whether a round may well be the last, or the work since the curvature was last
// measured is more than that of measuring it.
func (e *engine) shouldMeasure(r *round) bool {
	if r.long {
		return e.passes-e.measuredAt > e.passesPerCurvature()
	}
	return e.exact() || r.passes() >= leastPasses
}

// shouldShift says whether a round is to take its step and go on in a new leg. It does so for a step that is a little
// too long, for better control variates or directions, and now and then to keep a long round at the maximum.
func (e *engine) shouldShift(r *round, need plan) bool {
	const tolerances = 2.5
	have, own := r.passes(), r.latest().passes()
	switch {
	case !r.measured() || e.exact() || e.isLong(r, r.from, tolerances):
		return false
	case r.long:
		return true
	case own < leastPasses:
		return false
	case e.mayDrop(r) && e.isLeaky(r) || e.repays(r, need):
		return true
	case need.met || have < 4*leastPasses:
		return false
	}
	return 2*own >= have && need.passes > max(1.5*float64(have), float64(have+3*e.passesPerCurvature())) || 4*own >= have && e.misplacement(r, r.newton) > 0.5
}

// shouldForget says whether a round's first leg keeps its mean position from the maximum.
func (e *engine) shouldForget(r *round, need plan) bool {
	if len(r.legs) == 1 || !e.mayDrop(r) {
		return false
	}
	rest := &round{legs: r.legs[1:]}
	with, without := e.misplacement(r, plus(r.newton, r.lag())), e.misplacement(r, plus(r.newton, rest.lag()))
	// Outweighing it would take about so many passes, of which half are taken to answer noise.
	have := float64(r.passes())
	return e.isOff(r, r.meanScore()) || (with*with-without*without)*have*have/need.passes > 2*float64(r.legs[0].passes())
}

// mayDrop says whether a round is far enough from its limit to make up for a leg.
func (e *engine) mayDrop(r *round) bool { return 3*(e.passes-r.began) < 2*e.maxPasses }
