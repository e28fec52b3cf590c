package sem

import (
	"math"

	"github.com/tci/tci/runtime/internal/estep"
)

// tolerance holds the numbers of the stopping rule, and the limits on work. Work is counted in
// passes over the data, never in time, so that results repeat.
type tolerance struct {
	// precision is the Monte Carlo error allowed in any estimate, in standard errors. Half of it is
	// the relative error allowed in a standard error.
	precision float64
	// The Monte Carlo error of the log-likelihood that is aimed at, and the most that is allowed.
	likelihoodError, mostLikelihoodError float64

	// A round aims at the tight precision until it has made cheapPasses, and ends at maxPasses.
	cheapPasses, maxPasses int
	warmUp                 int // sweeps

	resolution estep.Resolution
}

const (
	defaultPrecision = 0.1
	tightPrecision   = 0.025
	exactPrecision   = 4e-4 // where nothing is sampled; just above the rounding of float32
	fewestCheap      = 32   // passes; in fewer, the tight precision would only chase noise
	maxSteps         = 100
)

func newTolerance(terms, cost int, exact bool, precision float64) tolerance {
	affordable := func(work float64, least, most int) int { return max(least, min(most, int(work)/cost)) }
	t := tolerance{precision: precision, warmUp: affordable(1e6, 8, 64), resolution: estep.Resolution{Spacing: 1, Depth: 11}}
	if precision == 0 {
		t.precision, t.cheapPasses = defaultPrecision, affordable(1e6, 0, 1000)
	}
	if t.cheapPasses < fewestCheap {
		t.cheapPasses = 0
	}
	finer := max(1, defaultPrecision/t.precision)
	t.maxPasses = int(min(1e6, float64(affordable(3e7, 100, 4000))*finer*finer))
	// The error of one draw grows as the root of the size, so this takes as many draws at any size.
	t.likelihoodError = max(0.06, math.Sqrt(float64(terms)/350_000)) / finer
	t.mostLikelihoodError = max(t.likelihoodError, min(2*t.likelihoodError, 0.7/finer))
	if terms > 10_000 && !exact { // the errors of so many integrals cancel, which the fit checks
		t.resolution = estep.Resolution{Spacing: 2.5, Depth: 6}
	}
	if exact {
		t.precision, t.cheapPasses = exactPrecision, 0
	}
	return t
}

// aim is the precision at which a round aims.
func (t *tolerance) aim(r *round) float64 {
	if r.passes() < t.cheapPasses {
		return tightPrecision
	}
	return t.precision
}
