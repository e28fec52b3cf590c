package sem

import "math"

// effort holds the targets of the stopping rule and the limits on work. Work is counted in passes
// over the data, never in time, so that results repeat.
type effort struct {
	spacing float64 // of the lattices
	warmUp  int     // sweeps

	// Monte Carlo errors, in standard errors. The fit goes on until the root mean square over
	// parameters is at most need and the worst at most three times that; and while it is cheap,
	// until the worst is at most wish.
	need, wish float64
	// near is how far, in standard errors, the estimate may lie from where its draws were made.
	near float64

	firstPasses, cheapPasses, maxPasses int

	likelihoodError float64
}

const defaultPrecision = 0.1

func newEffort(sites int, exact bool, precision float64) effort {
	size := float64(sites)
	passes := func(work float64, least, most int) int { return max(least, min(most, int(work/size))) }
	ef := effort{
		spacing: 2, warmUp: passes(1e6, 8, 60),
		need: defaultPrecision, wish: 0.03, near: max(0.15, min(0.6, math.Sqrt(size)/500)),
		firstPasses: passes(2e5, 4, 16), cheapPasses: passes(4e6, 0, 2000),
		likelihoodError: 0.06 * math.Pow(max(1, size/6000), 0.95),
	}
	if size > 300_000 { // the error of one draw grows as the root of the size
		ef.likelihoodError = 2.5 * math.Sqrt(size/300_000)
	}
	if exact || sites < 5000 {
		ef.spacing = 1
	}
	if exact {
		ef.near, ef.firstPasses = 0.002, 1
	} else if precision > 0 {
		ef.need, ef.wish, ef.cheapPasses = precision, 0, 0
		ef.near = max(min(ef.near, 6*precision), 2*precision)
		ef.likelihoodError *= min(1, precision/defaultPrecision)
	}
	ef.maxPasses = int(min(1e6, float64(passes(2e7, 150, 6000))*math.Pow(max(1, defaultPrecision/ef.need), 2)))
	return ef
}
