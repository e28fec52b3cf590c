package sem

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	approachPasses = 2
	maxApproaches  = 12
	// So few draws exaggerate the missing information, so no direction is taken to lack more than this.
	mostMissing = 0.5
	closeEnough = 0.7 // standard errors
	staleAfter  = 4   // radii
)

// approach crosses the last few standard errors, which EM would creep over, by quasi-Newton steps
// on the mean score of a few draws. It is for large data, where settle's batches are too dear to
// throw away. It returns the draws made where it ends, if they are fit to be kept.
func (e *engine) approach() (*batch, error) {
	if e.exact() || !e.effort.large {
		return nil, nil
	}
	var v *verdict
	var previous []float64   // the gradient before the last stride
	travelled := math.Inf(1) // since the information was measured
	for steps := range maxApproaches {
		b, last := e.newBatch(), e.last
		if err := e.extend(b, approachPasses, 0); err != nil {
			return nil, err
		}
		if last != nil && last.gain > 1 {
			updateInverse(v.covariance, last.step, floats.SubTo(previous, previous, b.gradient()))
		}
		if retreated, err := e.review(b); err != nil {
			return nil, err
		} else if retreated {
			travelled += staleAfter / 2
			continue
		}
		if steps > 0 {
			if s := e.plan(v, b.gradient()); s.length < closeEnough && s.gain < 1 {
				return b, nil
			}
		}
		if travelled > staleAfter {
			if err := e.measure(b); err != nil {
				return nil, err
			}
			v, travelled = e.judge(b, mostMissing), 0
		}
		e.scorer.SetFidelity(e.effort.fine)
		previous = b.gradient()
		s := e.plan(v, previous)
		if steps > 1 && s.length < 2*closeEnough { // much of such a step is noise
			s.scale(0.7)
		}
		e.settings.Progress("climbing", 1)
		if err := e.take(s, true); err != nil {
			return nil, err
		}
		travelled += s.extent
	}
	return nil, nil
}
