package sem

// The fit goes in rounds. A round adds draws until one of two things is true. Either Newton's step is
// long: in some parameter it exceeds both its tolerance and four times its Monte Carlo error, or it leads
// off a saddle or back onto a ridge. Then the step is taken, and a new round begins. Or the step and the
// standard errors are as precise as was asked, with the curvature measured in this round, and finer
// quadrature would hardly move the step. Then the fit has converged, and the estimate is the end of that
// step. stop.go has those tests.
//
// Two things save work. A step that is only a little too long is taken within the round, which keeps its
// draws. And a round that better control variates would shorten ends early, as a pilot for them.

// iterate returns the last round that had a step, even with an error. Unless mayMove is set, that is the first.
func (e *engine) iterate(mayMove bool) (last *round, err error) {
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
		if err := e.fill(r, mayMove); err != nil {
			return last, err
		}
		if !r.long && !e.checkQuadrature(r) || limit || !mayMove {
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
	if e.covariance == nil {
		if err := e.measureFirst(r); err != nil {
			return err
		}
	}
	for {
		r.information = e.newInformation(r)
		r.step = e.newStep(r, e.trust)
		// After a correction the fit is near the maximum, where the first few passes' step would be mostly noise.
		judged := mayMove && (!e.corrected || r.latest().passes() >= leastPasses)
		r.long = judged && e.isOff(r, r.from)
		if judged && !r.long && e.shouldForget(r) {
			r.forget()
			continue
		}
		need := e.newPlan(r)
		if !r.long {
			e.settings.Progress("averaging", float64(r.passes())/need.passes)
		}
		var err error
		switch limit := e.passes-r.began >= e.maxPasses; {
		case r.counts == nil && e.shouldMeasure(r):
			err = e.measure(r)
		case mayMove && !limit && e.shouldShift(r, need):
			err = e.shift(r)
		case r.long || need.met && judged == mayMove || limit:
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

// shouldShift says whether a round is to take its step and go on, with corrected control variates.
func (e *engine) shouldShift(r *round, need plan) bool {
	const tolerances = 2.5
	if r.counts == nil || e.exact() || e.isLong(r, r.from, tolerances) {
		return false
	}
	late, early := 2*float64(r.passes()) > need.passes, r.latest().passes() < leastPasses
	return r.long || !early && e.repays(r, need) || !late && r.hasDoubled() ||
		late && 8*r.latest().passes() >= max(r.passes(), 8*leastPasses) && e.isMisplaced(r, r.from) && e.isMisplaced(r, r.meanScore())
}

// shouldForget says whether a round's first leg keeps its mean position from the maximum.
func (e *engine) shouldForget(r *round) bool {
	if len(r.legs) == 1 {
		return false
	}
	mean := r.meanScore()
	return e.isOff(r, mean) || 5*r.legs[0].passes() <= r.passes() && e.isMisplaced(r, mean) && !e.isMisplaced(r, r.from)
}
