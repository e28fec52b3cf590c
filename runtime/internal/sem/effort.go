package sem

import (
	"math"

	"github.com/tci/tci/runtime/internal/estep"
)

// effort holds the targets of the stopping rule and the limits on work. Work is counted in passes
// over the data, never in time, so that results repeat.
type effort struct {
	large       bool           // whether passes are dear enough to be worth saving
	rough, fine estep.Fidelity // on the way to the top, and at it
	warmUp      int            // sweeps

	// Monte Carlo errors, in standard errors. The fit goes on until the root mean square over
	// parameters is at most need and the worst at most three times that; and while it is cheap,
	// until the worst is at most wish.
	need, wish float64
	// near is how far, in standard errors, the estimate may lie from where its draws were made.
	near float64

	// handOver is the gain in log-likelihood below which EM gives way to Newton's method.
	handOver float64

	pathPasses, firstPasses, cheapPasses, maxPasses int

	likelihoodError float64
}

const defaultPrecision = 0.1

func newEffort(sites, cost int, exact bool, precision float64) effort {
	size := float64(sites)
	passes := func(work float64, least, most int) int { return max(least, min(most, int(work)/cost)) }
	ef := effort{
		large: sites > 20_000,
		fine:  estep.Fidelity{Spacing: 2.2, Depth: 6.5}, warmUp: passes(1e6, 8, 60),
		need: defaultPrecision, wish: 0.03, near: max(0.15, min(0.9, math.Sqrt(size)/350)),
		handOver:   max(0.05, min(12, size/15_000)),
		pathPasses: passes(2e5, 1, 8), firstPasses: passes(2e5, 6, 16), cheapPasses: passes(2.5e6, 0, 1000),
		likelihoodError: 0.08 * math.Pow(max(1, size/6000), 0.95),
	}
	if ef.cheapPasses < 3*ef.firstPasses {
		ef.cheapPasses = 0
	}
	if size > 300_000 { // the error of one draw grows as the root of the size
		ef.likelihoodError = 2.5 * math.Sqrt(size/300_000)
	}
	if exact || sites < 5000 {
		ef.fine = estep.Fidelity{Spacing: 1, Depth: 11}
	}
	if ef.rough = ef.fine; ef.large {
		ef.rough = estep.Fidelity{Spacing: 3, Depth: 3.5}
	}
	if exact {
		ef.near, ef.firstPasses = 0.002, 1
	} else if precision > 0 {
		ef.need, ef.cheapPasses = precision, 0
		ef.near = max(min(ef.near, 6*precision), 2*precision)
		ef.likelihoodError *= min(1, precision/defaultPrecision)
	}
	ef.maxPasses = int(min(1e6, float64(passes(1e7, 100, 4000))*math.Pow(max(1, defaultPrecision/ef.need), 2)))
	return ef
}
