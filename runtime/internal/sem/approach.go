package sem

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	approachPasses = 2
	maxApproaches  = 12
	// So few draws exaggerate the missing information, so no direction is taken to lack more than this.
	mostMissing = 0.55
	closeEnough = 1.2 // standard errors
	staleAfter  = 4.5 // radii, and a third of that unless the steps have kept their promise
)

// approach crosses the last few standard errors, which EM would creep over, by Newton steps on the
// mean score of a few draws. It is for large data, where settle's batches are too dear to throw away.
func (e *engine) approach() error {
	if e.exact() || !e.effort.large {
		return nil
	}
	var v *verdict
	travelled := math.Inf(1) // in radii, since the information was measured
	for range maxApproaches {
		b := e.newBatch()
		if err := e.extend(b, approachPasses-1, 0); err != nil {
			return err
		}
		if retreated, err := e.review(b); err != nil {
			return err
		} else if retreated {
			travelled = math.Inf(1)
			continue
		}
		rounds := 0
		if travelled > staleAfter || travelled > staleAfter/3 && e.trust < mostTrust*0.7 {
			rounds, travelled = 1, 0
		}
		if err := e.extend(b, approachPasses, rounds); err != nil {
			return err
		}
		if rounds > 0 {
			v = e.judge(b, mostMissing)
		}
		e.scorer.SetFidelity(e.effort.fine)
		s := e.plan(v, b.gradient())
		logf("approach far %.2f gain %.2f %.3f", s.length, s.gain, e.debugOthers(floats.AddTo(make([]float64, len(e.theta)), e.theta, s.step)))
		e.settings.Progress("climbing", 1)
		if err := e.take(s); err != nil {
			return err
		}
		if travelled += s.extent; s.length < closeEnough && (!s.limited || s.gain < 4*smallGain) {
			break
		}
	}
	return nil
}
